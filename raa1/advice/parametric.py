"""A family made from the user's own function of a few numbers."""

import inspect
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from raa1.advice.own_map import from_map
from raa1.errors import InputError
from raa1.operators import as_dense, check_matrix
from raa1.parameters import users_parameters
from raa1.problems import custom, ritz
from raa1.problems.family import Family
from raa1.problems.problem import Problem
from raa1.vectors import Array

_LARGEST_DENSE_OPERATOR = 1000
_OUTLINE_PRODUCTS = 1200


def parametric(make: Callable[..., Any], **ranges: Any) -> Family:
    """The family of the problems `make(**values)`, which may be matrices M, `Problem`s or pairs (q, x0).

    Each keyword names a parameter, and gives `(low, high)` or `(low, high, default)`. A parameter takes
    whole numbers if its range is a `range`, or if `make` annotates it as `int`.

    >>> family = parametric(lambda c: [[0.5, c], [0, 0.25]], c=(0, 5, 1))
    >>> family.build(c=2).M.tolist()
    [[0.5, 2.0], [0.0, 0.25]]
    """
    if not callable(make):
        raise InputError("make must be a function of the parameters, which returns M, a Problem or (q, x0).")
    parameters = users_parameters(make, ranges, "A parameter of your model.")
    name = getattr(make, "__name__", "")
    label = name.replace("_", " ") if name.isidentifier() else "Your model"
    description = (inspect.getdoc(make) or "A family that was given from Python.").partition("\n\n")[0]
    return Family(label, label, "Your own", description, parameters, partial(_made, make), starts=10)


def as_problem(given: Any) -> Problem:
    """A Problem as it is, and the problem of a pair (q, x0) or of any form of M."""
    if isinstance(given, Problem):
        return given
    if isinstance(given, tuple) and len(given) == 2 and callable(given[0]):
        return from_map(*given)
    if not isinstance(given, LinearOperator):
        return custom.FAMILY.build(matrix=given)
    M = check_matrix(given)
    if M.shape[0] <= _LARGEST_DENSE_OPERATOR:
        return custom.FAMILY.build(matrix=as_dense(M))

    def spectrum(vectors: bool) -> tuple[Array, None]:
        return np.empty(0) if vectors else ritz.outline(M, "non-normal", _OUTLINE_PRODUCTS), None

    return Problem(M, "non-normal", spectrum=spectrum, complete_spectrum=False)


def _made(make: Callable[..., Any], /, **values: Any) -> Problem:
    try:
        return as_problem(make(**values))
    except Exception as error:
        at = ", ".join(f"{key} = {value:.10g}" for key, value in values.items())
        raise InputError(f"At {at or 'its one setting'}: {_cause(error, make)}") from error


def _cause(error: Exception, make: Callable[..., Any]) -> str:
    """With the last line that the exception passed through in the file of `make`."""
    own_file = getattr(getattr(inspect.unwrap(make), "__code__", None), "co_filename", None)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == own_file]
    place = f"{Path(frames[-1].filename).name}, line {frames[-1].lineno}: " if frames else ""
    return place + (str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}")
