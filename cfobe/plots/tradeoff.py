"""SE against what it costs, with a point for each series. A swept number joins them into lines."""

import numpy as np
from matplotlib.axis import Axis

from cfobe.metrics import COUNTS
from cfobe.plots import labels
from cfobe.plots.choice import PlotChoice, tradeoff_axes
from cfobe.plots.counts import CountScale
from cfobe.plots.curves import chosen_curves, measurable
from cfobe.plots.key import Key, error_bar_entry
from cfobe.plots.lines import NO_LINE, Lines
from cfobe.plots.readings import Mark
from cfobe.plots.sheet import Sheet
from cfobe.plots.style import ERROR_BAR, closed_form_ring
from cfobe.plots.values import estimate
from cfobe_engine import Result, Series
from cfobe_engine.numerics.arrays import RealArray
from cfobe_engine.scenario.presets import Metric
from cfobe_engine.scenario.sweeps import SweepValue

GROWTH = 0.7, 1.6
"""The markers' size at the start of a sweep and at its end."""


class _Plain(CountScale):
    """Linear from 0, for what is no count."""

    def __init__(self, values: RealArray) -> None:
        super().__init__(values)
        self.log = False

    def mark(self, axis: Axis) -> None:
        name = axis.axis_name  # type: ignore[attr-defined]
        axis.axes.set(**{f"{name}lim": (0, 1.08 * axis.get_data_interval()[1] or 1)})


def draw_tradeoff(sheet: Sheet, result: Result, choice: PlotChoice, metric: Metric) -> Key:
    axes, metrics = sheet.axes, tradeoff_axes(choice, metric)
    axis = labels.numeric_axis(result.scenario) if choice.point is None else None
    along = axis.parameter if axis and len(axis.values) > 1 else None
    # A null is the sweep's far end.
    order: list[SweepValue] = [*axis.values] if axis and along else [None]
    order.sort(key=lambda at: (at is None, at))
    growth = np.linspace(*GROWTH, len(order)) if along else np.full(1, 1.3)
    curves, left_out = measurable(chosen_curves(result, choice, along), *metrics)
    lines = Lines(sheet, curves, joined=bool(along))

    def table(series: list[Series], interval: bool) -> RealArray:
        """Rows of the place in the sweep, x, half its interval, y and half its interval."""
        rows = [
            [order.index(one.point.get(along or ""))]
            + [part for name in metrics for part in estimate(result.scenario, one, name, interval)]
            for one in series
        ]
        return np.nan_to_num(sorted(rows)).T

    tables = [table(curve.line, choice.bands) for curve in lines.curves]
    _, all_x, _, all_y, _ = np.hstack(tables)
    across, up = (
        (CountScale if name in COUNTS else _Plain)(values)
        for name, values in zip(metrics, (all_x, all_y), strict=True)
    )
    values, intervals = [], False
    for index, (curve, style) in enumerate(zip(lines.curves, lines.styles, strict=True)):
        places, x, half_x, y, half_y = tables[index]
        values.append(np.r_[across.share(x), up.share(y), 1])
        at_x, at_y = across.place(x), up.place(y)
        axes.plot(at_x, at_y, label=lines.labels[index], markevery=[], **style)
        for place, one_x, one_y in zip(places.astype(int), at_x, at_y, strict=True):
            size = growth[place] * style["markersize"]
            axes.plot(one_x, one_y, **style | NO_LINE | {"markersize": size})
        for at, place in enumerate(places.astype(int)):
            numbers = [(y[at], half_y[at]), (x[at], half_x[at])]
            stop = labels.setting_label(along, order[place]) if along else ""
            mark = Mark(lines.labels[index], (at_x[at], at_y[at]), numbers)
            sheet.readings.add(place, stop, mark)
        for name, scale, value, half in ("xerr", across, x, half_x), ("yerr", up, y, half_y):
            if (known := half > 0).any():
                ends = scale.place(np.array([value - half, value + half])) - scale.place(value)
                error = {name: np.abs(ends[:, known]), "color": style["color"], "zorder": 1}
                axes.errorbar(at_x[known], at_y[known], **error, **ERROR_BAR)
                intervals = True
        if curve.rings:
            _, x, _, y, _ = table(curve.rings, False)
            axes.plot(across.place(x), up.place(y), **style | closed_form_ring(2.4))

    sheet.label(*(labels.METRICS[name] for name in metrics))
    sheet.readings.metrics = metrics[::-1]
    across.mark(axes.xaxis)
    up.mark(axes.yaxis)
    key = lines.key(values, ("top",))
    key.notes += left_out
    if along:
        key.notes.insert(0, f"Markers grow {labels.sweep_span(along, order)}")
    if intervals:
        key.symbols.append(error_bar_entry())
    return key
