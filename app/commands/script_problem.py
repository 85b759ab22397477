"""The problem that a script defines: a function q with a start x0, or a Problem itself."""

from __future__ import annotations

from functools import lru_cache, partial

from raa1.errors import InputError
from raa1.problems import Problem, from_map
from raa1_app.commands.user_script import Script
from raa1_app.state import GivenProblem


@lru_cache(maxsize=1)
def load(script: Script) -> Problem:
    value = script.value()
    if isinstance(value, Problem):
        return value
    if not callable(value):
        raise InputError(f"{script.label} must be a function q of x, or a Problem.")
    if "x0" not in script.names:
        raise InputError(f"{script.path.name} must define x0, the start of the iteration.")
    return from_map(script.guarded(value), script.names["x0"])


def as_given(script: Script) -> GivenProblem:
    """It is loaded here too, so that a fault in it stops the command and not a visitor's page."""
    problem, source = load(script), f"names[{script.name!r}]"
    if not isinstance(script.value(), Problem):
        source = f"raa1.problems.from_map({source}, names['x0'])"
    code = f"{script.code}\nproblem = {source}"
    starts = 10 if problem.complete_spectrum else 3
    return GivenProblem(partial(load, script), script.label, code, starts=starts, notes=problem.notes)
