"""The problem, starts and runs that a state describes, computed once for all its plots.

Each quantity comes with the code that remakes it in an exported script.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from raa1 import Run, worst_case
from raa1.errors import InputError
from raa1.problems import Problem, custom
from raa1.problems.family import Family
from raa1.theory.minimax import WorstCase
from raa1_app.experiments.script import problem_code
from raa1_app.rendering.chart import Array
from raa1_app.state import State

SINGULAR = (
    "An eigenvalue of M is 1, so I − M is singular: there is no unique fixed point to converge to, "
    "and no factor to report. Move the eigenvalue off 1."
)
NOT_IN_PAPER = (
    "This worst case comes from a minimax formula that is derived in this project and checked "
    "numerically. It is not in the paper, and not peer reviewed."
)
MOST_WORK = 1.5e10  # of one method's runs, in the units of `custom.step_work`


def problem(state: State) -> Problem:
    return _build(state.family, tuple(state.family_values.items()))


def worst(state: State, method: str = "restarted") -> WorstCase | None:
    """The worst case, unless I − M is singular or no eigenvalue is known."""
    return _worst(state.family, tuple(state.family_values.items()), state["m"], method)


def is_exact(state: State) -> bool:
    """Whether the theory holds for this problem, and is not just an estimate."""
    return problem(state).is_normal and problem(state).complete_spectrum


def is_beyond_paper(state: State) -> bool:
    """The paper covers m = 1, with a real or an imaginary spectrum."""
    values = problem(state).eigenvalues
    return state["m"] > 1 or bool(values.real.any() and values.imag.any())


def starts(state: State) -> Array:
    """The chosen start, then the extra random ones."""
    return _starts(essence(state))


def run(state: State, method: str) -> Run:
    """The runs from `starts`, with each norm relative to its first."""
    return _run(essence(state), method)


def check_work(state: State, products: int) -> None:
    """Refuse at once so many products with the visitor's own M as would run into the time limit."""
    if state.family is custom.FAMILY:
        most = int(MOST_WORK / custom.step_work(state["matrix"], state["splitting"], state["m"]))
        if products > most:
            raise InputError(
                f"That takes {products:,} products with M, and the limit for a matrix of this size is "
                f"{most:,}. Lower the steps or the starts, or use raa1 from Python, which has no limit."
            )


def runs_code(state: State) -> str:
    """Defines `problem`, `m`, `starts`, `steps` and `log_norms(method)`."""
    return (
        f"{starts_code(state)}\nsteps = {state['steps']}\n\n\n"
        "def log_norms(method):\n"
        "    logs = problem.run(starts, method=method, m=m, steps=steps).log_norms\n"
        "    return logs - logs[:, :1]\n"
    )


def starts_code(state: State) -> str:
    """Defines `problem`, `m` and `starts`."""
    lines = [problem_code(state), f"starts = problem.starts({state['starts'] + 1}, seed={state['seed']})"]
    if state["start"] == "worst" and worst(state):
        lines.append("starts[0] = problem.worst_start(m)")
    elif state["start"] == "point":
        lines.append(f"starts[0] = problem.plane_starts({state['x']!r}, {state['y']!r})")
    elif problem(state).first_start is not None:
        lines.append("starts[0] = problem.first_start")
    return "\n".join(lines)


def essence(state: State) -> State:
    """The state without what cannot affect a run: a key for caches."""
    return state.essence


def is_small(state: State) -> bool:
    """Whether the explorer's plots take only a few milliseconds."""
    return state.marker is not None and state["m"] <= 3 and state["steps"] <= 400 and state["starts"] <= 30


@lru_cache(maxsize=3)
def _build(family: Family, values: tuple[tuple[str, object], ...]) -> Problem:
    return family.make(**dict(values))


@lru_cache(maxsize=8)
def _worst(family: Family, values: tuple[tuple[str, object], ...], m: int, method: str) -> WorstCase | None:
    built = _build(family, values)
    if built.is_singular or not built.eigenvalues.size:
        return None
    return worst_case(built.eigenvalues, m=m, method=method)


@lru_cache(maxsize=2)
def _starts(state: State) -> Array:
    built = problem(state)
    is_random = state["starts"] > 0 or built.first_start is None
    rows = built.starts(state["starts"] + 1, seed=state["seed"]) if is_random else np.empty((1, built.n))
    if state["start"] == "worst" and worst(state):
        rows[0] = built.worst_start(state["m"])
    elif state["start"] == "point":
        rows[0] = built.plane_starts(state["x"], state["y"])
        if not rows[0].any():
            raise InputError("The start (0, 0) is the solution itself, so there is nothing to run.")
    elif built.first_start is not None:
        rows[0] = built.first_start
    return rows


@lru_cache(maxsize=4)
def _run(state: State, method: str) -> Run:
    check_work(state, state["steps"] * (state["starts"] + 1))
    raw = problem(state).run(_starts(state), method=method, m=state["m"], steps=state["steps"])
    return Run(raw.log_norms - raw.log_norms[:, :1], raw.period)
