"""Values that are computed when first asked for, and then shared."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, Generic, TypeVar

import numpy as np

Value = TypeVar("Value")


def read_only(value: Value) -> Value:
    """The value itself, with its arrays locked: whoever gets it from a cache cannot spoil it for the next."""
    parts = value if isinstance(value, tuple) else getattr(value, "__dict__", {}).values()
    for part in (value, *parts):
        if isinstance(part, np.ndarray):
            part.flags.writeable = False
    return value


class lazy(Generic[Value]):
    """A read-only `cached_property`. In Python 3.11 that one has a lock, which all instances share."""

    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        return vars(instance).setdefault(self._compute.__name__, read_only(self._compute(instance)))


def importing(homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A package's `__getattr__`, which imports each of these names from its module when it is first used.

    A name that its module lacks stands for the module itself.
    """

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"This module has no attribute {name!r}")
        module = import_module(homes[name])
        return getattr(module, name, module)

    return find
