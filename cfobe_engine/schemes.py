"""The table of schemes: each is a combiner paired with a decoder."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from cfobe_engine import combiners, decoders
from cfobe_engine.arrays import ComplexArray, RealArray
from cfobe_engine.realizations import Chunk

Bound = Literal["uatf", "standard", "genie"]
Method = Literal["closed-form", "monte-carlo"]
Design = Literal["c", "dg", "dl", "dg-on-l-mmse"]
SchemeName = Literal[
    "c-obe", "c-mmse", "c-mr",
    "dg-obe", "dg-obe-lsfd",
    "dl-obe", "dl-obe-lsfd", "dl-obe-small-cell",
    "l-mmse", "l-mmse-lsfd", "l-mmse-small-cell", "l-mmse-obe",
    "l-mr", "l-mr-lsfd", "l-mr-small-cell",
]  # fmt: skip


@dataclass(frozen=True)
class Combiner:
    """v = W·base(realization), where W is the OBE `design`, or the identity without one."""

    base: Callable[[Chunk], ComplexArray]
    design: Design | None = None
    standard_sinr: Callable[[Chunk], RealArray | None] | None = None
    """A short cut to the centralized standard bound."""

    @property
    def bilinear(self) -> bool:
        """Linear in the UE's own estimate, which is what the closed forms need."""
        return self.base is combiners.maximum_ratio


@dataclass(frozen=True)
class Decoder:
    """`uatf` turns branches into a SINR; a `centralized` decoder has a single branch."""

    uatf: Callable[[decoders.Branches], float]
    centralized: bool = False
    knows_estimates: bool = False
    """Decoding happens where the estimates are, so the standard and genie bounds apply."""


@dataclass(frozen=True)
class Scheme:
    label: str
    combiner: Combiner
    decoder: Decoder


class Row(NamedTuple):
    """One series of a result, at any sweep point."""

    scheme: SchemeName
    bound: Bound
    method: Method


_MR = Combiner(combiners.maximum_ratio)
_C_OBE = Combiner(combiners.maximum_ratio, "c")
_DG_OBE = Combiner(combiners.maximum_ratio, "dg")
_DL_OBE = Combiner(combiners.maximum_ratio, "dl")
_C_MMSE = Combiner(combiners.centralized_mmse, standard_sinr=combiners.centralized_mmse_sinr)
_L_MMSE = Combiner(combiners.local_mmse)
_L_MMSE_OBE = Combiner(combiners.local_mmse, "dg-on-l-mmse")

_CENTRALIZED = Decoder(decoders.equal_weights, centralized=True, knows_estimates=True)
_EQUAL = Decoder(decoders.equal_weights)
_LSFD = Decoder(decoders.optimal_lsfd)
_SMALL_CELL = Decoder(decoders.best_ap, knows_estimates=True)

SCHEMES: dict[SchemeName, Scheme] = {
    "c-obe": Scheme("C-OBE", _C_OBE, _CENTRALIZED),
    "c-mmse": Scheme("C-MMSE", _C_MMSE, _CENTRALIZED),
    "c-mr": Scheme("C-MR", _MR, _CENTRALIZED),
    "dg-obe": Scheme("DG-OBE", _DG_OBE, _EQUAL),
    "dg-obe-lsfd": Scheme("DG-OBE+LSFD", _DG_OBE, _LSFD),
    "dl-obe": Scheme("DL-OBE", _DL_OBE, _EQUAL),
    "dl-obe-lsfd": Scheme("DL-OBE+LSFD", _DL_OBE, _LSFD),
    "dl-obe-small-cell": Scheme("DL-OBE small cell", _DL_OBE, _SMALL_CELL),
    "l-mmse": Scheme("L-MMSE", _L_MMSE, _EQUAL),
    "l-mmse-lsfd": Scheme("L-MMSE+LSFD", _L_MMSE, _LSFD),
    "l-mmse-small-cell": Scheme("L-MMSE small cell", _L_MMSE, _SMALL_CELL),
    "l-mmse-obe": Scheme("L-MMSE+OBE", _L_MMSE_OBE, _EQUAL),
    "l-mr": Scheme("L-MR", _MR, _EQUAL),
    "l-mr-lsfd": Scheme("L-MR+LSFD", _MR, _LSFD),
    "l-mr-small-cell": Scheme("L-MR small cell", _MR, _SMALL_CELL),
}
