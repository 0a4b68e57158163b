"""What a user has typed or is looking at survives other jobs, reloads, haste and outages."""

import re

import pytest
from playwright.sync_api import expect

from tests.networks import TINY
from tests.pages import expect_plot, run, typed, visit


@pytest.fixture(scope="module")
def job(api):
    cases = {"plain": {"schemes": ["l-mr"]}, "optimal": {"schemes": ["dl-obe", "dg-obe"]}}
    sweep = {"parameter": "network.antennas_per_ap", "values": [1, 2]}
    submitted = api.submit(TINY | {"name": "Theirs", "cases": cases, "sweep": sweep, "setups": 2})
    api.result(submitted)
    return submitted


def test_unsent_edits_outlast_another_job_and_a_reload(page, api, job):
    visit(page, f"{api.url}/#jobs")
    aps = page.get_by_label("APs, M", exact=True)
    aps.fill("7")
    page.locator(f"#history [href$='{job}']").click()
    expect_plot(page)
    assert typed(page) == {"network": {"aps": 7}}
    page.reload()
    expect_plot(page)
    expect(aps).to_have_value("7")

    page.get_by_role("button", name="Add an axis").click()
    page.locator("#json").press("Space")
    page.get_by_role("button", name="Remove axis 1").click()
    assert typed(page) == {"network": {"aps": 7}}

    run(page)
    expect(page.locator("#job-description")).to_contain_text("M = 7")
    page.go_back()
    expect(page.get_by_label("Name", exact=True)).to_have_value("Theirs")


def test_the_plots_choices_fit_each_other(page, api, job):
    visit(page, f"{api.url}/#job={job}")
    expect_plot(page)
    first, measure = page.locator("#curves input").first, page.get_by_label("Measure")
    first.uncheck()
    measure.select_option("p05")
    expect(page.locator("#stop-unit")).to_contain_text("5th")
    expect(first).not_to_be_checked()

    held = []
    page.route("**/plot.json?*", lambda route: held.append(route), times=1)
    with page.expect_request("**/plot.json?*"):
        page.get_by_role("radio", name="Trade-off").check()
    first.click(force=True)  # A curve of the plot that is going.
    expect(first).not_to_be_checked()
    held.pop().continue_()
    expect(page.locator("#stop-unit")).to_contain_text("Multiplications")
    measure.select_option("energy")
    expect(page.locator("#stop-unit")).to_have_text(re.compile(r"^Energy.*\sMultiplications"))

    page.get_by_role("radio", name="Map").check()
    page.get_by_label("At", exact=True).select_option(index=3)
    expect(page.locator("#map-scheme option")).to_have_text(["DL-OBE", "DG-OBE"])
    expect(page.locator("#curves .name")).to_have_text(["DL-OBE"])


def test_a_job_and_its_plot_come_back_after_an_outage(page, api, job):
    visit(page, f"{api.url}/#jobs")
    page.route("**/jobs**", lambda route: route.abort())
    page.route("**/jobs/**", lambda route: route.abort())
    page.locator(f"#history [href$='{job}']").click()
    expect(page.get_by_role("status")).to_contain_text("trying again")
    page.unroute_all()
    expect_plot(page)
    expect(page.locator("#notice")).to_be_empty()

    page.route("**/plot.json?*", lambda route: route.abort(), times=1)
    page.locator("#curves input").first.uncheck()
    expect(page.locator("#plot-error")).to_contain_text("trying again")
    expect_plot(page)
    expect(page.locator("#curves input").first).not_to_be_checked()
