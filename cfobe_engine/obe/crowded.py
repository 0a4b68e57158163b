"""One UE's DG-OBE and DL-OBE where its terms outnumber the entries of W at an AP.

The covariances of linear arrays mix the same 2N − 1 matrices. So at each AP all B_l are real mixes
of 2N atoms: what those matrices become, and the UE's own C. Only the atoms are whitened, and a UE
on the pilot adds just its coordinates to three real products.
"""

import math
from collections.abc import Callable

import numpy as np

from cfobe_engine.network.linear_arrays import ArrayLinks
from cfobe_engine.numerics.arrays import ComplexArray, RealArray, adjoint, flat, outer
from cfobe_engine.numerics.small_matrices import packing, unpacked_gram
from cfobe_engine.numerics.solvers import inverse_rows, solve_low_rank
from cfobe_engine.obe.moments import UeMoments

SMALL_PARTS = 2e3
"""The atoms' own Gram matrix serves while the squares of the terms' parts sum to less than this.

Its rounding is that sum times the precision, and grows as SNR² where large parts cancel.
"""


def crowded_solver(
    moments: UeMoments, links: ArrayLinks, left: ComplexArray, shares: RealArray
) -> Callable[[bool], ComplexArray]:
    """For a UE that is its only coupled partner. `left` is Q^−½ (c, N, N)."""
    atoms = _atoms(moments, links.basis, left)
    half_inverse = _half_inverse(atoms[:, -1:], shares[moments.ue])
    atoms = half_inverse(atoms)

    amplitudes = np.sqrt(shares[moments.partners])
    amplitudes[moments.place] = 1
    recipes = np.empty((*atoms.shape[:2], len(amplitudes)))
    np.multiply(links.coordinates.mT, amplitudes, out=recipes[:, :-1])
    recipes[:, -1] = moments.partners == moments.ue

    def solve(jointly: bool) -> ComplexArray:
        if not jointly:
            terms = moments.own_first((recipes.mT @ atoms.view(float)).view(complex))
            return half_inverse(solve_low_rank(terms[:, 1:], terms[:, 1:], terms[:, :1]))[:, 0]
        stacked = recipes.reshape(-1, len(amplitudes))
        gram = unpacked_gram((stacked.T @ _overlaps(atoms, recipes).reshape(stacked.shape))[None])
        ((mix,),) = inverse_rows(gram, np.array([moments.place]))
        amounts = (stacked @ (mix / mix[moments.place])[:, None].view(float)).view(complex)
        return half_inverse(amounts.reshape(len(atoms), 1, -1) @ atoms)[:, 0]

    return solve


def _overlaps(atoms: ComplexArray, recipes: RealArray) -> RealArray:
    """Of each atom with each term, packed: (c, 2N, L)."""
    packed, parts = packing(atoms), atoms.view(float).mT
    own = packed @ parts
    if 2 * np.vdot(own.diagonal(0, 1, 2), np.vecdot(recipes, recipes)) < SMALL_PARTS:
        return own @ recipes
    return packed @ (parts @ recipes)


def _atoms(moments: UeMoments, basis: ComplexArray, left: ComplexArray) -> ComplexArray:
    """Q^−½ Z A^H T^H for each Z of the basis, and then Q^−½ C T^H: (c, 2N, N²)."""
    right, (aps, antennas, _) = moments.whitener, left.shape
    wide = left.reshape(-1, antennas) @ basis.swapaxes(0, 1).reshape(antennas, -1)
    tall = wide.reshape(aps, -1, antennas) @ adjoint(right @ moments.gain)
    atoms = np.empty((aps, 2 * antennas, antennas, antennas), complex)
    atoms[:, :-1] = tall.reshape(aps, antennas, -1, antennas).swapaxes(1, 2)
    atoms[:, -1:] = outer(moments.los @ left.mT, moments.estimate_los @ right.mT)
    return flat(atoms)


def _half_inverse(los: ComplexArray, share: float) -> Callable[[ComplexArray], ComplexArray]:
    """Applies Γ₀^−½ = I + r C C^H/(s + s²), where Γ₀ = I − r C C^H and s² = 1 − r ‖C‖²."""
    # The subtraction cancels at high SNR, but Γ₀ is definite.
    root = np.sqrt(np.maximum(1 - share * np.vecdot(los, los).real, math.ulp(1)))
    stretched = los * (share / (root + root**2))[..., None]
    return lambda vectors: vectors + np.vecdot(los, vectors)[..., None] * stretched
