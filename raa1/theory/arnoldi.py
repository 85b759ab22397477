"""Arnoldi's process, on a vector or on a whole matrix taken as one long vector."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

_BREAKDOWN = 1e-13  # a new part this small, against the products so far, is rounding noise


class Arnoldi(NamedTuple):
    """M basis[j] = Σᵢ H[i, j] basis[i], for orthonormal items of the start's shape.

    H has a row more than it has columns. After a breakdown that row is zero, and has no basis item.
    """

    basis: np.ndarray
    H: np.ndarray

    @property
    def is_invariant(self) -> bool:
        return len(self.basis) < len(self.H)


def arnoldi(M: Any, start: np.ndarray, steps: int, *, breakdown: float = _BREAKDOWN) -> Arnoldi:
    """Take that many products with M, or fewer if they span an invariant subspace."""
    *_, last = arnoldi_steps(M, start, steps, breakdown=breakdown)
    return last


def arnoldi_steps(
    M: Any, start: np.ndarray, steps: int, *, breakdown: float = _BREAKDOWN
) -> Iterator[Arnoldi]:
    """The process before its first product and after each, for a caller that may stop early."""
    n = M.shape[0]
    steps = min(steps, n)
    basis = np.empty((steps + 1, start.size), np.result_type(start, float))
    basis[0] = start.ravel() / np.linalg.norm(start)
    H = np.zeros((steps + 1, steps), basis.dtype)
    for j in range(steps):
        yield Arnoldi(basis[: j + 1].reshape(-1, *start.shape), H[: j + 1, :j])
        w = np.ravel(M @ basis[j].reshape(start.shape))
        for _ in range(2):  # the second pass of Gram-Schmidt restores what rounding cost the first
            overlaps = (basis[: j + 1] @ w.conj()).conj()
            w = w - overlaps @ basis[: j + 1]
            H[: j + 1, j] += overlaps
        height = np.linalg.norm(w)
        if j + 1 == n or height <= breakdown * np.abs(H).max():
            yield Arnoldi(basis[: j + 1].reshape(-1, *start.shape), H[: j + 2, : j + 1])
            return
        H[j + 1, j] = height
        basis[j + 1] = w / height
    yield Arnoldi(basis.reshape(-1, *start.shape), H)
