"""What plots show."""

from itertools import combinations

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from cfobe.plots import plot
from cfobe.plots.choice import PlotChoice, resolve
from cfobe.plots.coincidence import coincidence_notes
from cfobe.plots.network_map import _segments
from cfobe.plots.style import LOOKS, OWN_LOOKS, settings
from cfobe.plots.values import estimate
from cfobe_engine.scenario.presets import PRESETS, preset_scenario
from tests.networks import TINY, run
from tests.plotting import curves, entries, heading, resamples, sweep, swept

METRICS = {
    "mean": lambda se: se.mean(axis=1),
    "sum": lambda se: se.sum(axis=1),
    "min": lambda se: se.min(axis=1),
    "p05": lambda se: np.percentile(se, 5),
    "median": np.median,
}


def expected(series, metric):
    """The value and its interval's ends, from the per-UE SE."""
    samples = METRICS[metric](np.array(series.se))
    if samples.ndim == 0:
        resampled = [METRICS[metric](se) for se in resamples(np.array(series.se))]
        level, count = {"p05": 0.05, "median": 0.5}[metric], len(series.se)
        freedom = min(np.sqrt(np.pi * np.size(series.se) * level * (1 - level)), count - 1)
        deviation = np.std(resampled, ddof=1) * np.sqrt(count / (count - 1))
        return samples, stats.t.interval(0.95, freedom, samples, deviation)
    return samples.mean(), stats.ttest_1samp(samples, 0).confidence_interval(0.95)


def containers(axes, kind):
    return [one for one in axes.containers if isinstance(one, kind)]


def with_series(result, **fields):
    series = [one.model_copy(update=fields) for one in result.series]
    return result.model_copy(update={"series": series})


@pytest.mark.parametrize("metric", METRICS)
def test_sweeps_and_bars_draw_the_metric_and_its_interval(metric):
    series = [one for one in swept().series if one.scheme == "l-mr"]
    values, intervals = zip(*(expected(one, metric) for one in series), strict=True)
    lines, bars = (plot(swept(), kind, metric=metric, scheme="l-mr") for kind in ("sweep", "bars"))
    assert_allclose(curves(lines)["L-MR"].get_xydata(), np.c_[[4, 2, 3], values][[1, 2, 0]])
    assert_allclose([bar.get_height() for bar in bars.patches], values)
    assert [text.get_text() for text in bars.get_xticklabels()] == ["K = 4", "K = 2", "K = 3"]
    assert_allclose([float(text.get_text()) for text in bars.texts], values, atol=0.005)
    (band,), (errors,) = lines.patches, containers(bars, ErrorbarContainer)
    low, high = np.array(intervals)[[1, 2, 0]].T
    assert_allclose(band.get_xy()[:6], np.c_[[2, 3, 4, 4, 3, 2], np.r_[low.clip(0), high[::-1]]])
    assert_allclose(np.array(errors[2][0].get_segments())[..., 1], intervals)
    assert entries(lines) == entries(bars) == ["L-MR", "95% confidence"]


@pytest.mark.parametrize("kind", ["sweep", "bars"])
def test_title_and_bands_can_be_left_out(kind):
    axes = plot(swept(), kind, title=False, bands=False, scheme=["l-mr", "C-OBE"])
    assert (axes.get_title(), entries(axes)) == ("", ["C-OBE", "L-MR"])
    assert not axes.collections and len(axes.patches) == {"sweep": 0, "bars": 6}[kind]


def test_a_result_without_min_se_has_it_computed():
    old = with_series(swept(), min_se=None, aps_per_ue=None)
    line = curves(plot(old, metric="min", scheme="l-mr"))["L-MR"]
    assert_allclose(line.get_ydata()[[2, 0, 1]], [one.min_se for one in swept().series[2::3]])


@pytest.mark.parametrize(("stored", "lowest"), [(None, [1, 0, 6]), (2.0, [0, 0, 6])])
def test_the_minimum_leaves_out_only_the_ues_that_cannot_be_served(stored, lowest):
    (series, *_) = with_series(swept(), se=[[0, 1], [0, 0], [6, 7]], min_se=stored).series
    half = stats.t.ppf(0.975, 2) * stats.sem(lowest)
    assert_allclose(estimate(swept().scenario, series, "min"), [np.mean(lowest), half])


def test_the_cdf_is_the_empirical_one():
    axes = plot(swept(), "cdf", point=1, scheme="l-mr")
    x, y = curves(axes)["L-MR"].get_data()
    assert_array_equal(x[1:], np.sort(swept().series[5].se, axis=None))
    assert_allclose(y, np.arange(11) / 10)
    assert heading(axes) == "UatF bound, K = 2"


@pytest.mark.parametrize("metric", ["mean", "fronthaul"])
def test_a_sweeps_y_axis_fits_the_data_and_bars_start_at_0(metric):
    axes = plot(swept(), metric=metric, scheme="l-mr", bands=False)
    (bottom, top), values = axes.get_ylim(), curves(axes)["L-MR"].get_ydata()
    assert bottom < min(values) and max(values) < top and np.ptp(values) > 0.85 * (top - bottom)
    assert plot(swept(), "bars", metric=metric).get_ylim()[0] == 0


def test_an_interval_below_0_does_not_take_the_axis_with_it():
    bottom, top = plot(with_series(swept(), mean_se_ci95=50.0)).get_ylim()
    assert -0.06 * top < bottom < 0 and top > 50


def test_a_flat_curve_stays_flat():
    result = run(TINY | {"schemes": ["l-mr"], "sweep": sweep(radio__bandwidth_mhz=[10, 20])})
    axes = plot(result)
    assert list(axes.lines[0].get_ydata()) == [series.mean_se for series in result.series]
    assert_allclose(np.divide(axes.get_ylim(), result.series[0].mean_se), [0.978, 1.022])
    assert entries(axes) == ["L-MR"], "one setup has no interval"


@pytest.mark.parametrize(("kind", "point"), [("sweep", None), ("cdf", 0)])
def test_coinciding_curves_say_so(kind, point):
    assert heading(plot(swept(), kind, point=point)).endswith(" C-OBE and DG-OBE coincide")
    assert "coincide" not in heading(plot(swept(), kind, point=point, scheme=["c-obe", "l-mr"]))


@pytest.mark.parametrize(
    ("factors", "notes"),
    [
        ([1, 1, 2, 2], ["A and B coincide"]),
        ([1, 1, 2, 3], ["A and B coincide (x)"]),
        ([1, 1.001, 2, 2.05], ["A and B nearly coincide (x)"]),
        ([1, 1.009, 1.011, 3], ["“B, x” and “A, y” nearly coincide"]),
        ([1, 2, 1, 3], ["x and y coincide (A)"]),
        ([1, 2, 3, 1], ["“A, x” and “B, y” coincide"]),
        ([1e-9, 2e-9, 3, 4], []),
    ],
)
def test_a_coincidence_is_claimed_only_where_it_holds(factors, notes):
    names = [("A", "x"), ("B", "x"), ("A", "y"), ("B", "y")]
    assert coincidence_notes(list(np.outer(factors, [1.0, 2.0])), names) == notes


def test_the_joint_optimum_has_three_curves_and_claims_only_what_was_proved():
    fields = preset_scenario("joint-optimum").model_dump(include={"schemes", "sweep"})
    result = run(TINY | fields | {"setups": 2})
    drawn = curves(plot(result, "cdf"))
    settings = ["full power", "max-min, frozen combiners", "max-min, joint optimum"]
    assert list(drawn) == [f"DG-OBE, {setting}" for setting in settings]
    for line, index in zip(drawn.values(), [0, 2, 3], strict=True):
        assert_array_equal(line.get_xdata()[1:], np.sort(result.series[index].se, axis=None))
    assert len({line.get_color() for line in drawn.values()}) == 3
    assert len({line.get_marker() for line in drawn.values()}) == 3
    assert len(plot(result, "bars").patches) == 3
    for bound in None, 100:
        unproved = with_series(result, min_se_bound=bound)
        assert entries(plot(unproved, "cdf"))[2] == "max-min, redesigned combiners"


def test_the_joint_optimum_is_named_where_only_the_control_is_swept():
    controls = sweep(power__control=["full", "max-min"])
    result = run(TINY | {"schemes": ["dg-obe"], "sweep": controls})
    assert entries(plot(result, "cdf")) == ["full power", "max-min, joint optimum"]
    assert entries(plot(with_series(result, min_se_bound=None), "cdf"))[1] == "max-min"


def test_a_field_is_idle_also_beside_one_that_is_not_swept():
    fields = {"direction": "downlink", "power": {"control": "fractional"}, "schemes": ["l-mr"]}
    axes = plot(run(TINY | fields | {"sweep": sweep(power__redesign=[True, False])}), "cdf")
    assert (list(curves(axes)), heading(axes)) == (["L-MR"], "downlink, hardening bound")


def test_rows_may_differ_between_points():
    fields = {"schemes": ["l-mr"], "bounds": ["uatf", "genie"], "realizations": 10}
    result = run(TINY | fields | {"sweep": sweep(direction=["uplink", "downlink"])})
    assert entries(plot(result, "cdf")) == [
        "UatF bound, uplink",
        "hardening bound, downlink",
        "genie-aided bound, downlink",
    ]
    bars = plot(result, "bars").patches
    assert [round(bar.get_center()[0]) for bar in bars] == [0, 1, 1]
    assert [bar.get_height() for bar in bars] == [one.mean_se for one in result.series]


@pytest.mark.parametrize(
    ("axis", "tick", "words"),
    [
        ("channel__los_range_m", "∞", "unlimited LoS range"),
        ("channel__elevation_spread_deg", "none", "without elevation"),
        ("power__exponent", "default", "default υ"),
    ],
)
def test_null_has_each_fields_own_meaning(axis, tick, words):
    fields = {"schemes": ["l-mr"], "power": {"control": "fractional"}}
    result = run(TINY | fields | {"sweep": sweep(**{axis: [None, 1, 2]})})
    axes = plot(result)
    assert [text.get_text() for text in axes.get_xticklabels()] == ["1", "2", tick]
    assert axes.lines[1].get_xydata().tolist() == [[axes.get_xticks()[2], result.series[0].mean_se]]
    assert entries(plot(result, "cdf"))[0] == words


def test_many_groups_lie_on_their_side_and_no_text_overlaps():
    axes = sweep(estimator=["mmse", "lmmse", "ls"], pilots__length=[1, 2, 3, 4, 5])
    result = run(TINY | {"schemes": ["dg-obe", "l-mr"], "sweep": axes})
    axes = plot(result, "bars", width=3.5)
    widths = [[bar.get_width() for bar in row] for row in containers(axes, BarContainer)]
    assert np.ravel(widths, "F").tolist() == [one.mean_se for one in result.series]
    given = plot(result, "bars", ax=Figure(figsize=(4, 3.5)).subplots())
    for one, count in (axes, 15 + 30), (given, 15):
        boxes = [text.get_window_extent() for text in (*one.get_yticklabels(), *one.texts)]
        assert [box.count_overlaps(boxes) for box in boxes] == [1] * count
    assert "Only the first 9 of 15" in heading(plot(result, "cdf"))


def test_the_map_shows_the_chosen_series_and_who_serves_whom():
    aps, ues = [[50, 500], [500, 500], [600, 900]], [[950, 520], [520, 400]]
    fields = {
        "network": {"ap_positions_m": aps, "ue_positions_m": ues},
        "channel": {"shadowing_std_db": 0.1},
        "clusters": {"serving": [[0], [2, 1]]},
    }
    result = run(fields | {"schemes": ["dg-obe", "l-mr"], "setups": 2})
    axes = plot(result, "map", scheme="l-mr", setup=1)
    served, strongest, ap_dots, ue_dots = axes.collections
    assert (ap_dots.get_offsets().tolist(), ue_dots.get_offsets().tolist()) == (aps, ues)
    assert ue_dots.get_array().tolist() == result.series[1].se[1] != result.series[1].se[0]
    near = [[aps[0], [-50, 520]], [[1050, 500], ues[0]], [aps[1], ues[1]]]
    assert sorted(np.array(strongest.get_segments()).tolist()) == sorted(near)
    assert sorted(np.array(served.get_segments()).tolist()) == sorted([*near, [aps[2], ues[1]]])
    assert heading(axes) == "L-MR, UatF bound, setup 1 Links wrap around the edges"


def test_a_link_past_a_corner_is_drawn_in_every_corner_that_it_crosses():
    pieces = _segments(np.array([[1.0, 3]]), np.array([[7.0, 9]]), 10).tolist()
    assert [[11, 3], [7, -1]] in pieces and [[11, 13], [7, 9]] in pieces


def test_each_presets_default_plot_is_the_papers():
    mean, total = ("sweep", "mean"), ("sweep", "sum")
    cdf, bars = ("cdf", "mean"), ("bars", "mean")
    found = [resolve(preset_scenario(name), PlotChoice()) for name in PRESETS]
    assert found[:-2] == [mean, cdf, cdf, mean, mean, cdf, total, total, bars, bars, *[cdf] * 9]
    assert found[-2:] == [("tradeoff", "mean"), ("sweep", "energy")]


def test_no_two_looks_are_alike_in_colour_or_in_greyscale():
    traits = [(look.colour, (look.marker, look.fill), look.hatch) for look in LOOKS.values()]
    assert all(len(set(column)) == len(LOOKS) for column in zip(*traits, strict=True))


def test_no_two_markers_are_alike_on_paper():
    """Printed in black for a column, they differ in a fifth of their ink or more."""
    looks = [*LOOKS.values(), *OWN_LOOKS]
    with matplotlib.rc_context(settings(3.5)):
        figure = Figure(figsize=(0.16 * len(looks), 0.16), dpi=300)
        for at, look in enumerate(looks):
            black = look._replace(colour="black").line
            figure.add_artist(Line2D([(at + 0.5) / len(looks)], [0.5], **black))
    (canvas := FigureCanvasAgg(figure)).draw()
    inks = np.array_split(1 - np.asarray(canvas.buffer_rgba())[..., 0] / 255, len(looks), axis=1)
    alike = [
        (one.marker, other.marker, round(share, 2))
        for (one, a), (other, b) in combinations(zip(looks, inks, strict=True), 2)
        if (share := abs(a - b).sum() / np.maximum(a, b).sum()) < 0.2
    ]
    assert alike == []


def test_schemes_without_a_look_still_plot(monkeypatch):
    for scheme in "c-obe", "l-mr":
        monkeypatch.delitem(LOOKS, scheme)
    assert len({line.get_color() for line in curves(plot(swept())).values()}) == 3
    assert len({bar.get_hatch() for bar in plot(swept(), "bars").patches}) == 3
