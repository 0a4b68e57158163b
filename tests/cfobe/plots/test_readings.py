"""What the page reads off a plot is the result's, and lies where the file draws it."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from cfobe.errors import InvalidInput
from cfobe.plots.choice import PlotChoice
from cfobe.plots.render import render_plot
from tests.networks import TINY, run

RANGES = [0, 300, None]
LABELS = {"dg-obe": "DG-OBE", "l-mr": "L-MR"}


@pytest.fixture(scope="module")
def result():
    sweep = {"parameter": "channel.los_range_m", "values": RANGES[::-1]}
    fields = {"schemes": list(LABELS), "method": "both", "realizations": 20, "setups": 3}
    return run(TINY | fields | {"sweep": sweep})


def drawing(result, **choice):
    return json.loads(render_plot(result, PlotChoice(**choice), "json"))


def series_of(result, scheme, value, method="monte-carlo"):
    key = scheme, value, method
    return next(
        one for one in result.series if (one.scheme, *one.point.values(), one.method) == key
    )


def places(drawn):
    """Of the marks, in the file's points."""
    size = np.array(ElementTree.fromstring(drawn["svg"]).get("viewBox").split()[2:], float)
    return size * [[mark["x"], mark["y"]] for stop in drawn["stops"] for mark in stop["marks"]]


def assert_among(found, candidates):
    gaps = np.abs(found[:, None] - np.array(candidates, float)).max(axis=2).min(axis=1)
    assert gaps.max() < 0.02


def markers(drawn):
    return re.findall(r'<use [^>]*x="([-\d.]+)" y="([-\d.]+)"', drawn["svg"])


@pytest.mark.parametrize("kind", ["sweep", "bars", "tradeoff"])
def test_a_mark_has_its_series_numbers_at_its_place(result, kind):
    drawn = drawing(result, kind=kind, width=3.5)
    assert [curve["label"] for curve in drawn["curves"]] == list(LABELS.values())
    for stop, value in zip(drawn["stops"], RANGES[:: -1 if kind == "bars" else 1], strict=True):
        assert stop["label"] == (
            "unlimited LoS range" if value is None else f"LoS range = {value} m"
        )
        for mark, scheme in zip(stop["marks"], LABELS, strict=True):
            series = series_of(result, scheme, value)
            assert mark["numbers"][0] == [series.mean_se, series.mean_se_ci95]
            if kind == "tradeoff":
                assert mark["numbers"][1][0] == series.multiplications
            else:
                assert (
                    mark["closed_form"] == series_of(result, scheme, value, "closed-form").mean_se
                )
    if kind == "bars":
        corners = r'<path d="M \S+ \S+ \nL \S+ \S+ \nL (\S+) (\S+) \nL (\S+) (\S+) \nz'
        tops = np.array(re.findall(corners, drawn["svg"]), float).reshape(-1, 2, 2).mean(axis=1)
        assert_among(places(drawn), tops)
    else:
        assert_among(places(drawn), markers(drawn))


def test_a_cdf_is_read_at_the_summarys_percentiles(result):
    drawn = drawing(result, point=0)
    assert drawn["svg"].encode() == render_plot(result, PlotChoice(point=0), "svg")
    low, middle = drawn["stops"][4], drawn["stops"][49]
    assert (low["label"], middle["label"]) == ("CDF = 0.05", "CDF = 0.50, the median")
    for index, scheme in enumerate(LABELS):
        series = series_of(result, scheme, None)
        found = [stop["marks"][index]["numbers"][0][0] for stop in (low, middle)]
        assert found == [series.p05_se, series.median_se]
    bottom, top = drawn["origin"][1], drawn["stops"][-1]["marks"][0]["y"]
    assert middle["at"] == middle["marks"][0]["y"]
    assert (bottom - middle["at"]) / (bottom - top) == pytest.approx(0.5 / (11 / 12), 1e-3)


def test_a_map_is_read_at_its_ues(result):
    drawn = drawing(result, kind="map", scheme="l-mr", point=1, setup=2)
    found = [stop["marks"][0]["numbers"][0][0] for stop in drawn["stops"]]
    assert found == series_of(result, "l-mr", 300, "closed-form").se[2]
    assert_among(places(drawn), markers(drawn))


@pytest.mark.parametrize("kind", ["sweep", "bars"])
def test_a_hidden_curve_is_gone_from_the_file(result, kind):
    drawn = drawing(result, kind=kind, hide=["DG-OBE"])
    assert [curve["hidden"] for curve in drawn["curves"]] == [True, False]
    assert {mark["curve"] for stop in drawn["stops"] for mark in stop["marks"]} == {1}
    assert ("DG-OBE" in drawn["svg"], "L-MR" in drawn["svg"]) == (False, True)


def test_the_other_curves_keep_their_looks_and_the_legend_promises_no_hidden_one(result):
    whole = drawing(result, kind="cdf")
    hidden, *others = [curve["label"] for curve in whole["curves"]]
    drawn = drawing(result, kind="cdf", hide=[hidden])
    assert drawn["curves"][1:] == whole["curves"][1:]
    assert [label for label in (hidden, *others) if f">{label}<" in drawn["svg"]] == others


@pytest.mark.parametrize(
    ("hide", "cause"),
    [
        (["l-mr"], "expected one of 'DG-OBE', 'L-MR', found 'l-mr'"),
        (LABELS.values(), "every curve"),
    ],
)
def test_hiding_no_curve_of_the_plot_or_all_is_refused(result, hide, cause):
    with pytest.raises(InvalidInput, match=f"hide: .*{cause}"):
        drawing(result, hide=list(hide))
