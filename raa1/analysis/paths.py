"""The iterates of a run, as points of the problem's slow plane."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from raa1.methods import Method
from raa1.methods.anderson import Anderson
from raa1.methods.fixed_point import FixedPointMethod
from raa1.problems.nonlinear import NonlinearProblem
from raa1.problems.problem import Problem
from raa1.problems.slow_plane import slow_plane
from raa1.simulation.run import Run
from raa1.vectors import Array


class Path(NamedTuple):
    """Row k belongs to xₖ. It ends where the run does. The fixed point is the origin."""

    points: Array
    images: Array  # where a plain step, with the method's damping, leads from each point
    residuals: Array  # in full, not only in the plane


def path(problem: Problem, method: Method, start: Array, steps: int, run: Run | None = None) -> Path:
    """A `run` from this start, with its directions and in any scale, spares a new one."""
    plane = slow_plane(problem)
    with np.errstate(all="ignore"):  # a diverging run may overflow
        if isinstance(problem, NonlinearProblem) and isinstance(method, FixedPointMethod):
            iterates, residuals = problem.iterates(start, method, steps)
            points = (iterates - problem.solution) @ plane.of_error.T
        else:
            run = run or problem.run(start, method=method, steps=steps, keep_directions=True)
            residuals = _residuals(run, start, steps)
            points = residuals @ plane.of_residual.T
        return Path(points, points - method.damping * residuals @ plane.of_error.T, residuals)


def _residuals(run: Run, start: Array, steps: int) -> Array:
    assert run.directions is not None
    last = min(run.finish_step[0] if run.finish_step[0] >= 0 else run.last_step[0], steps)
    sizes = np.hypot.reduce(start) * np.exp(run.log_norms[0, 1 : last + 1] - run.log_norms[0, 0])
    return np.vstack([start, sizes[:, None] * run.directions[0, 1 : last + 1]])


def mixed(method: Method, k: int) -> range:
    """The j whose plain steps q(xⱼ) are combined into xₖ. Empty if the method is not Anderson's."""
    return range(k - 1 - method.depth(k - 1), k) if k and isinstance(method, Anderson) else range(0)


def newer_weight(older: Array, newer: Array) -> float:
    """The α that makes (1 − α) older + α newer shortest. It is 1 if the two residuals are the same."""
    scale = max(abs(older).max(), abs(newer).max()) or 1.0
    change = (older - newer) / scale
    return float(change @ older / scale / (change @ change)) if change @ change > 1e-28 else 1.0
