"""The log reader: from a file or pasted text to checked iterates."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats import archives, decoding, matlab, numpy_files
from raa1.formats.hdf5 import hdf5_contents
from raa1.formats.logs import arrays, text, unknowns
from raa1.formats.logs.log import BY_COLUMNS, BY_ROWS, Log
from raa1.formats.reader import check_variable, file_contents
from raa1.formats.reading import AmbiguousMatrix, Offer, quoted
from raa1.formats.signatures import file_kind, zip_kind
from raa1.formats.text.delimited import DECIMALS


def read_log_file(path: str | os.PathLike[str], *, variable: str | None = None) -> Log:
    return read_log(file_contents(path), variable=variable)


def read_log(data: bytes, *, variable: str | None = None) -> Log:
    """Read the contents of a file. `variable` joins choices with "+", as in "X+Q+by-columns"."""
    limits.check_file_size(len(data))
    return _read(archives.decompressed(data, lambda start: None), variable)


def read_log_text(pasted: str, *, variable: str | None = None) -> Log:
    limits.check_file_size(len(pasted))
    return _read(pasted, variable)


def _read(data: str | bytes, variable: str | None) -> Log:
    check_variable(variable)
    given = variable.split("+") if variable else []
    choices = [choice for choice in given if choice not in (BY_ROWS, BY_COLUMNS)]
    try:
        log = _finite_part(_parse(data, choices, BY_COLUMNS in given))
    except AmbiguousMatrix as doubt:
        order = [choice for choice in given if choice not in choices]
        raise AmbiguousMatrix(str(doubt), ["+".join([name, *order]) for name in doubt.choices]) from None
    if choices == given:
        by_rows, by_columns = ("+".join([*choices, order]) for order in (BY_ROWS, BY_COLUMNS))
        if converges(log.iterates.T) and not converges(log.iterates):
            raise AmbiguousMatrix(
                "The columns converge and the rows do not, so each column may be an iterate; "
                f"choose “{by_columns}” or “{by_rows}”.",
                [by_columns, by_rows],
            )
        offer = Offer("If each column is an iterate", by_columns)
        if log.iterates.shape[1] > 1 and not converges(log.iterates):
            log = replace(log.noting(offer.note), offers=(offer,))
    if len(log.iterates) < 2:
        raise MatrixError(f"The log holds one iterate; write one to a row, or choose “{BY_COLUMNS}”.")
    limits.check_log_size(len(log.iterates), log.iterates.size)
    return log


def converges(rows: np.ndarray) -> bool:
    """Whether the steps between rows shrink nearly always, as long as they are above rounding."""
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.linalg.norm(np.diff(rows, axis=0), axis=1)
        steps = steps[steps > 1e-13 * np.abs(rows).max()]
        return len(steps) > 5 and bool(np.mean(np.diff(steps) < 0) >= 0.85)


def _finite_part(log: Log) -> Log:
    is_finite = np.isfinite(log.iterates).all(axis=1)
    if log.images is not None:
        is_finite &= np.isfinite(log.images).all(axis=1)
    if is_finite.all():
        return log
    count = int(np.argmin(is_finite))
    cause = f"Iterate {count + 1} has an entry that is NaN, infinite or missing"
    if count < 2:
        raise MatrixError(f"{cause}; give a log that begins with finite iterates.")
    images = None if log.images is None else log.images[:count]
    return replace(log, iterates=log.iterates[:count], images=images).noting(
        f"{cause}, so the log ends there."
    )


def _parse(data: str | bytes, choices: list[str], by_columns: bool) -> Log:
    if isinstance(data, str) or (kind := file_kind(data)) == "text":
        content = data if isinstance(data, str) else decoding.decode(data)
        _refuse_names([choice for choice in choices if choice not in (*DECIMALS, *unknowns.CHOICES)])
        return text.read_text(decoding.normalise(content), choices, by_columns)
    match kind:
        case "npy":
            _refuse_names(choices)
            return arrays.read_array(numpy_files.npy_array(data), numpy_files.NPY_FORMAT, by_columns)
        case "mat":
            return arrays.read_variables(matlab.mat_contents(data), choices, by_columns)
        case "hdf5":
            with hdf5_contents(data) as found:
                return arrays.read_variables(found, choices, by_columns)
        case "zip" if zip_kind(files := archives.zip_files(data)) == "npz":
            return arrays.read_variables(numpy_files.npz_contents(files), choices, by_columns)
    raise MatrixError("A log is not read from this format; save it as CSV, .npy, .npz, .mat or HDF5.")


def _refuse_names(names: list[str]) -> None:
    if names:
        raise MatrixError(f"The log has no named arrays, so leave out the choice {quoted(names[0])}.")
