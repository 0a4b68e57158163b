"""The web page, in headless Chromium."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.networks import ENDLESS, TINY, library_result
from tests.pages import choose_schemes, downloaded, expect_plot, open_job, run, typed, visit


def test_the_fields_channels_and_baselines_from_the_form(page, api):
    visit(page, api.url)
    page.get_by_role("button", name="Max-min MR in the downlink").click()
    assert typed(page)["pilots"] == {"length": 20, "assignment": "worst-first"}
    page.get_by_text("Layout and channel").click()
    expect(page.get_by_label("Shadowing model")).to_have_value("set by the cases")
    page.get_by_label("Channel model").select_option("3gpp-uma")
    page.get_by_label("AP layout").select_option("grid")
    page.get_by_label("Clusters", exact=True).select_option("gain-share")
    page.get_by_label("Power control").select_option("fractional")
    numbers = {"APs, M": 4, "UEs, K": 3, "Carrier [GHz]": 2, "Share of the gain": 0.8}
    page.get_by_label("Random setups").fill("1")
    page.locator("summary", has_text="Monte Carlo").click()
    page.get_by_label("Precision").fill("0.05")
    for label, value in numbers.items():
        page.get_by_label(label, exact=True).fill(str(value))
    choose_schemes(page, "seq-team-mmse", "l-rzf-lsfd")
    fields = typed(page)
    run(page)
    expect_plot(page)
    assert api.result(open_job(page)) == library_result(fields)
    assert (fields["channel"]["carrier_ghz"], fields["clusters"]["share"]) == (2, 0.8)
    assert fields["precision"] == 0.05
    expect(page.locator(".series")).to_have_count(6)


def test_errors_stand_at_their_fields(page, api):
    visit(page, api.url)
    aps = page.get_by_label("APs, M")
    aps.fill("0")
    run(page)
    expect(aps).to_have_accessible_description(
        "Input should be greater than or equal to 1, found 0"
    )
    expect(aps).to_be_focused()

    page.locator("#json").fill('{"network": {"aps": 7}, "sead": 1}')
    expect(aps).to_have_value("7")
    run(page)
    expect(page.locator("[data-field=body] .error")).to_contain_text("did you mean 'seed'")
    expect(page.locator("[aria-invalid]")).to_have_count(1)
    expect(page.locator("#estimate")).to_contain_text("did you mean 'seed'")
    page.get_by_role("button", name="Reset").click()
    expect(page.locator("[aria-invalid]")).to_have_count(0)


def test_a_large_seed_survives_the_form(page, api):
    visit(page, api.url)
    page.locator("#json").fill('{"seed": 9223372036854788153}')
    page.get_by_label("Random setups").fill("2")
    assert int(json.loads(page.locator("#json").input_value())["seed"]) == 9223372036854788153


def test_progress_cancel_and_text_that_stays_text(page, api):
    name = "<img src=x onerror=alert(1)> & $"
    visit(page, api.url)
    page.locator("#json").fill(json.dumps(ENDLESS | {"name": name}))
    run(page)
    expect(page.get_by_role("status")).to_have_text("Running: 0 of 4 setups.")
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("status")).to_contain_text("Cancelled")
    expect(page.locator("#job-title")).to_have_text(name)
    expect(page.locator("#history a").first).to_have_text(name)
    page.get_by_role("button", name="Change and rerun").click()
    expect(page.locator("#origin")).to_have_text(f"from {name}")


@pytest.mark.parametrize("status", ["Cancelled", "Failed"])
def test_a_reopened_job_fills_the_form(page, api, status):
    fields = {
        "name": status,
        "direction": "downlink",
        "clusters": {"serving": [[0], [1, 2], [], [2]]},
    }
    extreme = {"radio": {"noise_power_dbm": -300, "ue_power_mw": 1e15}}
    scenario = TINY | fields | (ENDLESS if status == "Cancelled" else extreme)
    job = api.submit(scenario)
    if status == "Cancelled":
        api.post(f"/jobs/{job}/cancel")
    visit(page, f"{api.url}/#jobs")
    page.get_by_role("link", name=status).first.click()
    for _ in range(2):
        expect(page.get_by_role("status")).to_contain_text(status)
        expect(page.get_by_label("Direction")).to_have_value("downlink")
        assert typed(page) == scenario
        page.reload()


def test_operation_and_sweep_values_from_the_form(page, api):
    visit(page, api.url)
    expect(page.get_by_label("APs per UE")).to_be_hidden()
    page.get_by_label("Clusters", exact=True).select_option("strongest")
    page.get_by_label("APs per UE").fill("3")
    page.get_by_label("Direction").select_option("downlink")
    page.get_by_label("Power control").select_option("max-min")
    page.get_by_label("Redesign combiners").select_option("false")
    assert typed(page) == {
        "clusters": {"rule": "strongest", "aps_per_ue": 3},
        "direction": "downlink",
        "power": {"control": "max-min", "redesign": False},
    }
    page.get_by_role("button", name="Add an axis").click()
    for text, values in {
        "10:10:50": [10, 20, 30, 40, 50],
        "10 20 40": [10, 20, 40],
        "[1 : 3, 8; null]": [1, 2, 3, 8, None],
        "0.3:-0.1:-.1": [0.3, 0.2, 0.1, 0, -0.1],
        "mmse ls 5:0:9 5: 9:1": ["mmse", "ls", "5:0:9", "5:9:1"],
    }.items():
        page.get_by_label("Values").fill(text)
        assert typed(page)["sweep"][0]["values"] == values


def test_plot_choices_the_map_and_gains(page, api):
    job = api.submit(TINY | {"setups": 3, "clusters": {"rule": "dynamic"}, "name": "Named"})
    visit(page, f"{api.url}/#job={job}")
    expect_plot(page)

    def assert_downloads(query):
        assert (
            downloaded(page, "SVG").read_bytes() == api.get(f"/jobs/{job}/plot.svg?{query}").content
        )

    expect(page.get_by_role("radio", name="Sweep")).to_be_hidden()
    page.get_by_role("radio", name="Bars").check()
    page.get_by_text("Figure options").click()
    page.get_by_label("Width").fill("3.5")
    for name in "Title", "95% intervals":
        page.get_by_label(name, exact=True).uncheck()
    page.get_by_label("Measure").select_option("p05")
    expect(page.get_by_label("95% intervals")).to_be_enabled()
    for name in "DG-OBE", "L-MR+LSFD":
        page.get_by_role("group", name="Plotted schemes").get_by_label(name).uncheck()
    common = "width=3.5&title=false&bands=false"
    assert_downloads(f"{common}&kind=bars&metric=p05&scheme=c-obe&scheme=dl-obe")
    page.get_by_role("radio", name="Map").check()
    page.get_by_label("Scheme", exact=True).select_option("l-mr-lsfd")
    page.get_by_label("Setup, from 0").fill("2")
    assert_downloads(f"{common}&kind=map&scheme=l-mr-lsfd&setup=2")

    page.get_by_label("Gain over").select_option("l-mr-lsfd")
    first = api.get(f"/jobs/{job}/comparison?baseline=l-mr-lsfd").json()["series"][0]
    expected = f"+{100 * first['gain']:.1f} ± {100 * first['gain_ci95']:.1f}%"
    expect(page.locator(".series").first).to_contain_text(expected)


def test_it_asks_for_a_key(page, stack):
    api = stack.serve(workers=1, api_keys="right")
    page.goto(f"{api.url}/#job={api.submit(TINY, Authorization='Bearer right')}")
    key = page.get_by_label("API key", exact=True)
    key.fill("wrong")
    key.press("Enter")
    expect(page.locator("#key-error")).to_contain_text("not accepted")
    key.fill("right")
    key.press("Enter")
    expect_plot(page)


def test_a_user_runs_and_sees_only_their_own_jobs(page, stack):
    api = stack.serve(workers=1, users="ada=mine,bo=theirs", metrics_key="numbers")
    page.goto(f"{api.url}/#job={api.submit(TINY, Authorization='Bearer theirs')}")
    key = page.get_by_label("API key", exact=True)
    key.fill("numbers")
    key.press("Enter")
    expect(page.locator("#key-error")).to_contain_text("not accepted")
    key.fill("mine")
    key.press("Enter")
    expect(page.locator("#status")).to_contain_text("there is no such job")
    expect(page.locator("#history")).to_contain_text("No jobs yet.")
    run(page)
    expect_plot(page)
    expect(page.locator("#history li")).to_have_text([re.compile(r"succeeded\s*ada")])
    assert json.loads(downloaded(page, "JSON").read_text())["series"]
    other = {"Authorization": "Bearer theirs"}
    assert api.get(f"/jobs/{open_job(page)}/plot.json", headers=other).status_code == 404
    assert api.get(f"/jobs/{open_job(page)}/plot.json").status_code == 401


def test_swagger_ui_works_offline(page, api):
    page.goto(f"{api.url}/docs")
    expect(page.get_by_text("Submit Simulation")).to_be_visible()


def test_it_says_what_it_understood_before_and_after_the_run(page, api):
    statistics = {"covariance": {"re": [[1e-9, 0], [1e-11, 0], [1e-12, 0]]}}
    radio = {"ue_power_mw": 100, "noise_power_dbm": -90}
    line = (
        "M=3 APs, K=2 UEs, N=1 antennas per AP; link SNR: strongest 20.0 dB, median 0.0 dB; "
        "3 of 6 links are dead"
    )
    visit(page, api.url)
    page.locator("#json").fill(json.dumps({"statistics": statistics, "radio": radio}))
    expect(page.locator("#preview")).to_have_text(line)
    expect(page.locator("#doubts")).to_contain_text("no AP hears UE 1")
    run(page)
    expect(page.locator("#understood")).to_have_text(line)
