"""Steps that the tests of the web page share."""

import json

from playwright.sync_api import expect


def visit(page, url):
    page.goto(url)
    expect(page.locator("#history li").first).to_be_attached()


def is_phone(page):
    return page.viewport_size["width"] < 500


def expect_plot(page):
    expect(page.locator("#figure:not([aria-busy]) #plot")).to_be_visible()
    assert page.locator("#plot").evaluate("image => image.decode().then(() => image.naturalWidth)")


def expect_on_screen(locator):
    """Whole, without scrolling, and under no bar."""
    expect(locator).to_be_in_viewport(ratio=0.99)
    assert locator.evaluate("""node => {
        const { x, y, width, height } = node.getBoundingClientRect();
        return node.parentNode.contains(document.elementFromPoint(x + width / 2, y + height - 2));
    }""")
    page = locator.page
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]


def typed(page):
    return json.loads(page.locator("#json").input_value())


def run(page):
    page.get_by_role("button", name="Run", exact=True).click()


def open_job(page):
    return page.url.rpartition("=")[2]


def choose_schemes(page, *names):
    """Tick or untick each."""
    page.get_by_role("button", name="Choose schemes").click()
    for name in names:
        page.get_by_role("dialog").locator(f"[value='{name}']").click()
    page.get_by_role("button", name="Done").click()


def column(page, field):
    return page.locator(f"td[data-column={field}]")


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button, exact=True).click()
    return download.value.path()
