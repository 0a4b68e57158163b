"""Array types and batched linear algebra.

Axes come in one order throughout the engine, with any of them left out:

    (aps, ues, realizations, antennas, antennas)

The paper's letters stand for their lengths: M APs, K UEs, N antennas; n counts realizations.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

# All numbers are doubles; the looser types are what NumPy's annotations can follow.
ComplexArray = NDArray[Any]
RealArray = NDArray[np.floating[Any]]
IndexArray = NDArray[np.intp]

Checkpoint = Callable[[], None]
"""Called between short stretches of work. It may raise to abandon the computation."""

EIGENVALUE_CUT = 1e-12
"""Directions of a second moment weaker than this, relative to the strongest, are rounding."""


def keep_going() -> None:
    """The checkpoint that never interrupts."""


def adjoint(matrices: ComplexArray) -> ComplexArray:
    """X^H over the last two axes."""
    return matrices.conj().mT


def outer(left: ComplexArray, right: ComplexArray) -> ComplexArray:
    """x y^H for vectors (..., a) and (..., b), shaped (..., a, b)."""
    return left[..., :, None] * right.conj()[..., None, :]


def power(values: ComplexArray) -> RealArray:
    """|x|², element by element."""
    return values.real**2 + values.imag**2


def flat(matrices: ComplexArray) -> ComplexArray:
    """Matrices (..., a, b) as vectors (..., ab), so that ⟨X,Y⟩ = tr(X^H Y) is a dot product."""
    return matrices.reshape(*matrices.shape[:-2], matrices.shape[-2] * matrices.shape[-1])


def inner(left: ComplexArray, right: ComplexArray) -> RealArray:
    """Re ⟨X,Y⟩ for matrices (..., a, b), shaped (...)."""
    return np.vecdot(flat(left), flat(right)).real


def block_diagonal(blocks: ComplexArray) -> ComplexArray:
    """Blocks (M, N, N) as one matrix (MN, MN)."""
    aps, antennas, _ = blocks.shape
    full = np.zeros((aps, antennas, aps, antennas), complex)
    full[np.arange(aps), :, np.arange(aps), :] = blocks
    return full.reshape(aps * antennas, aps * antennas)


def hermitian_power(matrices: ComplexArray, exponent: float, floor: float) -> ComplexArray:
    """X^exponent for Hermitian X (..., a, a) whose eigenvalues are at least `floor`.

    Eigenvalues that rounding took below the floor are put back on it, so this works where a
    Cholesky factor would not exist.
    """
    values, vectors = np.linalg.eigh(matrices)
    return (vectors * np.maximum(values, floor)[..., None, :] ** exponent) @ adjoint(vectors)


def whitener(moments: ComplexArray) -> ComplexArray:
    """T with T^H T = S⁺ for positive semidefinite S (..., a, a), so that T S T^H = I or 0.

    S is scaled to a unit diagonal first, and directions below `EIGENVALUE_CUT` become zero rows.
    """
    diagonal = np.diagonal(moments, axis1=-2, axis2=-1).real
    scale = np.where(diagonal > 1e-280, diagonal, np.inf) ** -0.5
    values, vectors = np.linalg.eigh(moments * scale[..., :, None] * scale[..., None, :])
    kept = values > EIGENVALUE_CUT * values[..., -1:]
    gains = np.where(kept, values, np.inf) ** -0.5
    return gains[..., :, None] * adjoint(vectors) * scale[..., None, :]


def solve_low_rank(left: ComplexArray, right: ComplexArray, targets: ComplexArray) -> ComplexArray:
    """Solve (I + Σ_j left_j right_j^H) x = target for each row of `targets`.

    `left` and `right` are (..., terms, size); `targets` and the answer are (..., rows, size).
    The Woodbury identity makes this a solve in the smaller of `terms` and `size`.
    """
    terms, size = left.shape[-2:]
    if terms == 0:
        return targets
    conjugate = right.conj()
    if terms >= size:
        return np.linalg.solve(np.eye(size) + left.mT @ conjugate, targets.mT).mT
    system = np.eye(terms) + conjugate @ left.mT
    overlap = conjugate @ targets.mT
    if terms == 1:
        return targets - (overlap / system).mT * left
    return targets - np.linalg.solve(system, overlap).mT @ left
