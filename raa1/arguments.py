"""Checks on the arguments that `simulate`, `solve` and the closed forms share."""

import math
from numbers import Integral, Real

import numpy as np

from raa1.errors import InputError


def check_count(name: str, value: object, least: int) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def check_damping(value: object) -> float:
    """`value` as a float, if it is a damping β. One above 1 or below 0 may be the best there is."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value) or value == 0:
        raise InputError(f"damping must be a finite number other than 0, not {value!r}.")
    return float(value)


def check_digits(value: object) -> float:
    """`value` as a float, if it is a number of digits for the residual to gain."""
    if isinstance(value, bool) or not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"digits must be a finite number above 0, not {value!r}.")
    return float(value)


def as_array(name: str, values: object) -> np.ndarray:
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows that differ in length: give rows of one length.") from None


def real_array(name: str, values: object) -> np.ndarray:
    """`values` as an array of floats, if they are all real and finite."""
    array = as_array(name, values)
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers only.")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity: every entry must be finite.")
    return array.astype(float, copy=False)
