"""The page with own methods, cases and data sets."""

import json

from playwright.sync_api import expect

from tests.installed import EVERY_KIND, own_result
from tests.networks import TINY
from tests.pages import choose_schemes, downloaded, expect_plot, open_job, run, typed, visit

AWKWARD = """{
  "schemes": ["OWN:Not_Here LSFD", "own:rzf", "L-MR"],
  "pilots": {"assignment": [0, 0, 0]},
  "clusters": {"rule": "own:Not_Here"},
  "parameters": {"alpha": 1.0, "label": "10", "large": 9007199254740993, "constructor": false},
  "sweep": [{"parameter": "parameters.other", "values": [2.0, "a, b", "7", "1:3", true]}],
  "cases": {
    "20": {"network": {"aps": 20}, "channel": {"los_range_m": null}, "parameters": {"alpha": 2.0}},
    "3": {},
    "constructor": {"decisions": {"pilots": [[0, 0, 0]], "serving": null}}
  }
}"""


def as_written(text):
    """With the order of the fields, and the numbers' own digits."""
    return json.loads(text, object_pairs_hook=list, parse_float=lambda digits: [digits])


def test_own_methods_from_the_form_to_the_data_set(page, api):
    visit(page, api.url)
    page.locator("#json").fill(json.dumps(TINY | {"schemes": ["dg-obe"], "realizations": 50}))
    expect(page.get_by_role("group", name="Parameters of own methods")).to_be_hidden()
    expect(page.get_by_label("Redesign combiners")).to_be_hidden()
    controls = page.get_by_label("Power control").locator("option")
    assert [name for name in controls.all_inner_texts() if "own" in name] == ["own:backed_off"]

    page.get_by_label("Clusters", exact=True).select_option("own:top_share")
    expect(page.get_by_label("share", exact=True)).to_have_attribute("placeholder", "0.95")
    expect(page.get_by_label("alpha")).to_be_hidden()
    choose_schemes(page, "own:rzf+lsfd")
    page.get_by_label("alpha").fill("0.5")
    page.get_by_text("Layout and channel").click()
    page.get_by_text("Radio and pilots").click()
    page.get_by_label("AP layout").select_option("own:ring")
    page.get_by_label("Pilot power").fill("50")
    page.get_by_role("button", name="Add an axis").click()
    page.get_by_label("Field").first.select_option("parameters.share")
    expect(page.get_by_label("Values")).to_have_value("0.475, 0.7125, 0.95")
    expect(page.get_by_label("share", exact=True)).to_be_disabled()
    page.get_by_label("Values").fill("0.5 0.9")
    page.get_by_label("Power control").select_option("own:backed_off")
    run(page)
    level = page.get_by_label("level")
    expect(level).to_have_accessible_description(
        "is missing, and own:backed_off has no default for it"
    )
    level.fill("0.8")
    expect(page.get_by_label("Redesign combiners")).to_be_visible()
    scenario = {
        "network": TINY["network"] | {"ap_layout": "own:ring"},
        "schemes": ["dg-obe", "own:rzf+lsfd"],
        "realizations": 50,
        "clusters": {"rule": "own:top_share"},
        "parameters": {"alpha": 0.5, "level": 0.8},
        "pilots": {"power_mw": 50},
        "sweep": [{"parameter": "parameters.share", "values": [0.5, 0.9]}],
        "power": {"control": "own:backed_off"},
    }
    assert typed(page) == scenario
    run(page)
    expect_plot(page)
    job = open_job(page)
    assert api.result(job) == own_result(scenario)

    page.get_by_text("Data set of").click()
    page.get_by_label("Taken at").select_option("share = 0.9")
    page.get_by_label("With the SE of").select_option("own:rzf+lsfd")
    direct = api.get(f"/jobs/{job}/dataset.npz", params={"point": 1, "scheme": "own:rzf+lsfd"})
    assert downloaded(page, "dataset.npz").read_bytes() == direct.content


def test_the_controls_change_nothing_but_their_own_field(page, api):
    visit(page, api.url)
    page.locator("#json").fill(AWKWARD)
    expect(page.get_by_label("Clusters", exact=True)).to_have_value("own:Not_Here")
    expect(page.locator(".chip span")).to_have_text(["Not_Here+LSFD", "rzf", "L-MR"])
    expect(page.locator("#cases dt")).to_have_text(["20", "3", "constructor"])
    expect(page.locator("#cases dd").first).to_have_text(
        "network.aps = 20, channel.los_range_m = null, parameters.alpha = 2.0"
    )
    choose_schemes(page, "c-mmse", "c-mmse")
    for label in "Values", "alpha", "label":
        page.get_by_label(label, exact=True).press("End")
        page.keyboard.type(" ")
    found = page.locator("#json").input_value()
    assert found != AWKWARD
    assert as_written(found) == as_written(AWKWARD)


def test_a_reopened_job_keeps_its_cases(page, api):
    cases = {
        "20": {"network": {"aps": 20}, "direction": "uplink", "parameters": {"alpha": 2.0}},
        "3": {"decisions": {"pilots": [[0, 1, 1, 0]] * 3}},
    }
    job = api.submit(EVERY_KIND | {"direction": "downlink", "cases": cases})
    visit(page, f"{api.url}/#job={job}")
    expect(page.locator("#cases dt")).to_have_text(["20", "3"])
    again = api.post("/simulations", content=page.locator("#json").input_value()).json()["id"]
    assert api.get(f"/jobs/{again}/scenario").text == api.get(f"/jobs/{job}/scenario").text


def test_a_data_sets_warning_is_shown(page, api):
    fields = {"direction": "downlink", "power": {"control": "max-min"}, "schemes": ["dg-obe"]}
    visit(page, f"{api.url}/#job={api.submit(TINY | fields)}")
    page.get_by_text("Data set of").click()
    page.get_by_label("With the SE of").select_option("dg-obe")
    downloaded(page, "dataset.mat")
    expect(page.locator("#dataset-warnings")).to_contain_text("these powers miss `se`")
