"""An Axes' one legend: inside where it covers no data, and else below."""

import math
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.legend import Legend

from cfobe.plots.key import Key, contents, named_artists
from cfobe.plots.legend_shapes import PlacedLegend, Shapes
from cfobe.plots.room import INSET, Room, Side, extend
from cfobe.plots.sheet import Sheet

SHARES = 0.08, 0.16, 0.24
"""Of an axis, which may be added as room for the legend."""
TALLER, TALLER_SHARES = 1.25, (0.16, 0.24, 0.32)
"""On a figure of ours, a taller Axes still takes less of a page than a legend below it."""
LAST_SHARES = 0.32, 0.4, 0.5, 0.6
"""On a user's figure, a legend below the Axes would be cut off, or squeeze the other Axes."""
_PLACING = {"loc", "bbox_to_anchor", "ncol", "ncols", "mode"}
Limits = tuple[tuple[float, float], tuple[float, float]]


class AxesLegend:
    """Stands in for one Axes' `legend` method, which would lose the heading, the symbols and the
    font, and would take a case's label for mathtext."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.keys: list[Key] = []
        self.after_placing: Callable[[], None] | None = None
        self._options: dict[str, Any] = {}
        self._made: Legend | None = None
        self._named: list[tuple[Any, str]] = []
        self._grown: tuple[Limits, Limits] | None = None
        self._height = sheet.axes_height
        self._background = sheet.axes.patch

    @classmethod
    def of(cls, axes: Axes) -> "AxesLegend | None":
        """None also once the Axes has been cleared, which gives it a new background."""
        found = vars(axes).get("legend")
        return found if isinstance(found, cls) and found._background is axes.patch else None

    def add(self, key: Key) -> None:
        self.keys.append(key)
        vars(self.sheet.axes)["legend"] = self
        self._place(self.keys[0].sides)

    def __call__(self, *arguments: Any, **options: Any) -> Legend:
        """As `Axes.legend`."""
        axes = self.sheet.axes
        if self.of(axes) is not self:
            return type(axes).legend(axes, *arguments, **options)
        if arguments or options.keys() & {"handles", "labels"}:
            with matplotlib.rc_context(self.sheet.settings):
                legend = type(axes).legend(axes, *arguments, **options)
            self._placed()
            return legend
        earlier, self._options = self._options, options
        try:
            return self._place(self._free_sides())
        except Exception:
            self._options = earlier
            raise

    def update(self) -> None:
        """Take in what was added since, unless the user has removed or replaced the legend."""
        axes = self.sheet.axes
        known = {id(artist) for artist, _ in self._named}
        added = any(id(artist) not in known for artist, _ in named_artists(axes))
        if added and self._made and self._made is axes.get_legend() and self._made.get_visible():
            self._place(self._free_sides())

    def _limits(self) -> Limits:
        return self.sheet.axes.get_xlim(), self.sheet.axes.get_ylim()

    def _set_limits(self, limits: Limits) -> None:
        self.sheet.axes.set_xlim(limits[0], auto=None)
        self.sheet.axes.set_ylim(limits[1], auto=None)

    def _free_sides(self) -> tuple[Side, ...]:
        """Limits that the user has set stay."""
        axes = self.sheet.axes
        if self._grown and self._grown[1] == self._limits():
            return self.keys[0].sides
        follows = {"right": axes.get_autoscalex_on()}
        return tuple(s for s in self.keys[0].sides if follows.get(s, axes.get_autoscaley_on()))

    def _place(self, sides: tuple[Side, ...]) -> Legend:
        sheet, axes = self.sheet, self.sheet.axes
        if self._grown and self._grown[1] == self._limits():
            self._set_limits(self._grown[0])
        natural, held = self._limits(), contents(axes, self.keys)
        self._set_height(self._height)
        with matplotlib.rc_context(sheet.settings):
            width = axes.bbox.width * 72 / axes.figure.dpi
            shapes = Shapes(sheet, held, width - 3 * INSET, self._options)
            if self._options.keys() & _PLACING:
                legend = shapes.upright()
            elif inside := self._inside(shapes, sides):
                legend = inside
            else:
                room = 0.97 * sheet.width if sheet.alone else width
                legend = Shapes(sheet, held, room, self._options).flat()
                legend.below, legend.spans_figure = True, sheet.alone
        # As `Axes.legend` does, which takes no subclass.
        type(axes).legend(axes, [], [])
        vars(legend)["_remove_method"] = vars(axes.legend_)["_remove_method"]
        axes.legend_ = self._made = legend
        self._named = named_artists(axes)
        self._grown = (natural, self._limits()) if sides else None
        self._placed()
        return legend

    def _placed(self) -> None:
        if self.after_placing:
            self.after_placing()

    def _set_height(self, height: float) -> None:
        if height != self.sheet.axes_height:
            self.sheet.axes_height = height
            self._placed()

    def _inside(self, shapes: Shapes, sides: tuple[Side, ...]) -> PlacedLegend | None:
        """The smallest that has room, on the least grown axis."""
        if any(key.fills_axes for key in self.keys):
            return None
        sheet, axes = self.sheet, self.sheet.axes
        renderer = RendererAgg(1, 1, axes.figure.dpi)  # type: ignore[no-untyped-call]
        sizes = {legend: legend.size(renderer) for legend in shapes.all()}
        legends = sorted(sizes, key=lambda legend: math.prod(sizes[legend]))
        if narrow := shapes.narrow():
            sizes[narrow] = narrow.size(renderer)
            legends.append(narrow)

        def first_free(shares: tuple[float, ...]) -> PlacedLegend | None:
            natural = self._limits()
            for growth in None, *((side, share) for share in shares for side in sides):
                if growth is None or extend(axes, *growth):
                    room = Room(axes, renderer)
                    for legend in legends:
                        if not room.spot(*sizes[legend]).covered:
                            return legend
                self._set_limits(natural)
            return None

        if not sheet.alone:
            if (found := first_free(SHARES + LAST_SHARES)) or sheet.is_laid_out:
                return found
            room = Room(axes, renderer)
            covered = {legend: room.spot(*sizes[legend]).covered for legend in legends}
            least = min(covered, key=covered.__getitem__)
            return least if math.isfinite(covered[least]) else None
        if (found := first_free(SHARES)) or self._height > sheet.width:
            return found
        self._set_height(TALLER * self._height)
        if not (found := first_free(TALLER_SHARES)):
            self._set_height(self._height)
        return found
