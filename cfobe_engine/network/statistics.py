"""Channel statistics: g = los·exp(jθ) + CN(0, covariance) on every link."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from cfobe_engine.numerics.arrays import ComplexArray, RealArray, Selection, flat, pick, power


class Links(Protocol):
    """Those from M APs to K UEs, in whichever form."""

    @property
    def antennas(self) -> int: ...

    @property
    def los(self) -> ComplexArray:
        """ḡ, shaped (M, K, N)."""

    @property
    def covariance(self) -> ComplexArray:
        """R, shaped (M, K, N, N)."""

    @property
    def entries(self) -> int:
        """The memory that they take, in complex numbers."""

    def held(self) -> "ChannelStatistics": ...

    def links(self, aps: Selection, ues: Selection) -> "Links": ...

    def scaled(self, factors: RealArray) -> "Links":
        """With each UE's gains multiplied by its factor (K,)."""

    def scatter(self) -> ComplexArray:
        """Σ R_l, shaped (M, N, N)."""

    def summed(self, factors: RealArray) -> tuple[ComplexArray, ComplexArray]:
        """Σ f_l R_l and Σ f_l ḡ_l ḡ_l^H for factors (K,), both shaped (M, N, N)."""

    def overlaps(self, matrices: ComplexArray) -> ComplexArray:
        """⟨X, R_l⟩ for one X at each AP (M, N, N), shaped (M, K)."""


class LinkSource(Protocol):
    """All M × K links, whose vectors and matrices may be made only when they are asked for."""

    @property
    def antennas(self) -> int: ...

    @property
    def gains(self) -> RealArray:
        """β = E{‖g‖²}/N, shaped (M, K)."""

    def links(self, aps: Selection, ues: Selection) -> Links:
        """The links from some APs to some UEs."""

    def content(self) -> Iterable[ComplexArray]:
        """Arrays that decide every link."""


@dataclass(frozen=True, eq=False)
class ChannelStatistics:
    """Links held whole, shaped (M, K, N) and (M, K, N, N)."""

    los: ComplexArray
    covariance: ComplexArray

    @property
    def antennas(self) -> int:
        return self.los.shape[-1]

    @cached_property
    def gains(self) -> RealArray:
        scattered = np.diagonal(self.covariance, axis1=2, axis2=3).real
        return (power(self.los) + scattered).mean(axis=-1)

    @property
    def entries(self) -> int:
        return self.los.size + self.covariance.size

    def held(self) -> "ChannelStatistics":
        return self

    def links(self, aps: Selection, ues: Selection) -> "ChannelStatistics":
        return ChannelStatistics(pick(self.los, aps, ues), pick(self.covariance, aps, ues))

    def content(self) -> Iterable[ComplexArray]:
        return self.los, self.covariance

    def scaled(self, factors: RealArray) -> "ChannelStatistics":
        return ChannelStatistics(
            self.los * np.sqrt(factors)[:, None], self.covariance * factors[:, None, None]
        )

    def scatter(self) -> ComplexArray:
        return self.covariance.sum(axis=1)

    def summed(self, factors: RealArray) -> tuple[ComplexArray, ComplexArray]:
        los = self.los.mT @ (self.los.conj() * factors[:, None])
        return weighted_sum(factors, self.covariance), los

    def overlaps(self, matrices: ComplexArray) -> ComplexArray:
        return np.matvec(flat(self.covariance), flat(matrices).conj())


def weighted_sum(factors: RealArray, matrices: ComplexArray) -> ComplexArray:
    """Σ_l f_l X_l for real factors (K,) or (M, K) and matrices (M, K, N, N), shaped (M, N, N)."""
    parts = np.ascontiguousarray(flat(matrices)).view(float)
    return np.vecmat(factors, parts).view(complex).reshape(len(matrices), *matrices.shape[2:])
