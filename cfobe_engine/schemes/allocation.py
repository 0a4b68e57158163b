"""The powers of one scheme whose combiners are fixed."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfobe_engine.catalog import Row, Scheme, scheme_named
from cfobe_engine.network.system import Load
from cfobe_engine.numerics.arrays import ComplexArray, RealArray, power
from cfobe_engine.obe.decoders import Responses
from cfobe_engine.power.coupling import Coupling, couple
from cfobe_engine.power.joint import Limits
from cfobe_engine.power.max_min import max_min_powers
from cfobe_engine.power.problem import PowerProblem
from cfobe_engine.power.utilities import UTILITIES, best_powers
from cfobe_engine.sampling.batches import standard_error
from cfobe_engine.schemes.designs import Designs
from cfobe_engine.schemes.measuring import EachUe, bits, responses


@dataclass(frozen=True, eq=False)
class Trial:
    """One scheme's combiners for one load."""

    variant: Row
    designs: Designs
    count: int
    """The realizations that it is measured on, if any."""
    responses: EachUe
    others: list[EachUe]
    """The same without each batch in turn."""
    unevenness: Callable[[], float]

    @property
    def scheme(self) -> Scheme:
        return scheme_named(self.variant.scheme)

    @property
    def load(self) -> Load:
        return self.designs.load

    @property
    def limits(self) -> Limits:
        designer = self.designs.designer
        return Limits(designer.system, designer.scenario.radio.ap_power_mw)

    @cached_property
    def coupling(self) -> Coupling:
        return couple(
            self.designs.designer.system,
            self.responses(),
            lambda one: one.weights(self.scheme.decoder, self.load),
        )


def trials(
    variants: list[Row], designs: Designs, count: int, cached: bool = True
) -> dict[Row, Trial]:
    """Of some UatF rows. Those by Monte Carlo share one pass."""
    designs.prepare((scheme_named(one.scheme).combiner for one in variants), cached)
    return {
        one: Trial(one, designs, count, first, others, unevenness)
        for one, ((first, *others), unevenness) in responses(variants, designs, count).items()
    }


@dataclass(frozen=True, eq=False)
class Outcome:
    """How a scheme is run in the end, and what its UEs get."""

    designs: Designs
    weights: ComplexArray
    """A `Coupling`'s `link_weights` by each estimate, shaped (estimates, links)."""
    link_norms: RealArray
    """Each link's share of its UE's combiner or precoder."""
    powers_mw: RealArray
    sinr: RealArray
    error: float | None
    """The sampling error of log2(1 + SINR), at these powers and for these combiners."""
    training_error: float
    """What other training draws would add to that."""
    unevenness: float
    """As in `Measured`."""
    bound: float = np.inf
    """What max-min proved that the lowest SINR cannot exceed."""
    closed: bool = True

    @property
    def link_weights(self) -> ComplexArray:
        return self.weights[0]

    @property
    def peak_ap_mw(self) -> float:
        """In the downlink, the most that an AP sends."""
        clusters = self.designs.designer.system.clusters
        sent = self.link_norms * self.powers_mw[clusters.link_ue]
        return float(np.bincount(clusters.link_ap, sent).max())

    @property
    def link_powers_mw(self) -> RealArray:
        """In the downlink, over all APs: (M, K)."""
        clusters = self.designs.designer.system.clusters
        return clusters.to_all_aps(clusters.to_grid(self.link_norms)) * self.powers_mw


@dataclass(frozen=True, eq=False)
class Allocation:
    """Powers (K,) on a trial's combiners, whose coupling powers for each link may have turned."""

    trial: Trial
    coupling: Coupling
    powers_mw: RealArray

    @cached_property
    def problem(self) -> PowerProblem:
        uplink = self.trial.designs.designer.scenario.direction == "uplink"
        return (self.trial.limits.uplink if uplink else self.trial.limits.downlink)(self.coupling)

    def goal(self, control: str) -> float:
        """What an optimizer maximizes."""
        if control == "max-min":
            return self.problem.sinr_range(self.powers_mw)[0]
        return UTILITIES[control].total(self.problem, self.powers_mw)

    def optimized(self, control: str) -> "Allocation":
        """On the same coupling, and never worse than this one."""
        checkpoint = self.trial.designs.designer.checkpoint
        if control == "max-min":
            powers = max_min_powers(self.problem, checkpoint)
        else:
            powers = best_powers(self.problem, UTILITIES[control], self.powers_mw, checkpoint)
        return Allocation(self.trial, self.coupling, powers)

    def outcome(self, bound: float = np.inf, closed: bool = True) -> Outcome:
        designs, coupling, powers = self.trial.designs, self.coupling, self.powers_mw
        clusters, sinr = designs.designer.system.clusters, self.problem.sinr(powers)
        norms = coupling.norm[clusters.link_ap, clusters.link_ue]
        estimates = [self, *map(self._by, self.trial.others)]
        weights = np.array([one.coupling.link_weights for one in estimates])
        errors = standard_error(np.array([one._bits for one in estimates])), self._training_error()
        unevenness = self.trial.unevenness()
        return Outcome(designs, weights, norms, powers, sinr, *errors, unevenness, bound, closed)

    @property
    def _bits(self) -> RealArray:
        return bits(self.problem.sinr(self.powers_mw))

    def _training_error(self) -> float:
        """From a second training. A combiner is fitted for the uplink, which is then at an optimum
        and barely feels the fit's noise. The downlink does.
        """
        trial, designer = self.trial, self.trial.designs.designer
        if designer.scenario.direction == "uplink" or not trial.scheme.combiner.fitted:
            return 0
        designs = Designs(designer, trial.load, retrained=True)
        (other,) = trials([trial.variant], designs, trial.count, cached=False).values()
        return float(np.sqrt(np.mean((self._by(other.responses)._bits - self._bits) ** 2) / 2))

    def _by(self, estimate: EachUe) -> "Allocation":
        """With the same weights; or, under powers for each link, with the same of those."""
        system, weights = self.trial.designs.designer.system, self.coupling.link_weights
        shares = self.coupling.norm[system.clusters.link_ap, system.clusters.link_ue]

        def weigh(one: Responses) -> ComplexArray:
            links = system.clusters.links_of(one.ue)
            if self.coupling is self.trial.coupling:
                return weights[links][: len(one.means)]
            norms = power(weights[links]) * one.norms
            return weights[links] * np.sqrt(shares[links] / np.where(norms > 0, norms, 1))

        return Allocation(self.trial, couple(system, estimate(), weigh), self.powers_mw)


def as_designed(trial: Trial) -> Allocation:
    """The powers of the trial's own load."""
    return Allocation(trial, trial.coupling, trial.designs.designer.system.powers_mw(trial.load))


def at_powers(trial: Trial, powers_mw: RealArray) -> Allocation:
    """For each UE (K,), or in the downlink for each link of all APs (M, K)."""
    system, own = trial.designs.designer.system, trial.coupling
    if powers_mw.ndim == 1:
        return Allocation(trial, own, powers_mw * system.servable)
    clusters, sent = system.clusters, powers_mw[system.clusters.in_use]
    # Of a decoder's weight, only the phase remains.
    scale = np.sqrt(sent) / np.sqrt(np.where(sent > 0, own.norm, 1))
    weights = own.link_weights * scale[clusters.link_ap, clusters.link_ue]
    turned = couple(system, trial.responses(), lambda one: weights[clusters.links_of(one.ue)])
    return Allocation(trial, turned, sent.sum(axis=0))
