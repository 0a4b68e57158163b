"""What combiners give, in closed form or by Monte Carlo."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from cfobe_engine.catalog import Combiner, Row, scheme_named
from cfobe_engine.numerics.arrays import RealArray
from cfobe_engine.obe.decoders import Responses, branch_weights, reached_sinr
from cfobe_engine.sampling.instantaneous import UplinkRates
from cfobe_engine.sampling.monte_carlo import Combining, Sums, measure
from cfobe_engine.sampling.uatf import BranchSums, ResponseSums, UatfSums
from cfobe_engine.schemes.designs import Designer, Designs

EachUe = Callable[[], Iterator[Responses]]
"""The responses of the UEs that can be served, as often as they are wanted."""


class Measured(NamedTuple):
    bits: RealArray
    """log2(1 + SINR) or its mean, shaped (estimates, K) as in `Tally.means`. A closed form has only
    the first."""
    unevenness: float = 0
    """Under UatF, the highest of the UEs', as in `UatfSums.reached`."""


class Responded(NamedTuple):
    estimates: list[EachUe]
    unevenness: Callable[[], float] = float


def bits(sinr: RealArray) -> RealArray:
    return np.log1p(sinr) / np.log(2)


def draw(designer: Designer, count: int, wanted: list[tuple[Combining, Sums]]) -> None:
    """One pass over so many realizations, which are the same every time."""
    if wanted:
        measure(designer.sampler.chunks(designer.seeds, count), wanted, designer.checkpoint)


def uplink_bits(rows: list[Row], designs: Designs, count: int) -> dict[Row, Measured]:
    """At the powers that `designs` are made for."""
    designs.prepare(scheme_named(row.scheme).combiner for row in rows)
    closed = [row for row in rows if row.method == "closed-form"]
    drawn = [row for row in rows if row.method == "monte-carlo"]
    return _closed_form(closed, designs) | _monte_carlo(drawn, designs, count)


def _closed_form(rows: list[Row], designs: Designs) -> dict[Row, Measured]:
    sinr, used = {}, {}
    for row in rows:
        combiner, decoder = scheme_named(row.scheme).combiner, scheme_named(row.scheme).decoder
        short_cut = None if decoder.rule else combiner.equal_sinr
        found = short_cut(designs.designer.system, designs.load) if short_cut else None
        sinr[row] = np.zeros(len(designs.load.shares)) if found is None else found
        if found is None:
            used[row] = designs.weights(combiner)
    for moments in designs.designer.moments if used else ():
        branches = {weights: weights.branches(moments) for weights in set(used.values())}
        for row, weights in used.items():
            decoder, own = scheme_named(row.scheme).decoder, branches[weights]
            heeded = weights.branches(moments, True) if decoder.neighbours_only else own
            sinr[row][moments.ue] = reached_sinr(own, branch_weights(decoder, heeded))
    return {row: Measured(bits(designs.load.shares * one)[None]) for row, one in sinr.items()}


def _monte_carlo(rows: list[Row], designs: Designs, count: int) -> dict[Row, Measured]:
    designer = designs.designer

    @cache
    def shared_sums(combiner: Combiner, centralized: bool, apart: bool) -> UatfSums:
        kind = ResponseSums if apart else BranchSums
        return kind(designer.sampler, centralized, designer.coherent(combiner.kernel))

    sums: dict[Row, UatfSums | UplinkRates] = {}
    for row in rows:
        combiner, decoder = scheme_named(row.scheme).combiner, scheme_named(row.scheme).decoder
        if row.bound == "uatf":
            apart = decoder.centralized or decoder.neighbours_only
            sums[row] = shared_sums(combiner, decoder.centralized, apart)
        else:
            sums[row] = UplinkRates(row.bound == "genie", decoder.centralized, designs.receiver)
    wanted = {
        one: designs.combining(scheme_named(row.scheme).combiner) for row, one in sums.items()
    }
    draw(designer, count, [(combining, one) for one, combining in wanted.items()])

    return {
        row: Measured(one.bits() * designer.system.servable)
        if isinstance(one, UplinkRates)
        else _uatf(row, one, designs)
        for row, one in sums.items()
    }


def _uatf(row: Row, sums: UatfSums, designs: Designs) -> Measured:
    decoder, load = scheme_named(row.scheme).decoder, designs.load
    sinr, unevenness = np.zeros((sums.estimates, len(load.shares))), np.zeros(len(load.shares))
    for ue in _servable(designs.designer):
        sinr[:, ue], unevenness[ue] = sums.reached(ue, decoder, load)
    return Measured(bits(load.shares * sinr), float(unevenness.max()))


def _servable(designer: Designer) -> Iterator[int]:
    for ue in np.flatnonzero(designer.system.servable).tolist():
        designer.checkpoint()
        yield ue


def responses(rows: list[Row], designs: Designs, count: int) -> dict[Row, Responded]:
    """Of designs that have been prepared. Monte Carlo rows share one pass."""
    designer = designs.designer

    def kind(row: Row) -> tuple[Combiner, bool]:
        return scheme_named(row.scheme).combiner, scheme_named(row.scheme).decoder.centralized

    drawn = dict.fromkeys(kind(row) for row in rows if row.method == "monte-carlo")
    sums = {
        (combiner, whole): ResponseSums(designer.sampler, whole, designer.coherent(combiner.kernel))
        for combiner, whole in drawn
    }
    draw(designer, count, [(designs.combining(key[0]), one) for key, one in sums.items()])

    def sampled(one: ResponseSums, estimate: int) -> Iterator[Responses]:
        return (one.responses(ue, estimate) for ue in _servable(designer))

    def responded(row: Row) -> Responded:
        if row.method == "closed-form":
            combiner = kind(row)[0]
            return Responded([lambda: map(designs.weights(combiner).responses, designer.moments)])
        one = sums[kind(row)]
        estimates: list[EachUe] = [partial(sampled, one, at) for at in range(one.estimates)]
        return Responded(estimates, lambda: _uatf(row, one, designs).unevenness)

    return {row: responded(row) for row in rows}
