"""A problem that Python code hands to the dashboard. No link and no visitor can make one."""

from __future__ import annotations

import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

from raa1.problems import Problem
from raa1.problems.family import Family

GIVEN = "given"  # the value of the key `family` that chooses it


@dataclass(frozen=True)
class GivenProblem:
    """It is known by its `token`, so copies that reach a worker process share that process's caches.

    It can be pickled if `build` can, and `build` is not called until a page needs the problem.
    """

    build: Callable[[], Problem] = field(compare=False)
    label: str = "Your problem"
    code: str = "problem = ...  # put your own raa1.problems.Problem here"  # for exported scripts
    starts: int = 10  # the suggested size of a run, as in a Family
    steps: int = 300
    notes: tuple[str, ...] = ()  # the problem's own, which the side panel shows without building it
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of(cls, problem: Problem, label: str = "Your problem") -> GivenProblem:
        """For a problem that stays in this process."""
        return cls(lambda: problem, label, notes=problem.notes)

    @property
    def family(self) -> Family:
        """A family without parameters, so that pages treat it as they treat any other."""
        return _family(self)


@lru_cache(maxsize=32)
def _family(given: GivenProblem) -> Family:
    build_once = lru_cache(maxsize=1)(given.build)
    description = "A problem that was given from Python."
    return Family(GIVEN, given.label, "Your own", description, (), build_once, given.starts, given.steps)
