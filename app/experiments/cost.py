"""How much a plot may compute. `raa1.problems.cost` estimates the times."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from raa1.methods import Method
from raa1.problems.cost import CALL_SECONDS, fewest_steps, step_seconds
from raa1_app.experiments import experiment
from raa1_app.state import State

SECONDS = 5.0  # for one plot
NUMBERS = 4_000_000  # in one array of residuals


def affordable(state: State, methods: Iterable[Method], *, keeps_directions: bool = False) -> State:
    """The state with fewer random starts, and then fewer steps, if its runs would cost too much."""
    problem, steps, methods = experiment.problem(state), state["steps"], list(methods)
    each = sum(step_seconds(problem, method) for method in methods)
    overhead = len(methods) * CALL_SECONDS
    room = NUMBERS / problem.n if keeps_directions else np.inf
    starts = int(np.clip(min(SECONDS / each, room) / steps - 1, 0, state["starts"]))
    most = min(SECONDS / (overhead + each * (starts + 1)), room)
    return state.change(
        {"starts": starts, "steps": min(steps, max(int(most), *map(fewest_steps, methods), 20))}
    )


def cuts(state: State, trimmed: State) -> str:
    """What `affordable` took away, for a chart's note."""
    names = {"steps": "steps", "starts": "extra starts"}
    less = [f"{trimmed[key]:,} {name}" for key, name in names.items() if trimmed[key] < state[key]]
    return f" Only {' and '.join(less)}, since more would take too long." if less else ""
