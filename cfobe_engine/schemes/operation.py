"""How each scheme of a setup is run: the load of its combiners, its powers, and its rows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from cfobe_engine.catalog import Row, scheme_named
from cfobe_engine.numerics.arrays import RealArray
from cfobe_engine.sampling.batches import standard_error
from cfobe_engine.sampling.instantaneous import DownlinkRates, UplinkRates
from cfobe_engine.schemes.allocation import Outcome, Trial, at_powers, trials
from cfobe_engine.schemes.designs import Designs
from cfobe_engine.schemes.measuring import Measured, bits, draw, uplink_bits
from cfobe_engine.schemes.optimizer import Optimizer, recall, remember


class PowerRules(Protocol):
    """Checked powers for a UatF row: for each UE (K,), or for each link of all APs (M, K)."""

    def chosen(self, variant: Row) -> RealArray:
        """Under the scenario's control, unless that is an optimizer."""

    def fractional(self, variant: Row, kind: str, exponent: float | None) -> RealArray: ...


@dataclass(frozen=True)
class RowOutcome:
    bits: RealArray
    """log2(1 + SINR) or its mean, shaped (K,)."""
    powers_mw: RealArray
    error: float | None
    """The sampling error of `bits`."""
    realizations: int
    """Those that it rests on, if it is a Monte Carlo row."""
    unevenness: float = 0
    """As in `Measured`."""
    bound_bits: float | None = None
    """What the lowest of `bits` is proved not to exceed."""
    proof_open: bool = False
    peak_ap_mw: float = 0
    """In the downlink, the most that an AP sends."""

    def __post_init__(self) -> None:
        if not (np.isfinite(self.bits).all() and (self.bits >= 0).all()):
            raise FloatingPointError


class Operation:
    """It keeps what the combiners for full power give, and where each scheme ends."""

    def __init__(self, first: Designs, count: int) -> None:
        """`first` are the combiners for full power. Monte Carlo draws `count` realizations."""
        self.first, self.designer, self._count = first, first.designer, count
        self._scenario, self._system = first.designer.scenario, first.designer.system
        self._trials: dict[Row, Trial] = {}
        self._settled: dict[Row, Outcome] = {}

    def at_full_power(self, variants: Iterable[Row]) -> dict[Row, Trial]:
        variants = list(variants)
        fresh = [one for one in variants if one not in self._trials]
        self._trials |= trials(fresh, self.first, self._count)
        return {one: self._trials[one] for one in variants}

    def outcomes(self, rows: list[Row], rules: PowerRules) -> dict[Row, RowOutcome]:
        """Under the scenario's control."""
        scenario = self._scenario
        variants = {row: scenario.variant_of(row) for row in rows}
        if self._follows_powers(scenario.given_powers) and not scenario.optimized:
            return self._designed({row: rules.chosen(one) for row, one in variants.items()})
        settled = self.settle(list(dict.fromkeys(variants.values())), rules)
        return self._reported({row: settled[variant] for row, variant in variants.items()})

    def powers_mw(self, variant: Row, rules: PowerRules) -> RealArray:
        """Under the scenario's control, with nothing measured that they do not need."""
        if self._scenario.direction == "uplink" and not self._scenario.optimized:
            return rules.chosen(variant) * self._system.servable
        return self.settle([variant], rules)[variant].powers_mw

    def outcome_at(self, row: Row, powers_mw: RealArray) -> RowOutcome:
        """As if an own control had chosen these powers."""
        if self._follows_powers(True):
            return self._designed({row: powers_mw})[row]
        (trial,) = self.at_full_power([self._scenario.variant_of(row)]).values()
        return self._reported({row: at_powers(trial, powers_mw).outcome()})[row]

    def _follows_powers(self, given: bool) -> bool:
        """Whether the combiners are designed for a rule's powers."""
        return self._scenario.direction == "uplink" and (self._scenario.power.redesign or not given)

    def _designs_for(self, powers_mw: RealArray) -> Designs:
        load = self._system.load(powers_mw)
        at_full = np.array_equal(load.shares, self._system.full_power.shares)
        return self.first if at_full else Designs(self.designer, load)

    def _designed(self, powers: dict[Row, RealArray]) -> dict[Row, RowOutcome]:
        """The uplink needs no coupling then. Rows with the same powers share their work."""
        sharing: dict[bytes, list[Row]] = {}
        for row, own in powers.items():
            sharing.setdefault(own.tobytes(), []).append(row)
        return {
            row: self._estimated(values, powers[row] * self._system.servable)
            for rows in sharing.values()
            for row, values in uplink_bits(
                rows, self._designs_for(powers[rows[0]]), self._count
            ).items()
        }

    def _estimated(self, found: Measured, powers_mw: RealArray) -> RowOutcome:
        error = standard_error(found.bits)
        return RowOutcome(found.bits[0], powers_mw, error, self._count, found.unevenness)

    def _reported(self, ends: dict[Row, Outcome]) -> dict[Row, RowOutcome]:
        outcomes, rates = {}, {}
        for row, end in ends.items():
            if row.bound == "uatf":
                values, bound = bits(end.sinr), None
                if np.isfinite(end.bound):
                    # Sampling can leave a bound just below what was reached.
                    reached = end.sinr.max() if row.method == "monte-carlo" else 0
                    bound = float(bits(np.maximum(end.bound, reached)))
                sampling = end.error, self._count, end.unevenness
                outcomes[row] = RowOutcome(values, end.powers_mw, *sampling, bound, not end.closed)
            else:
                combining = end.designs.combining(scheme_named(row.scheme).combiner)
                rates[row] = combining, self._rates(row, end)
        draw(self.designer, self._count, list(rates.values()))
        for row, (_, sums) in rates.items():
            # A precoder is scaled by the mean of ‖v‖².
            unevenness = ends[row].unevenness if isinstance(sums, DownlinkRates) else 0
            outcomes[row] = self._estimated(Measured(sums.bits(), unevenness), ends[row].powers_mw)
        return {
            row: replace(
                one,
                error=one.error and math.hypot(one.error, ends[row].training_error),
                peak_ap_mw=ends[row].peak_ap_mw,
            )
            for row, one in outcomes.items()
        }

    def _rates(self, row: Row, end: Outcome) -> UplinkRates | DownlinkRates:
        system, powers = self._system, end.powers_mw
        if self._scenario.direction == "downlink":
            amplitudes = end.weights * np.sqrt(powers)[system.clusters.link_ue]
            return DownlinkRates(end.designs.receiver, amplitudes, system.pilot_mw)
        sending = Designs(self.designer, system.load(powers))
        centralized = scheme_named(row.scheme).decoder.centralized
        return UplinkRates(row.bound == "genie", centralized, sending.receiver)

    def settle(self, variants: list[Row], rules: PowerRules) -> dict[Row, Outcome]:
        """The final combiners and powers of some UatF rows."""
        scenario, found = self._scenario, self._settled
        fresh = [one for one in variants if one not in found]
        if scenario.optimized:
            self._optimize(fresh, rules)
        elif self._follows_powers(scenario.given_powers):
            for one, powers in ((one, rules.chosen(one)) for one in fresh):
                trial = trials([one], self._designs_for(powers), self._count)[one]
                found[one] = at_powers(trial, powers).outcome()
        else:
            for one, trial in self.at_full_power(fresh).items():
                found[one] = at_powers(trial, rules.chosen(one)).outcome()
        return {one: found[one] for one in variants}

    def _optimize(self, variants: list[Row], rules: PowerRules) -> None:
        found, redesigns = self._settled, self._scenario.redesigns
        searched = [one for one in variants if redesigns and scheme_named(one.scheme).adapts]
        found |= {one: end for one in searched if (end := recall(one, self.first, self._count))}
        for one, trial in self.at_full_power(v for v in variants if v not in found).items():
            found[one] = Optimizer(one, trial, partial(rules.fractional, one)).outcome()
            if one in searched:
                remember(one, self.first, self._count, found[one])
