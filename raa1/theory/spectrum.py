"""Checking a list of eigenvalues, and telling distinct ones from an eigensolver's noise."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from raa1.errors import InputError

NOISE = 1e-13  # relative to the spectral radius
# Beyond this radius, small eigenvalues are taken at their word and not as the noise of large ones.
NOISIEST_RADIUS = 1e4
LARGEST = 1e150  # whose square is still finite
_INSTEAD = "For a matrix M, pass np.linalg.eigvals(M), and for a Problem, problem.eigenvalues."


def as_spectrum(eigenvalues: ArrayLike) -> NDArray[Any]:
    """The eigenvalues as a checked vector, with a real dtype if they are real to rounding."""
    try:
        values = np.atleast_1d(np.asarray(eigenvalues, dtype=complex))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The eigenvalues must be a list of real or complex numbers. {_INSTEAD}") from None
    if values.ndim != 1 or values.size == 0:
        raise InputError(f"The eigenvalues must be a flat list of at least one number. {_INSTEAD}")
    if not (np.abs(values) <= LARGEST).all():
        raise InputError(f"The eigenvalues must be finite and at most {LARGEST:g} in size.")
    is_real = np.abs(values.imag) <= noise_level(values)
    return values.real.copy() if is_real.all() else np.where(is_real, values.real, values)


def refuse_one(values: NDArray[Any]) -> None:
    """Raise if an eigenvalue is 1 to rounding."""
    if (np.abs(1 - values) <= noise_level(values)).any():
        raise InputError(
            "An eigenvalue of 1 makes I − M singular, so there is no convergence factor: move it away from 1."
        )


def noise_level(values: NDArray[Any]) -> NDArray[np.float64]:
    """For each eigenvalue, the distance within which another is the same one."""
    sizes = np.abs(values)
    return NOISE * np.maximum(sizes, min(sizes.max(), NOISIEST_RADIUS))


def group_labels(values: NDArray[Any]) -> NDArray[np.intp]:
    """A label 0, 1, … for each eigenvalue, shared with its repeats and its conjugate.

    The labels ascend with the real part.
    """
    noise = noise_level(values)
    labels = np.zeros(len(values), dtype=np.intp)
    for part in (values.real, np.abs(values.imag)) if np.iscomplexobj(values) else (values,):
        order = np.lexsort((part, labels))
        apart = (np.diff(labels[order]) > 0) | (np.diff(part[order]) > noise[order[1:]])
        labels[order] = np.concatenate([[0], np.cumsum(apart)])
    return labels
