"""The covariance of a uniform linear array under Gaussian local scattering.

    R[a,b] = E{exp(j (z_a − z_b) sin(φ + δ) cos(θ + ε))},   δ ~ N(0, σ_φ²),   ε ~ N(0, σ_θ²)

By the Jacobi-Anger expansion, with u = q + r and w = q − r, the expectation at a lag z is

    Σ_q Σ_r J_q(z/2) J_r(z/2) exp(j(uφ + wθ) − u²σ_φ²/2 − w²σ_θ²/2).

Without elevation the sum over w is J_u(z). The terms are even in w, and change by (−1)^u with the
sign of u, so even u give the real part and odd u the imaginary part.
"""

from functools import cached_property

import numpy as np
import scipy

from cfobe_engine.numerics.arrays import Checkpoint, ComplexArray, IndexArray, RealArray, powers

_BLOCK_ENTRIES = 50_000


def _harmonics(spread: float, largest_lag: float) -> tuple[IndexArray, RealArray]:
    """The orders from 0 that matter, and their damping, doubled where it stands for ± an order."""
    orders = np.arange(int(1.2 * largest_lag) + 41)
    damping = np.exp(-((orders * spread) ** 2) / 2)
    return orders[damping > 1e-20], (np.where(orders, 2, 1) * damping)[damping > 1e-20]


def _in_front(sine: RealArray) -> ComplexArray:
    """exp(jφ) with |φ| ≤ π/2. A linear array cannot tell φ from π − φ."""
    turns = np.empty(sine.shape, complex)
    turns.real, turns.imag = np.sqrt((1 - sine) * (1 + sine)), sine
    return turns


class LocalScattering:
    """For evenly spaced lags z (N,) from 0, and spreads in radians."""

    def __init__(
        self, lags: RealArray, spread: float, elevation_spread: float | None, checkpoint: Checkpoint
    ) -> None:
        self.lags, self._checkpoint = lags, checkpoint
        self._u, damping = _harmonics(spread, lags[-1])
        if elevation_spread is None:
            self._w, falling = self._u[:1], damping[:1]
        else:
            self._w, falling = _harmonics(elevation_spread, lags[-1])
        self.series = np.empty((len(self._u), len(self._w), len(lags)))
        for index, lag in enumerate(lags):
            checkpoint()
            if elevation_spread is None:
                terms = scipy.special.jv(self._u, lag)[:, None]
            else:
                terms = self._bessel_products(lag)
            self.series[..., index] = damping[:, None] * falling * terms

    def _bessel_products(self, lag: float) -> RealArray:
        """J_q(z/2) J_r(z/2) for each u and w; 0 where no whole q and r give them."""
        u, w = self._u[:, None], self._w
        reach = u.max() + w.max()
        bessel = scipy.special.jv(np.arange(-reach, reach + 1), lag / 2)
        return bessel[reach + (u + w) // 2] * bessel[reach + (u - w) // 2] * ((u + w) % 2 == 0)

    def coordinates(
        self, gain: RealArray, sine: RealArray, elevation: RealArray | None
    ) -> RealArray:
        """gain·R as `ArrayLinks` hold it, with a last axis of 2N − 1. `sine` is sin φ."""
        antennas, turns = len(self.lags), _in_front(sine.ravel())
        parts = np.empty((2 * antennas - 1, gain.size))
        step = max(_BLOCK_ENTRIES // (len(self._u) + self.series[0].size), 64)
        tilts = None if elevation is None else elevation.ravel()
        for start in range(0, gain.size, step):
            self._checkpoint()
            block = slice(start, start + step)
            # exp(juφ) for the even u. One more turn gives the odd ones.
            waves = powers(turns[block] ** 2, len(self._u[::2]))
            parts[:antennas, block], parts[antennas:, block] = (
                self._level(waves, turns[block])
                if tilts is None
                else self._tilted(waves, turns[block], tilts[block])
            )
        parts *= gain.ravel()
        # The links stay side by side in memory, where NumPy's loops over them are long.
        return parts.T.reshape(*gain.shape, len(parts))

    def _level(self, waves: ComplexArray, turns: ComplexArray) -> tuple[RealArray, RealArray]:
        """The real parts (N, links), and the imaginary ones from lag 1, without elevation."""
        sums, antennas = (self._level_series @ waves.view(float)).view(complex), len(self.lags)
        return sums[:antennas].real, (sums[antennas + 1 :] * turns).imag

    @cached_property
    def _level_series(self) -> RealArray:
        """The even terms over the odd ones, so that one product sums both: (2N, waves)."""
        terms = np.concatenate([self.series[:, 0], np.zeros((len(self._u) % 2, len(self.lags)))])
        return terms.reshape(-1, 2 * len(self.lags)).T.copy()

    def _tilted(
        self, waves: ComplexArray, turns: ComplexArray, tilts: RealArray
    ) -> tuple[RealArray, RealArray]:
        """The same with it."""

        def summed(parity: int, wave: RealArray) -> RealArray:
            by_w = np.tensordot(wave.T, self.series[parity::2, parity::2, parity:], 1)
            return np.vecmat(np.cos(tilts[:, None] * self._w[parity::2]), by_w).T

        return summed(0, waves.real), summed(1, (waves[: len(self._u[1::2])] * turns).imag)
