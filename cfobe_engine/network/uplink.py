"""The values that define one setup's uplink."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cfobe_engine.network.clusters import Clusters
from cfobe_engine.network.pilots import PilotPlan
from cfobe_engine.network.statistics import ChannelStatistics, Links, LinkSource
from cfobe_engine.numerics.arrays import ALL, Mask, RealArray, Selection


@dataclass(frozen=True, eq=False)
class Load:
    """The data phase that combiners are designed for. Pilots and estimates never depend on it."""

    shares: RealArray
    """r_k = q_k/p_k, each UE's data power over its pilot power, shaped (K,)."""
    noise: RealArray
    """λ_m, shaped (M,). It is 1, except in the downlink's virtual uplink."""


@dataclass(frozen=True, eq=False)
class Uplink:
    """A setup's links, pilots and clusters, in the user's units."""

    statistics: LinkSource
    """Of all APs, in use or not."""
    powers_mw: RealArray
    """p, the pilot powers."""
    noise_mw: float
    pilots: PilotPlan
    phase_shifts: bool
    estimator: str
    clusters: Clusters
    link_gains: RealArray
    """β of the served links, shaped (links,)."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """The APs in use, K and N."""
        return len(self.clusters.in_use), len(self.powers_mw), self.statistics.antennas

    @cached_property
    def channels(self) -> ChannelStatistics:
        """Statistics of h = √(p/σ²) g, from every AP in use to every UE.

        Everything downstream works on h, where the pilot powers and the noise are 1, so that no
        tolerance depends on the user's units.
        """
        return self._made(ALL, ALL).held()

    def links(self, aps: Selection, ues: Selection) -> Links:
        """A part of `channels`, without making the rest."""
        held = isinstance(self.statistics, ChannelStatistics)
        return self.channels.links(aps, ues) if held else self._made(aps, ues)

    def _made(self, aps: Selection, ues: Selection) -> Links:
        if len(self.clusters.in_use) < len(self.clusters.serving):
            aps = self.clusters.in_use[aps]
        return self.statistics.links(aps, ues).scaled(self.powers_mw[ues] / self.noise_mw)

    @cached_property
    def cluster_gains(self) -> RealArray:
        """β_k = Σ β_mk over M_k, shaped (K,)."""
        return np.bincount(self.clusters.link_ue, self.link_gains, self.shape[1]).astype(float)

    @cached_property
    def servable(self) -> Mask:
        """The UEs with a pilot that one of their APs hears. The others get no power and SE 0."""
        return (self.cluster_gains > 0) & (self.powers_mw > 0)

    @cached_property
    def full_power(self) -> Load:
        return Load(self.servable.astype(float), np.ones(self.shape[0]))
