"""The two-grid cycle for Poisson's equation in the Laplacian's eigenvectors, the sine modes.

There the smoother is diagonal, and the coarse grid couples a mode only with those that it aliases.
So M has blocks of at most 4×4.
"""

from functools import lru_cache, partial

import numpy as np
from scipy import sparse

from raa1.simulation.histories import SparseForm
from raa1.vectors import Array


def in_sine_modes(grid: int, weight: float) -> SparseForm:
    smoother = 1 - weight * _laplacian_eigenvalues(grid) / (4 * grid**2)
    M = _coarse_correction(grid) * smoother[:, None] * smoother
    return SparseForm(sparse.csr_array(M), partial(_coordinates, grid))


def _laplacian_eigenvalues(grid: int) -> Array:
    line = (2 * grid * np.sin(np.pi * np.arange(1, grid) / (2 * grid))) ** 2
    return np.add.outer(line, line).ravel()


@lru_cache(maxsize=4)
def _coarse_correction(grid: int) -> sparse.coo_array:
    """I − P A_c⁻¹ R A. On a line, P takes the coarse mode k to the fine modes k and grid − k."""
    k = np.arange(1, grid // 2)
    angles = np.pi * k / (2 * grid)
    line = np.zeros((grid - 1, len(k)))
    line[k - 1, k - 1] = np.sqrt(2) * np.cos(angles) ** 2
    line[grid - k - 1, k - 1] = -np.sqrt(2) * np.sin(angles) ** 2
    P = sparse.kron(sparse.csr_array(line), sparse.csr_array(line), format="csr")
    A = sparse.diags_array(_laplacian_eigenvalues(grid))
    coarse_inverse = sparse.diags_array(1 / _laplacian_eigenvalues(grid // 2))
    return sparse.coo_array(sparse.eye_array(A.shape[0]) - P @ coarse_inverse @ (P.T / 4) @ A)


def _coordinates(grid: int, columns: Array) -> Array:
    k = np.arange(1, grid)
    sines = np.sqrt(2 / grid) * np.sin(np.pi * np.outer(k, k) / grid)
    on_grid = columns.T.reshape(-1, grid - 1, grid - 1)
    return (sines @ on_grid @ sines).reshape(len(on_grid), -1).T
