from contextlib import contextmanager
from functools import cache

import pytest
from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)

SCREENS = {
    "1440": {"viewport": {"width": 1440, "height": 900}},
    "390": {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True},
}


@pytest.fixture(scope="module")
def tabs(tool):
    """One tab for each screen. A new one for each test would double the browser's work."""
    path = tool("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield cache(lambda screen: browser.new_page(**SCREENS[screen], reduced_motion="reduce"))


@contextmanager
def watched(tab):
    """Fails the test if a script throws, or if anything is asked of another host."""
    errors, urls = [], []
    listeners = {
        "pageerror": lambda error: errors.append(error),
        "request": lambda request: urls.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    if tab.url.startswith("http"):
        tab.evaluate("sessionStorage.clear()")
    tab.goto("about:blank")
    tab.unroute_all()
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert errors == []
    assert [url for url in urls if "//127.0.0.1:" not in url and not url.startswith("data:")] == []


@pytest.fixture
def page(tabs):
    with watched(tabs("1440")) as tab:
        yield tab


@pytest.fixture(params=SCREENS)
def screen(tabs, request):
    """A page on a desk's screen, and on a phone's."""
    with watched(tabs(request.param)) as tab:
        yield tab
