"""One scheme under an optimizer: on frozen combiners, or together with them.

Powers are optimal only for the combiners and the start that they were found from. Another control
leads to other combiners, and can then win on the optimizer's own goal. So with `power.redesign`,
the ends of `full`, `fractional` and `max-min` are all starts too.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfobe_engine.catalog import Row, is_own, scheme_named
from cfobe_engine.network.system import Load
from cfobe_engine.numerics.arrays import RealArray
from cfobe_engine.power.joint import Found, Search
from cfobe_engine.power.utilities import UTILITIES
from cfobe_engine.sampling.batches import estimates_of
from cfobe_engine.schemes.allocation import (
    Allocation,
    Outcome,
    Trial,
    as_designed,
    at_powers,
    trials,
)
from cfobe_engine.schemes.designs import Designer, Designs

SMALLEST_LEAD = 1e-6
"""Another start must gain this share of the goal, so that rounding does not choose among equals."""


@dataclass(frozen=True, eq=False)
class Optimizer:
    variant: Row
    first: Trial
    """Designed for full power."""
    fractional: Callable[[str, float | None], RealArray]
    """The powers under one kind of fractional rule, at an exponent or at its default."""

    @property
    def _designer(self) -> Designer:
        return self.first.designs.designer

    @property
    def _uplink(self) -> bool:
        return self._designer.scenario.direction == "uplink"

    def outcome(self) -> Outcome:
        power = self._designer.scenario.power
        if not power.redesign:
            return self._frozen(self.first, power.control).outcome()
        best, found = self._joint(power.control)
        return best.outcome(found.bound, found.closed)

    @cached_property
    def _by_rules(self) -> list[Allocation]:
        """In the downlink, where `full` and the default `fractional` end."""
        kind = "centralized" if self.first.scheme.decoder.centralized else "distributed"
        return [at_powers(self.first, self.fractional(kind, exponent)) for exponent in (0, None)]

    def _frozen(self, trial: Trial, control: str) -> Allocation:
        if self._uplink or control == "max-min":
            starts = [as_designed(trial)]
        elif trial.scheme.decoder.centralized:
            starts = self._by_rules[:1]
        else:
            # The distributed rules turn the precoders, each in its own way. All of them get a try.
            starts = [*self._by_rules, at_powers(trial, self.fractional("centralized", 0))]
        return max((one.optimized(control) for one in starts), key=lambda one: one.goal(control))

    def _joint(self, control: str) -> tuple[Allocation, Found[Trial]]:
        found = self._in_turns(self.first, control)
        best = self._frozen(found.best, control)
        if np.isfinite(found.bound) and found.closed:
            return best, found
        for rival in self._rivals(control):
            reached, led = best.goal(control), rival.optimized(control)
            if led.goal(control) <= reached + SMALLEST_LEAD * abs(reached):
                continue
            best = led
            if self._uplink and self.first.scheme.adapts:
                start = self._redesigned(self._designer.system.load(led.powers_mw))
                further = self._frozen(self._in_turns(start, control).best, control)
                best = max(led, further, key=lambda one: one.goal(control))
        return best, found

    def _rivals(self, control: str) -> Iterator[Allocation]:
        """Where the simpler controls end, unless the search has started there."""
        if self._uplink:
            powers = self.fractional("uplink", None)
            yield at_powers(self._redesigned(self._designer.system.load(powers)), powers)
        elif self.first.scheme.decoder.centralized:
            yield from self._by_rules[1:] if control != "max-min" else ()
        elif control == "max-min":
            yield from self._by_rules
        if control != "max-min":
            yield self._joint("max-min")[0]

    def _redesigned(self, load: Load) -> Trial:
        if not self.first.scheme.adapts:
            return self.first
        designs = Designs(self._designer, load)
        return trials([self.variant], designs, self.first.count, cached=False)[self.variant]

    def _in_turns(self, start: Trial, control: str) -> Found[Trial]:
        """The downlink has such a search for max-min alone."""
        if not start.scheme.adapts or not (self._uplink or control == "max-min"):
            return Found(start)
        optimal = control == "max-min" and self._optimal
        search = Search(start, self._redesigned, start.limits, optimal, self._designer.checkpoint)
        if control != "max-min":
            return search.uplink_utility(UTILITIES[control])
        return search.uplink_max_min() if self._uplink else search.downlink_max_min()

    @property
    def _optimal(self) -> bool:
        """Whether max-min's bound is a proof, exactly or within sampling error."""
        scheme, scenario = self.first.scheme, self._designer.scenario
        if not scheme.optimal:
            return False
        if not scheme.combiner.bilinear:
            return scenario.estimator == "mmse"
        design = scenario.design_of(scheme.combiner)
        if design and (design.sampled or self._designer.moments.lmmse_cut):
            return False
        return self.variant.method == "closed-form"


def remember(variant: Row, first: Designs, count: int, outcome: Outcome) -> None:
    """Keep a search's end in the cache, with the matrices of its best round."""
    designer, load = first.designer, outcome.designs.load
    if (name := _search_name(variant, designer, count)) is None:
        return
    design = designer.scenario.design_of(scheme_named(variant.scheme).combiner)
    if design and outcome.designs is not first:
        outcome.designs.remember(design)
    each_ue = load.shares, outcome.powers_mw, outcome.sinr
    each_link = outcome.link_norms, outcome.weights.ravel()
    error = np.nan if outcome.error is None else outcome.error
    ending = np.r_[
        outcome.bound,
        outcome.closed,
        error,
        outcome.training_error,
        outcome.unevenness,
        *each_ue,
        load.noise,
        *each_link,
    ]
    designer.cache.put(first.load, name, ending)


def recall(variant: Row, first: Designs, count: int) -> Outcome | None:
    """The end of an earlier search."""
    designer = first.designer
    (aps, ues, _), links = designer.system.shape, len(designer.system.link_gains)
    name = _search_name(variant, designer, count)
    estimates = estimates_of(count, ues) if variant.method == "monte-carlo" else 1
    cuts = np.cumsum([5, ues, ues, ues, aps, links, estimates * links])
    if name is None or (ending := designer.cache.get(first.load, name, (int(cuts[-1]),))) is None:
        return None
    figures, shares, powers, sinr, noise, norms, _ = np.split(ending.real.copy(), cuts[:-1])
    bound, closed, error, training_error, unevenness = figures.tolist()
    errors = None if np.isnan(error) else error, training_error, unevenness
    designs = Designs(designer, Load(shares, noise))
    designs.prepare([scheme_named(variant.scheme).combiner])
    weights = ending[cuts[-2] :].reshape(estimates, links)
    return Outcome(designs, weights, norms, powers, sinr, *errors, bound, bool(closed))


def _search_name(variant: Row, designer: Designer, count: int) -> tuple[object, ...] | None:
    """All that a search depends on, beside the system. No name vouches for an own combiner."""
    if is_own(variant.scheme):
        return None
    scenario = designer.scenario
    design = scenario.design_of(scheme_named(variant.scheme).combiner)
    sampled = bool(design and design.sampled)
    ap_mw = scenario.radio.ap_power_mw if scenario.direction == "downlink" else None
    draws = designer.draws if sampled or variant.method == "monte-carlo" else ()
    return (
        *variant,
        sampled,
        scenario.power.control,
        ap_mw,
        draws,
        count * (variant.method == "monte-carlo"),
    )
