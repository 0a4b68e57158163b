"""Exact moments of v = W ĥ for each interferer apart, which power control and the downlink need.

    Var{v^H h_l} = tr(E{h_l h_l^H} W S W^H) − |⟨W, C_l⟩|²

Without phase shifts the last term cancels against the LoS part of the first, and both are left out.
"""

import numpy as np

from cfobe_engine.network.statistics import Links
from cfobe_engine.numerics.arrays import ComplexArray, RealArray, adjoint, outer, power
from cfobe_engine.obe.closed_form import partner_means
from cfobe_engine.obe.decoders import Responses
from cfobe_engine.obe.moments import UeMoments


def local_responses(moments: UeMoments, links: Links, blocks: ComplexArray | None) -> Responses:
    """One branch for each AP, for W (c, N, N) or for MR. `links` go from the cluster to all UEs."""
    gain, estimate_los = moments.gain, moments.estimate_los
    if blocks is not None:
        gain, estimate_los = blocks @ gain, estimate_los @ blocks.mT
    scatter = gain @ moments.pilot_scatter @ adjoint(gain)
    second = scatter + estimate_los.mT @ estimate_los.conj()
    with_los = second if moments.phase_shifts else scatter
    along_los = np.vecdot(links.los.view(float), (links.los @ with_los.mT).view(float))
    return _responses(moments, links, gain, estimate_los, second, along_los)


def dense_responses(moments: UeMoments, links: Links, weights: ComplexArray) -> Responses:
    """One branch for a full W (cN, cN)."""
    aps, antennas, _ = moments.gain.shape
    # The columns of W that belong to each AP, shaped (c, cN, N).
    columns = weights.reshape(-1, aps, antennas).swapaxes(0, 1)
    gain = columns @ moments.gain
    coloured = gain @ moments.pilot_scatter
    second = _diagonal_blocks(coloured, gain)
    own = (np.arange(aps),) * 2
    if moments.phase_shifts:
        # Off the diagonal, W pairs one AP's estimate with another's channel: spread, but no mean.
        turned = columns @ moments.estimate_los.mT
        second += _diagonal_blocks(turned, turned)
        estimate_los = turned.reshape(aps, aps, antennas, -1)[own].mT
        along_los = np.vecdot(links.los, links.los @ second.mT).real
    else:
        estimate_los = (weights @ moments.estimate_los.ravel()).reshape(aps, 1, antennas)
        second += outer(estimate_los[:, 0], estimate_los[:, 0])
        # Fixed LoS couples the APs, so this term is no sum over them. It is booked on the first.
        heard = (links.los.swapaxes(0, 1).reshape(-1, len(weights)).conj()) @ gain
        along_los = np.zeros(links.los.shape[:2])
        along_los[0] = np.vecdot(heard, heard @ moments.pilot_scatter).real.sum(axis=0)
    gain = gain.reshape(aps, aps, antennas, antennas)[own]
    each = _responses(moments, links, gain, estimate_los, second, along_los)
    means, variances = (x.sum(axis=0, keepdims=True) for x in (each.means, each.variances))
    return Responses(each.ue, each.group, means, variances, each.norms)


def _diagonal_blocks(left: ComplexArray, right: ComplexArray) -> ComplexArray:
    """Those of Σ_j X_j Y_j^H (c, N, N), for X and Y shaped (c, cN, count)."""
    aps, size, _ = left.shape
    left, right = (x.swapaxes(0, 1).reshape(aps, size // aps, -1) for x in (left, right))
    return left @ adjoint(right)


def _responses(
    moments: UeMoments,
    links: Links,
    gain: ComplexArray,
    estimate_los: ComplexArray,
    second: ComplexArray,
    along_los: RealArray,
) -> Responses:
    """From each AP's blocks of W A, W t_l and E{v v^H}, and the variance along each h̄_l (c, K)."""
    los_means = np.vecdot(estimate_los, moments.los)
    means = np.zeros(along_los.shape, complex)
    means[:, moments.order] = partner_means(moments, gain, los_means)
    if moments.phase_shifts:
        along_los[:, moments.partners[moments.coupled]] -= power(los_means)
    variances = links.overlaps(second).real
    # Rounding can take either part below zero.
    variances = np.maximum(variances, 0) + np.maximum(along_los, 0)
    norms = np.einsum("maa->m", second).real
    return Responses(moments.ue, moments.group, means, variances, norms)
