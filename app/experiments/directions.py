"""The residual directions of rAA(m), which the plots of its dynamics are read from."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from raa1 import Run
from raa1_app.experiments import cost, experiment
from raa1_app.rendering.chart import Array
from raa1_app.state import State


def trimmed(state: State) -> State:
    """The state whose runs are followed: long enough to repeat, and small enough to keep."""
    long_enough = state.change({"steps": max(state["steps"], cost.fewest_steps(state["m"]))})
    return cost.affordable(long_enough, ["restarted"], keeps_directions=True).essence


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
    options = {key: state[key] for key in ("m", "steps", "damping")}
    return experiment.problem(state).run(experiment.starts(state), keep_directions=True, **options)
