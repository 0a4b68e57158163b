"""The second-order model behind every closed form.

At each AP, UE k's estimate is ĥ_k = Σ_l a_l exp(jθ_l) + A y̌, where y̌ ~ CN(0, Ψ). With

    S = E{ĥ_k ĥ_k^H},   B_l = E{h_l ĥ_k^H} = R_l A^H + C_l,   C_l = h̄_l t_l^H,

the first term of B_l is there only for UEs on k's pilot. With phase shifts t_l = a_l; without
them every t_l is the estimate's mean Σ a_l.
"""

from dataclasses import dataclass

import numpy as np

from cfobe_engine.arrays import ComplexArray, adjoint
from cfobe_engine.estimators import Estimator
from cfobe_engine.uplink import Uplink


@dataclass(frozen=True)
class UeMoments:
    """One UE's estimate at every AP.

    Its J partners are the UEs whose B_l is not zero: itself first, then the others on its pilot
    (L in all), then, without phase shifts, everyone else.
    """

    partners: int
    gain: ComplexArray
    """A, shaped (M, N, N)."""
    pilot_scatter: ComplexArray
    """Ψ, shaped (M, N, N)."""
    covariances: ComplexArray
    """R_l of the first L partners, shaped (M, L, N, N)."""
    los: ComplexArray
    """h̄_l of the first I partners, those with a C term, shaped (M, I, N)."""
    estimate_los: ComplexArray
    """t_l, shaped (M, I, N), or (M, 1, N) where it is the same for all."""

    def scatter(self) -> ComplexArray:
        """S₀ = A Ψ A^H, the covariance of the estimate's Gaussian part, shaped (M, N, N)."""
        return self.gain @ self.pilot_scatter @ adjoint(self.gain)

    def second_moment(self) -> ComplexArray:
        """S, shaped (M, N, N)."""
        return self.scatter() + self.estimate_los.mT @ self.estimate_los.conj()


def ue_moments(uplink: Uplink, estimator: Estimator, ue: int) -> UeMoments:
    channels, group_of = uplink.channels, uplink.pilots.group_of
    shares_pilot = group_of == group_of[ue]
    group = np.flatnonzero(shares_pilot)
    group = np.concatenate([[ue], group[group != ue]])
    gain = estimator.gain[:, ue]
    if estimator.knows_los:
        los = estimate_los = channels.los[:, ue : ue + 1]
    else:
        los = channels.los.take(group, axis=1)
        estimate_los = los @ gain.mT
    if not uplink.phase_shifts:
        los = channels.los.take(np.concatenate([group, np.flatnonzero(~shares_pilot)]), axis=1)
        estimate_los = estimate_los.sum(axis=1, keepdims=True)
    return UeMoments(
        partners=max(len(group), los.shape[1]),
        gain=gain,
        pilot_scatter=estimator.pilot_scatter[group_of[ue]],
        covariances=channels.covariance.take(group, axis=1),
        los=los,
        estimate_los=estimate_los,
    )
