"""A scheme's coupling as a user reads it: over all APs, for powers in mW."""

from functools import cached_property

import numpy as np

from cfobe_engine.numerics.arrays import ComplexArray, RealArray, read_only
from cfobe_engine.numerics.threads import ONE_BLAS_THREAD
from cfobe_engine.power.coupling import link_moments
from cfobe_engine.schemes.allocation import Trial


class Coupling:
    """What `Setup.coupling` gives: every UatF SINR of the combiners for full power.

    With powers q or ρ in mW (see docs/power.md#one-coupling):

        uplink:    SINR = q * signal / (leak @ q + norm.sum(axis=0))
        downlink:  SINR = ρ * signal / (leak.T @ ρ + 1), and the APs send norm @ ρ

    Attributes:
        signal: each UE's coherent gain, shaped K.
        leak: [k, l] is what UE k's combiner takes in of UE l beside that, shaped K×K.
        norm: each AP's share of each combiner, and so of its noise, shaped M×K.
    """

    def __init__(self, trial: Trial) -> None:
        self._trial, self._system = trial, trial.designs.designer.system
        self.signal: RealArray = read_only(trial.coupling.signal)
        self.leak: RealArray = read_only(trial.coupling.leak)
        self.norm: RealArray = read_only(self._system.clusters.to_all_aps(trial.coupling.norm))

    @cached_property
    def _links(self) -> list[ComplexArray] | list[None]:
        if self._trial.scheme.decoder.centralized:
            return [None, None]
        with ONE_BLAS_THREAD, np.errstate(all="ignore"):
            moments = link_moments(self._system, self._trial.responses(), self._trial.coupling)
        return [read_only(self._system.clusters.to_all_aps(one)) for one in moments]

    @property
    def link_mean(self) -> ComplexArray | None:
        """[m, k, l]: E{u_mk^H g_ml}/σ for the precoder u_mk at unit power. None if centralized."""
        return self._links[0]

    @property
    def link_variance(self) -> RealArray | None:
        """Its variance, shaped M×K×K."""
        return self._links[1]

    def __repr__(self) -> str:
        return "Coupling(M={}, K={})".format(*self.norm.shape)
