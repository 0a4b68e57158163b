"""A metric along a swept number."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.transforms import ScaledTranslation

from cfobe.metrics import COUNTS, value_of
from cfobe.plots import labels
from cfobe.plots.choice import PlotChoice
from cfobe.plots.coincidence import coinciding
from cfobe.plots.counts import CountScale
from cfobe.plots.curves import chosen_curves, measurable
from cfobe.plots.key import Key, band_entry, error_bar_entry
from cfobe.plots.lines import NO_LINE, NO_MARKER, Lines, Style
from cfobe.plots.readings import Mark
from cfobe.plots.sheet import Sheet
from cfobe.plots.style import BAND, ERROR_BAR, closed_form_ring, tint
from cfobe.plots.values import estimate
from cfobe_engine import Result, Series
from cfobe_engine.numerics.arrays import RealArray
from cfobe_engine.scenario.presets import Metric
from cfobe_engine.scenario.sweeps import SweepAxis

MOST_MARKERS = 12
LEAST_SPAN = 0.04
"""Of the y axis, as a share of its top: rounding errors must not look like a trend."""


class _Scale:
    """Where the swept values lie. A null stands apart, to the right of the others."""

    def __init__(self, axis: SweepAxis) -> None:
        self.axis = axis
        self.finite = finite = sorted(float(value) for value in axis.values if value is not None)
        # Logarithmic, where evenly drawn positive values would crowd the start.
        self.log = len(finite) > 2 and finite[0] > 0 and finite[-1] >= 20 * finite[len(finite) // 4]
        last, span = (finite[-1], finite[-1] - finite[0]) if finite else (0, 0)
        self.beyond = last * (last / finite[0]) ** 0.25 if self.log else last + (span / 5 or 1)

    def place(self, series: Series) -> float:
        value = series.point[self.axis.parameter]
        return self.beyond if value is None else float(value)

    def mark(self, sheet: Sheet) -> None:
        """Ticks at the swept values, as far as their labels have room."""
        axes, null = sheet.axes, None in self.axis.values
        axes.set_xscale("log" if self.log else "linear")
        axes.margins(x=0.08 if null else 0.04)
        sheet.swept.update(self.finite)
        if len(sheet.swept) > 10 and not null and not self.log:
            return
        names = {value: f"{value:.10g}".replace("-", "−") for value in sorted(sheet.swept)}
        names |= {self.beyond: labels.null_label(self.axis.parameter)} if null else {}
        places = np.log(list(names)) if self.log else np.array(list(names))
        points = (places - places[0]) / (np.ptp(places) or 1) * 0.85 * sheet.axes_width
        ticks: dict[float, str] = {}
        taken = -np.inf
        for (value, name), at in zip(names.items(), points, strict=True):
            half = sheet.text_width(name, sheet.tick_size) / 2 + 2
            if at - half < taken and value == self.beyond:
                ticks.popitem()
            if at - half >= taken or value == self.beyond:
                ticks[value], taken = name, at + half
        axes.set_xticks(list(ticks), list(ticks.values()), usetex=False)
        axes.minorticks_off()


class _Band(Polygon):
    """Translucent, but for PostScript, which has no transparency and gets a tint."""

    def __init__(self, outline: RealArray, colour: str) -> None:
        super().__init__(outline, linewidth=0, zorder=0.3)
        self._colour = colour

    def draw(self, renderer: RendererBase) -> None:
        opaque = self.figure is not None and self.figure.canvas.get_default_filetype() == "ps"
        self.set_color(tint(self._colour, BAND) if opaque else to_rgba(self._colour, BAND))
        super().draw(renderer)


def _band(axes: Axes, x: RealArray, ends: RealArray, colour: str) -> None:
    """Its edges still show where another band covers it."""
    edges = np.c_[x, ends[0]], np.c_[x, ends[1]]
    axes.add_patch(_Band(np.r_[edges[0], edges[1][::-1]], colour))
    for edge in edges:
        axes.plot(*edge.T, "-", color=tint(colour, 0.4), linewidth=0.35, zorder=0.7)


def _lone_point(axes: Axes, x: float, y: float, ends: RealArray, style: Style) -> None:
    """A point with no neighbour still needs a stub of line, to show its dashes."""
    axes.plot(x, y, **style | NO_LINE)
    if ends[1] > y:
        axes.errorbar(x, y, np.abs(ends - y)[:, None], color=style["color"], **ERROR_BAR)
    stub = Line2D([-0.15, 0.15], [0, 0], **style | NO_MARKER)
    to_point = ScaledTranslation(x, y, axes.transData)  # type: ignore[arg-type]
    stub.set(transform=axes.figure.dpi_scale_trans + to_point, in_layout=False)
    axes.add_artist(stub)


def _fit_y(axes: Axes, floor: float) -> None:
    """The limits are left to follow the data, of which a user may add more. An interval does not
    take them below `floor`."""
    low, high = max(axes.dataLim.y0, floor), axes.dataLim.y1
    lack = max((LEAST_SPAN * high or 1) - (high - low), 0)
    low = max(low - lack / 2, floor)
    axes.dataLim.intervaly = low, max(high + lack / 2, low + lack)
    axes.margins(y=0.05)


def draw_sweep(sheet: Sheet, result: Result, choice: PlotChoice, metric: Metric) -> Key:
    axes, axis = sheet.axes, labels.numeric_axis(result.scenario)
    assert axis is not None
    curves, left_out = measurable(chosen_curves(result, choice, axis.parameter), metric)
    scale, lines = _Scale(axis), Lines(sheet, curves)

    def along(series: list[Series], interval: bool) -> RealArray:
        """The places, the values and half their intervals, shaped (3, points)."""
        rows = [
            (scale.place(one), *estimate(result.scenario, one, metric, interval)) for one in series
        ]
        return np.array(sorted(rows)).T

    tables = [along(curve.line, choice.bands) for curve in lines.curves]
    values = [y for _, y, _ in tables]
    counts = CountScale(np.hstack(values)) if metric in COUNTS else None
    height = counts.place if counts else np.asarray
    # Curves that coincide take turns to show their markers.
    turns = {i: (turn, len(group)) for group in coinciding(values) for turn, i in enumerate(group)}
    bands = bars = False
    floor = min(axes.dataLim.y0, 0)
    for index, (curve, style) in enumerate(zip(lines.curves, lines.styles, strict=True)):
        x, y, half = tables[index]
        closed = {scale.place(one): value_of(one, metric) for one in curve.rings}
        for at, drawn, *numbers in zip(x, height(y), y, half, strict=True):
            name = labels.setting_label(axis.parameter, None if at == scale.beyond else at)
            mark = Mark(lines.labels[index], (at, drawn), [numbers], closed.get(at))
            sheet.readings.add(at, name, mark)
        y, ends = height(y), height(np.maximum([y - half, y + half], 0))
        joined = (x < scale.beyond) & ((x < scale.beyond).sum() > 1)
        (turn, sharing), step = turns[index], max(1, len(x) // MOST_MARKERS)
        every = (turn * step, sharing * step)
        axes.plot(x[joined], y[joined], markevery=every, label=lines.labels[index], **style)
        if (half[joined] > 0).any():
            _band(axes, x[joined], ends[:, joined], style["color"])
            bands = True
        for at, value, own in zip(x[~joined], y[~joined], ends.T[~joined], strict=True):
            _lone_point(axes, at, value, own, style)
            bars |= own[1] > value
        if curve.rings:
            ringed = ~joined | (np.arange(len(x)) % step == 0)
            x, y, _ = along(curve.rings, False)[:, ringed]
            axes.plot(x, height(y), **style | closed_form_ring())

    scale.mark(sheet)
    sheet.readings.metrics, sheet.readings.along = [metric], "x"
    sheet.label(labels.axis_label(axis.parameter), labels.METRICS[metric])
    if counts and counts.log:
        counts.mark(axes.yaxis)
    else:
        _fit_y(axes, floor)
        if counts:
            counts.mark_ticks(axes.yaxis)
    key = lines.key(values, ("top", "bottom"))
    key.notes += left_out
    if bands or bars:
        key.symbols.append(band_entry(bars) if bands else error_bar_entry())
    return key
