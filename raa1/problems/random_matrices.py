"""Dense random matrices. At their defaults they follow the paper's stream of random numbers."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import RandomState

from raa1.parameters import Integer, Number
from raa1.problems.eigensolvers import dense_spectrum
from raa1.problems.family import Family
from raa1.problems.problem import Problem
from raa1.vectors import Array

GROUP = "Larger matrices"
PAPER_GROUP = "The paper's random matrices"

SIZE = Integer("size", "Size n", 32, "The number of rows of M.", 2, 1000, log=True)
RADIUS = Number("radius", "ρ(M)", 0.9, "The spectral radius that M is scaled to.", 0.01, 3)
SEED = Integer("matrix_seed", "Matrix seed", 1, "Each seed gives another random matrix.", 0, 9999)

SKEW_SIZES = (10, 14, 22)  # drawn one after another from one stream
# The paper's normal draws cannot be repeated, so this radius is quoted from its results, and the
# seed is the one below 1000 whose worst case comes closest to theirs.
SPREAD_RADIUS, SPREAD_SEED = 0.689117, 427


def _uniform(stream: RandomState, n: int) -> Array:
    return stream.random_sample((n, n)).T  # filled by columns


def _scaled(S: Array, structure: str, radius: float) -> Problem:
    values = dense_spectrum(S, structure, False)[0]
    norm = np.abs(values).max()
    M = S / norm * radius
    values = values / norm * radius

    def spectrum(vectors: bool) -> tuple[Array, Array | None]:
        return values, dense_spectrum(M, structure, True)[1] if vectors else None

    return Problem(M, structure, spectrum=spectrum)


def _outlier(size: int, radius: float, matrix_seed: int) -> Problem:
    U = _uniform(RandomState(matrix_seed), size)
    return _scaled(U + U.T, "symmetric", radius)


def _spread(size: int, radius: float, matrix_seed: int) -> Problem:
    G = RandomState(matrix_seed).standard_normal((size, size))
    return _scaled(G + G.T, "symmetric", radius)


def _skew(size: int, radius: float, matrix_seed: int) -> Problem:
    U = _uniform(RandomState(matrix_seed), size)
    return _scaled(U.T - U, "skew", radius)


def _skew_stream(size: int, seed: int) -> RandomState:
    """Skip what the paper's smaller matrices used: their entries, a radius and 30 starts."""
    stream = RandomState(seed)
    stream.random_sample(sum(n * n + 1 + 60 * n for n in SKEW_SIZES if n < size))
    return stream


def _paper_skew(size: int, radius: float, matrix_seed: int) -> Problem:
    U = _uniform(_skew_stream(size, matrix_seed), size)
    return _scaled(U.T - U, "skew", radius)


def _draw_after_matrix(stream: RandomState, size: int) -> float:
    _uniform(stream, size)
    return float(stream.random_sample())


def _outlier_radius(size: int, seed: int) -> Number:
    return replace(RADIUS, default=1 / (1 + _draw_after_matrix(RandomState(seed), size)))


def _paper_skew_family(size: int) -> Family:
    u = _draw_after_matrix(_skew_stream(size, SEED.default), size)
    return Family(
        f"skew-{size}",
        f"Skew-symmetric, n = {size}",
        PAPER_GROUP,
        f"The random skew-symmetric {size}×{size} matrix of the paper's figure SM4.",
        (replace(RADIUS, default=1 / (2 / 3 + 4 * u / 3)), SEED),
        partial(_paper_skew, size),
    )


FAMILIES = (
    Family(
        "symmetric-outlier",
        "Random symmetric, one outlier",
        GROUP,
        "Uniform random entries give a cluster of eigenvalues near 0 and a single large one. "
        "The defaults are the first matrix of the paper's figure 2.",
        (SIZE, _outlier_radius(SIZE.default, 5), replace(SEED, default=5)),
        _outlier,
    ),
    Family(
        "symmetric-spread",
        "Random symmetric, spread",
        GROUP,
        "Normal random entries spread the eigenvalues on both sides of 0. The paper's figure 2 "
        "uses a matrix of this kind and size, but with other random entries.",
        (SIZE, replace(RADIUS, default=SPREAD_RADIUS), replace(SEED, default=SPREAD_SEED)),
        _spread,
    ),
    Family(
        "skew-random",
        "Random skew-symmetric",
        GROUP,
        "A random matrix with Mᵀ = −M, whose eigenvalues are imaginary.",
        (SIZE, RADIUS, SEED),
        _skew,
    ),
)

PAPER_FAMILIES = (
    *map(_paper_skew_family, SKEW_SIZES),
    Family(
        "periodicity",
        "Symmetric, n = 14",
        PAPER_GROUP,
        "The random symmetric matrix of the paper's figure SM1, on which the residual's "
        "direction comes to repeat every 2(m+1) steps.",
        (_outlier_radius(14, SEED.default), SEED),
        partial(_outlier, 14),
        starts=4,
    ),
)
