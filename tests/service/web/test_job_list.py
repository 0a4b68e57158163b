"""The list of jobs, on a desk's screen and on a phone's."""

from playwright.sync_api import expect

from tests.networks import ENDLESS, TINY
from tests.pages import expect_on_screen, open_job, run, visit

NAME = "<i>mine</i> " + "x" * 150


def test_a_job_is_described_run_again_with_changes_and_deleted(screen, api):
    first = api.submit(TINY | {"schemes": ["l-mr", "dg-obe"], "direction": "downlink"})
    visit(screen, api.url)
    endless = api.submit(ENDLESS | {"name": NAME})
    screen.get_by_role("link", name="Jobs").click()
    plain, named = (screen.locator(f"#history li:has([href$='{job}'])") for job in (first, endless))
    expect(named).to_be_visible()
    api.post(f"/jobs/{endless}/cancel").raise_for_status()
    expect(named).to_contain_text("cancelled")
    expect(plain.get_by_role("link")).to_have_text("L-MR, DG-OBE")
    expect(plain).to_contain_text("downlink · M = 3, K = 4, N = 2 · 1 setup")
    expect(named.get_by_role("link")).to_have_text(NAME)
    expect(named).to_contain_text("C-MMSE")

    expect_on_screen(delete := named.get_by_role("button", name="Delete"))
    delete.click()
    expect(screen.get_by_role("dialog")).to_contain_text(NAME)
    screen.get_by_role("button", name="Keep it").click()
    assert api.get(f"/jobs/{endless}").status_code == 200
    delete.click()
    screen.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(named).to_have_count(0)
    assert api.get(f"/jobs/{endless}").status_code == 404

    plain.get_by_role("button", name="Change and rerun").click()
    expect(screen.get_by_label("Direction")).to_have_value("downlink")
    expect_on_screen(ues := screen.get_by_label("UEs, K", exact=True))
    ues.fill("5")
    run(screen)
    expect(screen.get_by_role("status")).to_contain_text("Succeeded")
    before, after = (api.get(f"/jobs/{job}/scenario").json() for job in (first, open_job(screen)))
    assert after == before | {"network": before["network"] | {"ues": 5}}


def test_older_jobs_and_one_too_large_for_the_form(page, api):
    gains = [[1.2345678901234567e-9] * 330] * 330
    large = api.submit({"statistics": {"covariance": {"re": gains}}, "schemes": ["l-mr"]})
    api.post(f"/jobs/{large}/cancel")
    for _ in range(20):
        api.submit(TINY | {"schemes": ["l-mr"]})
    visit(page, f"{api.url}/#jobs")
    expect(page.locator("#history li")).to_have_count(20)
    page.get_by_role("button", name="Older jobs").click()
    oldest = page.locator("#history li").nth(20)
    expect(oldest).to_contain_text("M = 330, K = 330, N = 1 · own channels")
    oldest.get_by_role("button", name="Change and rerun").click()
    expect(page.locator("#notice")).to_contain_text("too large for the form")
    expect(page.locator("#json")).to_have_value("{}")
