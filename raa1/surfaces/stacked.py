"""The cells of a `Stack`, all at once. They are what an `Assessment` of each matrix would give."""

from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from raa1.analysis.assessment import ONE_SECANT
from raa1.analysis.counts import batches
from raa1.analysis.factor import Kind
from raa1.analysis.runs import Runs
from raa1.methods import Method
from raa1.methods.method import Minimax
from raa1.problems import cost
from raa1.problems.stack import Stack
from raa1.problems.worst_start import Effort, slowest_start
from raa1.simulation.damping import damped_eigenvalues
from raa1.simulation.histories import histories
from raa1.simulation.run import Run
from raa1.surfaces.cells import SINGULAR, Cells, measure
from raa1.theory import factor_any_2x2, plain_factor, ratio_to_plain
from raa1.theory.closed_forms import worst_of_cycle
from raa1.theory.windowed import window_factor

_EPS = 1e-14  # what rounding leaves of 1 − βa at β = 1/a
RUN_QUANTITIES = ("factor", "steps")  # the others hold whatever the start


def has_closed_form(stack: Stack, minimax: Minimax | None) -> bool:
    """Beyond m + 1 eigenvalues, it takes a real spectrum for some m + 1 of them to decide the worst case."""
    if minimax is None:
        return False
    return minimax.degree == 0 or (stack.is_normal and (not stack.is_pair or stack.n <= minimax.degree + 1))


def can_stack(stack: Stack, method: Method, runs: Runs, quantity: str) -> bool:
    if None in method.settings.values():  # that setting is each problem's own
        return False
    if quantity in RUN_QUANTITIES:
        return runs.start == "usual"
    if method.keeps_all or has_closed_form(stack, method.minimax):
        return True
    if quantity == "bound":
        return stack.is_normal and method.minimax is None and method.window is not None
    return quantity == "slowest" or method.minimax is None


def stacked_cells(
    stack: Stack, method: Method, damping: Any, runs: Runs, quantity: str, effort: Effort
) -> Cells:
    """`damping` replaces the method's own, and broadcasts with the stack."""
    shape = np.broadcast_shapes(stack.shape, np.shape(damping))
    if quantity in RUN_QUANTITIES:
        cells = _from_the_usual_start(_matrices(stack, damping), stack, method.undamped, runs, quantity)
    elif method.keeps_all:
        cells = Cells.of(np.zeros(shape), Kind.EXACT)
    elif method.minimax is not None and has_closed_form(stack, method.minimax):
        cells = Cells.of_factors(_closed_form(stack, method.minimax, damping), Kind.EXACT).spread(shape)
    elif quantity == "bound":
        eigenvalues = np.stack(
            [np.broadcast_to(damped_eigenvalues(z, damping), shape) for z in stack.eigenvalues], -1
        )
        cells = Cells.of_factors(window_factor(eigenvalues, method.undamped), Kind.GUARANTEED)
    else:
        cells = Cells.of_factors(_slowest(_matrices(stack, damping), method.undamped, effort), Kind.MEASURED)
    if quantity == "ratio":
        cells.values[...] = ratio_to_plain(cells.values, stack.eigenvalues)
        cells.fail(np.isinf(cells.values), "The ratio is undefined, as ρ(M) = 0.")
    cells.fail(np.asarray(reduce(np.logical_or, (np.equal(z, 1) for z in stack.eigenvalues))), SINGULAR)
    return cells


def _closed_form(stack: Stack, minimax: Minimax, damping: Any) -> Any:
    """The worst case, if `has_closed_form`."""
    eigenvalues = stack.eigenvalues
    if np.any(damping != 1):
        eigenvalues = [damped_eigenvalues(z, damping) for z in eigenvalues]
        eigenvalues = [np.where(abs(z) <= _EPS, 0, z) for z in eigenvalues]
    if minimax.degree == 0:
        return plain_factor(eigenvalues)
    subsets = combinations(eigenvalues, minimax.degree + 1)
    return reduce(np.maximum, (worst_of_cycle(subset, minimax.plain_steps) for subset in subsets), 0.0)


def _slowest(matrices: np.ndarray, method: Method, effort: Effort) -> Any:
    *shape, n, _ = matrices.shape
    if n == 2 and method.minimax == ONE_SECANT:
        return factor_any_2x2(matrices)
    M = matrices.reshape(-1, n, n)
    parts = batches(np.arange(len(M)), effort.steps)
    found = [slowest_start(M[part], np.eye(n), np.empty((0, n)), method, effort) for part in parts]
    return np.concatenate([each.factor for each in found]).reshape(shape)


def _from_the_usual_start(
    matrices: np.ndarray, stack: Stack, method: Method, runs: Runs, quantity: str
) -> Cells:
    shape, n = matrices.shape[:-2], stack.n
    M, starts = matrices.reshape(-1, n, n), np.broadcast_to(stack.first_starts, (*shape, n)).reshape(-1, n)

    def run(indices: np.ndarray, steps: int) -> Run:
        return histories(M[indices], starts[indices], method, steps)

    longer = cost.longer_runs(runs.steps, cost.stacked_seconds(n, method, 1))
    return measure(quantity, run, len(M), runs, longer).reshaped(shape)


def _matrices(stack: Stack, damping: Any) -> np.ndarray:
    M, identity, beta = stack.matrices, np.eye(stack.n), np.asarray(damping)[..., None, None]
    return np.where(beta == 1, M, identity - beta * (identity - M))
