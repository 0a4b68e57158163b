"""Plots of cases, own rules, own schemes and swept parameters."""

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import cfobe
from cfobe.plots import plot
from cfobe.plots.choice import PlotChoice
from cfobe.plots.render import render_plot
from cfobe.plots.style import LOOKS, OWN_LOOKS, looks_of
from tests.networks import TINY, run
from tests.plotting import (
    any_parameter,
    cased,
    curves,
    entries,
    heading,
    rzf,
    svg_texts,
    sweep,
    top_share,
    without_functions,
)

MR = TINY | {"schemes": ["l-mr"], "setups": 2}


def ticks(axes):
    return [" ".join(text.get_text().split()) for text in axes.get_xticklabels()]


def test_a_few_cases_are_cdfs_unless_a_metric_is_asked_for():
    cases = {"mine": {"clusters": {"rule": top_share}}, "textbook": {}}
    result = without_functions(run(MR | {"cases": cases}))
    axes = plot(result)
    assert (axes.get_ylabel(), entries(axes)) == ("CDF", ["mine", "textbook"])
    assert heading(axes).startswith("L-MR, UatF bound")
    bars = plot(result, metric="p05")
    assert ticks(bars) == ["mine", "textbook"]
    assert [bar.get_height() for bar in bars.patches] == [one.p05_se for one in result.series]
    assert heading(plot(result, "map")).endswith("as own:top_share is missing")


def test_a_parameter_is_an_axis_and_the_legend_promises_no_absent_curve():
    axes = plot(without_functions(cased()))
    names = ["DG-OBE, mine", "L-MR, mine", "DG-OBE, textbook", "L-MR, textbook"]
    names += ["rzf+LSFD, combiner", "L-MR, combiner"]
    assert (axes.get_xlabel(), entries(axes)) == ("share", [*names, "95% confidence"])
    drawn = [curves(axes)[name].get_ydata() for name in names]
    means = np.reshape([one.mean_se for one in cased().series], (3, 2, 2))
    assert_allclose(drawn, means.swapaxes(1, 2).reshape(6, 2))


def test_a_tick_is_not_broken_within_a_value():
    cases = {"mine": {"clusters": {"rule": top_share}}, "textbook": {}}
    result = run(MR | {"cases": cases, "sweep": sweep(parameters__share=[0.5, 0.9, 0.99, 0.999])})
    assert "share = 0.999" in plot(result, "bars", width=3.5).get_yticklabels()[3].get_text()


def test_each_bar_stands_in_its_own_cases_group():
    axes = plot(cased(), "bars", width=12)
    assert ticks(axes)[:3] == ["mine, share = 0.5", "mine, share = 0.99", "textbook"]
    bars = sorted(axes.patches, key=lambda bar: bar.get_x())
    assert_allclose(
        np.reshape([bar.get_center()[0] for bar in bars], (5, 2)).mean(axis=1), range(5), atol=1e-12
    )
    expected = [one.mean_se for one in cased().series[:6]]
    assert [bar.get_height() for bar in bars[:6]] == expected
    with pytest.raises(ValueError, match=r"scheme: expected one of .* at point 4, found dg-obe"):
        plot(cased(), point=4, scheme="dg-obe")


@pytest.mark.parametrize(
    ("axis", "names"),
    [
        ({"parameters.x_m": [1, "1", 2.5, False]}, ["1", '"1"', "2.5", "false"]),
        ({"parameters.x_m": ["fast", ""]}, ["fast", '""']),
        ({"clusters.rule": ["all", top_share]}, ["all APs serve", "top_share clusters"]),
        (
            {"pilots.power_mw": [5, None, lambda setup: np.ones(4)]},
            ["pilot power = 5 mW", "full pilot power", "lambda pilot power"],
        ),
    ],
)
def test_values_that_lie_on_no_line_get_a_bar_each(axis, names):
    result = run(MR | {"pilots": {"assignment": any_parameter}, "sweep": sweep(**axis)})
    names = [f"x_m = {name}" for name in names] if "parameters.x_m" in axis else names
    assert ticks(plot(result)) == entries(plot(result, "cdf")) == names
    with pytest.raises(ValueError, match="needs a sweep over a number"):
        plot(result, "sweep")


@pytest.mark.parametrize("kind", ["cdf", "sweep", "bars", "map"])
def test_a_label_is_never_mathtext_or_tex(kind):
    labels = [r"$\oops$", "_x^2%"]
    cases = {labels[0]: {}, labels[1]: {"estimator": "ls"}}
    result = run(MR | {"cases": cases, "sweep": sweep(network__aps=[2, 3])})
    svg = render_plot(result, PlotChoice(kind=kind), "svg")
    shown = " ".join(text.text or "" for text in svg_texts(svg))
    assert all(label in shown for label in labels[: 1 if kind == "map" else 2])
    axes = plot(result, kind, ax=Figure().subplots())
    axes.figure.draw_without_rendering()
    texts = [text for text in axes.findobj(matplotlib.text.Text) if labels[0] in text.get_text()]
    assert texts and not any(text.get_parse_math() or text.get_usetex() for text in texts)


def test_own_schemes_look_unlike_all_others_and_alike_in_every_plot():
    schemes = [cfobe.scheme(rzf, decoder) for decoder in ("equal", "lsfd", "centralized")]
    result = run(TINY | {"schemes": [*schemes, "l-mr"], "realizations": 5})
    together = curves(plot(result))
    assert list(together) == ["rzf", "rzf+LSFD", "rzf centralized", "L-MR"]
    assert len({line.get_color() for line in together.values()}) == 4
    for scheme in schemes:
        ((name, alone),) = curves(plot(result, scheme=scheme)).items()
        assert alone.get_color() == together[name].get_color()
    many = [f"own:f{index}+lsfd" for index in range(len(OWN_LOOKS) ** 2)]
    assert len(set(looks_of(many).values())) == len(many)
    looks = [*LOOKS.values(), *looks_of(many[: len(OWN_LOOKS)]).values()]
    traits = [(look.colour, (look.marker, look.fill), look.hatch) for look in looks]
    assert all(len(set(column)) == len(looks) for column in zip(*traits, strict=True))
