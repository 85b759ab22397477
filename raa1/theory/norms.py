"""The 2-norm of a matrix, and the unit vectors that it stretches most."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh, eigh_tridiagonal
from scipy.linalg.lapack import dpotrf

Product = Callable[[np.ndarray], np.ndarray]

VECTORS = 8  # that are returned with a norm
_CHECK_EVERY = 20
_SEARCH_STEPS, _SEARCH_CHECK_EVERY = 150, 8
_COLUMNS = 64  # of an operator, formed at a time so that they stay in the cache
_MARGIN = 1e-7  # of a certified bound, over the estimate that it certifies
_SETTLED = 1e-9  # a relative rise of Lanczos's estimate, between two checks, at which it stops


class Norm(NamedTuple):
    value: float
    vectors: np.ndarray  # right singular vectors for the largest singular values, as columns


def product_work(M: Any) -> float:
    """A product's cost, in unknowns of a five-point problem."""
    return max(M.shape[0], getattr(M, "nnz", 0) / 25)


def dense_norm(R: np.ndarray) -> Norm:
    n, scale = len(R), np.abs(R).max() or 1.0
    scaled = R / scale
    squares, vectors = eigh(scaled.T @ scaled, subset_by_index=(max(n - VECTORS, 0), n - 1))
    return Norm(float(scale * np.sqrt(max(squares[-1], 0))), vectors)


def searched_norm(R: Any, start: np.ndarray) -> Norm:
    """‖R‖ from below, by Lanczos's process on RᵀR with full reorthogonalisation. See `certified`."""
    basis = np.empty((_SEARCH_STEPS + 1, len(start)))
    basis[0] = start / np.linalg.norm(start)
    diagonal: list[float] = []
    off_diagonal: list[float] = []
    largest, transposed = 0.0, R.T
    for k in range(1, _SEARCH_STEPS + 1):
        w = transposed @ (R @ basis[k - 1])
        diagonal.append(float(w @ basis[k - 1]))
        for _ in range(2):
            w -= (basis[:k] @ w) @ basis[:k]
        off_diagonal.append(float(np.linalg.norm(w)))
        if not off_diagonal[-1] > _SETTLED * max(diagonal):
            break
        if k % _SEARCH_CHECK_EVERY == 0:
            before, largest = largest, eigh_tridiagonal(diagonal, off_diagonal[:-1], eigvals_only=True)[-1]
            if largest - before <= _MARGIN * largest:
                break
        basis[k] = w / off_diagonal[-1]
    squares, weights = eigh_tridiagonal(diagonal, off_diagonal[:-1])
    return Norm(float(np.sqrt(max(squares[-1], 0))), basis[:k].T @ weights[:, -VECTORS:])


def certified(R: Any, estimate: float) -> float | None:
    """A bound s just above the estimate, if a Cholesky factorisation of s²I − RᵀR proves that ‖R‖ < s."""
    bound, n = estimate * (1 + _MARGIN), R.shape[0]
    if not 1e-140 < bound < 1e140:  # or its square is out of range
        return None
    if not isinstance(R, np.ndarray):
        R = np.hstack([R @ np.eye(n, min(_COLUMNS, n - j), -j) for j in range(0, n, _COLUMNS)])
    slack = R.T @ R
    slack /= -(bound**2)
    slack.flat[:: n + 1] += 1
    return bound if dpotrf(slack.T, overwrite_a=True, clean=False)[1] == 0 else None


def lanczos(product: Product, start: np.ndarray, steps: int, vectors: int = 0) -> Norm:
    """A Hermitian operator's largest eigenvalue, from below, and so many of its leading Ritz vectors."""
    diagonal: list[float] = []
    off_diagonal: list[float] = []
    # Single precision halves the memory. The vectors, of a real operator, are only directions to search in.
    basis = np.empty((steps if vectors else 0, len(start)), np.float32)
    v, previous, beta, largest = start / np.linalg.norm(start), 0.0, 0.0, -np.inf
    for k in range(1, steps + 1):
        basis[k - 1 : k] = v.real
        w = product(v) - beta * previous
        diagonal.append(float(np.vdot(v, w).real))
        w -= diagonal[-1] * v
        off_diagonal.append(beta := float(np.linalg.norm(w)))
        if not beta > _SETTLED * abs(diagonal[-1]):
            break
        if k % _CHECK_EVERY == 0:
            before, largest = largest, eigh_tridiagonal(diagonal, off_diagonal[:-1], eigvals_only=True)[-1]
            if largest - before <= _SETTLED * abs(largest):
                break
        previous, v = v, w / beta
    values, weights = eigh_tridiagonal(diagonal, off_diagonal[:-1])
    leading = weights[: len(basis), ::-1][:, :vectors].astype(np.float32)
    return Norm(float(values[-1]), (basis[:k].T @ leading).astype(float))


def lanczos_norm(product: Product, transposed: Product, start: np.ndarray, steps: int, keep: int = 0) -> Norm:
    """Approach ‖R‖ from below, by Lanczos's process on RᵀR, and keep so many vectors."""
    square, vectors = lanczos(lambda x: transposed(product(x)), start, steps, keep)
    return Norm(float(np.sqrt(max(square, 0))), vectors)
