"""A legend in each number of columns, and one that finds its own place when it is drawn."""

import re
from collections.abc import Iterator
from typing import Any

from matplotlib.backend_bases import RendererBase
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from cfobe.plots.key import Contents, Entry
from cfobe.plots.room import Room
from cfobe.plots.sheet import Sheet
from cfobe.plots.style import LITERAL

SPACING = {"handletextpad": 0.5, "columnspacing": 1.0, "borderpad": 0.3, "labelspacing": 0.25}
"""In units of the font's size."""
Grid = list[list[int | None]]


class PlacedLegend(Legend):
    """Its "best" place follows the data, the limits and the figure's size."""

    below = False
    spans_figure = False

    def get_in_layout(self) -> bool:
        """Inside, it needs no room, and each look at it would search for its place."""
        is_moved = self.get_bbox_to_anchor() is not self.parent.bbox or vars(self)["_loc_real"] != 0
        return super().get_in_layout() and (self.below or is_moved)

    def size(self, renderer: RendererBase) -> tuple[float, float]:
        box = self.get_children()[0].get_bbox(renderer)  # type: ignore[attr-defined]
        return box.width, box.height

    def _find_best_position(
        self, width: float, height: float, renderer: RendererBase
    ) -> tuple[float, float]:
        """matplotlib's tries only nine places, and sees no error bars or markers."""
        axes: Any = self.axes
        if self.get_bbox_to_anchor() is not axes.bbox:
            return super()._find_best_position(width, height, renderer)  # type: ignore[misc]
        if not self.below:
            return Room(axes, renderer).spot(width, height)[:2]
        ticks: Any = axes.xaxis.get_tightbbox(renderer) if axes.axison else None
        above: Any = axes.figure.bbox if self.spans_figure else axes.bbox
        gap: Any = renderer.points_to_pixels(3)
        top = min((ticks or axes.bbox).y0, axes.bbox.y0) - gap
        return above.intervalx.mean() - width / 2, top - height


def _grids(count: int, split: int) -> Iterator[Grid]:
    """The entries' indices in columns of one length, from one column to one row."""
    indices = list(range(count))
    yield [[*indices]]
    parts = indices[:split], indices[split:]
    by_width: dict[int, Grid] = {}
    for rows in range(count - 1, 0, -1):
        columns = [part[at : at + rows] for part in parts for at in range(0, len(part), rows)]
        by_width[len(columns)] = [[*one, *[None] * (rows - len(one))] for one in columns]
    yield from by_width.values()


class Shapes:
    """The legends of these contents that are at most `room` points wide."""

    def __init__(self, sheet: Sheet, held: Contents, room: float, options: dict[str, Any]) -> None:
        self._sheet, self._held, self._options = sheet, held, options
        size = sheet.small_size
        self._room = room = room - 2 * SPACING["borderpad"] * size
        self._length = 2.6 if any(isinstance(one.handle, Line2D) for one in held.entries) else 1.8
        handle = (self._length + SPACING["handletextpad"]) * size
        self._entries = [
            one._replace(label=sheet.wrap(one.label, room - handle, size)) if one.literal else one
            for one in held.entries
        ]
        widths = [handle + sheet.text_width(one.label, size) for one in self._entries]
        gap = SPACING["columnspacing"] * size
        self._grids: list[tuple[Grid, float]] = []
        for grid in _grids(len(widths), held.split):
            width = sum(max(widths[at] for at in one if at is not None) + gap for one in grid) - gap
            if width <= room or not self._grids:
                self._grids.append((grid, width))

    def _heading(self, width: float) -> str:
        """Broken at its commas first."""
        sheet, size, lines = self._sheet, self._sheet.small_size, []
        for sentence in self._held.heading:
            first, *parts = re.split("(?<=,) ", sentence)
            lines.append(first)
            for part in parts:
                if sheet.text_width(joined := f"{lines[-1]} {part}", size) <= width:
                    lines[-1] = joined
                else:
                    lines.append(part)
        return "\n".join(sheet.wrap(line, width, size) for line in lines)

    def _legend(self, grid: Grid, heading: str, **style: Any) -> PlacedLegend:
        blank = Entry(Line2D([], [], linestyle="none"), "")
        cells = [blank if at is None else self._entries[at] for column in grid for at in column]
        own = {"ncols": len(grid), "title": heading or None, "handlelength": self._length}
        options: dict[str, Any] = self._sheet.legend_style | SPACING | own | style | self._options
        legend = PlacedLegend(
            self._sheet.axes, [one.handle for one in cells], [one.label for one in cells], **options
        )
        literal = {one.label for one in cells if one.literal}
        for text in legend.get_texts():
            text.set(**LITERAL if text.get_text() in literal else {})
        if "title" not in self._options:
            legend.get_title().set(multialignment="center", **LITERAL)
        return legend

    def upright(self) -> PlacedLegend:
        grid, width = self._grids[0]
        return self._legend(grid, self._heading(max(width, self._room / 2)))

    def narrow(self) -> PlacedLegend | None:
        """With long labels in several lines, unless that breaks a word."""
        half = Shapes(self._sheet, self._held, self._room / 2, self._options)
        pairs = zip(half._entries, self._entries, strict=True)
        is_whole = all(one.label.split() == other.label.split() for one, other in pairs)
        return half.upright() if is_whole and half._entries != self._entries else None

    def flat(self) -> PlacedLegend:
        return self._legend(self._grids[-1][0], self._heading(self._room), frameon=False)

    def all(self) -> Iterator[PlacedLegend]:
        for grid, width in self._grids:
            widths = max(width, 0.35 * self._room), max(width, 0.6 * self._room), self._room
            for heading in dict.fromkeys(map(self._heading, widths)):
                yield self._legend(grid, heading)
