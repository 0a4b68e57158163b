"""Reading a job's plot and its table, on a desk's screen and on a phone's."""

import json

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.networks import TINY
from tests.pages import (
    column,
    downloaded,
    expect_on_screen,
    expect_plot,
    is_phone,
    open_job,
    run,
    typed,
    visit,
)

LABEL = "<b>a=1 & c+d"
APS = [2, 3, 5]
SCHEMES = {"dg-obe": "DG-OBE", "lp-mmse-nopt-lsfd": "LP-MMSE+n-opt LSFD"}
COLUMNS = {
    "SE per UE": ["mean_se", "mean_se_ci95", "median_se"],
    "Weakest UEs": ["p05_se", "min_se", "min_se_bound"],
    "Totals": ["sum_se", "mean_rate_mbps"],
    "Costs": ["energy_efficiency_mbit_per_j", "fronthaul_scalars", "multiplications"],
    "Monte Carlo": ["sampling_error", "realizations_used"],
}


@pytest.fixture(scope="module")
def job(api):
    """It has every column, and its long blocks give long counts."""
    fields = {
        "schemes": list(SCHEMES),
        "power": {"control": "max-min"},
        "radio": {"coherence_length": 200_000},
        "setups": 3,
        "realizations": 30,
        "sweep": {"parameter": "network.aps", "values": APS},
    }
    submitted = api.submit(TINY | fields)
    return submitted, api.result(submitted)["series"]


def test_a_link_lands_on_a_plot_whose_curves_are_read_and_hidden(screen, api, job):
    job_id, series = job
    visit(screen, f"{api.url}/#job={job_id}")
    expect_plot(screen)
    plot, values = screen.locator("#plot"), screen.locator("#curves .value")
    expect_on_screen(plot)
    expect_on_screen(values.last)

    def at(aps):
        here = [one for one in series if one["point"]["network.aps"] == aps]
        return [f"{one['mean_se']:.3f} ± {one['mean_se_ci95']:.3f}" for one in here]

    expect(values).to_have_text(at(3))
    place = {"x": 0.95 * plot.bounding_box()["width"], "y": 60}
    (plot.tap if is_phone(screen) else plot.hover)(position=place)
    expect(screen.locator("#stop-label")).to_have_text("M = 5")
    expect(values).to_have_text(at(5))
    screen.get_by_role("slider").press("Home")
    expect(values).to_have_text(at(2))

    first, second = (screen.get_by_label(f"Show {label}") for label in SCHEMES.values())
    second.tap() if is_phone(screen) else second.click()
    expect(values).to_have_text([at(2)[0], ""])
    expect(first).to_be_disabled()
    expect(screen.locator(".dot")).to_have_count(1)
    with screen.expect_response("**/plot.json?*"):
        second.press("Space")
    expect(values).to_have_text(at(2))
    with screen.expect_response("**/plot.json?*") as drawn:
        first.press("Space")
    expect(values).to_have_text(["", at(2)[1]])
    expect(first).to_be_focused()
    file = downloaded(screen, "SVG").read_bytes().decode()
    assert file == drawn.value.json()["svg"]
    assert ("DG-OBE" in file, "LP-MMSE" in file) == (False, True)
    assert f'width="{252 if is_phone(screen) else 432}pt"' in file

    screen.get_by_role("radio", name="CDF").check()
    expect(values).to_have_text([f"{one['median_se']:.3f}" for one in series])


def test_no_column_of_the_table_is_cut_off(screen, api, job):
    job_id, series = job
    visit(screen, f"{api.url}/#job={job_id}")

    expect_plot(screen)

    def expect_whole(*fields):
        screen.locator("#table").evaluate("table => table.scrollIntoView()")
        frame = screen.locator("#table-frame").bounding_box()
        for field in fields:
            expect_on_screen(cell := column(screen, field).first)
            box = cell.bounding_box()
            assert box["x"] + box["width"] <= frame["x"] + frame["width"] + 1

    expect(column(screen, "mean_se")).to_have_text([f"{one['mean_se']:.3f}" for one in series])
    expect(column(screen, "min_se_bound").first).to_have_text(f"{series[0]['min_se_bound']:.3f}")
    errors = ["–" if (error := one["sampling_error"]) is None else f"{error:.4f}" for one in series]
    expect(column(screen, "sampling_error")).to_have_text(errors)
    expect(column(screen, "realizations_used")).to_have_text(["–", "30"] * len(APS))
    expect_whole("mean_se")
    screen.get_by_label("Gain over scheme").select_option("dg-obe")
    expect(column(screen, "gain")).to_have_count(len(series))
    expect_whole("gain", "mean_se")
    for group, fields in COLUMNS.items():
        if is_phone(screen):
            screen.get_by_role("radio", name=group).check()
        expect_whole(*fields)


def test_a_long_table_starts_short(page, api):
    sweep = {"parameter": "radio.ue_power_mw", "values": list(range(1, 63))}
    job_id = api.submit(TINY | {"schemes": ["l-mr"], "sweep": sweep})
    visit(page, f"{api.url}/#job={job_id}")
    expect(page.locator(".series")).to_have_count(60)
    page.get_by_role("button", name="Show all 62 rows").click()
    expect(page.locator(".series th").last).to_have_text("62")


def test_from_the_power_model_to_a_tradeoff_a_gain_and_the_csv(page, api):
    fields = {"schemes": ["dg-obe", "l-mmse", "own:rzf+lsfd"], "setups": 2, "realizations": 100}
    visit(page, api.url)
    page.locator("#json").fill(json.dumps(TINY | fields))
    page.get_by_text("Power consumption").click()
    page.get_by_label("Circuits per UE").fill("0.5")
    assert typed(page)["energy"] == {"ue_w": 0.5}
    run(page)
    expect_plot(page)
    job = open_job(page)
    result = api.result(job)
    assert result["scenario"]["energy"]["ue_w"] == 0.5
    energy = result["series"][0]["energy_efficiency_mbit_per_j"]
    expect(column(page, "energy_efficiency_mbit_per_j").first).to_have_text(f"{energy:.3f}")
    expect(column(page, "fronthaul_scalars").first).to_have_text("2 388")
    expect(column(page, "multiplications")).to_have_text(["48", "90", "–"])

    expect(page.get_by_label("Against", exact=True)).to_be_hidden()
    page.get_by_label("Trade-off").check()
    page.get_by_label("Against", exact=True).select_option("fronthaul")
    expect(page.locator("#stop-unit")).to_contain_text("Fronthaul scalars per block")
    expect(page.locator("#curves b").nth(1)).to_have_text("2 388")

    page.get_by_label("Gain over scheme").select_option("dg-obe")
    page.get_by_label("Paired gain in").select_option("multiplications")
    expect(page.locator("thead th")).to_contain_text(["Change", "in mult."])
    expect(column(page, "gain")).to_contain_text(["0.0", "+87.5", "–"])
    expect(page.locator("#gain-remarks")).to_contain_text("own:rzf+lsfd is left out")

    assert pd.read_csv(downloaded(page, "CSV")).multiplications[0] == 48
    table = api.get(f"/jobs/{job}/result.tex?baseline=dg-obe&metric=multiplications").text
    assert downloaded(page, "LaTeX").read_text() == table
    assert "87.5" in table and "% Warning: own:rzf+lsfd is left out" in table


def test_a_case_a_swept_value_and_a_metric_are_chosen_for_the_gains(page, api):
    cases = {
        "mine": {"schemes": ["dg-obe", "l-mr"]},
        LABEL: {"schemes": ["l-mr"], "clusters": {"rule": "strongest", "aps_per_ue": 1}},
    }
    axis = {"parameter": "channel.los_range_m", "values": [0, None]}
    job = api.submit(TINY | {"setups": 4, "cases": cases, "sweep": axis})
    visit(page, f"{api.url}/#job={job}")
    expect_plot(page)
    points = [f"{case} · LoS range [m] = {value}" for case in cases for value in (0, "unlimited")]
    expect(page.locator(".point")).to_have_text(points)
    expect(page.locator("#job-description")).to_contain_text(f"cases mine, {LABEL}")
    page.get_by_role("slider").press("End")
    expect(page.locator("#stop-label")).to_contain_text(LABEL)

    def cells(*baseline):
        query = {"baseline": baseline, "metric": "p05"}
        series = api.get(f"/jobs/{job}/comparison", params=query).json()["series"]
        return [f"{100 * one['gain']:.1f} ± {100 * one['gain_ci95']:.1f}%" for one in series]

    gains = column(page, "gain")
    page.get_by_label("Gain over case").select_option(label=LABEL)
    page.get_by_label("Paired gain in").select_option("p05")
    expect(page.locator("thead th")).to_contain_text(["Gain", "in 5%"])
    first, second, *own = cells(f"case={LABEL}")
    expect(gains).to_contain_text(["–", first, "–", second, *own])
    expect(page.locator("#gain-remarks")).to_contain_text("dg-obe of case mine is left out")

    page.get_by_label("Gain over scheme").select_option("dg-obe")
    expect(page.locator("#gain-remarks")).to_contain_text("has l-mr, but not dg-obe")
    expect(gains).to_have_count(0)

    page.get_by_label("Gain over scheme").select_option("l-mr")
    page.get_by_label("Gain over LoS range").select_option(label="unlimited")
    expect(gains).to_contain_text(cells(f"case={LABEL}", "l-mr", "channel.los_range_m=null"))
    expect(page.locator("#gain-remarks")).to_be_hidden()
