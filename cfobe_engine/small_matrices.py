"""Kernels for the many tiny matrices of a Monte Carlo run.

BLAS multiplies tiny real matrices about three times as fast as complex ones, so complex vectors
are read here as real ones of twice the length. Vectors lie along the last axis, which must be
contiguous.
"""

import numpy as np

from cfobe_engine.arrays import ComplexArray, RealArray


class LinearMaps:
    """The maps x → A x for a batch of matrices A (..., outputs, inputs)."""

    def __init__(self, matrices: ComplexArray) -> None:
        *batch, outputs, inputs = matrices.shape
        rows = np.empty((*batch, inputs, 2, outputs), complex)
        rows[..., 0, :] = matrices.mT
        np.multiply(matrices.mT, 1j, out=rows[..., 1, :])
        self._real = rows.view(float).reshape(*batch, 2 * inputs, 2 * outputs)

    def __call__(self, vectors: ComplexArray, out: ComplexArray | None = None) -> ComplexArray:
        """Map vectors (..., count, inputs) to (..., count, outputs)."""
        target = None if out is None else out.view(float)
        return np.matmul(vectors.view(float), self._real, out=target).view(complex)


def outer_sum(vectors: ComplexArray) -> ComplexArray:
    """Σ x x^H over vectors (..., count, size), shaped (..., size, size)."""
    # The copy keeps NumPy from choosing BLAS's symmetric update, which is slow at this size.
    parts = vectors.view(float).mT @ vectors.copy(order="K").view(float)
    halves = parts.view(complex)
    return (halves[..., 0::2, :] - 1j * halves[..., 1::2, :]).conj()


def squared_norms(vectors: ComplexArray) -> RealArray:
    """‖x‖² for vectors (..., size), shaped (...)."""
    parts = vectors.view(float)
    return np.einsum("...i,...i->...", parts, parts)


def invert_definite(matrices: ComplexArray) -> ComplexArray:
    """Inverses of positive definite matrices (..., size, size)."""
    size = matrices.shape[-1]
    if size > 8:
        return np.linalg.inv(matrices)
    # Gauss-Jordan on the whole batch at once: a LAPACK call for each matrix costs more than its
    # arithmetic. Positive definite matrices need no pivoting.
    work = np.moveaxis(matrices, (-2, -1), (0, 1)).copy()
    for step in range(size):
        column = work[:, step].copy()
        work[:, step] = 0
        work[step, step] = 1
        row = work[step] * (1 / column[step].real)
        work -= column[:, None] * row
        work[step] = row
    return np.moveaxis(work, (0, 1), (-2, -1))


def inverse_diagonal(matrices: ComplexArray) -> RealArray:
    """The diagonals (..., size) of the inverses of positive definite (..., size, size)."""
    factor = np.linalg.cholesky(matrices)
    pivots = 1 / np.diagonal(factor, axis1=-2, axis2=-1).real
    factor *= -pivots[..., None]
    inverse = np.zeros_like(factor)
    for row in range(factor.shape[-1]):
        inverse[..., row, :row] = np.matvec(inverse[..., :row, :row].mT, factor[..., row, :row])
        inverse[..., row, row] = pivots[..., row]
    return np.vecdot(inverse.mT, inverse.mT).real
