"""Starts from which a method is at its slowest.

For a normal M the minimax weights give such a start outright. A short seeded search covers the
rest: eigenvectors that are not orthogonal, and a worst start at which GMRES stagnates.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from raa1.methods import Method
from raa1.problems.eigensolvers import Array
from raa1.simulation import simulate
from raa1.theory.minimax import WorstCase
from raa1.theory.spectrum import noise_level

STEPS = 300  # the length of the runs that starts are judged by
_TOLERANCE = 1e-6  # a gap to the worst-case factor that is not worth closing
ROUNDS = 4
SPREADS = np.geomspace(2, 1e-4, 64)[:, None]  # the relative changes that each round tries
LARGEST_SEARCH = 64  # the n up to which a search over all starts is quick

Objective = Callable[[Array], Array]  # for each row, how far that start is from the one wanted


def eigen_start(worst: WorstCase, eigenvalues: Array, eigenvectors: Array) -> Array:
    """Return real columns that sum to the worst start and span an invariant subspace."""
    noise = noise_level(eigenvalues)
    eigenspaces = {
        index: eigenvectors[:, np.abs(eigenvalues - eigenvalues[index]) <= noise[index]]
        for index in np.flatnonzero(worst.weights)
        if eigenvalues[index].imag >= -noise[index]  # the real start holds each conjugate too
    }
    chosen = np.empty((len(eigenvectors), 0))
    sizes = []
    for index in sorted(eigenspaces, key=lambda index: eigenspaces[index].shape[1]):
        v = _most_orthogonal(eigenspaces[index], chosen)
        parts = [v.real, v.imag] if eigenvalues[index].imag > noise[index] else [v.real]
        chosen = np.column_stack([chosen, *parts])
        sizes += [np.sqrt(len(parts) * worst.weights[index])] * len(parts)
    return chosen * sizes


def attaining_start(M: Any, columns: Array, factor: float, guesses: Array, method: Method) -> Array:
    """Return the sum of the `eigen_start` columns, or a start that measures closer to `factor`."""

    def objective(matrix: Any, starts: Array) -> Array:
        return np.abs(_factors(matrix, starts, method) - factor).max(axis=0)

    Q, R = np.linalg.qr(columns)
    restricted = Q.T @ (M @ Q)
    scales, gap = _search(
        lambda rows: objective(restricted, rows @ R.T), np.ones((1, len(R))), goal=_TOLERANCE
    )
    if gap <= _TOLERANCE and (scales == 1).all():
        return columns @ scales
    # Rounding can lead out of the subspace, so M itself has the last word.
    guesses = np.vstack([columns @ scales, columns.sum(axis=1), guesses])
    return _search(lambda starts: objective(M, starts), guesses, goal=_TOLERANCE)[0]


def slowest_start(M: Any, guesses: Array, method: Method) -> Array:
    """Return the slowest start that can be found from `guesses`, with no formula to aim at."""
    return _search(lambda starts: -_factors(M, starts, method).min(axis=0), guesses, goal=-np.inf)[0]


def _most_orthogonal(eigenspace: Array, others: Array) -> Array:
    """Return the unit vector of the eigenspace that overlaps least with the `others`."""
    v = eigenspace[:, 0]
    if eigenspace.shape[1] > 1 and others.size:
        basis = np.linalg.qr(eigenspace)[0]
        overlaps = others.T @ basis
        v = basis @ np.linalg.eigh(overlaps.conj().T @ overlaps)[1][:, 0]
    largest = v[np.abs(v).argmax()]
    return v * (np.abs(largest) / largest)  # real if it can be


def _factors(M: Any, starts: Array, method: Method) -> Array:
    """Measure at half and at full length, so that a passing transient wins no search."""
    run = simulate(M, starts, method=method, steps=STEPS)
    return np.nan_to_num([run.first_half.factor, run.factor])


def _search(objective: Objective, guesses: Array, *, goal: float) -> tuple[Array, float]:
    """Improve on the best of `guesses` by random changes; return the result and its objective."""
    rng = np.random.default_rng(0)
    values = objective(guesses)
    best, least = guesses[values.argmin()], values.min()
    for _ in range(ROUNDS if len(best) <= LARGEST_SEARCH else 0):
        if least <= goal:
            break
        trials = best * (1 + SPREADS * rng.standard_normal((len(SPREADS), len(best))))
        values = objective(trials)
        if values.min() < least:
            best, least = trials[values.argmin()], values.min()
    return best, least
