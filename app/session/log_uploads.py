"""A solver's log, given where a matrix can be. Its model then stands in the matrix's place."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from pickle import PickleBuffer

import numpy as np

from raa1 import formats
from raa1.advice.history import from_residuals
from raa1.errors import InputError
from raa1.formats.logs.log import Log
from raa1.formats.logs.reader import converges
from raa1.problems import custom, from_log
from raa1.vectors import Matrix
from raa1_app.plots.report import TAKEN_AS_PLAIN
from raa1_app.state import AS_LOG, Source, State

AS_NORMS = "residual norms"  # the choice that reads them
_SMALLEST_SQUARE = 6  # the rows of a smaller matrix converge too often by chance


def is_chosen(variable: str | None) -> bool:
    return variable is not None and variable.partition("+")[0] == AS_LOG


def read(data: bytes | PickleBuffer, file: str | None, variable: str, state: State) -> State:
    """`variable` is AS_LOG, and then any choices of the log reader, joined with "+"."""
    try:
        log = _log(data, file, variable.partition("+")[2] or None)
    except formats.AmbiguousMatrix as doubt:
        raise formats.AmbiguousMatrix(str(doubt), _marked(doubt.choices)) from None
    notes = (*log.notes, TAKEN_AS_PLAIN) if log.images is None else log.notes
    alternatives = _marked(log.alternatives)
    if log.iterates.shape[1] == 1 and formats.holds_norms(bytes(data)) != "no":
        alternatives += (AS_NORMS,)
    source = Source(file, variable, f"a log: {log.summary}", notes, alternatives)
    values = {"family": custom.FAMILY.name, "matrix": from_log(log), "splitting": None, "omega": None}
    return replace(state.change(values), source=source)


def read_norms(data: bytes, file: str | None, state: State) -> State:
    """Norms give no matrix. The example takes its place under their digest, so they are kept as one is."""
    read = formats.read_history(data, file or "")
    digest = hashlib.sha256(read.norms.tobytes() + read.steps.astype(float).tobytes()).hexdigest()
    notes, alternatives = read.notes, []
    if formats.holds_norms(data) == "bare":
        notes += (f"If the column has the iterates of one unknown instead, read it as {AS_LOG}.",)
        alternatives.append(AS_LOG)
    history = from_residuals(read.norms, read.steps)
    source = Source(file, AS_NORMS, AS_NORMS, notes, tuple(alternatives), history)
    matrix = replace(custom.MATRIX.default, digest=digest, text="")
    values = {"family": custom.FAMILY.name, "matrix": matrix, "splitting": None, "omega": None}
    return replace(state.change(values), source=source)


def could_be(data: bytes | PickleBuffer, file: str | None, *, has_matrices: bool) -> bool:
    """Whether the input is worth offering as a log. If it has several matrices, the log must be evident."""
    try:
        read(data, file, AS_LOG, State())
    except InputError as refusal:
        return isinstance(refusal, formats.AmbiguousMatrix) and not has_matrices
    return True


def is_evident(data: bytes | PickleBuffer, file: str | None) -> bool:
    """Whether it is so plainly a log that its faults as a matrix would only mislead."""
    try:
        iterates = _log(data, file, None).iterates
    except InputError:
        return False
    count, n = iterates.shape
    return count >= _SMALLEST_SQUARE and abs(count - n) > 1 and (count > 2 * n or converges(iterates))


def resembles(matrix: Matrix) -> bool:
    """A log with as many iterates as unknowns reads as a matrix."""
    return isinstance(matrix, np.ndarray) and len(matrix) >= _SMALLEST_SQUARE and converges(matrix)


def _log(data: bytes | PickleBuffer, file: str | None, choice: str | None) -> Log:
    if file is None:
        return formats.read_log_text(str(data, errors="replace"), variable=choice)
    return formats.read_log(bytes(data), variable=choice)


def _marked(choices: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{AS_LOG}+{choice}" for choice in choices)
