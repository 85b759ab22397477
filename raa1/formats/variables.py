"""Picking the matrix out of an input that holds several named things."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from raa1.errors import MatrixError
from raa1.formats.reading import AmbiguousMatrix, Reading, listed, quoted, skipped
from raa1.limits import check_shape, check_variable_count, real_part

MAX_DEPTH = 8  # of structs and cells inside one another
MAX_CELLS = 100  # a larger cell array is skipped whole


class Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    load: Callable[[], Reading]  # only the chosen variable is unpacked and parsed
    doubt: str = ""  # why it is read only if it is chosen by name
    is_in_cell: bool = False  # such a matrix is meant only if there is no other


class DenseArray(NamedTuple):
    shape: tuple[int, ...]
    values: Callable[[], np.ndarray]  # call it only once the shape has been checked against a limit


def joined(real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
    """Complex numbers from their parts. What is not finite stays so, for the caller to report."""
    with np.errstate(over="ignore", invalid="ignore"):
        return (real + 1j * imaginary).astype(complex)


class Contents:
    """The variables of a binary file. Their entries are unpacked on demand."""

    def __init__(self, format: str) -> None:
        self.format = format
        self.variables: list[Variable] = []
        self.dense: dict[str, DenseArray] = {}
        self.unread: list[str] = []

    def __len__(self) -> int:
        return len(self.variables) + len(self.unread)

    def add(self, name: str, shape: tuple[int, ...], load: Callable[[], Reading]) -> None:
        self.variables.append(Variable(name, shape, load, is_in_cell="{" in name))
        check_variable_count(len(self))

    def add_dense(self, name: str, shape: tuple[int, ...], values: Callable[[], np.ndarray]) -> None:
        def load() -> Reading:
            check_shape(shape)
            return Reading(real_part(values()), self.format)

        self.dense[name] = DenseArray(shape, values)
        self.add(name, shape, load)

    def skip(self, name: str) -> None:
        self.unread.append(name)
        check_variable_count(len(self))

    def choose(self, wanted: str | None) -> Reading:
        return choose(self.variables, wanted, unread=self.unread)


def choose(variables: Sequence[Variable], wanted: str | None, *, unread: Sequence[str] = ()) -> Reading:
    """Read the `wanted` variable, or the only square one. `unread` names whatever is not numeric."""
    by_name: dict[str, Variable] = {}
    for position, variable in enumerate(variables, 1):
        name = variable.name or "matrix"
        by_name[f"{name}#{position}" if name in by_name else name] = variable
    if not by_name:
        only = f", only {listed(unread)}" if unread else ""
        raise MatrixError(f"The input holds no numeric matrix{only}; save the matrix as a plain variable.")
    if wanted is None:
        wanted = _only_candidate(by_name)
        if doubt := by_name[wanted].doubt:
            raise AmbiguousMatrix(f"{doubt}, or choose {quoted(wanted)} as it is written.", [wanted])
    elif wanted not in by_name:
        raise MatrixError(f"There is no matrix {quoted(wanted)}; choose from {listed(list(by_name))}.")
    reading = by_name[wanted].load()
    notes = [f"Read the variable {quoted(wanted)}."] if by_name[wanted].name else []
    notes += skipped([name for name in by_name if name != wanted] + list(unread))
    return reading.noting(*notes)


def _only_candidate(by_name: dict[str, Variable]) -> str:
    if len(by_name) == 1:
        return next(iter(by_name))
    # A scalar beside other variables is a parameter, not a 1×1 matrix.
    square = [name for name, variable in by_name.items() if _is_square(variable.shape)]
    square = [name for name in square if not by_name[name].is_in_cell] or square
    if not square:
        sizes = [f"{name}: {'×'.join(map(str, v.shape)) or 'scalar'}" for name, v in by_name.items()]
        raise MatrixError(f"No variable is a square matrix ({listed(sizes)}); save one that is.")
    if len(square) > 1:
        raise AmbiguousMatrix(
            f"There are {len(square)} square matrices ({listed(square)}); choose one.", square
        )
    return square[0]


def _is_square(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and shape[0] == shape[1] > 1


def refuse_choice(wanted: str | None) -> None:
    """For an input with nothing to choose: ignoring the request would hide a mistake."""
    if wanted is not None:
        raise MatrixError(f"The input holds one unnamed matrix, so leave out the choice {quoted(wanted)}.")
