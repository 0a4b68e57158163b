"""Drawing any kind of plot, on a figure of ours or on a user's Axes."""

from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes

from cfobe.plots import style
from cfobe.plots.bars import draw_bars
from cfobe.plots.cdf import draw_cdf
from cfobe.plots.choice import PlotChoice, resolve
from cfobe.plots.key import Key, named_artists
from cfobe.plots.labels import printable
from cfobe.plots.legend import AxesLegend
from cfobe.plots.network_map import draw_map
from cfobe.plots.paper import PaperFigure
from cfobe.plots.sheet import Sheet, points
from cfobe.plots.sweep import draw_sweep
from cfobe.plots.tradeoff import draw_tradeoff
from cfobe_engine import Result
from cfobe_engine.scenario.presets import Metric, PlotKind

DRAW: dict[PlotKind, Callable[[Sheet, Result, PlotChoice, Metric], Key]] = {
    "cdf": draw_cdf,
    "sweep": draw_sweep,
    "bars": draw_bars,
    "map": draw_map,
    "tradeoff": draw_tradeoff,
}


def _draw(sheet: Sheet, result: Result, choice: PlotChoice) -> Key:
    kind, metric = resolve(result.scenario, choice)
    sheet.readings.hide = choice.hide
    sheet.axes.set_axisbelow(True)
    sheet.axes.grid(True, color=style.GRID, linewidth=0.5)
    earlier = {id(artist) for artist, _ in named_artists(sheet.axes)}
    key = DRAW[kind](sheet, result, choice, metric)
    key.name = printable(result.scenario.name or "")
    key.drawn = [one for one in named_artists(sheet.axes) if id(one[0]) not in earlier]
    return key


def _add_title(sheet: Sheet, result: Result, choice: PlotChoice, width: float) -> None:
    if choice.title and result.scenario.name:
        title = sheet.wrap(printable(result.scenario.name), width, points("axes.titlesize"))
        sheet.axes.set_title(title, **style.LITERAL)


def _fit_height(figure: PaperFigure, sheet: Sheet) -> None:
    """Make the figure as tall as the axes want to be, with all that is around them."""
    axes, engine = sheet.axes, figure.get_layout_engine()
    if engine is None or figure.get_figheight() != figure.fitted_height:
        return
    outer = axes.get_tightbbox(for_layout_only=True)
    assert outer is not None
    around = (outer.height - axes.bbox.height) / figure.dpi
    height = round(sheet.axes_height / 72 + around + 0.08, 2)
    if height != figure.fitted_height:
        figure.set_figheight(height)
        figure.fitted_height = height
        engine.execute(figure)


def _await_own_curves(axes: Axes) -> None:
    """A user's curves get our width, and colours that ours have not taken."""
    taken = [line.get_color() for line in axes.lines]
    colours = sorted((look.colour for look in style.OWN_LOOKS), key=taken.__contains__)
    widths = [matplotlib.rcParams["lines.linewidth"]] * len(colours)
    axes.set_prop_cycle(color=colours, linewidth=widths)


def draw_on_figure(
    figure: PaperFigure, result: Result, choice: PlotChoice, fonts: dict[Any, Any] | None = None
) -> Axes:
    """Fill an empty figure, in our style but for any rcParams in `fonts`."""
    with matplotlib.style.context(["default", style.settings(choice.width) | (fonts or {})]):
        axes, figure.fitted_height = figure.subplots(), figure.get_figheight()
        sheet = Sheet(axes, alone=True)
        # Ticks are made as they are needed, also after these settings are gone.
        axes.tick_params(labelfontfamily=matplotlib.rcParams["font.family"])
        axes.tick_params("x", labelsize=sheet.tick_size)
        axes.tick_params("y", labelsize=points("ytick.labelsize"))
        key = _draw(sheet, result, choice)
        _fit_height(figure, sheet)
        # Text that is centred on the axes has the room from there to the nearer edge.
        centre = axes.get_position().intervalx.mean()
        room = 2 * min(centre, 1 - centre) * sheet.width * 0.94
        axes.set_xlabel(sheet.wrap(axes.get_xlabel(), room, points("axes.labelsize")))
        if axes.get_aspect() != "auto":
            sheet.ask_height(axes.get_position().width * sheet.width)
        axes.set_ylabel(
            sheet.wrap(axes.get_ylabel(), sheet.axes_height + 20, points("axes.labelsize"))
        )
        _add_title(sheet, result, choice, room)
        _fit_height(figure, sheet)
        legend = AxesLegend(sheet)
        legend.after_placing = partial(_fit_height, figure, sheet)
        legend.add(key)
        _await_own_curves(axes)
    return axes


def draw_on_axes(axes: Axes, result: Result, choice: PlotChoice) -> None:
    """In the fonts and line widths of the user, or of an earlier plot, and only on the Axes."""
    legend = AxesLegend.of(axes)
    with matplotlib.rc_context(legend.sheet.settings if legend else style.HATCHES):
        sheet = Sheet(axes, alone=False, earlier=legend.sheet if legend else None)
        key = _draw(sheet, result, choice)
        _add_title(sheet, result, choice, sheet.width)
        (legend or AxesLegend(sheet)).add(key)
