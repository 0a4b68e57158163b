"""What a researcher's own method starts from: the setups, and a scheme for a combiner."""

import warnings
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, overload

from pydantic import ValidationError

from cfobe.errors import invalid
from cfobe.inputs.methods import runnable
from cfobe.scenarios import Source, scenario_of
from cfobe_engine import Scenario
from cfobe_engine.scenario.functions import OwnScheme
from cfobe_engine.scenario.sweeps import describe
from cfobe_engine.setups import Setup


def scheme(combiner: Callable[..., Any], decoder: str = "equal") -> str:
    """A scheme with your own combiner, for `schemes` or a setup's methods: `own:NAME+DECODER`.

    Args:
        combiner: a function of a `Seen`, whose `estimates` are shaped …×A×K. It returns the
            combining vectors in that shape.
        decoder: `equal`, `lsfd`, `nopt-lsfd`, `small-cell`, `centralized`, or `obe` for the OBE
            weighting.
    """
    if not callable(combiner):
        raise invalid("combiner", f"expected a function, found {combiner!r}")
    try:
        return OwnScheme(combiner, str(decoder))
    except ValidationError as error:
        raise invalid("decoder", error.errors()[0]["msg"]) from None


class Setups(Sequence[Setup]):
    """It keeps none of them, so a loop over many holds only one at a time."""

    def __init__(self, scenario: Scenario, indices: range) -> None:
        self._scenario, self._indices = scenario, indices

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, index: int) -> Setup: ...
    @overload
    def __getitem__(self, index: slice) -> "Setups": ...
    def __getitem__(self, index: int | slice) -> "Setup | Setups":
        if isinstance(index, slice):
            return Setups(self._scenario, self._indices[index])
        if not -len(self) <= index < len(self):
            raise IndexError(f"setup {index} is not among these {len(self)}; raise `setups`")
        return Setup(self._scenario, self._indices[index])

    def __repr__(self) -> str:
        return "Setups({} of M={}, K={}, N={})".format(len(self), *self._scenario.shape)


def setups(scenario: Source, *, point: int | None = None) -> Sequence[Setup]:
    """The very setups that `run` simulates. Each computes a stage when it is first read.

    Args:
        scenario: what `run` takes.
        point: with cases or a sweep, which of their points, counted from 0 in the result's order.
    """
    here = at_point(runnable(scenario_of(scenario)), point)
    for warning in here.source_warnings(here.digests):
        warnings.warn(warning, stacklevel=2)
    return Setups(here, range(here.setups))


def at_point(scenario: Scenario, point: int | None) -> Scenario:
    """Of several, none is taken unasked."""
    points = scenario.points
    if point is None and len(points) == 1:
        point = 0
    if isinstance(point, bool) or not isinstance(point, Integral) or not 0 <= point < len(points):
        some = "; ".join(f"{i} is {describe(one)}" for i, one in enumerate(points[:4]) if one)
        cause = f"expected 0 to {len(points) - 1}, found {'none' if point is None else point}"
        raise invalid("point", cause + f" ({some})" * bool(some))
    return scenario.at(points[point])
