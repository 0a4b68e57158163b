"""What a newcomer meets, on a desk's screen and on a phone's."""

import json

import pytest
from PIL import Image
from playwright.sync_api import expect

from benchmarks.pictures import FOLDER, fingerprint
from cfobe_engine.catalog import FAMILIES, SCHEMES
from cfobe_engine.scenario.presets import PRESETS
from cfobe_engine.scenario.sweeps import SWEEPABLE
from tests.pages import (
    column,
    downloaded,
    expect_on_screen,
    expect_plot,
    is_phone,
    open_job,
    typed,
    visit,
)


def test_each_preset_has_a_small_and_current_picture():
    assert {path.stem for path in FOLDER.iterdir()} == set(PRESETS)
    for name in PRESETS:
        with Image.open(path := FOLDER / f"{name}.png") as picture:
            stale = f"run `python -m benchmarks.pictures {name}`"
            assert picture.info["preset"] == fingerprint(name), stale
        assert path.stat().st_size < 20_000


def test_from_a_presets_picture_to_its_result_behind_a_prefix(screen, api):
    base, asked = f"{api.url}/lab/cfobe/", []

    def proxy(route):
        asked.append(route.request.url)
        route.continue_(url=route.request.url.replace(base, f"{api.url}/"))

    screen.route(f"{api.url}/**", proxy)
    visit(screen, base)
    picture = screen.locator(".preset img").first
    expect_on_screen(picture)
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)")
    expect(screen.locator(".preset")).to_have_count(len(PRESETS))

    screen.get_by_role("button", name=PRESETS["figure-3"].description).click()
    expect_on_screen(screen.get_by_role("heading", name="Scenario"))
    screen.get_by_label("Random setups").fill("1")
    expect(screen.locator("#estimate")).to_contain_text("on one core")
    assert f"{base}simulations" not in asked
    screen.keyboard.press("Enter")
    expect_plot(screen)
    result = api.result(open_job(screen))
    assert result["scenario"] == api.get("/presets/figure-3").json() | {"setups": 1}
    means = [f"{one['mean_se']:.3f}" for one in result["series"]]
    expect(column(screen, "mean_se")).to_have_text(means)
    assert json.loads(downloaded(screen, "JSON").read_text()) == result
    assert f"{base}simulations" in asked
    assert [url for url in asked if not url.startswith(base)] == []


def test_schemes_are_chosen_by_family_in_the_catalogs_words(screen, api):
    visit(screen, f"{api.url}/#scenario")
    screen.get_by_role("button", name="Remove C-OBE").click()
    screen.get_by_role("button", name="Choose schemes").click()
    offered = []
    for family in FAMILIES:
        group = screen.get_by_role("group", name=family.name)
        text = group.inner_text()
        names = group.locator("input").evaluate_all("boxes => boxes.map(box => box.value)")
        combiners = {SCHEMES[name].combiner for name in names}
        assert family.about in text
        assert all(one.family == family and one.about and one.about in text for one in combiners)
        assert not any(name in text for name in names)
        offered += names
    assert sorted(offered) == sorted(SCHEMES)
    expect(screen.get_by_role("dialog")).to_contain_text("Large-scale fading decoding")
    assert screen.get_by_role("dialog").evaluate("box => box.scrollWidth <= box.clientWidth")

    screen.get_by_label("LP-MMSE: n-opt LSFD").check()
    screen.get_by_label("DL-OBE: Equal weights").uncheck()
    expect_on_screen(done := screen.get_by_role("button", name="Done"))
    done.click()
    assert typed(screen) == {"schemes": ["dg-obe", "l-mr-lsfd", "lp-mmse-nopt-lsfd"]}
    chips = ["DG-OBE", "L-MR+LSFD", "LP-MMSE+n-opt LSFD"]
    expect(screen.locator(".chip span")).to_have_text(chips)


def test_the_sweep_is_in_sight_and_takes_over_its_field(screen, api):
    visit(screen, api.url)
    if is_phone(screen):
        screen.get_by_role("link", name="Scenario").click()
    expect_on_screen(add := screen.get_by_role("button", name="Add an axis"))
    aps, control = (screen.get_by_label(one, exact=True) for one in ("APs, M", "Power control"))
    field, values = screen.get_by_label("Field", exact=True), screen.get_by_label("Values")
    aps.fill("50")
    add.click()
    expect_on_screen(values)
    expect(aps).to_be_disabled()
    assert typed(screen) == {"sweep": [{"parameter": "network.aps", "values": [25, 50, 100]}]}

    field.select_option(label="Power control")
    expect(values).to_have_value("full, fractional, max-min, sum-se, proportional-fair")
    expect(control).to_be_disabled()
    expect(aps).to_be_enabled()
    expect(aps).to_have_value("50")
    field.select_option(label="Noise [dBm]")
    expect(values).to_have_value("-104, -94, -84")
    expect(control).to_have_value("full")
    screen.get_by_role("button", name="Remove axis 1").click()
    assert typed(screen) == {"network": {"aps": 50}}

    screen.locator("#json").fill('{"sweep": {"parameter": "Network.APs", "values": [1, 2]}}')
    expect(aps).to_be_disabled()
    add.click()
    expect(field.last).to_have_value("network.antennas_per_ap")


@pytest.mark.parametrize(
    ("start", "fields"),
    [
        ({"network": {"aps": 16}, "schemes": ["dg-obe"]}, SWEEPABLE),
        (
            {
                "network": {"aps": 9, "ap_layout": "grid"},
                "pilots": {"length": 15},
                "radio": {"coherence_length": 20},
                "energy": {"amplifier_efficiency": 1},
            },
            [
                "network.aps",
                "pilots.length",
                "radio.coherence_length",
                "energy.amplifier_efficiency",
            ],
        ),
    ],
)
def test_a_new_axis_of_any_field_has_values_that_the_service_takes(page, api, start, fields):
    visit(page, api.url)
    page.locator("#json").fill(json.dumps(start))
    page.get_by_role("button", name="Add an axis").click()
    each = """(list, fields) => fields.map((field) => {
        list.value = field;
        list.dispatchEvent(new Event("input"));
        return document.getElementById("json").value;
    })"""
    bodies = page.get_by_label("Field", exact=True).evaluate(each, list(fields))
    for field, body in zip(fields, bodies, strict=True):
        answer = api.post("/simulations/validate", content=body)
        assert answer.status_code == 200, answer.text
        (axis,) = answer.json()["scenario"]["sweep"]
        assert axis["parameter"] == field
        assert len(axis["values"]) >= 2 or field == "network.ue_layout"
