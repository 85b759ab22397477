"""What work will cost.

Times are estimated from sizes and never read from a clock, so a link gives the same picture on every
machine. They are good to a factor of two or three on a laptop's core.
"""

import math

import numpy as np
from scipy.sparse import issparse

from raa1.methods import Method, Rule, TypeOne
from raa1.methods.fixed_point import FixedPointMethod
from raa1.problems.problem import Problem
from raa1.problems.splitting import TRIANGULAR
from raa1.theory.guarantees import LARGEST_DENSE
from raa1.vectors import Matrix

CALL_SECONDS = 5e-5  # what Python adds to a step, however few the starts
_SUGGESTED_SECONDS = 2.0  # for the runs that a user's matrix gets by default, and again for longer ones
_SPECTRUM_SECONDS = 6.0
_STARTS, _STEPS = (2, 30), (60, 300)  # the fewest and the most that are suggested
_LONGEST_RERUN = 20_000  # steps


def product_seconds(problem: Problem) -> float:
    """One product with M, or one evaluation of a nonlinear q."""
    if problem.product_seconds is not None:
        return problem.product_seconds
    if not problem.is_linear:
        return 2e-4 + 4e-7 * problem.n
    M = problem.working_matrix
    if isinstance(M, np.ndarray):
        return 1e-10 * problem.n**2
    return 1.5e-9 * M.nnz if issparse(M) else 6e-8 * problem.n


def splitting_seconds(A: Matrix, splitting: str) -> float:
    """One product with the M that a splitting makes of A, before that M is built."""
    n = A.shape[0]
    if not issparse(A):
        return 1e-9 * (n**2 / 4 + 12 * n)  # a few starts at once share the reading of a dense M
    return 1e-9 * (3 * A.nnz + 32 * n if splitting in TRIANGULAR else 1.5 * A.nnz + 12 * n)


def mixing_seconds(method: Method, n: int) -> float:
    """A step's time for one start among many, less the product."""
    m = min(n, 150) if method.keeps_all else method.memory
    if type(method).steps is FixedPointMethod.steps:  # by its definition, with no quicker way
        # Python takes a rule's starts one at a time, and LAPACK those of a type-I step.
        each = 30_000 if isinstance(method, Rule) else 1500 * m if isinstance(method, TypeOne) else 0
        return 1e-9 * (400 + each + 45 * m * n)
    return 1e-9 * (25 + 5 * n) if m <= 1 else 1e-9 * (100 + (12 + 2 * m) * n)


def step_seconds(problem: Problem, method: Method) -> float:
    """For one start among many."""
    return product_seconds(problem) + mixing_seconds(method, problem.n)


def run_seconds(problem: Problem, method: Method, starts: int, steps: int) -> float:
    calls = 1 if problem.is_linear else 4  # a run of q has no quick path
    return steps * (calls * CALL_SECONDS + starts * step_seconds(problem, method))


def stacked_seconds(n: int, method: Method, steps: int) -> float:
    """So many steps on one matrix of a stack."""
    return steps * (2e-9 * n**2 + mixing_seconds(method, n))


def closed_form_seconds(n: int, degree: int) -> float:
    return 3e-8 * max(math.comb(n, degree + 1), 1) * (degree + 1)


def building_seconds(n: int) -> float:
    """A problem, with its eigenvalues."""
    return 2e-3 + 2e-10 * min(n, 1000) ** 3


def formula_seconds(problem: Problem) -> float:
    return 1e-2 if np.iscomplexobj(problem.eigenvalues) else 1e-3


def guarantee_seconds(n: int, method: Method, *, in_blocks: bool = False) -> float:
    """`in_blocks` is for a problem with a sparse form, whose blocks are small."""
    if in_blocks and method.minimax is not None and n <= LARGEST_DENSE:
        return n * (5e-5 + 4e-6 * method.memory + 5e-11 * n**2)
    return (method.memory + 1) * (5e-3 + 5e-10 * min(n, 900) ** 3)


def fewest_steps(method: Method) -> int:
    """Two periods: the least from which a limit can be read."""
    return 2 * method.run_period


def affordable_runs(seconds_of_a_step: float) -> tuple[int, int]:
    """The starts and the steps to suggest: a large matrix gets fewer starts, and then fewer steps."""
    affordable = _SUGGESTED_SECONDS / seconds_of_a_step
    starts = int(np.clip(affordable // _STEPS[1], *_STARTS))
    return starts, int(np.clip(affordable / starts // 20 * 20, *_STEPS))


def affordable_products(seconds_of_a_step: float) -> int:
    """For the outline of a large spectrum."""
    return int(_SPECTRUM_SECONDS / seconds_of_a_step)


def longer_runs(steps: int, seconds_of_a_step: float) -> list[int]:
    """The lengths that a run may go on to, while its rate is still changing."""
    longest = min(_LONGEST_RERUN, _SUGGESTED_SECONDS / (CALL_SECONDS + _STARTS[1] * seconds_of_a_step))
    return [steps * 4**power for power in range(1, 6) if steps * 4**power <= longest]
