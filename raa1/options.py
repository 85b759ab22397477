"""Checks on the options that `simulate` and `solve` share."""

from collections.abc import Sequence
from numbers import Integral


def check_method(method: object, methods: Sequence[str]) -> None:
    if not isinstance(method, str) or method not in methods:
        raise ValueError(f"There is no method {method!r} here: choose one of {', '.join(methods)}.")


def check_count(name: str, value: object, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
