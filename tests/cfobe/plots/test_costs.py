"""Costs in sweeps and bars, and the SE against a cost."""

import numpy as np
import pytest
from matplotlib.container import BarContainer, ErrorbarContainer
from numpy.testing import assert_allclose
from scipy import stats

import cfobe
from cfobe import plot
from cfobe.plots.choice import plot_choice, resolve
from cfobe.plots.render import render_plot
from cfobe_engine import Scenario
from cfobe_engine.scenario.presets import preset_scenario
from tests.networks import TINY, run
from tests.plotting import COSTS, costed, curves, entries, heading, rzf, setup_costs, sweep

NAMES = {"c-mmse": "C-MMSE", "dg-obe": "DG-OBE", "l-mr": "L-MR", "own:rzf+lsfd": "rzf+LSFD"}
LEFT_OUT = "Without rzf+LSFD, as an own combiner's multiplications are not known"


def along(scheme, field):
    """By rising share."""
    return [getattr(one, field) for one in costed().series if one.scheme == scheme][::-1]


def half(samples):
    return stats.t.ppf(0.975, len(samples) - 1) * stats.sem(samples)


def zero_of(axis):
    return next(t.get_loc() for t in axis.get_major_ticks() if t.label1.get_text() == "0")


@pytest.mark.parametrize("metric", COSTS)
def test_a_sweep_and_bars_draw_the_cost_with_its_interval(metric):
    schemes = [name for name in NAMES if metric != "multiplications" or "own" not in name]
    axes = plot(costed(), metric=metric)
    assert list(curves(axes)) == [NAMES[name] for name in schemes]
    assert (LEFT_OUT in heading(axes)) == (metric == "multiplications")
    assert_allclose(curves(axes)["DG-OBE"].get_ydata(), along("dg-obe", COSTS[metric]))
    each = setup_costs(costed().series[1], metric)
    assert np.isclose(axes.patches[1].get_xy()[:, 1], each.mean() + half(each)).any()

    axes = plot(costed(), metric=metric, point=0)
    bars = [one.datavalues[0] for one in axes.containers if isinstance(one, BarContainer)]
    assert_allclose(bars, [along(name, COSTS[metric])[1] for name in schemes])
    assert (LEFT_OUT in heading(axes)) == (metric == "multiplications")


@pytest.mark.parametrize(
    ("choice", "x", "y"),
    [
        ({"kind": "tradeoff"}, "multiplications", "mean_se"),
        ({"cost": "fronthaul", "metric": "p05"}, "fronthaul_scalars", "p05_se"),
        ({"kind": "tradeoff", "metric": "energy"}, COSTS["energy"], "mean_se"),
        ({"cost": "fronthaul", "metric": "energy"}, "fronthaul_scalars", COSTS["energy"]),
    ],
)
def test_a_tradeoff_has_a_point_for_each_series(choice, x, y):
    axes = plot(costed(), **choice)
    for scheme in "c-mmse", "dg-obe":
        assert_allclose(
            curves(axes)[NAMES[scheme]].get_data(), [along(scheme, x), along(scheme, y)]
        )
    assert ("rzf+LSFD" in entries(axes)) == (x != "multiplications") != (LEFT_OUT in heading(axes))
    assert "Markers grow from gain share = 0.9 to 0.99" in heading(axes)
    small, large = [line for line in axes.lines if line.get_marker() == "^"][1:]
    assert small.get_markersize() < large.get_markersize()
    assert_allclose(large.get_xydata(), [[along("dg-obe", x)[1], along("dg-obe", y)[1]]])


def test_a_tradeoffs_error_bars_are_the_intervals_of_both_axes():
    series = costed().series[1]
    axes = plot(costed(), cost="fronthaul", scheme="dg-obe", point=0)
    across, up = (one.lines[2][0].get_segments()[0] for one in axes.containers)
    reach = half(setup_costs(series, "fronthaul"))
    assert_allclose(across[:, 0], series.fronthaul_scalars + np.array([-reach, reach]))
    assert_allclose(up[:, 1], series.mean_se + np.array([-1, 1]) * series.mean_se_ci95)
    bare = plot(costed(), "tradeoff", bands=False)
    assert not [one for one in bare.containers if isinstance(one, ErrorbarContainer)]


def test_on_a_logarithmic_axis_no_multiplications_stand_apart():
    fields = {"schemes": ["c-mmse", "dg-obe", "l-mr"], "realizations": 20}
    result = run(fields | {"sweep": sweep(network__antennas_per_ap=[1, 2])})
    for axes, at in (plot(result, "tradeoff"), 0), (plot(result, metric="multiplications"), 1):
        axis, drawn = (axes.xaxis, axes.yaxis)[at], curves(axes)
        assert axis.get_scale() == "log"
        assert list(drawn["DG-OBE"].get_data()[at]) == [400, 1600]
        assert list(drawn["L-MR"].get_data()[at]) == [zero_of(axis)] * 2
        assert axis.get_view_interval()[0] < zero_of(axis) < 200


def test_points_without_a_line_differ_in_their_markers():
    cases = {"all": {}, "few": {"clusters": {"rule": "dynamic"}}}
    axes = plot(run(TINY | {"schemes": ["dg-obe", "l-mr"], "cases": cases}), "tradeoff")
    assert entries(axes) == ["DG-OBE, all", "L-MR, all", "DG-OBE, few", "L-MR, few"]
    markers = [line.get_marker() for line in axes.lines if line.get_markevery() is None]
    assert markers == [one.get_marker() for one in axes.get_legend().legend_handles]
    assert len(set(markers)) == 4


@pytest.mark.parametrize(
    "fields",
    [
        {"schemes": ["l-mr-small-cell"], "radio": {"ue_power_mw": 0}},
        {"method": "both", "setups": 2, "sweep": sweep(channel__los_range_m=[None, 0])},
        {"cases": {str(n): {"network": {"aps": n}} for n in range(1, 12)}},
    ],
)
def test_awkward_results_are_drawn(fields):
    result = run(TINY | {"realizations": 20} | fields)
    for choice in *({"cost": name} for name in COSTS), {"metric": "multiplications"}:
        assert b"</svg>" in render_plot(result, plot_choice(**choice, width=3.5), "svg")


@pytest.mark.parametrize(
    ("scenario", "choice", "expected"),
    [
        (Scenario(), {"metric": "energy"}, ("bars", "energy")),
        (preset_scenario("figure-3"), {"metric": "fronthaul"}, ("sweep", "fronthaul")),
        (preset_scenario("energy-against-clusters"), {"point": 1}, ("bars", "energy")),
        (preset_scenario("energy-against-clusters"), {"kind": "cdf"}, ("cdf", "energy")),
        (Scenario(sweep=sweep(energy__ue_w=[0, 1])), {}, ("sweep", "energy")),
    ],
)
def test_the_default_shows_the_cost_that_is_meant(scenario, choice, expected):
    assert resolve(scenario, plot_choice(**choice)) == expected


@pytest.mark.parametrize(
    ("choice", "cause"),
    [
        ({"kind": "cdf", "metric": "energy"}, "metric: a cdf shows each UE's SE"),
        ({"kind": "bars", "cost": "energy"}, "cost: is for a tradeoff"),
        ({"cost": "mean"}, "cost: .*the choices are energy, fronthaul, multiplications"),
        ({"kind": "tradeoff", "scheme": "own:rzf+equal"}, "scheme: there is nothing to draw"),
    ],
)
def test_what_cannot_be_drawn_is_refused_before_a_run(choice, cause):
    with pytest.raises(ValueError, match=cause):
        resolve(Scenario(schemes=["l-mr", cfobe.scheme(rzf)]), plot_choice(**choice))
