"""A metric as bars, in a group for each setting. They lie on their side where they would crowd."""

import itertools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch

from cfobe.metrics import COUNTS, value_of
from cfobe.plots import labels
from cfobe.plots.choice import PlotChoice
from cfobe.plots.counts import count_formatter
from cfobe.plots.curves import (
    Curve,
    bound_name,
    chosen_curves,
    distinct,
    first_settings,
    measurable,
    shared_words,
)
from cfobe.plots.key import Key, error_bar_entry, ring_entry
from cfobe.plots.readings import Mark
from cfobe.plots.room import Side
from cfobe.plots.sheet import LINE_HEIGHT, Sheet
from cfobe.plots.style import ERROR_BAR, LITERAL, closed_form_ring, tint
from cfobe.plots.values import estimate
from cfobe_engine import Result
from cfobe_engine.scenario.presets import Metric

FEWEST_GROUPS, MOST_GROUPS, MOST_BARS = 12, 48, 144
"""A plot holds as many groups as make `MOST_BARS`, within these limits."""
THINNEST = 6
"""Points, for a hatch to show."""
TALLEST = 12 * 72
FILL = 0.86
_SHADES = {"uatf": 0.4, "standard": 0.75, "genie": 0.12}


@dataclass(frozen=True)
class _Layout:
    upright: bool
    names: list[str]
    name_size: float
    pitch: float
    """From one bar of a group to the next, in points."""


def _lay_out(sheet: Sheet, settings: list[str], rows: int) -> _Layout:
    size, groups = sheet.tick_size, len(settings)
    slot = sheet.axes_width / groups
    words = [word for setting in settings for word in re.split("(?<!=) (?!=)", setting)]
    if FILL * slot / rows >= THINNEST and all(sheet.text_width(w, size) < slot - 4 for w in words):
        names = [sheet.wrap(setting, slot - 4, size) for setting in settings]
        if all(name.count("\n") < 3 for name in names):
            return _Layout(True, names, size, FILL * slot / rows)
    names = [sheet.wrap(setting, 0.45 * sheet.axes_width, size) for setting in settings]
    name_height = LINE_HEIGHT * size * (max(name.count("\n") for name in names) + 1) + 4
    pitch = LINE_HEIGHT * sheet.small_size if groups * rows <= 48 else THINNEST
    sheet.ask_height(groups * max(name_height, min(rows * pitch / FILL, TALLEST / groups)))
    slot = sheet.axes_height / groups
    if slot < name_height - 4:  # A user's Axes cannot grow.
        names, size = settings, min(size, sheet.small_size)
    return _Layout(False, names, size, FILL * slot / rows)


def _figures(value: float, metric: Metric) -> str:
    if metric in COUNTS:
        return count_formatter()(float(f"{value:.3g}"))
    return f"{value:.2g}" if value < 0.1 else f"{value:.2f}" if value < 100 else f"{value:.1f}"


def _write_values(sheet: Sheet, layout: _Layout, ends: list[tuple[float, float, str]]) -> float:
    """Write each (place, end, text) beyond its bar, if there is room. Gives the room taken."""
    size = sheet.small_size
    if layout.pitch < size:
        return 0
    widest = max(sheet.text_width(text, size) for _, _, text in ends)
    turned = layout.upright and widest + 2 > layout.pitch
    flat = layout.upright and not turned
    for place, end, text in ends:
        sheet.axes.annotate(
            text,
            (place, end) if layout.upright else (end, place),
            (0, 3) if layout.upright else (4, 0),
            textcoords="offset points",
            fontsize=size,
            rotation=90 * turned,
            rotation_mode="anchor",
            ha="center" if flat else "left",
            va="bottom" if flat else "center_baseline",
        )
    return (size if flat else widest) + 4


def _frame(sheet: Sheet, layout: _Layout, metric: Metric, highest: float, room: float) -> None:
    axes, count = sheet.axes, len(layout.names)
    groups = axes.xaxis if layout.upright else axes.yaxis
    groups.set_ticks(range(count), layout.names, **LITERAL)
    groups.set_tick_params(length=0, labelsize=layout.name_size)
    groups.grid(False)
    length = sheet.axes_height if layout.upright else sheet.axes_width * 0.55
    limits = 0, 1.04 * highest / max(1 - room / length, 0.5) or 1
    if metric in COUNTS:
        (axes.yaxis if layout.upright else axes.xaxis).set_major_formatter(count_formatter())
    if layout.upright:
        sheet.label("", labels.METRICS[metric])
        axes.set(xlim=(-0.5, count - 0.5), ylim=limits)
    else:
        sheet.label(labels.METRICS[metric], "")
        axes.set(xlim=limits, ylim=(count - 0.5, -0.5))


def _shown_rows(sheet: Sheet, curves: list[Curve]) -> dict[tuple[str, str], str]:
    """The label of each scheme and bound that is drawn, with a scheme's bounds side by side."""
    schemes = distinct(curve.scheme for curve in curves)
    rows: dict[tuple[str, str], list[Curve]] = {}
    for curve in sorted(curves, key=lambda curve: schemes.index(curve.scheme)):
        rows.setdefault((curve.scheme, curve.bound), []).append(curve)
    several_bounds = len({bound for _, bound in rows}) > 1
    names = [
        own[0].name + f", {bound_name(own[0].bound, own)}" * several_bounds for own in rows.values()
    ]
    shown = sheet.readings.shown(names, [{"color": own[0].look.colour} for own in rows.values()])
    return dict(itertools.compress(zip(rows, names, strict=True), shown))


def draw_bars(sheet: Sheet, result: Result, choice: PlotChoice, metric: Metric) -> Key:
    axes, (curves, uncounted) = sheet.axes, measurable(chosen_curves(result, choice), metric)
    most = MOST_BARS // len({(curve.scheme, curve.bound) for curve in curves})
    curves, left_out = first_settings(curves, min(max(most, FEWEST_GROUPS), MOST_GROUPS))
    rows = _shown_rows(sheet, curves)
    curves = [curve for curve in curves if (curve.scheme, curve.bound) in rows]
    settings = distinct(curve.setting for curve in curves)
    # Cases may have different schemes, and a group keeps no gap for those that it lacks.
    drawn = {(curve.setting, curve.scheme, curve.bound) for curve in curves}
    groups = {setting: [row for row in rows if (setting, *row) in drawn] for setting in settings}
    widest = max(map(len, groups.values()))
    layout = _lay_out(sheet, settings if len(settings) > 1 else [""], widest)
    order = slice(None, None, 1 if layout.upright else -1)

    entries: list[Any] = []
    ends, intervals, highest = [], False, 0.0
    for scheme, bound in rows:
        own = [curve for curve in curves if (curve.scheme, curve.bound) == (scheme, bound)]
        among = [groups[curve.setting] for curve in own]
        shifts = np.array([group.index((scheme, bound)) - (len(group) - 1) / 2 for group in among])
        places = [settings.index(curve.setting) for curve in own] + shifts * FILL / widest
        found = [estimate(result.scenario, curve.line[0], metric, choice.bands) for curve in own]
        (values, half), look = np.nan_to_num(found).T, own[0].look
        style: dict[str, Any] = {
            "label": rows[scheme, bound],
            "facecolor": tint(look.colour, _SHADES[bound]),
            "edgecolor": tuple(0.75 * part for part in to_rgb(look.colour)),
            "hatch": look.hatch,
            "linewidth": 0.7,
        }
        (axes.bar if layout.upright else axes.barh)(places, values, 0.9 * FILL / widest, **style)
        entries.append(Patch(**style))
        if (known := half > 0).any():
            x, y = (places[known], values[known])[order]
            error: dict[str, Any] = {"yerr" if layout.upright else "xerr": half[known]}
            axes.errorbar(x, y, color="black", **error, **ERROR_BAR)
            intervals = True
        for curve, place, value, reach in zip(own, places, values, half, strict=True):
            end, closed = value + reach, None
            for series in curve.rings:
                closed = value_of(series, metric)
                axes.plot(*[place, closed][order], color="0.2", **closed_form_ring(0.9))
                end = max(end, closed)
            ends.append((place, end, _figures(value, metric)))
            highest = max(highest, end)
            mark = Mark(style["label"], (place, value)[order], [(value, reach)], closed)
            sheet.readings.add(settings.index(curve.setting), curve.setting, mark)

    sheet.readings.metrics, sheet.readings.along = [metric], "x" if layout.upright else "y"
    _frame(sheet, layout, metric, highest, _write_values(sheet, layout, ends))
    symbols: list[Any] = [ring_entry(0.9)] * any(curve.rings for curve in curves)
    symbols += [error_bar_entry()] * intervals
    sides: tuple[Side, ...] = ("top",) if layout.upright else ("right",)
    return Key(entries, shared_words(curves), [*left_out, *uncounted], symbols, sides=sides)
