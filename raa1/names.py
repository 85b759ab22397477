"""The names of a user's parameters, which win over those of raa1, now and in any later release.

Inside raa1, a user's parameter whose name is taken has a key with a prefix. Outside, in keywords, links and
tables, it keeps its name, and it is raa1's own that takes a prefix: "raa1.digits". But a rule's parameter
gives way to one of the chosen family, even a built-in one, and is then "rule.penalty".
"""

import inspect
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from typing import Any, TypeVar, cast

from raa1.errors import InputError

MY, RULE, OURS = "my.", "rule.", "raa1."  # for a family's parameter, a rule's, and a key of raa1
# These say which problem and method there are, and how to run them. The list never grows.
_REFUSED = (
    "family",
    "m",
    "damping",
    "period",
    "method",
    "quantity",
    "steps",
    "starts",
    "seed",
    "start",
    "x",
    "y",
)

Function = TypeVar("Function", bound=Callable[..., Any])


def check(name: str) -> str:
    if name in _REFUSED:
        raise InputError(f"“{name}” is a setting of raa1 already: give the parameter another name.")
    return name


def bare(key: str) -> str:
    return key.removeprefix(MY).removeprefix(RULE)


def public(of_family: Iterable[str], keys: Collection[str]) -> dict[str, str]:
    """The name that each key has outside. The family's keys win, and then those of rules."""
    names = {key: bare(key) for key in of_family}
    names |= {key: key if bare(key) in names.values() else bare(key) for key in keys if key.startswith(RULE)}
    taken = set(names.values())
    return names | {key: OURS + key if key in taken else key for key in keys if key not in names}


def key_of(name: str, names: dict[str, str]) -> str:
    """The inverse of `public`. A prefix is understood even where it is not needed."""
    for spelling in (name, name.removeprefix(MY)):
        if key := next((key for key, each in names.items() if each == spelling), None):
            return name if name != spelling and name in names else key
    return name.removeprefix(OURS)


def of_parameters(*values: Any) -> set[str]:
    """Of those values that are families or rules."""
    holders = [value for value in values if hasattr(value, "make") or hasattr(value, "ranges")]
    return {bare(parameter.key) for holder in holders for parameter in holder.parameters}


def users_first(function: Function) -> Function:
    """A keyword that names a parameter of a family or rule in the same call goes to that, in **settings."""
    own: Collection[str] = inspect.signature(function).parameters

    @wraps(function)
    def called(*arguments: Any, **keywords: Any) -> Any:
        theirs = of_parameters(*arguments, *keywords.values())
        passed = {}
        for name, value in keywords.items():
            if name in own and name in theirs and isinstance(value, int | float):
                name = MY + name
            elif name.removeprefix(OURS) in own:
                name = name.removeprefix(OURS)
            passed[name] = value
        return function(*arguments, **passed)

    return cast(Function, called)
