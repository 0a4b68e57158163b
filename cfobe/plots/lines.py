"""The style and legend of curves that are drawn as lines."""

import itertools
from collections.abc import Sequence
from typing import Any

from matplotlib.lines import Line2D

from cfobe.plots.coincidence import coincidence_notes
from cfobe.plots.curves import Curve, bound_name, distinct, first_settings, shared_words
from cfobe.plots.key import Key, ring_entry
from cfobe.plots.room import Side
from cfobe.plots.sheet import Sheet
from cfobe.plots.style import DASHES, SPARE_LOOKS
from cfobe_engine.numerics.arrays import RealArray
from cfobe_engine.scenario.sweeps import CASE

Style = dict[str, Any]
_GREY: Style = {"color": "0.3"}
NO_LINE: Style = {"linestyle": "none"}
NO_MARKER: Style = {"marker": "none"}
MOST_LISTED = 12
_MARKERS = "osD^vP*X<>x+"


def _look(style: Style) -> tuple[Any, ...]:
    return style["color"], style["linestyle"]


class Lines:
    """Colours and markers tell schemes apart, and dashes the variants: bounds and settings.

    With one scheme, or more settings than schemes, it is the other way round. Where cases have
    different schemes, the legend lists each curve, as its parts would promise some that are absent.
    """

    def __init__(self, sheet: Sheet, curves: list[Curve], joined: bool = True) -> None:
        """Points that are not `joined` have no dashes, and markers take their place."""
        bounds = {curve.bound for curve in curves}
        self.curves, self._left_out = first_settings(curves, len(DASHES) // len(bounds))
        settings = {curve.setting for curve in self.curves}

        def variant(curve: Curve) -> str:
            alike = [other for other in self.curves if other.setting == curve.setting]
            bound = f"{bound_name(curve.bound, alike)} bound" * (len(bounds) > 1)
            return ", ".join(filter(None, (bound, curve.setting * (len(settings) > 1))))

        self._names = [(curve.name, variant(curve)) for curve in self.curves]
        schemes = {curve.name: curve.look for curve in self.curves}
        variants = distinct(variant for _, variant in self._names)
        by_variant = len(variants) > 1 and (len(schemes) == 1 or len(settings) > len(schemes))
        # The first look is grey, like the keys of the schemes' dashes.
        spare = [*SPARE_LOOKS[1:], SPARE_LOOKS[0]] if len(schemes) > 1 else SPARE_LOOKS
        looks = dict(zip(variants, spare, strict=False)) if by_variant else schemes
        others = list(schemes) if by_variant else variants
        self._coloured = {name: look.line | {"linestyle": "-"} for name, look in looks.items()}
        self._dashed: dict[str, Style] = {}
        if len(others) > 1:
            self._dashed = {name: {"linestyle": DASHES[at]} for at, name in enumerate(others)}
        else:
            # The best gets the solid line. Sweeps tend to end with it, and cases to start.
            rising = by_variant and CASE not in curves[0].line[0].point
            order = DASHES[len(looks) - 1 :: -1] if rising else itertools.cycle(DASHES)
            for style, dashes in zip(self._coloured.values(), order, strict=False):
                style["linestyle"] = dashes
        pairs = {(curve.scheme, curve.setting) for curve in self.curves}
        self._listed = len(pairs) < len(schemes) * len(settings) and len(self.curves) <= MOST_LISTED
        self._heading = others if by_variant and len(others) == 1 else []
        self.styles: list[Style] = [
            self._coloured[name[by_variant]] | self._dashed.get(name[not by_variant], {})
            for name in self._names
        ]
        self._set_apart(sheet.looks)
        if not joined:
            self._unjoin([name[not by_variant] for name in self._names])
        self.labels = [", ".join(filter(None, name)) for name in self._names]
        if not all(shown := sheet.readings.shown(self.labels, self.styles)):
            self._keep(shown)

    def _keep(self, shown: list[bool]) -> None:
        self.curves = list(itertools.compress(self.curves, shown))
        self.styles = list(itertools.compress(self.styles, shown))
        self.labels = list(itertools.compress(self.labels, shown))
        self._names = list(itertools.compress(self._names, shown))
        used = set(itertools.chain(*self._names))
        self._coloured = {name: style for name, style in self._coloured.items() if name in used}
        self._dashed = {name: style for name, style in self._dashed.items() if name in used}
        promised = len(self._coloured) * len(self._dashed)
        self._listed |= len(self.curves) < promised and len(self.curves) <= MOST_LISTED

    def _set_apart(self, taken: list[tuple[Any, ...]]) -> None:
        """From an earlier plot of the same schemes on this Axes, by dashes that it has not used."""
        clashing = [style for style in self.styles if _look(style) in taken]
        taken += [_look(style) for style in self.styles]
        for style in clashing:
            free = (x for x in DASHES if _look(style | {"linestyle": x}) not in taken)
            style["linestyle"] = next(free, style["linestyle"])
            taken.append(_look(style))

    def _unjoin(self, dashed_names: list[str]) -> None:
        if not self._dashed:
            for style in *self.styles, *self._coloured.values():
                style |= NO_LINE
            return
        self._listed = len(self.curves) <= MOST_LISTED
        for style, marker in zip(self._dashed.values(), itertools.cycle(_MARKERS), strict=False):
            style |= NO_LINE | {"marker": marker}
        for at, (style, name) in enumerate(zip(self.styles, dashed_names, strict=True)):
            style |= self._dashed[name] | ({"marker": _MARKERS[at]} if self._listed else {})
            del style["markeredgewidth"]
        for style in self._coloured.values():
            style |= NO_MARKER | {"linewidth": 3}

    def key(self, values: Sequence[RealArray], sides: tuple[Side, ...]) -> Key:
        """The legend, given the values that each curve was drawn with."""
        parts, split = [*self._coloured.items(), *self._dashed.items()], 0
        if self._listed:
            parts = list(zip(self.labels, self.styles, strict=True))
        elif self._dashed:
            split = len(self._coloured)
        entries: list[Any] = [Line2D([], [], label=name, **_GREY | style) for name, style in parts]
        symbols = [ring_entry()] * any(curve.rings for curve in self.curves)
        shared = [*self._heading, *shared_words(self.curves)]
        notes = [*coincidence_notes(values, self._names), *self._left_out]
        return Key(entries, shared, notes, symbols, split, sides)
