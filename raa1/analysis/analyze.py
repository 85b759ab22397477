"""`analyze`: will acceleration help, with which m, and with which damping?"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import issparse
from scipy.sparse.linalg import LinearOperator

from raa1.analysis.recommendation import Analysis, promising_settings, restart_sizes
from raa1.analysis.trial import try_restart, with_bracket
from raa1.arguments import check_count, check_damping
from raa1.operators import as_dense, check_matrix
from raa1.problems import build, custom, ritz
from raa1.problems.problem import Problem

_LARGEST_DENSE_OPERATOR = 1000
_NONLINEAR_RUNS = (9, 1000)  # starts and steps; a run ends once it is down to rounding
_LARGE_NONLINEAR_RUNS = (3, 300)


def analyze(problem: Any, *, m: int = 1, damping: float = 1.0) -> Analysis:
    """Try the plain iteration and several restart sizes and dampings, and recommend one setting.

    `problem` is a Problem, or M itself. The setting (m, damping) is tried besides the usual ones.

    >>> answer = analyze([[0.95, 0], [0, 0.9]])
    >>> answer.m, answer.steps
    (2, 3)
    """
    m, damping = check_count("m", m, 1), check_damping(damping)
    problem = as_problem(problem)
    starts, steps = run_size(problem)

    trials = [try_restart(problem, size, starts=starts, steps=steps) for size in restart_sizes(problem.n, m)]
    analysis = Analysis(starts, trials, problem=problem, setting=(m, damping))
    damped = [
        try_restart(problem, size, starts=starts, steps=steps, damping=value)
        for size, value in promising_settings(analysis)
    ]
    return replace(analysis, damped=damped).with_brackets(lambda trial: with_bracket(problem, trial))


def as_problem(given: Any) -> Problem:
    """A Problem as it is, and the problem of any form of M."""
    if isinstance(given, Problem):
        return given
    if not isinstance(given, LinearOperator):
        return build("custom", matrix=given)
    M = check_matrix(given)
    if M.shape[0] <= _LARGEST_DENSE_OPERATOR:
        return build("custom", matrix=as_dense(M))

    def spectrum(vectors: bool) -> tuple[np.ndarray, None]:
        return np.empty(0) if vectors else ritz.outline(M, "non-normal", 1200), None

    return Problem(M, "non-normal", spectrum=spectrum, complete_spectrum=False)


def run_size(problem: Problem) -> tuple[int, int]:
    """The starts and the steps of each trial."""
    if not problem.is_linear:
        return _NONLINEAR_RUNS if problem.complete_spectrum else _LARGE_NONLINEAR_RUNS
    if problem.step_work is not None:
        return custom.affordable_runs(problem.step_work)
    stored = problem.M.nnz if issparse(problem.M) else getattr(problem.M, "size", 200 * problem.n) / 4
    return custom.affordable_runs(stored + 12 * problem.n)
