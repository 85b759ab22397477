"""How much a plot may compute.

Times are reckoned from sizes and never read from a clock, so a link gives the same picture on
every machine. They are good to a factor of two or three on a laptop's core.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import issparse

from raa1.problems import custom
from raa1.simulation import REGISTRY
from raa1_app.experiments import experiment
from raa1_app.state import State

SECONDS = 5.0  # for one plot
NUMBERS = 4_000_000  # in one array of residuals


def product_seconds(state: State, *, linearised: bool = False) -> float:
    """One product with M, or one evaluation of a nonlinear q."""
    problem = experiment.problem(state)
    if not (problem.is_linear or linearised):
        return 2e-4 + 4e-7 * problem.n
    if "matrix" in state.parameters:
        return 1e-9 * custom.step_work(state["matrix"], state["splitting"], 0)
    M = problem.working_matrix
    if isinstance(M, np.ndarray):
        return 1e-10 * problem.n**2
    return 1.5e-9 * M.nnz if issparse(M) else 6e-8 * problem.n


def step_seconds(state: State, method: str, m: int, *, linearised: bool = False) -> float:
    """For one start among many."""
    rest = REGISTRY[method].step_seconds(experiment.problem(state).n, m)
    return product_seconds(state, linearised=linearised) + rest


def call_seconds(method: str, m: int) -> float:
    """What Python adds to a step, however few the starts."""
    return REGISTRY[method].call_seconds(m)


def fewest_steps(m: int) -> int:
    """Two periods: the least from which a factor can be read."""
    return 4 * (m + 1)


def affordable(state: State, methods: Sequence[str], *, keeps_directions: bool = False) -> State:
    """The state with fewer random starts, and then fewer steps, if its runs would cost too much."""
    m, steps = state["m"], state["steps"]
    each = sum(step_seconds(state, method, m) for method in methods)
    overhead = sum(call_seconds(method, m) for method in methods)
    room = NUMBERS / experiment.problem(state).n if keeps_directions else np.inf
    starts = int(np.clip(min(SECONDS / each, room) / steps - 1, 0, state["starts"]))
    most = min(SECONDS / (overhead + each * (starts + 1)), room)
    return state.change({"starts": starts, "steps": min(steps, max(int(most), fewest_steps(m), 20))})


def cuts(state: State, trimmed: State) -> str:
    """What `affordable` took away, for a chart's note."""
    names = {"steps": "steps", "starts": "extra starts"}
    less = [f"{trimmed[key]:,} {name}" for key, name in names.items() if trimmed[key] < state[key]]
    return f" Only {' and '.join(less)}, since more would take too long." if less else ""
