"""The distribution of per-UE SE."""

import numpy as np

from cfobe.plots.choice import PlotChoice
from cfobe.plots.curves import chosen_curves
from cfobe.plots.key import Key
from cfobe.plots.lines import Lines
from cfobe.plots.readings import Mark, Readings
from cfobe.plots.sheet import Sheet
from cfobe.plots.style import closed_form_ring
from cfobe_engine import Result, Series
from cfobe_engine.numerics.arrays import RealArray
from cfobe_engine.scenario.presets import Metric

MOST_STEPS = 1500
MARKERS = 5


def _sorted_se(series: Series) -> RealArray:
    return np.sort(np.asarray(series.se), axis=None)


def _note_percentiles(readings: Readings, label: str, se: RealArray) -> None:
    """As the summary has its own, which lie between two UEs. Each is marked on its step."""
    readings.along = "y"
    values = np.quantile(se, np.arange(1, 100) / 100)
    heights = np.searchsorted(se, values, "right") / len(se)
    for percent, (value, height) in enumerate(zip(values, heights, strict=True), 1):
        name = f"CDF = {percent / 100:.2f}" + ", the median" * (percent == 50)
        readings.add(percent / 100, name, Mark(label, (value, height), [(value, 0)]))


def _steps(se: RealArray) -> tuple[RealArray, RealArray]:
    ranks = np.unique(np.linspace(0, len(se) - 1, MOST_STEPS).astype(int))
    return np.r_[se[0], se[ranks]], np.r_[0, (ranks + 1) / len(se)]


def draw_cdf(sheet: Sheet, result: Result, choice: PlotChoice, metric: Metric) -> Key:
    axes, values = sheet.axes, []
    lines = Lines(sheet, chosen_curves(result, choice))
    for index, (curve, style) in enumerate(zip(lines.curves, lines.styles, strict=True)):
        x, y = _steps(se := _sorted_se(curve.line[0]))
        # Staggered, so that curves that coincide still show their markers.
        levels = (np.arange(MARKERS) + (index + 0.5) / len(lines.curves)) / MARKERS
        marked = np.unique(np.searchsorted(y, levels)).tolist()
        label = lines.labels[index]
        (line,) = axes.plot(x, y, drawstyle="steps-post", markevery=marked, label=label, **style)
        line.sticky_edges.x.append(0)
        line.sticky_edges.y.extend([0, 1])
        for closed in curve.rings:
            axes.plot(
                _steps(_sorted_se(closed))[0][marked], y[marked], **style | closed_form_ring()
            )
        values.append(x)
        _note_percentiles(sheet.readings, label, se)
    sheet.label("SE per UE [bit/s/Hz]", "CDF")
    # Limits are left to follow the data, of which a user may add more.
    axes.update_datalim([(0, 0), (axes.dataLim.x1 or 1, 1)])
    axes.margins(x=0.03)
    return lines.key(values, ("right",))
