"""Telling the format from the content, never from the file's name."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import replace

from raa1.formats import decoding, limits, matlab, matrix_market, numpy_files
from raa1.formats.reading import Matrix, MatrixError, Reading
from raa1.formats.text import brackets, delimited, octave, printouts
from raa1.formats.text.code import not_evaluated
from raa1.formats.variables import refuse_choice

_HEAD_CHARACTERS = 2**16  # a text's format shows within these
_MAX_DISPLAY_LINES = 1_000_000
_NPY = b"\x93NUMPY"
_MARKET_HEADER = re.compile(rb"(?:%.*+\s++)++[0-9 \t\r]++\n")
_R_CODE = re.compile(r".{0,40}\bc\( *+[-.0-9].*")
_OPEN_END = "The last line has no line end; check that its last number was not cut short."
_NOT_READ = {
    rb"\x89HDF": "HDF5 files (MATLAB v7.3 too) are not read; save with the option '-v7' or as Matrix Market.",
    rb"Octave-1-": "Octave's binary format is not read; save with the option -v7 or -text.",
    rb"MATLAB \d\.\d MAT-file": "The .mat file is damaged or truncated in its header; save or copy it again.",
    rb"\x80[\x02-\x05]": "Pickles are never loaded, as they can run code; save the matrix with numpy.save.",
    rb"\xd0\xcf\x11\xe0": "This is a spreadsheet; save the sheet as CSV.",
    rb"RD[AX][23]\n|X\n\0\0": "R's binary format is not read; save the matrix with write.csv or writeMM.",
    rb"(?s:.{257})ustar|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|\x1f\x8b": (
        "This is an archive; unpack it and give the matrix file inside."
    ),
}


def read_matrix(
    path: str | os.PathLike[str],
    *,
    variable: str | None = None,
    on_note: Callable[[str], object] | None = None,
) -> Matrix:
    """Read a real square matrix from a file, as a float64 array or a sparse CSR array.

    The formats are Matrix Market, MATLAB .mat, NumPy .npy and .npz, SciPy sparse .npz, delimited
    text, and matrices as MATLAB, Octave, R or NumPy print them; any of them may be gzipped.

    A refusal is a ValueError that names the cause. If the file can be read in several ways, the
    error has `choices`: pass one as `variable`.

    `on_note` is called with each note on what was skipped or assumed: `on_note=print` shows them.
    """
    if on_note is not None and not callable(on_note):
        raise MatrixError(f"on_note must be a function such as print, not {type(on_note).__name__}.")
    reading = read_file(path, variable=variable)
    if on_note is not None:
        for note in reading.notes:
            on_note(note)
    return reading.matrix


def read_file(path: str | os.PathLike[str], *, variable: str | None = None) -> Reading:
    if not isinstance(path, str | bytes | os.PathLike):
        raise MatrixError(f"path must be a file's name or a Path, not {type(path).__name__}.")
    try:
        with open(os.fspath(path), "rb") as file:
            data = file.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise MatrixError(f"Cannot open “{path}” ({error.strerror}); check the path.") from None
    return read(data, variable=variable)


def read(data: bytes, *, variable: str | None = None) -> Reading:
    """Read the contents of a file."""
    _check_variable(variable)
    limits.check_file_size(len(data))
    if data.startswith(b"\x1f\x8b"):
        data = decoding.gunzip(data, _check_declared_size)
    return _checked(_parse_bytes(data, variable))


def read_text(text: str, *, variable: str | None = None) -> Reading:
    """Read pasted text."""
    _check_variable(variable)
    limits.check_file_size(len(text))
    return _checked(_parse_text(decoding.normalise(text), variable))


def _check_variable(variable: object) -> None:
    if variable is not None and not isinstance(variable, str):
        raise MatrixError(f"variable must be a string such as 'A', not {type(variable).__name__}.")


def _check_declared_size(start: bytes) -> None:
    """Refuse a file that is too large from its header alone, where it has one."""
    if start.startswith(_NPY):
        numpy_files.check_npy(start)
    elif header := _MARKET_HEADER.match(start):
        text = header[0].decode("latin-1")
        if banner := matrix_market.BANNER.match(text):
            matrix_market.read_header(text, banner)


def _checked(reading: Reading) -> Reading:
    return replace(reading, matrix=limits.checked(reading.matrix))


def _parse_bytes(data: bytes, variable: str | None) -> Reading:
    if data.startswith(_NPY):
        refuse_choice(variable)
        return numpy_files.read_npy(data)
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        return numpy_files.read_npz(data, variable)
    if matlab.is_mat(data):
        return matlab.read_mat(data, variable)
    if matlab.version_4_order(data):
        return matlab.read_version_4(data, variable)
    for signature, message in _NOT_READ.items():
        if re.match(signature, data):
            raise MatrixError(message)
    text = decoding.normalise(decoding.decode(data))
    reading = _parse_text(text, variable)
    if text.endswith(tuple("0123456789.,;")):  # a cut in the last number leaves no other trace
        return replace(reading, notes=(*reading.notes, _OPEN_END))
    return reading


def _parse_text(text: str, variable: str | None) -> Reading:
    head = text[:_HEAD_CHARACTERS]
    if banner := matrix_market.BANNER.search(head):
        refuse_choice(variable)
        return matrix_market.read_market(text, banner)
    if octave.HEADER.search(head):
        return octave.read_octave(text, variable)
    # Brackets in a comment, in a title or after a prompt are not the matrix.
    lines = brackets.without_titles([line for line in _lines(head) if not line.startswith(("#", "%"))])
    output = [line for line in lines if not line.startswith((">", "octave:"))]
    if brackets.OPENING.search("\n".join(line for line in output if ",]" not in line[:9])):
        return brackets.read_brackets(text, variable)
    if brackets.is_tuples("\n".join(lines)) and not brackets.OPENING.search("\n".join(lines)):
        return brackets.read_tuples(text, variable)
    if printouts.is_display(output):
        reading = printouts.read_display(_lines(text), variable)
    elif printouts.is_r(output):
        refuse_choice(variable)
        reading = printouts.read_r(_lines(text))
    elif brackets.OPENING.search("\n".join(lines)):
        return brackets.read_brackets(text, variable)
    elif code := next(filter(_R_CODE.match, lines), None):  # c(...) lists a matrix column by column
        raise not_evaluated(code)
    else:
        reading = delimited.read_delimited(text, variable)
    if reading.matrix.shape == (1, 1):  # nothing marks the end of these formats
        raise MatrixError("The text holds one number, so it seems truncated; write a 1×1 matrix as [0.5].")
    return reading


def _lines(text: str) -> list[str]:
    if text.count("\n") > _MAX_DISPLAY_LINES:
        raise MatrixError(f"The display is over the limit of {_MAX_DISPLAY_LINES:,} lines; save a file.")
    return [stripped for line in text.split("\n") if (stripped := line.strip())]
