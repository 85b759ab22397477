"""The paper's second conjecture: that no v has ‖X(v)v‖/‖v‖ above the best two-eigenvector v.

X(v)v is the rAA(1) residual four steps after v. M is symmetric, so it is taken as diagonal, and
a vector is its list of eigencomponents. The conjecture is false: `search` finds a vector that
breaks it, and `confirm` proves that in rational arithmetic.
"""

from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raa1.arguments import check_count
from raa1.errors import InputError
from raa1.theory.minimax import worst_case
from raa1.theory.spectrum import as_spectrum, refuse_one
from raa1.vectors import Array

LARGEST = 1e30  # the ratio grows like the fourth power of the eigenvalues
EXCESS = 1e-9  # a relative excess below this may be rounding
CHUNK_ENTRIES = 30_000  # vectors are sampled in chunks that stay in the processor's cache
ASCENTS_KEPT = 4
MAX_SWAPS = 6


class Samples(NamedTuple):
    random: Array  # the ratio for each random vector
    iterated: Array  # and for the same vector after repeated v ← X(v)v


class SearchResult(NamedTuple):
    ratio: float
    vector: Array  # of unit length, one entry for each eigenvalue, at most three of them nonzero
    conjectured: float

    @property
    def exceeds(self) -> bool:
        return self.ratio > self.conjectured * (1 + EXCESS) + np.finfo(float).tiny.item()


class Confirmation(NamedTuple):
    """Exact figures for a vector of integers. The ratio is a square root, so its square is given."""

    indices: list[int]  # of the vector's nonzero entries
    eigenvalues: list[Fraction]  # at those indices
    vector: list[int]  # likewise
    ratio_squared: Fraction
    conjectured: Fraction  # over the whole spectrum

    @property
    def ratio(self) -> float:
        return float(self.ratio_squared) ** 0.5

    @property
    def exceeds(self) -> bool:
        return self.ratio_squared > self.conjectured**2


def four_step_ratio(eigenvalues: ArrayLike, vectors: ArrayLike) -> Any:
    """‖X(v)v‖/‖v‖ for a vector of shape (n,), or for each row of shape (count, n)."""
    values = _real_spectrum(eigenvalues)
    v = _scaled_vectors(vectors, len(values))
    ratios = _four_steps(values[:, None], np.atleast_2d(v).T ** 2)[0]
    return ratios if v.ndim == 2 else float(ratios[0])


def factor_per_step(four_step_ratio: float) -> float:
    return four_step_ratio**0.25


def conjectured_maximum(eigenvalues: ArrayLike) -> float:
    """The largest ratio over vectors of two eigencomponents: the worst-case ϱ⁴ of rAA(1)."""
    return worst_case(_real_spectrum(eigenvalues)).bound ** 2


def sample(eigenvalues: ArrayLike, *, count: int = 10_000, iterations: int = 10, seed: int = 0) -> Samples:
    """The paper's experiment (Figure SM3), which plots the fourth roots of these ratios.

    The vectors have entries uniform on [−1, 1].
    """
    values = _real_spectrum(eigenvalues)[:, None]
    count, iterations = check_count("count", count, 1), check_count("iterations", iterations, 0)
    rng = np.random.default_rng(check_count("seed", seed, 0))
    samples = Samples(np.empty(count), np.empty(count))
    size = max(CHUNK_ENTRIES // len(values), 1)
    for first in range(0, count, size):
        vectors = rng.uniform(-1, 1, (min(size, count - first), len(values)))
        ratios, squares = _four_steps(values, vectors.T**2)
        samples.random[first : first + size] = ratios
        for _ in range(iterations):
            ratios, squares = _four_steps(values, squares)
        samples.iterated[first : first + size] = ratios
    return samples


def search(eigenvalues: ArrayLike, *, seed: int = 0) -> SearchResult:
    """The largest ratio that a seeded optimisation finds: a lower bound on the true maximum.

    Some maximiser has at most three eigencomponents (docs/mathematics.md says why). So the search
    ascends on many triples at once, then swaps members of the best for other eigenvalues.
    """
    values = _real_spectrum(eigenvalues)
    rng = np.random.default_rng(check_count("seed", seed, 0))
    worst = worst_case(values)
    points, positions = np.unique(values, return_index=True)

    supports = np.repeat(_first_supports(points, worst.active.real), 4, axis=1)
    logs = rng.normal(0, 3, supports.shape)
    best = 0.0
    for _ in range(MAX_SWAPS):
        ratios, logs = _ascend(points[supports], logs, rng, rounds=60)
        order = np.argsort(-ratios)
        leaders = order[np.sort(np.unique(supports[:, order], axis=1, return_index=True)[1])[:ASCENTS_KEPT]]
        supports = supports[:, leaders]
        ratios, logs = _ascend(points[supports], logs[:, leaders], rng, rounds=150)
        top = ratios.argmax()
        vector = np.sqrt(np.bincount(positions[supports[:, top]], _squares(logs[:, top]), len(values)))
        if ratios.max() <= best * (1 + EXCESS):
            break
        best = ratios.max()
        supports, logs = _swaps(supports, logs, len(points))

    # The worst pair is known exactly, and an ascent only approaches it.
    vectors = np.array([np.sqrt(worst.weights), vector / np.linalg.norm(vector)])
    ratios = four_step_ratio(values, vectors)
    winner = int(ratios[1] > ratios[0] * (1 + EXCESS))
    return SearchResult(float(ratios[winner]), vectors[winner], worst.bound**2)


def confirm(eigenvalues: ArrayLike, vector: ArrayLike) -> Confirmation:
    """Round a vector to small integers, and compare its ratio with the conjecture exactly.

    A vector of integers is kept as it is. An eigenvalue is read as the decimal that it prints
    as, so 0.1 is 1/10.
    """
    values = _real_spectrum(eigenvalues)
    integers = _small_integers(values, vector)
    exact = [Fraction(repr(value)) for value in values.tolist()]
    indices = np.flatnonzero(integers).tolist()
    z, v = [exact[i] for i in indices], [int(integers[i]) for i in indices]
    image = _exact_cycle(z, _exact_cycle(z, v))
    ratio_squared = Fraction(sum(c**2 for c in image), sum(c**2 for c in v))
    return Confirmation(indices, z, v, ratio_squared, _exact_maximum(exact))


def _real_spectrum(eigenvalues: ArrayLike) -> Array:
    values = as_spectrum(eigenvalues)
    if np.iscomplexobj(values):
        raise InputError("The conjecture is about symmetric matrices: choose a real spectrum.")
    if np.abs(values).max() > LARGEST:
        raise InputError(f"The four-step ratio would overflow: keep the eigenvalues below {LARGEST:g}.")
    refuse_one(values)
    return values


def _scaled_vectors(vectors: ArrayLike, n: int) -> Array:
    """The checked vectors, each with largest entry ±1."""
    v = np.asarray(vectors)
    if v.dtype.kind not in "iuf" or v.ndim not in (1, 2) or v.shape[-1] != n:
        raise InputError(f"A vector must hold {n} real numbers, one for each eigenvalue.")
    largest = np.abs(v).max(axis=-1, keepdims=True)
    if not (np.isfinite(largest) & (largest > 0)).all():
        raise InputError("A vector must be finite and not zero.")
    return v / largest


def _four_steps(z: Array, squares: Array) -> tuple[Array, Array]:
    """The ratio and the squared components of X(v)v's direction, for vectors in the columns."""
    a, centred = 1 - z, z - z.mean(axis=0)
    moments = np.array([a, a * centred, a * a])
    total = squares.sum(axis=0)
    squares = squares / np.where(total > 0, total, 1.0)
    ratio = np.ones(squares.shape[1])
    for _ in range(2):
        first, mixed, second = np.einsum("kij,ij->kj", moments, squares)
        second[second == 0] = 1  # a finished run stays at zero
        # This is 1 − αa with α = v·Av/‖Av‖², rearranged so that a tight cluster does not cancel.
        squares *= (z * (centred * (first / second) - mixed / second)) ** 2
        total = squares.sum(axis=0)
        ratio *= np.sqrt(total)
        squares /= np.where(total > 0, total, 1.0)
    return ratio, squares


def _squares(logs: Array) -> Array:
    return np.exp(logs - logs.max(axis=0))


def _ascend(z: Array, logs: Array, rng: np.random.Generator, *, rounds: int) -> tuple[Array, Array]:
    """Random ascent on the logs of the squared components, with a stride for each column."""
    ratios = _four_steps(z, _squares(logs))[0]
    stride = np.ones(len(ratios))
    for _ in range(rounds):
        trial = logs + stride * rng.standard_normal(logs.shape)
        reached = _four_steps(z, _squares(trial))[0]
        better = reached > ratios
        logs, ratios = np.where(better, trial, logs), np.maximum(reached, ratios)
        stride = np.minimum(stride * np.where(better, 1.6, 0.85), 4.0)
    return ratios, logs


def _first_supports(points: Array, active: Array) -> Array:
    """In columns, all triples of a few sorted points: spread out, active, or beside 0 or 1."""
    marks = np.concatenate([np.linspace(points[0], points[-1], 10), active, [0, 1]])
    above = np.searchsorted(points, marks)
    chosen = np.concatenate([above, above[-2:] - 1, np.linspace(0, len(points) - 1, 12).astype(int)])
    pool = np.unique(chosen.clip(0, len(points) - 1))
    return np.array(list(combinations(pool, min(3, len(pool))))).T


def _swaps(supports: Array, logs: Array, count: int) -> tuple[Array, Array]:
    """Each support with one member moved along the spectrum, near or far; or not moved at all."""
    strides = np.unique(np.geomspace(1, count, 40).astype(int))
    moves = np.kron(np.eye(len(supports), dtype=int), np.concatenate([-strides, [0], strides]))
    moved = (supports[:, :, None] + moves[:, None, :]).clip(0, count - 1)
    return moved.reshape(len(supports), -1), np.repeat(logs, moves.shape[1], axis=1)


def _small_integers(values: Array, vector: ArrayLike) -> Array:
    """The coarsest rounding that keeps nearly all of the vector's excess, or else of its ratio."""
    v = _scaled_vectors(vector, len(values))
    if v.ndim != 1:
        raise InputError("Confirm one vector at a time.")
    given = np.asarray(vector)
    if (given == given.round()).all():
        return given
    find = SearchResult(four_step_ratio(values, v), v, conjectured_maximum(values))
    loss = 0.05 * (find.ratio - find.conjectured) if find.exceeds else 1e-3 * find.ratio
    roundings = np.round(np.outer(np.unique(np.geomspace(1, 1e15, 600).round()), v))
    close = four_step_ratio(values, roundings) >= find.ratio - loss
    return roundings[close.argmax() if close.any() else -1]


def _exact_cycle(z: list[Fraction], v: list[Any]) -> list[Fraction]:
    """M(I − αA)v with α = v·Av/‖Av‖²."""
    Av = [(1 - value) * c for value, c in zip(z, v, strict=True)]
    alpha = Fraction(sum(c * d for c, d in zip(v, Av, strict=True)), sum(d * d for d in Av) or 1)
    return [value * (c - alpha * d) for value, c, d in zip(z, v, Av, strict=True)]


def _exact_maximum(eigenvalues: list[Fraction]) -> Fraction:
    """The conjectured maximum. A pair that no single exchange improves is the best of all pairs."""
    points = sorted(set(eigenvalues) - {0})
    if len(points) < 2:
        return Fraction(0)
    sizes = [abs(z * (1 - z)) for z in points]

    def bound(pair: tuple[int, int]) -> Fraction:
        i, j = pair
        return abs(points[i] * points[j] * (points[i] - points[j])) / (sizes[i] + sizes[j])

    pair = (0, len(points) - 1)
    while bound(best := max(((i, k) for i in pair for k in range(len(points))), key=bound)) > bound(pair):
        pair = best
    return bound(pair) ** 2
