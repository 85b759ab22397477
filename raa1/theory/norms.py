"""The 2-norm of a matrix, and the unit vectors that it stretches most."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh, eigh_tridiagonal
from scipy.linalg.lapack import dpotrf

Product = Callable[[np.ndarray], np.ndarray]

VECTORS = 8  # that are returned with a norm
_CHECK_EVERY = 20
_SEARCH_STEPS, _SEARCH_CHECK_EVERY = 150, 8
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


def searched_norm(R: np.ndarray, start: np.ndarray) -> Norm:
    """‖R‖ from below, by Lanczos's process on RᵀR with full reorthogonalisation. See `certified`."""
    basis = np.empty((_SEARCH_STEPS + 1, len(R)))
    basis[0] = start / np.linalg.norm(start)
    diagonal: list[float] = []
    off_diagonal: list[float] = []
    largest = 0.0
    for k in range(1, _SEARCH_STEPS + 1):
        w = (R @ basis[k - 1]) @ R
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


def certified(R: np.ndarray, estimate: float) -> float | None:
    """A bound s just above the estimate, if a Cholesky factorisation of s²I − RᵀR proves that ‖R‖ < s."""
    bound = estimate * (1 + _MARGIN)
    if not bound > 0:
        return None
    scaled = R / bound
    slack = scaled.T @ scaled
    slack *= -1
    slack.flat[:: len(R) + 1] += 1
    return bound if dpotrf(slack.T, overwrite_a=True, clean=False)[1] == 0 else None


def lanczos_norm(product: Product, transposed: Product, n: int, steps: int) -> Norm:
    """Approach ‖R‖ from below, by Lanczos's process on RᵀR.

    A second pass makes the Lanczos vectors again, so that none of them has to be stored.
    """
    diagonal: list[float] = []
    off_diagonal: list[float] = []
    largest = 0.0
    for step in islice(_lanczos(product, transposed, n), steps):
        diagonal.append(step.alpha)
        off_diagonal.append(step.beta)
        if len(diagonal) % _CHECK_EVERY == 0:
            before, largest = largest, eigh_tridiagonal(diagonal, off_diagonal[:-1], eigvals_only=True)[-1]
            if largest - before <= _SETTLED * largest:
                break
    squares, weights = eigh_tridiagonal(diagonal, off_diagonal[:-1])
    vectors = np.zeros((n, min(VECTORS, len(squares))))
    for row, step in zip(weights[:, -VECTORS:], _lanczos(product, transposed, n), strict=False):
        vectors += np.outer(step.vector, row)
    return Norm(float(np.sqrt(max(squares[-1], 0))), vectors)


class _Step(NamedTuple):
    vector: np.ndarray
    alpha: float
    beta: float


def _lanczos(product: Product, transposed: Product, n: int) -> Iterator[_Step]:
    v = np.random.default_rng(0).standard_normal(n)
    v /= np.linalg.norm(v)
    previous, beta = np.zeros(n), 0.0
    while True:
        w = transposed(product(v)) - beta * previous
        alpha = float(v @ w)
        w -= alpha * v
        beta = float(np.linalg.norm(w))
        yield _Step(v, alpha, beta)
        if not beta > _SETTLED * abs(alpha):
            return
        previous, v = v, w / beta
