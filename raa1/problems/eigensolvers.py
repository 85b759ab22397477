"""Dense eigensolvers that make use of a matrix's structure."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.linalg import get_lapack_funcs, matrix_balance, schur

from raa1.vectors import Array

# spectrum(vectors) returns the eigenvalues and, if asked and able, the eigenvectors.
Spectrum = Callable[[bool], tuple[Array, Array | None]]

_SHARP = 2e-5  # an error in ρ(M), or above 1 a relative one, that four decimals allow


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


def is_radius_sharp(M: Array, values: Array) -> bool:
    """Whether rounding leaves the largest of the computed eigenvalues in place.

    It does if M − zI is not singular to working precision at a point z just beyond that eigenvalue.
    """
    largest = values[abs(values).argmax()]
    z = largest + _SHARP * max(abs(largest), 1) * np.exp(1j * np.angle(largest))
    with np.errstate(all="ignore"):
        shifted = matrix_balance(M)[0] - (z if largest.imag else z.real) * np.eye(len(M))
    getrf, gecon = get_lapack_funcs(("getrf", "gecon"), (shifted,))
    return bool(gecon(getrf(shifted)[0], np.linalg.norm(shifted, 1))[0] > np.finfo(float).eps)


def matching_order(values: Array, wanted: Array) -> Array:
    """Return the order that turns `values` into `wanted`: two eigensolver runs may differ."""
    if (abs(values - wanted) <= 1e-12 * abs(wanted).max(initial=0)).all():
        return np.arange(len(wanted))
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    return linear_sum_assignment(np.abs(wanted[:, None] - values))[1]
