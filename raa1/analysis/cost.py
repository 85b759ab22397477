"""What runs cost.

Times are estimated from sizes and never read from a clock, so a link gives the same picture on every
machine. They are good to a factor of two or three on a laptop's core.
"""

import numpy as np
from scipy.sparse import issparse

from raa1.methods import Method
from raa1.problems.problem import Problem


def product_seconds(problem: Problem) -> float:
    """One product with M, or one evaluation of a nonlinear q."""
    if not problem.is_linear:
        return 2e-4 + 4e-7 * problem.n
    if problem.step_work is not None:
        return 1e-9 * problem.step_work
    M = problem.working_matrix
    if isinstance(M, np.ndarray):
        return 1e-10 * problem.n**2
    return 1.5e-9 * M.nnz if issparse(M) else 6e-8 * problem.n


def step_seconds(problem: Problem, method: Method) -> float:
    """For one start among many."""
    return product_seconds(problem) + method.step_seconds(problem.n)


def run_seconds(problem: Problem, method: Method, starts: int, steps: int) -> float:
    return steps * (method.call_seconds + starts * step_seconds(problem, method))


def fewest_steps(method: Method) -> int:
    """Two periods: the least from which a limit can be read."""
    return 2 * method.run_period
