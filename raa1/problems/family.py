"""A family: a named way to make problems from a few parameters."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from raa1.errors import InputError
from raa1.parameters import Parameter
from raa1.problems.problem import Problem


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    label: str
    group: str  # the heading that it is listed under
    description: str  # one or two plain sentences
    parameters: tuple[Parameter, ...]
    make: Callable[..., Problem]  # takes every parameter by key
    starts: int = 30  # suggested number of starts, the first included
    steps: int = 300  # suggested length of a run

    def build(self, **values: object) -> Problem:
        """Check `values`, fill in the defaults and make the problem."""
        known = {parameter.key: parameter for parameter in self.parameters}
        unknown = sorted(values.keys() - known.keys())
        if unknown:
            keys = ", ".join(known) or "none"
            raise InputError(f"{self.name} has no parameter {unknown[0]!r}; it has {keys}.")
        checked = {
            key: parameter.check(values[key]) if key in values else parameter.default
            for key, parameter in known.items()
        }
        return self.make(**checked)
