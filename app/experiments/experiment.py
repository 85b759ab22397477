"""The problem, starts and runs that a state describes, computed once for all its plots."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from raa1 import Run, worst_case
from raa1.errors import InputError
from raa1.problems import Problem, custom
from raa1.problems.family import Family
from raa1.simulation import REGISTRY
from raa1.theory.minimax import WorstCase
from raa1_app.rendering.chart import Array
from raa1_app.state import Detail, State

SINGULAR = (
    "An eigenvalue of M is 1, so I − M is singular: there is no unique fixed point to converge to, "
    "and no factor to report. Move the eigenvalue off 1."
)
NOT_IN_PAPER = (
    "This worst case comes from formulas that are derived in this project and checked "
    "numerically. They are not in the paper, and not peer reviewed."
)
MOST_WORK = 1.5e10  # of one method's runs, in the units of `custom.step_work`


def methods() -> tuple[str, ...]:
    """The names of all the methods, the plain iteration first."""
    return tuple(REGISTRY)


def problem(state: State) -> Problem:
    """In a sketch, a problem with a slow spectrum may know only the outline of it."""
    whole = _build(state.family, state.family_items)
    return whole.sketch() if state.detail == Detail.SKETCH else whole


def damping(state: State, method: str = "restarted") -> float:
    """The plain iteration is what the others are measured against, so it stays as it is."""
    return 1.0 if method == "fixed-point" else state["damping"]


def worst(state: State, method: str = "restarted") -> WorstCase | None:
    """The worst case of a normal M with these eigenvalues, if there is a formula and I − M is regular."""
    if REGISTRY[method].minimax is None:
        return None
    return _worst(problem(state), state["m"], method, damping(state, method))


def is_exact(state: State) -> bool:
    """Whether the theory holds for this problem, and is not just an estimate."""
    return problem(state).is_normal and problem(state).complete_spectrum


def is_beyond_paper(state: State) -> bool:
    """The paper covers m = 1 without damping, for a symmetric or a skew-symmetric M."""
    return state["m"] > 1 or state["damping"] != 1 or problem(state).structure not in ("symmetric", "skew")


def starts(state: State) -> Array:
    """The chosen start, then the extra random ones."""
    return _starts(state.essence)


def run(state: State, method: str) -> Run:
    """The runs from `starts`, with each norm relative to its first."""
    return _run(state.essence, method)


def check_work(state: State, products: int) -> None:
    """Refuse at once so many products with the visitor's own M as would run into the time limit."""
    if state.family is custom.FAMILY:
        most = int(MOST_WORK / custom.step_work(state["matrix"], state["splitting"], state["m"]))
        if products > most:
            raise InputError(
                f"That takes {products:,} products with M, and the limit for a matrix of this size is "
                f"{most:,}. Lower the steps or the starts, or use raa1 from Python, which has no limit."
            )


def is_small(state: State) -> bool:
    """Whether the explorer's first plots take only a few milliseconds."""
    has_search = state["start"] == "worst" and "shear" in state.parameters and state["m"] > 1
    is_short = state["m"] <= 3 and state["steps"] <= 400 and state["starts"] <= 30
    pinned = state.pinned
    return state.marker is not None and is_short and not has_search and (pinned is None or is_small(pinned))


@lru_cache(maxsize=4)
def _build(family: Family, values: tuple[tuple[str, object], ...]) -> Problem:
    return family.make(**dict(values))


@lru_cache(maxsize=12)
def _worst(built: Problem, m: int, method: str, damping: float) -> WorstCase | None:
    if built.is_singular or not built.eigenvalues.size:
        return None
    return worst_case(built.eigenvalues, m=m, method=method, damping=damping)


@lru_cache(maxsize=4)
def _starts(state: State) -> Array:
    built = problem(state)
    is_random = state["starts"] > 0 or built.first_start is None
    rows = built.starts(state["starts"] + 1, seed=state["seed"]) if is_random else np.empty((1, built.n))
    if state["start"] == "worst" and worst(state):
        rows[0] = built.worst_start(state["m"], damping=state["damping"])
    elif state["start"] == "point":
        rows[0] = built.plane_starts(state["x"], state["y"])
        if built.is_linear and not rows[0].any():
            raise InputError("The start (0, 0) is the solution itself, so there is nothing to run.")
    elif built.first_start is not None:
        rows[0] = built.first_start
    return rows


@lru_cache(maxsize=12)
def _run(state: State, method: str) -> Run:
    check_work(state, state["steps"] * (state["starts"] + 1))
    options = {"m": state["m"], "steps": state["steps"], "damping": damping(state, method)}
    raw = problem(state).run(_starts(state), method=method, **options)
    with np.errstate(invalid="ignore"):
        return Run(raw.log_norms - raw.log_norms[:, :1], raw.period, rounding_step=raw.rounding_step)
