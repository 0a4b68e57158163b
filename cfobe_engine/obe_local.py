"""DG-OBE and DL-OBE in closed form (Theorems 4 and 5), without building Γ.

At each AP, Γ(W) = Q W S − Σ_l C_l ⟨C_l, W⟩ + Σ_{l≠k} B_l ⟨B_l, W⟩. In the coordinates
X = Q^½ W T⁻¹, with T^H T = S⁺, the Kronecker term is the identity and the rest has low rank.
docs/model.md has the derivation.
"""

from collections.abc import Collection

import numpy as np

from cfobe_engine.arrays import (
    Checkpoint,
    ComplexArray,
    adjoint,
    flat,
    hermitian_power,
    outer,
    solve_low_rank,
    whitener,
)
from cfobe_engine.estimators import Estimator
from cfobe_engine.moments import UeMoments, ue_moments
from cfobe_engine.schemes import Design
from cfobe_engine.uplink import Uplink


def design_local(
    uplink: Uplink, estimator: Estimator, designs: Collection[Design], checkpoint: Checkpoint
) -> dict[Design, ComplexArray]:
    """W (M, K, N, N) for each of the designs `dg` and `dl`, which share most of the work."""
    left = hermitian_power(uplink.data_covariance, -0.5, floor=1)
    weights = {design: np.empty_like(estimator.gain) for design in designs}
    for ue in range(estimator.gain.shape[1]):
        checkpoint()
        moments = ue_moments(uplink, estimator, ue)
        right = whitener(moments.second_moment())
        coherent, los = _whitened_terms(moments, left, right)
        responses = solve_low_rank(-los, los, coherent)
        for design in designs:
            solution = suppress_interference(coherent, responses, jointly=design == "dg")
            weights[design][:, ue] = left @ solution.reshape(left.shape) @ right
    return weights


def _whitened_terms(
    moments: UeMoments, left: ComplexArray, right: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    """Q^−½ B_l T^H (M, J, N²) and Q^−½ C_l T^H (M, I, N²), given Q^−½ and T (M, N, N)."""
    aps, sharing, antennas, _ = moments.covariances.shape
    los = flat(outer(moments.los @ left.mT, moments.estimate_los @ right.mT))
    # Q^−½ R_l = (R_l Q^−½)^H, so each side is one tall product over all l.
    tall = (aps, sharing * antennas, antennas)
    halfway = (moments.covariances.reshape(tall) @ left).reshape(moments.covariances.shape)
    scattered = np.conjugate(halfway.mT, order="C").reshape(tall) @ adjoint(right @ moments.gain)
    coherent = np.zeros((aps, moments.partners, antennas**2), complex)
    coherent[:, :sharing] = scattered.reshape(aps, sharing, -1)
    coherent[:, : los.shape[1]] += los
    return coherent, los


def suppress_interference(
    coherent: ComplexArray, responses: ComplexArray, jointly: bool
) -> ComplexArray:
    """w = (Γ₀ + Σ_{l>0} b_l b_l^H)⁻¹ b_0, shaped (M, size), for Γ₀ block diagonal over the APs.

    `coherent` holds b_l and `responses` Γ₀⁻¹ b_l, both (M, J, size) with the wanted UE first.
    The b_l are stacked over the APs if `jointly`; otherwise each AP solves alone.
    """
    aps, partners, size = coherent.shape
    if jointly:
        coherent = coherent.swapaxes(0, 1).reshape(1, partners, aps * size)
        responses = responses.swapaxes(0, 1).reshape(1, partners, aps * size)
    return solve_low_rank(responses[:, 1:], coherent[:, 1:], responses[:, :1]).reshape(aps, size)
