"""The cells of a `Stack`, all at once. They are what an `Assessment` of each matrix would give."""

import math
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from raa1.analysis.factor import Kind
from raa1.analysis.runs import Runs
from raa1.methods import Method
from raa1.methods.method import Minimax
from raa1.problems.problem import random_rows
from raa1.problems.stack import Stack
from raa1.simulation.damping import damped_eigenvalues
from raa1.simulation.histories import histories
from raa1.simulation.run import Run
from raa1.surfaces.cells import SINGULAR, Cells
from raa1.surfaces.measured import measure
from raa1.theory import plain_factor, ratio_to_plain
from raa1.theory.closed_forms import worst_of_cycle

_EPS = 1e-14  # what rounding leaves of 1 − βa at β = 1/a
_MOST_AT_ONCE = 2_000_000  # norms, in one batch of runs


def has_closed_form(stack: Stack, minimax: Minimax | None) -> bool:
    """Beyond m + 1 eigenvalues, it takes a real spectrum for some m + 1 of them to decide the worst case."""
    if minimax is None:
        return False
    return minimax.degree == 0 or (stack.is_normal and (not stack.is_pair or stack.n <= minimax.degree + 1))


def can_stack(stack: Stack, method: Method, runs: Runs, quantity: str) -> bool:
    if quantity in ("worst", "ratio") and method.minimax is not None:
        return has_closed_form(stack, method.minimax)
    has_reruns = quantity == "steps" and not stack.is_normal and stack.n > 2
    return runs.start == "usual" and not has_reruns


def stacked_cells(stack: Stack, method: Method, damping: Any, runs: Runs, quantity: str) -> Cells:
    """`damping` replaces the method's own, and broadcasts with the stack."""
    shape = np.broadcast_shapes(stack.shape, np.shape(damping))
    if quantity in ("factor", "steps"):
        cells = _from_the_usual_start(_matrices(stack, damping), stack, method.undamped, runs, quantity)
    elif method.minimax is not None:
        cells = Cells.of_factors(closed_form(stack, method.minimax, damping), Kind.EXACT).spread(shape)
    else:
        runs = runs.for_a_limit(method, stack.n)
        starts = np.tile(random_rows(runs.starts + 1, stack.n, seed=runs.seed), (*shape, 1, 1))
        starts[..., 0, :] = stack.first_starts
        cells = Cells.of_factors(slowest_runs(stack, method, damping, starts, runs.steps), Kind.MEASURED)
    if quantity == "ratio":
        cells.values[...] = ratio_to_plain(cells.values, stack.eigenvalues)
        cells.fail(np.isinf(cells.values), "The ratio is undefined, as ρ(M) = 0.")
    cells.fail(np.asarray(is_singular(stack)), SINGULAR)
    return cells


def is_singular(stack: Stack) -> Any:
    return reduce(np.logical_or, (np.equal(z, 1) for z in stack.eigenvalues))


def closed_form(stack: Stack, minimax: Minimax, damping: Any) -> Any:
    """The worst case, if `has_closed_form`."""
    eigenvalues = stack.eigenvalues
    if np.any(damping != 1):
        eigenvalues = [damped_eigenvalues(z, damping) for z in eigenvalues]
        eigenvalues = [np.where(abs(z) <= _EPS, 0, z) for z in eigenvalues]
    if minimax.degree == 0:
        return plain_factor(eigenvalues)
    subsets = combinations(eigenvalues, minimax.degree + 1)
    return reduce(np.maximum, (worst_of_cycle(subset, minimax.plain_steps) for subset in subsets), 0.0)


def slowest_runs(stack: Stack, method: Method, damping: Any, starts: np.ndarray, steps: int) -> np.ndarray:
    """For each matrix, the greatest measured ϱ from its starts, which have the shape (..., count, n)."""
    *shape, count, n = starts.shape
    M, starts = _matrices(stack, damping).reshape(-1, n, n), starts.reshape(-1, count, n)
    slowest = []
    for part in _parts(len(M), count * steps):
        run = histories(M[part].repeat(count, axis=0), starts[part].reshape(-1, n), method.undamped, steps)
        slowest.append(np.fmax.reduce(run.factor.reshape(-1, count), axis=1))
    return np.concatenate(slowest).reshape(shape)


def _from_the_usual_start(
    matrices: np.ndarray, stack: Stack, method: Method, runs: Runs, quantity: str
) -> Cells:
    shape, n = matrices.shape[:-2], stack.n
    M, starts = matrices.reshape(-1, n, n), np.broadcast_to(stack.first_starts, (*shape, n)).reshape(-1, n)
    cells = Cells.empty(len(M))
    for part in _parts(len(M), runs.steps):

        def run(indices: np.ndarray, steps: int, part: np.ndarray = part) -> Run:
            return histories(M[part[indices]], starts[part[indices]], method, steps)

        cells.put(part, measure(quantity, run, len(part), runs.steps))
    return cells.reshaped(shape)


def _matrices(stack: Stack, damping: Any) -> np.ndarray:
    M, identity, beta = stack.matrices, np.eye(stack.n), np.asarray(damping)[..., None, None]
    return np.where(beta == 1, M, identity - beta * (identity - M))


def _parts(count: int, norms_each: int) -> list[np.ndarray]:
    return np.array_split(np.arange(count), min(math.ceil(count * norms_each / _MOST_AT_ONCE), count))
