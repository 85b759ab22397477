"""A family: a named way to make problems from a few parameters."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from raa1 import names
from raa1.errors import InputError
from raa1.parameters import Parameter
from raa1.problems.problem import Problem
from raa1.problems.stack import Stack


@dataclass(frozen=True, eq=False, repr=False)
class Family:
    name: str
    label: str
    group: str  # the heading that it is listed under
    description: str  # one or two plain sentences
    parameters: tuple[Parameter, ...]
    make: Callable[..., Problem]  # takes every parameter by key
    starts: int = 30  # suggested number of starts, the first included
    steps: int = 300  # suggested length of a run
    # Takes what `make` takes, and suggests the starts and the steps, where those depend on the parameters.
    suggest: Callable[..., tuple[int, int]] | None = None
    # Takes what `make` takes, but with arrays for numbers, and gives all those problems at once.
    stack: Callable[..., Stack] | None = None

    def __repr__(self) -> str:
        return f"<Family: {self.label}, with {', '.join(p.key for p in self.parameters) or 'no parameters'}>"

    def checked(self, values: Mapping[str, object]) -> dict[str, Any]:
        """A value for every parameter: the one given, or else its default."""
        known = {parameter.key: parameter for parameter in self.parameters}
        unknown = sorted(values.keys() - known.keys())
        if unknown:
            keys = ", ".join(known) or "none"
            raise InputError(f"{self.name} has no parameter {unknown[0]!r}; it has {keys}.")
        return {
            key: parameter.check(values[key]) if key in values else parameter.default
            for key, parameter in known.items()
        }

    def build(self, /, **values: object) -> Problem:
        """Check `values`, fill in the defaults and make the problem."""
        return self.make(**self.checked(values))

    def apart_from(self, taken: Collection[str]) -> Family:
        """A user's family, with none of these keys. It is a new object, of which no cache holds anything."""
        parameters = tuple(replace(p, key=names.MY + p.key) if p.key in taken else p for p in self.parameters)
        return replace(self, parameters=parameters, make=partial(_by_bare_names, self.make))

    def run_size(self, values: Mapping[str, Any]) -> tuple[int, int]:
        """The starts and the steps to suggest, for checked values."""
        return self.suggest(**values) if self.suggest else (self.starts, self.steps)


def _by_bare_names(make: Callable[..., Problem], /, **values: Any) -> Problem:
    return make(**{names.bare(key): value for key, value in values.items()})
