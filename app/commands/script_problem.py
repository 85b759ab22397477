"""What a script defines: a function q with a start x0, a Problem, a parametric family, or a method."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from raa1 import simulate
from raa1.advice.model import Model
from raa1.errors import InputError
from raa1.methods import Method, Rule
from raa1.problems import Problem, from_map
from raa1.problems.family import Family
from raa1_app.commands.user_script import Script
from raa1_app.state import GivenMethod, GivenProblem


@lru_cache(maxsize=1)
def load(script: Script, calls: int | None = None) -> Problem:
    value = script.value()
    if calls is not None and isinstance(value, Problem | Family):
        raise InputError(f"--calls is for a function q, but {script.label} is a problem already.")
    if isinstance(value, Problem):
        return value
    if isinstance(value, Family):
        return build(script, **value.checked({}))
    if not callable(value):
        raise InputError(f"{script.label} must be a function q of x, a Problem or a parametric family.")
    if "x0" not in script.names:
        raise InputError(f"{script.path.name} must define x0, the start of the iteration.")
    return from_map(script.guarded(value), script.names["x0"], calls=calls)


def build(script: Script, /, **values: Any) -> Problem:
    """A problem of the script's family. Unlike the family's own function, this one can be pickled."""
    return script.in_its_folder(script.value().make)(**values)


def load_method(script: Script) -> Method:
    method = script.value()
    if not isinstance(method, Method):
        raise InputError(f"{script.label} must be a method, such as raa1.methods.Rule(…).")
    return method.with_step(script.guarded(method.step)) if isinstance(method, Rule) else method


def as_given_method(script: Script) -> GivenMethod:
    """It takes a few steps here, so that a fault in it stops the command and not a visitor's page."""
    simulate(np.diag([0.7, -0.5, 0.2]), np.ones(3), method=load_method(script), steps=4)
    return GivenMethod(partial(load_method, script), f"{script.code}\nmethod = names[{script.name!r}]")


def as_given(script: Script, calls: int | None = None) -> GivenProblem:
    """It is loaded here too, so that a fault in it stops the command and not a visitor's page."""
    problem, source = load(script, calls), f"names[{script.name!r}]"
    if isinstance(family := script.value(), Family):
        given = GivenProblem.of(family)
        return replace(given, build=partial(build, script), code=f"{script.code}\nproblem = {source}")
    if not isinstance(script.value(), Problem):
        budget = "" if calls is None else f", calls={calls}"
        source = f"raa1.problems.from_map({source}, names['x0']{budget})"
    code = f"{script.code}\nproblem = {source}"
    if isinstance(problem, Model):  # a worker that ran the script again would spend the calls again
        return GivenProblem.of_model(problem, script.label, code)
    starts = 10 if problem.complete_spectrum else 3
    return GivenProblem(partial(load, script, calls), script.label, code, starts=starts, notes=problem.notes)
