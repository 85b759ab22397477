"""The steps for 8 digits as the damping β, or a splitting's weight ω, varies."""

from typing import Any

import numpy as np

from raa1.analysis.trial import DIGITS, steps_to_gain
from raa1.errors import InputError
from raa1.problems.problem import Problem
from raa1.problems.splitting import iteration_matrix
from raa1.simulation import simulate
from raa1.simulation.damping import damped
from raa1.theory import steps_for_digits
from raa1.theory.minimax import worst_case
from raa1.theory.spectrum import group_labels

LARGEST_STACK = 48  # up to this n, all the dampings run at once


def useful_dampings(eigenvalues: np.ndarray) -> float:
    """How far from 0 the good values of β reach, with their sign."""
    a = 1 - eigenvalues
    if not a.size:
        return 2.5
    return (-4 if (a.real < 0).all() else 4) / float(abs(a).max())


def worst_steps_by_damping(eigenvalues: np.ndarray, m: int, dampings: np.ndarray) -> np.ndarray:
    """At the worst-case rate of a symmetric M, and never fewer than one cycle, unless it finishes sooner."""
    distinct = len(np.unique(group_labels(eigenvalues)))
    if m >= distinct:
        return np.full(len(dampings), distinct + 1.0)
    factors = np.array([worst_case(eigenvalues, m=m, damping=damping).factor for damping in dampings])
    at_that_rate = np.maximum(np.ceil(steps_for_digits(factors, DIGITS) - 1e-9), m + 1)
    return np.where(factors == 0, 2 * (m + 1), at_that_rate)  # an eigenvalue 0 costs a second cycle


def measured_steps_by_damping(
    problem: Problem, starts: np.ndarray, m: int, dampings: np.ndarray, steps: int
) -> np.ndarray:
    """In the slowest of the linear problem's runs. A count beyond `steps` is extrapolated."""
    M = problem.working_matrix
    if problem.n > LARGEST_STACK or not isinstance(M, np.ndarray):
        return np.array([_slowest(M, starts, m=m, steps=steps, damping=damping) for damping in dampings])
    stack = np.array([damped(M, damping) for damping in dampings]).repeat(len(starts), axis=0)
    run = simulate(stack, np.tile(starts, (len(dampings), 1)), m=m, steps=steps)
    return np.ceil(steps_to_gain(run)).reshape(len(dampings), -1).max(axis=1)


def steps_with_weight(
    A: Any, splitting: str, omega: float, starts: np.ndarray, *, m: int, damping: float, steps: int
) -> tuple[float, float]:
    """The steps of the slowest plain run, and of the slowest run of rAA(m)."""
    try:
        M = iteration_matrix(A, splitting, omega)
    except InputError:  # it overflows
        return np.inf, np.inf
    plain = _slowest(M, starts, method="fixed-point", steps=steps)
    return plain, _slowest(M, starts, m=m, damping=damping, steps=steps)


def _slowest(M: Any, starts: np.ndarray, **options: Any) -> float:
    return float(np.ceil(steps_to_gain(simulate(M, starts, **options)).max()))
