"""Where an Axes is free of data. Lengths are in pixels."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.patches import Rectangle
from matplotlib.path import Path

from cfobe_engine.numerics.arrays import RealArray

Side = Literal["top", "bottom", "right"]
CELL, CLEARANCE, INSET = 1.5, 2.0, 3.0
"""Points: the search's step, and the distances kept from the data and from the frame."""


class Spot(NamedTuple):
    """A box's lower left corner, and how many cells with data it covers."""

    x: float
    y: float
    covered: float


class Room:
    """The Axes as a grid of cells, each of which has data or not."""

    def __init__(self, axes: Axes, renderer: RendererBase) -> None:
        self._point = point = float(renderer.points_to_pixels(1))  # type: ignore[arg-type]
        self._frame: Any = axes.bbox.padded(-INSET * point)
        counts = np.maximum(np.array(self._frame.size) / (CELL * point), 1).astype(int)
        self._cell = np.maximum(self._frame.size, point) / counts
        self._taken = np.zeros(counts, bool)
        axes.get_xlim(), axes.get_ylim()  # Limits that follow the data are set when they are read.
        for line in filter(_visible, axes.lines):
            path = line.get_transform().transform_path(line.get_path())
            if line.get_linestyle() != "None":
                self._take_line(path.vertices)
            if line.get_marker() not in ("None", "none", ""):
                self._take_dots(_marked(line), line.get_markersize() / 2)
        for one in filter(_visible, [*axes.texts, *axes.patches, *axes.collections]):
            self._take(one, renderer)
        self._sums = np.pad(self._taken.cumsum(0).cumsum(1), (1, 0))

    def _take(self, artist: Any, renderer: RendererBase) -> None:
        if isinstance(artist, PathCollection):
            dots = artist.get_offset_transform().transform(artist.get_offsets())
            self._take_dots(dots, np.sqrt(artist.get_sizes().max(initial=0)) / 2)
        elif isinstance(artist, Rectangle) or hasattr(artist, "get_text"):
            self._take_box(artist.get_window_extent(renderer))
        else:
            for path in _paths(artist):
                self._take_line(path.vertices)
                if not isinstance(artist, LineCollection):
                    cells = np.argwhere(~self._taken)
                    centres = self._frame.p0 + (cells + 0.5) * self._cell
                    self._taken[*cells[path.contains_points(centres)].T] = True

    def _take_box(self, box: Any) -> None:
        if np.isfinite(box.extents).all():
            ends = box.min - CLEARANCE * self._point, box.max + CLEARANCE * self._point
            low, high = (np.array(ends) - self._frame.p0) / self._cell
            (x0, y0), (x1, y1) = np.clip([np.floor(low), np.ceil(high)], 0, 1e6).astype(int)
            self._taken[x0:x1, y0:y1] = True

    def _take_dots(self, dots: Any, radius: float) -> None:
        reach = round((radius + CLEARANCE) / CELL)
        cells = np.floor((np.asarray(dots) - self._frame.p0) / self._cell)
        near = ((cells >= -reach) & (cells < np.add(self._taken.shape, reach))).all(axis=1)
        around = np.argwhere(np.ones((2 * reach + 1,) * 2)) - reach
        cells = (cells[near].astype(int)[:, None] + around).reshape(-1, 2)
        self._taken[*cells[((cells >= 0) & (cells < self._taken.shape)).all(axis=1)].T] = True

    def _take_line(self, corners: Any) -> None:
        starts, steps = corners[:-1], np.diff(corners, axis=0)
        whole = np.isfinite(steps).all(axis=1)
        starts, steps = starts[whole], steps[whole]
        counts = np.minimum(np.abs(steps / self._cell).max(axis=1), 1e4).astype(int) + 2
        which = np.repeat(np.arange(len(steps)), counts)
        shares = (np.arange(len(which)) - (counts.cumsum() - counts)[which]) / (counts - 1)[which]
        self._take_dots(starts[which] + shares[:, None] * steps[which], 0.5)

    def spot(self, width: float, height: float) -> Spot:
        """Where a box covers least: along an edge, and as near a corner as it can be."""
        across, up = size = np.ceil(np.array([width, height]) / self._cell).astype(int)
        if (size > self._taken.shape).any():
            return Spot(self._frame.x1 - width, self._frame.y1 - height, np.inf)
        sums = self._sums
        covered = sums[across:, up:] - sums[:-across, up:] - sums[across:, :-up]
        covered = covered + sums[:-across, :-up]
        # Reversed, so that the upper right wins a tie.
        places = np.argwhere(covered == covered.min())[::-1]
        last = np.array(covered.shape) - 1
        gaps = np.minimum(places, last - places)
        best = places[np.argmin(3 * gaps.min(axis=1) + gaps.max(axis=1))]
        x, y = self._frame.p0 + best / np.maximum(last, 1) * (self._frame.size - (width, height))
        return Spot(x, y, covered.min())


def _visible(artist: Any) -> bool:
    return artist.get_visible()


def _marked(line: Any) -> RealArray:
    every = line.get_markevery()
    dots = line.get_transform().transform(line.get_xydata())
    if isinstance(every, tuple) and isinstance(every[1], int):
        return dots[every[0] :: every[1]]
    return dots[every] if isinstance(every, list) else dots


def _paths(artist: Any) -> Iterator[Path]:
    for path in artist.get_paths() if hasattr(artist, "get_paths") else [artist.get_path()]:
        if len(path.vertices) > 1:
            yield artist.get_transform().transform_path(path)


def extend(axes: Axes, side: Side, share: float) -> bool:
    """Add room on one side, to be that share of the axis, unless it would reach below 0."""
    more = share / (1 - share)
    corners = axes.transAxes.transform([(0, -more), (1 + more, 1 + more)])
    axes.get_xlim(), axes.get_ylim()
    (_, bottom), (right, top) = axes.transData.inverted().transform(corners)
    if side == "right":
        axes.set_xlim(right=right, auto=None)
    elif side == "top":
        axes.set_ylim(top=top, auto=None)
    elif bottom >= 0:
        axes.set_ylim(bottom=bottom, auto=None)
    else:
        return False
    return True
