"""Exact moments of v = W ĥ for any given W (Theorems 1 and 2, for every estimator).

    E{v^H h_l} = ⟨W, B_l⟩,    Σ_l r_l Var{v^H h_l} + λ E{‖v‖²} = ⟨W, Q W S⟩ − Σ_l r_l |⟨W, C_l⟩|².

Nothing here assumes that W is optimal, so an inexact design can only lower the reported SE.
"""

import numpy as np

from cfobe_engine.numerics.arrays import ComplexArray, inner, outer, power
from cfobe_engine.obe.decoders import Branches
from cfobe_engine.obe.moments import UeMoments
from cfobe_engine.obe.reception import Received, StackedCovariance


def local_branches(moments: UeMoments, received: Received, blocks: ComplexArray | None) -> Branches:
    """One branch for each AP, for W (c, N, N), or for MR if `blocks` is None."""
    gain, estimate_los = moments.gain, moments.estimate_los
    if blocks is not None:
        gain, estimate_los = blocks @ gain, estimate_los @ blocks.mT
    los_means = np.vecdot(estimate_los, moments.los)
    spread = inner(gain, received.total @ gain @ moments.pilot_scatter)
    if moments.phase_shifts:
        with_los = inner(estimate_los, estimate_los @ received.total.mT)
        coherent = power(los_means) @ received.shares[moments.partners[moments.coupled]]
        # The subtraction cancels at high SNR, but can never take away the noise.
        noise = received.noise * inner(estimate_los, estimate_los)
        spread += np.maximum(with_los - coherent, noise)
    else:
        spread += inner(estimate_los, estimate_los @ received.scattered.mT)
    means = partner_means(moments, gain, los_means)
    return Branches(means * moments.amplitudes(received.shares), spread)


def partner_means(moments: UeMoments, gain: ComplexArray, los_means: ComplexArray) -> ComplexArray:
    """⟨W, B_l⟩ at each AP (c, J), from the diagonal blocks of W A and from ⟨W, C_l⟩ (c, I)."""
    means = np.zeros((len(gain), len(moments.partners)), complex)
    means[:, moments.coupled] = los_means
    scattered = moments.on_pilot.overlaps(gain)
    means[:, : scattered.shape[1]] += scattered
    return moments.own_first(means)


def factored_branch(
    moments: UeMoments,
    received: Received,
    covariance: StackedCovariance,
    factors: tuple[ComplexArray, ComplexArray, ComplexArray],
) -> Branches:
    """One branch for W = Q⁻¹ Z + x y^H, given Z (c, N, N), x (c, N) and y (c, N).

    There are no phase shifts here, and `covariance` is `received`, stacked.
    """
    blocks, left, right = factors
    mean = moments.estimate_los[:, 0]
    combined_mean = covariance.solve(np.matvec(blocks, mean)[:, None])[:, 0]
    combined_mean += left * np.vdot(right, mean)
    along_los = power(np.matvec(moments.los, left.conj()).sum(axis=0))
    left_power = np.vdot(left, np.matvec(received.scattered, left)) + np.vdot(
        along_los, received.shares[moments.partners]
    )
    # From here on Z and y act on the pilot signal: Z A and A^H y.
    blocks, right = blocks @ moments.gain, np.vecmat(right, moments.gain).conj()
    solved_blocks = covariance.inverse_blocks @ blocks
    scatter_right = np.matvec(moments.pilot_scatter, right)
    spread = (
        np.vdot(solved_blocks, blocks @ moments.pilot_scatter)
        + 2 * np.vdot(left, np.matvec(blocks, scatter_right))
        + left_power * np.vdot(right, scatter_right)
        + np.vdot(combined_mean, np.matvec(received.scattered, combined_mean))
    ).real
    los_means = np.matvec(moments.los, combined_mean.conj())
    means = partner_means(moments, solved_blocks + outer(left, right), los_means).sum(axis=0)
    return Branches((means * moments.amplitudes(received.shares))[None], np.array([spread]))
