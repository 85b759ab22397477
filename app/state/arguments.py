"""The arguments that `plot` and `Explorer` share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from raa1.advice.parametric import as_problem
from raa1.problems import FAMILIES, Problem
from raa1.problems.family import Family
from raa1_app.state.given import GivenProblem
from raa1_app.state.state import State


def with_arguments(state: State, problem: Any, settings: Mapping[str, Any]) -> State:
    """`problem` is None, a matrix M, a Problem, (q, x0), a family, or the name of a built-in family."""
    if isinstance(problem, Problem | Family | GivenProblem):
        state = state.with_problem(problem)
    elif isinstance(problem, tuple) and any(map(callable, problem)):
        state = state.with_problem(as_problem(problem))
    elif isinstance(problem, str) and problem in FAMILIES:
        settings = {"family": problem, **settings}
    elif problem is not None:
        settings = {"family": "custom", "matrix": problem, **settings}
    return state.with_keywords(settings)
