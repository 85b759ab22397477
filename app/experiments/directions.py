"""The residual directions of the method, which the plots of its dynamics are read from."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from raa1 import Run
from raa1.lazy import read_only
from raa1.problems.cost import fewest_steps
from raa1.vectors import Array
from raa1_app.experiments import cost, experiment
from raa1_app.state import State


def trimmed(state: State) -> State:
    """The state whose runs are followed: long enough to repeat, and small enough to keep."""
    long_enough = state.change({"steps": max(state["steps"], fewest_steps(state.method))})
    return cost.affordable(long_enough, [state.method], keeps_directions=True).run_key


def run(state: State) -> Run:
    return _run(trimmed(state))


def directions(state: State) -> Array:
    """Of shape (starts, steps + 1, n). They are zero once a run has ended."""
    kept = run(state).directions
    assert kept is not None
    return kept


def last_step(state: State) -> int:
    """The last k at which the chosen start's residual has a direction."""
    return max(int(np.isfinite(run(state).log_norms[0]).sum()) - 1, 0)


@lru_cache(maxsize=1)
def _run(state: State) -> Run:
    problem, starts = experiment.problem(state), experiment.starts(state)
    return read_only(problem.run(starts, method=state.method, steps=state["steps"], keep_directions=True))
