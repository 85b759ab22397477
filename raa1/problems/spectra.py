"""Dense eigensolvers that make use of a matrix's structure."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import schur

Array = NDArray[Any]
# spectrum(vectors) returns the eigenvalues and, if asked and able, the eigenvectors.
Spectrum = Callable[[bool], tuple[Array, Array | None]]


def dense_spectrum(M: Array, structure: str, vectors: bool) -> tuple[Array, Array | None]:
    """Return the eigenvalues and, if asked, eigenvectors that are orthonormal for a normal M."""
    if structure == "symmetric":
        return np.linalg.eigh(M) if vectors else (np.linalg.eigvalsh(M), None)
    if structure == "skew":
        heights, columns = dense_spectrum(-1j * M, "symmetric", vectors)  # −iM is Hermitian
        return 0.5j * (heights - heights[::-1]) + 0.0, columns  # in exact conjugate pairs
    if not vectors:
        return np.linalg.eigvals(M), None
    if structure == "normal":
        triangle, columns = schur(M, output="complex")
        return np.diag(triangle), columns
    return np.linalg.eig(M)


def matching_order(values: Array, wanted: Array) -> Array:
    """Return the order that turns `values` into `wanted`: two eigensolver runs may differ."""
    if np.allclose(values, wanted, rtol=0, atol=1e-12 * np.abs(wanted).max(initial=0)):
        return np.arange(len(wanted))
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    return linear_sum_assignment(np.abs(wanted[:, None] - values))[1]
