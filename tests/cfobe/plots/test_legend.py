"""The legend: where it stands, and what joins it."""

import io
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.legend import Legend

from cfobe.plots import plot
from tests.plotting import cased, curves, entries, heading, swept

SCHEMES, INTERVAL = ["C-OBE", "DG-OBE", "L-MR"], "95% confidence"


def ink_under_the_legend(axes):
    """Counted in the picture itself, without the legend and the grid."""
    axes.figure.canvas.draw()
    legend, box = axes.get_legend(), axes.get_legend().get_window_extent()
    assert axes.bbox.contains(*box.min) and axes.bbox.contains(*box.max)
    legend.set_visible(False)
    axes.grid(False)
    axes.figure.canvas.draw()
    legend.set_visible(True)
    x0, y0, x1, y1 = box.extents.round().astype(int)
    return np.count_nonzero(np.asarray(axes.figure.canvas.buffer_rgba())[::-1][y0:y1, x0:x1] < 255)


@pytest.mark.parametrize("kind", ["cdf", "sweep", "bars", "tradeoff"])
@pytest.mark.parametrize("own", [False, True])
def test_it_stands_inside_and_covers_nothing(kind, own):
    where = {"ax": pyplot.subplots(figsize=(4, 3))[1]} if own else {"width": 3.5}
    axes = plot(swept(), kind, scheme=["c-obe", "l-mr"], **where)
    assert ink_under_the_legend(axes) == 0


def test_it_moves_when_the_limits_bring_data_under_it():
    axes = plot(swept(), scheme="l-mr", bands=False)
    before = axes.get_legend().get_window_extent().p0
    axes.invert_yaxis()
    assert ink_under_the_legend(axes) == 0
    assert (axes.get_legend().get_window_extent().p0 != before).any()


def test_it_goes_below_where_there_is_no_room_and_the_figure_grows():
    axes = plot(swept(), scheme="l-mr", width=3.5)
    height, limits = axes.figure.get_figheight(), axes.get_ylim()
    axes.fill_between([2, 4], -9, 9, label="mine")
    axes.set_ylim(limits)
    axes.figure.savefig(io.BytesIO(), dpi=100)
    assert axes.get_legend().get_window_extent().y0 > 0
    assert axes.get_legend().get_window_extent().y1 < axes.xaxis.get_tightbbox().y0
    assert axes.figure.get_figheight() > height + 0.2 and axes.get_ylim() == limits


@pytest.mark.parametrize("kind", ["sweep", "bars"])
def test_a_users_curves_join_the_one_legend(kind):
    axes = pyplot.subplots()[1]
    axes.plot([2, 3], [0, 0], label="before")
    before = heading(plot(swept(), kind, ax=axes))
    axes.plot([2, 3], [1, 1], label=r"$\alpha$")
    legend = pyplot.legend()
    assert axes.figure.findobj(Legend) == [legend] == [axes.get_legend()]
    assert (entries(axes), heading(axes)) == ([*SCHEMES, "before", r"$\alpha$", INTERVAL], before)
    assert [text.get_parse_math() for text in legend.texts[2:5]] == [False, True, True]


@pytest.mark.parametrize("kind", ["sweep", "cdf"])
def test_on_a_new_figure_they_join_unasked_and_the_axes_follow(kind):
    axes = pickle.loads(pickle.dumps(plot(swept(), kind, scheme="l-mr")))
    axes.plot([3, 30], [0.5, 30], label="mine")
    assert ink_under_the_legend(axes) == 0
    assert "mine" in entries(axes) and axes.get_xlim()[1] > 30 < axes.get_ylim()[1]
    assert len(axes.figure.findobj(Legend)) == 1


def test_the_users_options_and_own_legends_hold():
    axes = plot(swept())
    axes.legend(loc="lower left", ncols=2, title="Mine", fontsize=6)
    (line,) = axes.plot([2, 4], [1, 1], label="mine")
    axes.figure.canvas.draw()
    assert (entries(axes), heading(axes)) == ([*SCHEMES, "mine", INTERVAL], "Mine")
    assert abs(axes.get_legend().get_window_extent().p0 - axes.bbox.p0).max() < 10
    axes.legend([line], ["only"])
    axes.plot([2, 4], [2, 2], label="more")
    axes.figure.canvas.draw()
    assert entries(axes) == ["only"]
    axes.clear()
    axes.plot([0, 1], label="new")
    assert [text.get_text() for text in axes.legend().texts] == ["new"]


def test_curves_that_the_user_changed_are_shown_as_they_now_are():
    axes = plot(swept(), bands=False)
    curves(axes)["L-MR"].set(color="red", label="MR")
    curves(axes)["C-OBE"].remove()
    assert axes.legend().legend_handles[1].get_color() == "red"
    assert entries(axes) == ["DG-OBE", "MR"]


def test_a_program_for_the_last_release_finds_the_legend_on_the_figure():
    axes = plot(swept())
    axes.figure.legends[0].remove()
    axes.plot([2, 4], [1, 1], label="mine")
    axes.figure.canvas.draw()
    assert axes.figure.findobj(Legend) == []


def test_a_second_plot_joins_the_first_and_is_told_apart():
    axes = plot(swept(), "cdf", scheme="l-mr", point=0)
    plot(swept(), "cdf", scheme="l-mr", point=1, ax=axes)
    assert (entries(axes), heading(axes)) == (["L-MR, K = 4", "L-MR, K = 2"], "UatF bound")
    assert [line.get_linestyle() for line in axes.lines] == ["-", "--"]
    other = swept().model_copy(
        update={"scenario": swept().scenario.model_copy(update={"name": "B"})}
    )
    axes = plot(other, scheme="l-mr", ax=plot(swept(), scheme="l-mr"))
    assert entries(axes) == ["L-MR (Swept)", "L-MR (B)", INTERVAL]


def test_each_subplot_keeps_its_own():
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 4), layout="constrained")
    plot(swept(), ax=left)
    plot(cased(), scheme="dg-obe", ax=right)
    right.axhline(1, label="mine too")
    right.legend()
    figure.canvas.draw()
    assert entries(left) == [*SCHEMES, INTERVAL]
    assert entries(right) == ["mine", "textbook", "mine too", INTERVAL]


@pytest.mark.parametrize("afterwards", [False, True])
def test_an_anchor_outside_is_followed_and_counts_in_the_layout(afterwards):
    axes, anchor = plot(swept(), scheme="l-mr"), (1.02, 0, 0.5, 1)
    if afterwards:
        axes.get_legend().set_bbox_to_anchor(anchor)
    else:
        axes.legend(bbox_to_anchor=anchor)
    axes.figure.canvas.draw()
    box = axes.get_legend().get_window_extent()
    assert axes.bbox.x1 < box.x0 and box.x1 == axes.get_tightbbox().x1
