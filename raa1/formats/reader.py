"""The matrix reader: from a file or pasted text to a checked square matrix."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats import archives, decoding, matlab, matrix_market, numpy_files
from raa1.formats.hdf5 import read_hdf5
from raa1.formats.petsc import read_petsc
from raa1.formats.reading import Reading
from raa1.formats.signatures import file_kind, zip_kind
from raa1.formats.spreadsheet import read_workbook
from raa1.formats.text.reader import parse_text
from raa1.formats.variables import refuse_choice
from raa1.vectors import Matrix

_MARKET_HEADER = re.compile(rb"(?:%.*+\s++)++[0-9 \t\r]++\n")
_OPEN_END = "The last line has no line end; check that its last number was not cut short."


def read_matrix(
    path: str | os.PathLike[str],
    *,
    variable: str | None = None,
    on_note: Callable[[str], object] | None = None,
) -> Matrix:
    """Read a real square matrix from a file, as a float64 array or a sparse CSR array.

    The formats are Matrix Market, Harwell–Boeing, MATLAB .mat, NumPy .npy and .npz, SciPy sparse
    .npz, HDF5, Excel .xlsx, PETSc, tables and lists of entries, LaTeX, and matrices as the usual
    tools print them. Any of them may be compressed, or inside a zip or tar archive.

    A refusal is a ValueError that names the cause. If the file can be read in several ways, the
    error has `choices`: pass one as `variable`.

    `on_note` is called with each note on what was skipped or assumed: `on_note=print` shows them.
    If the file has a second, less likely reading, a note names the `variable` that gives it.
    """
    if on_note is not None and not callable(on_note):
        raise MatrixError(f"on_note must be a function such as print, not {type(on_note).__name__}.")
    reading = read_file(path, variable=variable)
    if on_note is not None:
        for note in reading.notes:
            on_note(note)
    return reading.matrix


def read_file(path: str | os.PathLike[str], *, variable: str | None = None) -> Reading:
    return read(file_contents(path), variable=variable)


def file_contents(path: str | os.PathLike[str]) -> bytes:
    if not isinstance(path, str | bytes | os.PathLike):
        raise MatrixError(f"path must be a file's name or a Path, not {type(path).__name__}.")
    try:
        with open(os.fspath(path), "rb") as file:
            limits.check_file_size(os.fstat(file.fileno()).st_size)
            return file.read(limits.MAX_FILE_BYTES + 1)  # a pipe reports no size
    except MatrixError:
        raise
    except OSError as error:
        raise MatrixError(f"Cannot open “{path}” ({error.strerror}); check the path.") from None
    except ValueError:  # a null character
        raise MatrixError(f"Cannot open {path!r}, which is no file's name; check the path.") from None


def read(data: bytes, *, variable: str | None = None) -> Reading:
    """Read the contents of a file."""
    check_variable(variable)
    limits.check_file_size(len(data))
    return _finished(_parse_bytes(data, variable))


def read_text(text: str, *, variable: str | None = None) -> Reading:
    """Read pasted text."""
    check_variable(variable)
    limits.check_file_size(len(text))
    return _finished(parse_text(decoding.normalise(text), variable))


def check_variable(variable: object) -> None:
    if variable is not None and not isinstance(variable, str):
        raise MatrixError(f"variable must be a string such as 'A', not {type(variable).__name__}.")


def _check_declared_size(start: bytes) -> None:
    """Refuse a file that is too large from its header alone, where it has one."""
    if start.startswith(numpy_files.SIGNATURE):
        numpy_files.npy_matrix(start)
    elif header := _MARKET_HEADER.match(start):
        text = header[0].decode("latin-1")
        if banner := matrix_market.BANNER.match(text):
            matrix_market.read_size(text, banner)


def _finished(reading: Reading) -> Reading:
    notes = (*(offer.note for offer in reading.offers), *reading.notes)
    return replace(reading, matrix=limits.checked(reading.matrix), notes=notes)


def _parse_bytes(data: bytes, variable: str | None, *, is_in_archive: bool = False) -> Reading:
    data = archives.decompressed(data, _check_declared_size)
    match file_kind(data):
        case "npy":
            refuse_choice(variable)
            return Reading(limits.real_part(numpy_files.npy_matrix(data).values()), numpy_files.NPY_FORMAT)
        case "zip":
            return _parse_zip(archives.zip_files(data), variable, is_in_archive)
        case "tar":
            return _parse_archive(archives.tar_files(data), variable, is_in_archive)
        case "hdf5":
            return read_hdf5(data, variable)
        case "petsc":
            return read_petsc(data, variable)
        case "mat":
            return matlab.mat_contents(data).choose(variable)
    text = decoding.normalise(decoding.decode(data))
    reading = parse_text(text, variable)
    if text.endswith(tuple("0123456789.,;")):  # a cut in the last number leaves no other trace
        return replace(reading, notes=(*reading.notes, _OPEN_END))
    return reading


def _parse_zip(files: dict[str, archives.Fetch], variable: str | None, is_in_archive: bool) -> Reading:
    match zip_kind(files):
        case "npz":
            return numpy_files.read_npz(files, variable)
        case "workbook":
            return read_workbook(files, variable)
    if f"{variable}.npy" in files:  # an array among other files is also known by its name in NumPy
        variable = f"{variable}.npy"
    return _parse_archive(files, variable, is_in_archive)


def _parse_archive(files: dict[str, archives.Fetch], variable: str | None, is_in_archive: bool) -> Reading:
    def load(fetch: archives.Fetch, choice: str | None) -> Reading:
        reading = _parse_bytes(fetch(limits.MAX_UNPACKED_BYTES), choice, is_in_archive=True)
        return replace(reading, matrix=limits.checked(reading.matrix))

    if is_in_archive:
        raise MatrixError("This is an archive inside an archive; unpack the outer one.")
    return archives.choose_part(
        {name: partial(load, fetch) for name, fetch in files.items()}, variable, "file"
    )
