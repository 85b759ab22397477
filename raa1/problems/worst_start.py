"""Starts from which a method is at its slowest.

For a normal M the minimax weights give such a start outright, or one that a short search mends. Otherwise
many starts race: all run a short way, the slowest are improved on, and a few then run long enough to tell.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from raa1.methods import Method
from raa1.simulation import simulate
from raa1.simulation.histories import histories
from raa1.theory.minimax import WorstCase
from raa1.theory.spectrum import noise_level
from raa1.vectors import Array

LARGEST_SEARCH = 64  # the n up to which a search over all starts is quick
_LONGEST_HISTORY = 10  # and the m
FEW_UNKNOWNS = 11  # up to this n, the search mixes a whole basis
_STEPS = 300  # the length of the runs that a start with a formula is judged by
_TOLERANCE = 1e-6  # a gap to the worst-case factor that is not worth closing
_ROUNDS = 4
_SPREADS = np.geomspace(2, 1e-4, 64)[:, None]  # the relative changes that each round tries

Objective = Callable[[Array], Array]  # for each row, how far that start is from the one wanted


class Effort(NamedTuple):
    guesses: int
    rounds: int  # of changes to the slowest start so far
    short: int  # steps
    finalists: int
    long: int

    def suited(self, method: Method, n: int) -> Effort:
        """With enough periods in a run. A large M cannot afford rounds, and a window's 2×2 needs none."""
        effort = self._replace(
            short=max(self.short, 4 * method.run_period), long=max(self.long, 8 * method.run_period)
        )
        if n > LARGEST_SEARCH or method.memory > _LONGEST_HISTORY:
            return effort._replace(
                guesses=8, rounds=0, finalists=2, long=max(self.long * 3 // 5, effort.short)
            )
        return effort._replace(rounds=0) if n <= 2 and method.minimax is None else effort

    @property
    def steps(self) -> int:
        """Of all the starts together."""
        trials = self.guesses + self.rounds * self.guesses // 2
        return trials * self.short + (self.finalists + self.rounds) * self.long


THOROUGH = Effort(guesses=96, rounds=3, short=80, finalists=6, long=1000)
QUICK = Effort(guesses=16, rounds=0, short=48, finalists=1, long=720)  # for a map
GLANCE = Effort(guesses=8, rounds=0, short=24, finalists=1, long=96)  # for its first look


class Found(NamedTuple):
    """For a stack, each field has a first axis over its matrices."""

    start: Array
    factor: Any  # that of its run, less the uncertainty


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


def attaining_start(M: Any, columns: Array, factor: float, guesses: Array, method: Method) -> Found:
    """Return the sum of the `eigen_start` columns, or a start that measures closer to `factor`."""

    def objective(matrix: Any, starts: Array) -> Array:
        """At half and at full length, so that a passing transient wins no search."""
        run = simulate(matrix, starts, method=method, steps=_STEPS)
        return np.abs(np.nan_to_num([run.first_half.factor, run.factor]) - factor).max(axis=0)

    Q, R = np.linalg.qr(columns)
    restricted = Q.T @ (M @ Q)
    scales, gap = _closest(lambda rows: objective(restricted, rows @ R.T), np.ones((1, len(R))))
    if gap <= _TOLERANCE and (scales == 1).all():
        return Found(columns @ scales, factor - gap)
    # Rounding can lead out of the subspace, so M itself has the last word.
    guesses = np.vstack([columns @ scales, columns.sum(axis=1), guesses])
    start = _closest(lambda starts: objective(M, starts), guesses)[0]
    return Found(start, float(simulate(M, start, method=method, steps=2 * _STEPS).least_factor[0]))


def slowest_start(M: Any, columns: Array, others: Array, method: Method, effort: Effort) -> Found:
    """Search from mixtures of the columns, and from the `others`. M may be a stack of arrays."""
    is_stack, n = len(M.shape) == 3, M.shape[-1]
    effort, rng = effort.suited(method, n), np.random.default_rng(0)

    def slowest(starts: Array, steps: int, count: int) -> Found:
        """So many for each matrix, the slowest first. A short run only ranks them."""
        each = M.repeat(starts.shape[1], axis=0) if is_stack else M
        run = histories(each, starts.reshape(-1, n), method, steps)
        factors = (run.factor if steps < effort.long else run.least_factor).reshape(starts.shape[:2])
        order = np.argsort(-factors, axis=1, kind="stable")[:, :count]
        return Found(np.take_along_axis(starts, order[..., None], 1), np.take_along_axis(factors, order, 1))

    mixtures = _mixtures(effort.guesses, columns.shape[1], rng) @ columns.T
    guesses = np.vstack([mixtures, others]) if columns.size else others
    finalists, factors = slowest(
        np.tile(guesses, (len(M) if is_stack else 1, 1, 1)), effort.short, effort.finalists
    )
    best = finalists[:, :1]
    spreads = np.geomspace(1, 0.01, effort.guesses // 2)[:, None]
    for _ in range(effort.rounds):
        trials = best * (1 + spreads * rng.standard_normal((len(spreads), n)))
        best = slowest(np.hstack([best, trials]), effort.short, 1).start
        finalists = np.hstack([finalists, best])  # the earlier ones stay, since a transient may have won
    if len(others):  # on a large M, a general start is slow only late in its run
        finalists = np.hstack([finalists, others[None, : effort.finalists]])
    starts, factors = slowest(finalists, effort.long, 1)
    return Found(starts[:, 0], factors[:, 0]) if is_stack else Found(starts[0, 0], float(factors[0, 0]))


def _mixtures(count: int, size: int, rng: np.random.Generator) -> Array:
    """Weights in rows, the first all 1. Of two columns, they are (1, ±ε) along a logarithmic grid."""
    weights = 10 ** rng.uniform(-1.5, 0, (count, size)) * rng.choice([-1, 1], (count, size))
    if size == 2:
        weights = np.c_[np.ones(count), np.geomspace(1 / 300, 300, count) * (-1.0) ** np.arange(count)]
    weights[0] = 1
    return weights


def _most_orthogonal(eigenspace: Array, others: Array) -> Array:
    """Return the unit vector of the eigenspace that overlaps least with the `others`."""
    v = eigenspace[:, 0]
    if eigenspace.shape[1] > 1 and others.size:
        basis = np.linalg.qr(eigenspace)[0]
        overlaps = others.T @ basis
        v = basis @ np.linalg.eigh(overlaps.conj().T @ overlaps)[1][:, 0]
    largest = v[np.abs(v).argmax()]
    return v * (np.abs(largest) / largest)  # real if it can be


def _closest(objective: Objective, guesses: Array) -> tuple[Array, float]:
    """Improve on the best of `guesses` by random changes; return the result and its objective."""
    rng = np.random.default_rng(0)
    values = objective(guesses)
    best, least = guesses[values.argmin()], values.min()
    for _ in range(_ROUNDS if len(best) <= LARGEST_SEARCH else 0):
        if least <= _TOLERANCE:
            break
        trials = best * (1 + _SPREADS * rng.standard_normal((len(_SPREADS), len(best))))
        values = objective(trials)
        if values.min() < least:
            best, least = trials[values.argmin()], values.min()
    return best, least
