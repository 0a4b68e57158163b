"""What a legend holds: each plot's key, and the curves that a user has added."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.container import ErrorbarContainer
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from cfobe.plots.room import Side
from cfobe.plots.style import BAND, ERROR_BAR, closed_form_ring, tint

INTERVAL = "95% confidence"
_UNNAMED = re.compile(r"_(child\d+|container\d+|nolegend_)|")


@dataclass
class Key:
    """Of one plot."""

    entries: list[Any]
    """They may name the curves' parts, such as a colour for each scheme and dashes for a bound."""
    shared: list[str]
    """What all curves have in common, for the heading."""
    notes: list[str] = field(default_factory=list)
    symbols: list[Any] = field(default_factory=list)
    """Entries that explain a mark, and are no curve."""
    split: int = 0
    """The entry that starts a column of its own, since it begins another sort."""
    sides: tuple[Side, ...] = ()
    """Where an axis may grow to make room for the legend."""
    fills_axes: bool = False
    name: str = ""
    """The scenario's."""
    drawn: list[tuple[Any, str]] = field(default_factory=list)
    """The named artists, each with how it looked."""


class Entry(NamedTuple):
    handle: Any
    label: str
    literal: bool = True
    """A label that the user gave to matplotlib may be mathtext."""


class Contents(NamedTuple):
    entries: list[Entry]
    heading: list[str]
    split: int


def ring_entry(scale: float = 1.8) -> Line2D:
    return Line2D([], [], color="0.2", label="closed form", **closed_form_ring(scale))


def error_bar_entry() -> ErrorbarContainer:
    width = ERROR_BAR["elinewidth"]
    cap = Line2D([], [], color="black", marker="_", markersize=4, markeredgewidth=width)
    bar = LineCollection([], color="black", linewidth=width)
    parts: Any = None, (cap, cap), (bar,)
    return ErrorbarContainer(parts, has_yerr=True, label=INTERVAL)


def band_entry(with_error_bar: bool) -> Any:
    band = Patch(facecolor=tint("k", BAND), edgecolor=tint("k", 0.4), linewidth=0.4)
    band.set_label(INTERVAL)
    return (band, error_bar_entry()) if with_error_bar else band


def _look(artist: Any) -> str:
    part = artist[0] if isinstance(artist, tuple) and artist else artist
    traits = "color", "facecolor", "markerfacecolor", "marker", "linestyle", "linewidth", "hatch"
    return repr([artist.get_label(), *(getattr(part, f"get_{one}", str)() for one in traits)])


def named_artists(axes: Axes) -> list[tuple[Any, str]]:
    """Each with how it looks. Unlike matplotlib's own list, it has cases that start with `_`."""
    artists: list[Any] = [*axes.lines, *axes.patches, *axes.collections, *axes.containers]
    return [(one, _look(one)) for one in artists if not _UNNAMED.fullmatch(one.get_label() or "")]


def _entry(handle: Any) -> Entry:
    return Entry(handle, (handle[0] if type(handle) is tuple else handle).get_label())


def _each_curve(keys: list[Key], looks: dict[int, str]) -> tuple[list[Entry], list[str]]:
    """The curves as they now are, each named with what sets its plot apart, and what all share."""
    common = [word for word in keys[0].shared if all(word in key.shared for key in keys)]
    found: list[tuple[Entry, str]] = []
    for number, key in enumerate(keys, 1):
        is_telling = key.name and sum(key.name == other.name for other in keys) == 1
        for artist, then in key.drawn:
            if id(artist) not in looks:
                continue
            label = artist.get_label()
            is_ours = then.startswith(f"[{label!r},")
            apart = [word for word in key.shared if word not in common and word not in label]
            if is_ours or not label.startswith("_"):
                entry = Entry(artist, ", ".join([label, *apart * is_ours]), is_ours)
                found.append((entry, key.name if is_telling else f"plot {number}"))
    counts = Counter(entry.label for entry, _ in found)
    entries = [
        entry._replace(label=f"{entry.label} ({plot})") if counts[entry.label] > 1 else entry
        for entry, plot in found
    ]
    return entries, [word for word in common if not all(word in one.label for one in entries)]


def contents(axes: Axes, keys: list[Key]) -> Contents:
    """One plot's key stands as it is, until its curves are changed or another plot joins it."""
    looks = {id(artist): look for artist, look in named_artists(axes)}
    ours = {id(artist): look for key in keys for artist, look in key.drawn}
    if len(keys) == 1 and ours.items() <= looks.items():
        curves, shared, split = [*map(_entry, keys[0].entries)], keys[0].shared, keys[0].split
    else:
        (curves, shared), split = _each_curve(keys, looks), 0
    added = [
        Entry(handle, label, literal=False)
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        if id(handle) not in ours
    ]
    symbols = {entry.label: entry for key in keys for entry in map(_entry, key.symbols)}
    notes = dict.fromkeys(note for key in keys for note in key.notes)
    heading = [line for line in (", ".join(shared), *notes) if line]
    return Contents([*curves, *added, *symbols.values()], heading, split)
