"""The numbers behind a plot's marks, and where those lie, for a page that lets them be read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D

from cfobe.errors import invalid
from cfobe.metrics import COUNTS
from cfobe.plots.labels import METRICS
from cfobe_engine.scenario.presets import Metric

MOST_STOPS = 2000


class Mark(NamedTuple):
    curve: str
    place: Sequence[float]
    """x and y, as they are drawn."""
    numbers: Sequence[Sequence[float]]
    """For each measure: its value, and half its 95% interval, which is NaN or 0 if unknown."""
    closed_form: float | None = None
    """Of the first measure, where it stands beside Monte Carlo."""


@dataclass
class Readings:
    """A stop is where the curves are read together: a swept value, a percentile or a group."""

    hide: Sequence[str] = ()
    metrics: Sequence[Metric] = ()
    """Those of a mark's numbers. Without any, it has a UE's SE."""
    along: Literal["x", "y"] | None = None
    """The axis on which the stops lie, if they do."""
    _styles: dict[str, Mapping[str, Any]] = field(default_factory=dict)
    _stops: dict[float, tuple[str, list[Mark]]] = field(default_factory=dict)

    def shown(self, labels: Sequence[str], styles: Sequence[Mapping[str, Any]]) -> list[bool]:
        """Take note of all curves, and tell which of them to draw."""
        self._styles = dict(zip(labels, styles, strict=True))
        for label in self.hide:
            if label not in labels:
                there = ", ".join(map(repr, labels))
                raise invalid("hide", f"expected one of {there}, found {label[:200]!r}")
        if set(labels) <= set(self.hide):
            raise invalid("hide", "names every curve, which leaves nothing to draw")
        return [label not in self.hide for label in labels]

    def add(self, at: float, name: str, mark: Mark) -> None:
        self._stops.setdefault(at, (name, []))[1].append(mark)

    def on_figure(self, axes: Axes) -> dict[str, Any]:
        """As JSON, once the figure is laid out. Places are shares of it, from its top left."""
        to_figure = axes.transData - axes.figure.transSubfigure
        indices = {label: index for index, label in enumerate(self._styles)}

        def placed(place: Sequence[float]) -> dict[str, float]:
            x, y = to_figure.transform(place)
            return {"x": round(x, 5), "y": round(1 - y, 5)}

        def marked(mark: Mark) -> dict[str, Any]:
            numbers = [[value, half if half > 0 else None] for value, half in mark.numbers]
            fields = {"numbers": numbers, "closed_form": mark.closed_form}
            return fields | {"curve": indices[mark.curve]} | placed(mark.place)

        def stop(at: float) -> dict[str, Any]:
            name, marks = self._stops[at]
            x, y = marks[0].place
            where = self.along and placed((at, y) if self.along == "x" else (x, at))[self.along]
            return {"label": name, "at": where, "marks": list(map(marked, marks))}

        box, stops = axes.get_position(), sorted(self._stops)
        measures = [{"label": METRICS[one], "whole": one in COUNTS} for one in self.metrics]
        return {
            "origin": [box.x0, 1 - box.y0],
            "along": self.along,
            "measures": measures or [{"label": "SE [bit/s/Hz]", "whole": False}],
            "curves": [
                {"label": label, "hidden": label in self.hide} | _swatch(style)
                for label, style in self._styles.items()
            ],
            "stops": list(map(stop, stops[:: math.ceil(len(stops) / MOST_STOPS)])),
        }


def _swatch(style: Mapping[str, Any]) -> dict[str, Any]:
    """`dashes` is null without a line. `marker` has the corners of outlines about 1 wide."""
    line, marker = style.get("linestyle", "none"), MarkerStyle(style.get("marker", "s"))
    # Curves are flattened as finely as they are large.
    outlines = marker.get_path().to_polygons(
        marker.get_transform() + Affine2D().scale(20), closed_only=False
    )
    return {
        "colour": to_hex(style["color"]),
        "fill": to_hex(style.get("markerfacecolor", style["color"])),
        "dashes": None if line == "none" else [] if line == "-" else line[1],
        "marker": [(np.asarray(corners) / 20).round(2).tolist() for corners in outlines],
    }
