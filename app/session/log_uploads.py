"""A solver's log, given where a matrix can be. Its model then stands in the matrix's place."""

from __future__ import annotations

from dataclasses import replace
from pickle import PickleBuffer

import numpy as np

from raa1 import formats
from raa1.errors import InputError
from raa1.formats.logs.reader import converges
from raa1.formats.reading import Matrix
from raa1.problems import custom, from_log
from raa1_app.plots.report import TAKEN_AS_PLAIN
from raa1_app.state import AS_LOG, Source, State

_SMALLEST_SQUARE = 6  # the rows of a smaller matrix converge too often by chance


def is_chosen(variable: str | None) -> bool:
    return variable is not None and variable.partition("+")[0] == AS_LOG


def read(data: bytes | PickleBuffer, file: str | None, variable: str, state: State) -> State:
    """`variable` is AS_LOG, and then any choices of the log reader, joined with "+"."""
    choice = variable.partition("+")[2] or None
    try:
        if file is None:
            log = formats.read_log_text(str(data, errors="replace"), variable=choice)
        else:
            log = formats.read_log(bytes(data), variable=choice)
    except formats.AmbiguousMatrix as doubt:
        raise formats.AmbiguousMatrix(str(doubt), _marked(doubt.choices)) from None
    notes = (*log.notes, TAKEN_AS_PLAIN) if log.images is None else log.notes
    source = Source(file, variable, f"a log: {log.summary}", notes, _marked(log.alternatives))
    values = {"family": custom.FAMILY.name, "matrix": from_log(log), "splitting": None, "omega": None}
    return replace(state.change(values), source=source)


def could_be(data: bytes | PickleBuffer, file: str | None, *, has_matrices: bool) -> bool:
    """Whether the input is worth offering as a log. If it has several matrices, the log must be evident."""
    try:
        read(data, file, AS_LOG, State())
    except InputError as refusal:
        return isinstance(refusal, formats.AmbiguousMatrix) and not has_matrices
    return True


def resembles(matrix: Matrix) -> bool:
    """A log with as many iterates as unknowns reads as a matrix."""
    return isinstance(matrix, np.ndarray) and len(matrix) >= _SMALLEST_SQUARE and converges(matrix)


def _marked(choices: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{AS_LOG}+{choice}" for choice in choices)
