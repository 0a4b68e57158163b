"""How plots look. A scheme has one colour, marker and hatch everywhere.

Markers, dashes and hatches carry the same information as the colours, for greyscale print.
"""

import zlib
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from matplotlib import rcParams
from matplotlib.colors import to_rgb
from matplotlib.path import Path

from cfobe_engine.catalog import SCHEMES, is_own
from cfobe_engine.scenario.names import SchemeName

_OUTLINES = {
    "hourglass": Path([(-1, -1), (1, -1), (-1, 1), (1, 1), (-1, -1)], closed=True),
    "bowtie": Path([(-1, -1), (-1, 1), (1, -1), (1, 1), (-1, -1)], closed=True),
}
_SCALES = {"*": 1.55, "D": 1.05, "P": 1.35, "X": 1.3, "+": 1.35, "x": 1.1, "1": 1.6, "2": 1.6}
_SCALES |= dict.fromkeys([*"^v<>", *_OUTLINES], 1.12)


class Look(NamedTuple):
    """At column width, polygons of five or more corners pass for circles, so there are none."""

    colour: str
    marker: str
    hatch: str
    fill: Literal["full", "hollow", "left", "bottom"] = "full"

    @property
    def line(self) -> dict[str, Any]:
        is_half = self.fill in ("left", "bottom")
        scale = _SCALES.get(self.marker, 1) * (1.15 if is_half else 1)
        # An edge would fill their notches.
        is_notched = self.fill == "full" and self.marker in ("P", "X", *_OUTLINES)
        return {
            "markeredgewidth": 0.2 if is_notched else rcParams["lines.markeredgewidth"],
            "color": self.colour,
            "marker": _OUTLINES.get(self.marker, self.marker),
            "fillstyle": self.fill if is_half else "full",
            "markerfacecolor": "white" if self.fill == "hollow" else self.colour,
            "markerfacecoloralt": "white",
            "markersize": scale * rcParams["lines.markersize"],
        }


LOOKS: dict[SchemeName, Look] = {
    "c-obe": Look("#d55e00", "s", "///"),
    "c-mmse": Look("#222222", "o", ""),
    "c-mr": Look("#8a8a8a", "v", "\\\\\\"),
    "dg-obe": Look("#0072b2", "^", "xxx"),
    "dg-obe-lsfd": Look("#56b4e9", "^", "...", "hollow"),
    "dl-obe": Look("#009e73", "D", "---"),
    "dl-obe-lsfd": Look("#7fb000", "x", "|||"),
    "dl-obe-small-cell": Look("#005a45", "D", "+++", "left"),
    "l-mmse": Look("#cc79a7", "hourglass", "oo"),
    "l-mmse-lsfd": Look("#7b3294", "*", "**"),
    "l-mmse-small-cell": Look("#4b2e5a", "o", "OO", "left"),
    "l-mmse-obe": Look("#c51b4a", "X", "//.."),
    "l-mr": Look("#e69f00", "<", "\\\\.."),
    "l-mr-lsfd": Look("#8c510a", ">", "\\\\||"),
    "l-mr-small-cell": Look("#b5a642", "P", "//--"),
    "p-mmse": Look("#3b4cc0", "D", "\\\\--", "hollow"),
    "p-rzf": Look("#00a0b0", "<", "//||", "hollow"),
    "lp-mmse": Look("#117733", "bowtie", "oo--"),
    "lp-mmse-lsfd": Look("#a6361c", "s", "oo||", "left"),
    "lp-mmse-nopt-lsfd": Look("#f4714e", "s", "oo//", "hollow"),
    "l-mr-nopt-lsfd": Look("#66611e", "v", "..||", "hollow"),
    "dl-obe-nopt-lsfd": Look("#3f7f2f", ">", "..--", "hollow"),
    "team-mmse": Look("#1b2a55", "X", "xx..", "hollow"),
    "seq-team-mmse": Look("#5e3c99", "hourglass", "xx--", "hollow"),
    "l-rzf": Look("#b07aa1", "2", "++.."),
    "l-rzf-lsfd": Look("#017a79", "o", "++//", "bottom"),
}
SPARE_LOOKS = [
    Look("#444444", "o", "//"),
    Look("#0072b2", "^", "\\\\", "hollow"),
    Look("#d55e00", "s", "xx"),
    Look("#009e73", "D", "..", "hollow"),
    Look("#cc79a7", "v", "||"),
    Look("#e69f00", "P", "--"),
    Look("#56b4e9", "s", "++", "hollow"),
    Look("#7b3294", "*", "o"),
    Look("#8c510a", "<", "*", "hollow"),
]
"""For settings, where colour tells those apart, and for schemes without a look of their own."""
OWN_LOOKS = [
    Look("#e8000b", "o", "////", "hollow"),
    Look("#f01fc8", "*", "\\\\\\\\", "hollow"),
    Look("#00b400", "P", "xxxx", "hollow"),
    Look("#8a2bff", "s", "....", "bottom"),
    Look("#0040ff", "bowtie", "||||", "hollow"),
    Look("#00c4a7", "+", "----"),
    Look("#70002a", "1", "xxoo"),
]
"""For own schemes: brighter than the built-in ones, and with markers and hatches of their own."""
DASHES: list[Any] = [
    "-",
    (0, (5, 2)),
    (0, (1, 1.5)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (2.5, 1.5)),
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
    (0, (11, 2)),
    (0, (1, 4)),
    (0, (3, 1, 3, 5)),
]
ERROR_BAR: dict[str, Any] = {"fmt": "none", "elinewidth": 0.7, "capsize": 1.5, "capthick": 0.7}
BAND = 0.1
"""A band's opacity."""
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For text that may be a user's, in which a `$` or a backslash is just that."""
GRID = "#e0e0e0"
FONTS = ["DejaVu Serif", "serif"]
"""matplotlib has the first. The second is for viewers of an SVG file that do not."""
SMALLEST_TEXT = 8
HATCHES: dict[Any, Any] = {"hatch.linewidth": 0.5}
FILE_SETTINGS: dict[Any, Any] = HATCHES | {
    "savefig.dpi": 300,
    "savefig.bbox": None,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "cfobe",
    "text.usetex": False,
}


def looks_of(schemes: Iterable[SchemeName]) -> dict[SchemeName, Look]:
    """For all of a result's schemes, so that each looks alike in all of its plots.

    An own scheme's name picks its look, so it mostly keeps that in other results too. If another
    has taken it, it gets the next. Once all are taken, their parts are combined anew.
    """
    looks, count = {}, len(OWN_LOOKS)
    taken: set[tuple[int, int]] = set()
    for scheme in sorted(schemes):
        if not is_own(scheme):
            looks[scheme] = _built_in_look(scheme)
            continue
        turn, first = len(taken) // count, zlib.crc32(scheme.encode())
        at = next(
            at % count for at in range(first, first + count) if (turn, at % count) not in taken
        )
        taken.add((turn, at))
        looks[scheme] = OWN_LOOKS[(at + turn) % count]._replace(colour=OWN_LOOKS[at].colour)
    return looks


def _built_in_look(scheme: SchemeName) -> Look:
    if scheme in LOOKS:
        return LOOKS[scheme]
    others = [name for name in SCHEMES if name not in LOOKS]
    return SPARE_LOOKS[-1 - others.index(scheme) % len(SPARE_LOOKS)]


def tint(colour: str, strength: float) -> tuple[float, float, float]:
    """The colour as it looks on white at that opacity. EPS has no transparency."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def closed_form_ring(scale: float = 1.8) -> dict[str, Any]:
    return {
        "linestyle": "none",
        "marker": "o",
        "fillstyle": "full",
        "markersize": scale * rcParams["lines.markersize"],
        "markerfacecolor": "none",
        "markeredgewidth": 0.7,
    }


def settings(width: float) -> dict[Any, Any]:
    """rcParams for a figure so many inches wide. Text and lines grow from 3.5 inches to 6."""
    growth = min(max((width - 3.5) / 2.5, 0), 1)
    return HATCHES | {
        "font.family": FONTS,
        "font.size": SMALLEST_TEXT + 2 * growth,
        "axes.titlesize": SMALLEST_TEXT + 1 + 2 * growth,
        "legend.fontsize": SMALLEST_TEXT + growth,
        "axes.linewidth": 0.6 + 0.2 * growth,
        "lines.linewidth": 1.1 + 0.3 * growth,
        "lines.markersize": 4.2 + 1.3 * growth,
        "lines.markeredgewidth": 0.8 + 0.2 * growth,
    }
