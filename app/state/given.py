"""A problem and a method that Python code hands to the dashboard. No link and no visitor can make one.

Each is known by its `token`, so the copies that reach a worker process share that process's caches.
Each can be pickled if its function can, and that function is not called until a page needs it.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import NamedTuple

from raa1.advice.model import Model
from raa1.methods import REGISTRY, Method, Rule
from raa1.parameters import Parameter
from raa1.problems import Problem
from raa1.problems.family import Family
from raa1_app.state.settings import DIGEST_KEY, FILE_KEY, SETTINGS

GIVEN = "given"  # the value of the keys `family` and `accelerator` that chooses them


def _new_token() -> str:
    return uuid.uuid4().hex


@dataclass(frozen=True)
class GivenProblem:
    build: Callable[..., Problem] = field(compare=False)  # takes each of the parameters by its key
    label: str = "Your problem"
    code: str = "problem = ...  # put your own raa1.problems.Problem here"  # for exported scripts
    starts: int = 10  # the suggested size of a run, as in a Family
    steps: int = 300
    notes: tuple[str, ...] = ()  # the problem's own, which the side panel shows without building it
    parameters: tuple[Parameter, ...] = field(default=(), compare=False)
    token: str = field(default_factory=_new_token)

    @classmethod
    def of(cls, problem: Problem | Family) -> GivenProblem:
        """For a problem, or a family of them, that stays in this process."""
        if isinstance(problem, Family):
            return cls(
                problem.make,
                problem.label,
                starts=problem.starts,
                steps=problem.steps,
                parameters=problem.parameters,
            )
        return cls(lambda: problem, notes=problem.notes)

    @classmethod
    def of_model(cls, model: Model, label: str, code: str) -> GivenProblem:
        """A model is small, so it travels to the workers whole."""
        small = copy(model)
        small.solution = None
        return cls(partial(copy, small), label, code, notes=model.notes)

    @property
    def family(self) -> Family:
        """So that pages treat it as they treat any other."""
        return _family(self)


@dataclass(frozen=True)
class GivenMethod:
    load: Callable[[], Method] = field(compare=False)
    code: str = "method = ...  # put your own raa1.methods.Rule here"  # for exported scripts
    token: str = field(default_factory=_new_token)

    @classmethod
    def of(cls, method: Method) -> GivenMethod:
        """For a method that stays in this process."""
        return cls(lambda: method)

    @property
    def method(self) -> Method:
        """Its own settings are the defaults of its controls."""
        return _method(self)

    def beside(self, family: Family) -> Method:
        """With labels that tell its parameters from the family's."""
        return self.method.beside(family.parameters) if isinstance(self.method, Rule) else self.method


class Given(NamedTuple):
    """They stay on offer, whichever family and method are chosen now."""

    problem: GivenProblem | None = None
    method: GivenMethod | None = None


NOTHING_GIVEN = Given()


@lru_cache(maxsize=256)
def _family(given: GivenProblem) -> Family:
    description = "A problem that was given from Python."
    build = lru_cache(maxsize=1)(given.build)
    family = Family(
        GIVEN, given.label, "Your own", description, given.parameters, build, given.starts, given.steps
    )
    of_methods = [parameter.key for kind in REGISTRY.values() for parameter in kind().parameters]
    return family.apart_from({*SETTINGS, *of_methods, FILE_KEY, DIGEST_KEY})


@lru_cache(maxsize=256)
def _method(given: GivenMethod) -> Method:
    method = given.load()
    return method.apart() if isinstance(method, Rule) else method
