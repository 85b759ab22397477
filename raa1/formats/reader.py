"""Telling the format from the content, never from the file's name."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from raa1.formats import archives, decoding, limits, matlab, matrix_market, numpy_files
from raa1.formats.hdf5 import read_hdf5
from raa1.formats.petsc import read_petsc
from raa1.formats.reading import Matrix, MatrixError, Reading
from raa1.formats.spreadsheet import read_workbook
from raa1.formats.text.reader import parse_text
from raa1.formats.variables import refuse_choice

_NPY = b"\x93NUMPY"
_MARKET_HEADER = re.compile(rb"(?:%.*+\s++)++[0-9 \t\r]++\n")
_OPEN_END = "The last line has no line end; check that its last number was not cut short."

# By the signature that a file begins with.
_NOT_READ = {
    rb"Octave-1-": "Octave's binary format is not read; save with the option -v7 or -text.",
    rb"MATLAB \d\.\d MAT-file": "The .mat file is damaged or truncated in its header; save or copy it again.",
    rb"\x80[\x02-\x05]": "Pickles are never loaded, as they can run code; save the matrix with numpy.save.",
    rb"\xd0\xcf\x11\xe0": "This is an old .xls spreadsheet, or one with a password; save it as .xlsx or CSV.",
    rb"RD[AX][23]\n|X\n\0\0": "R's binary format is not read; save the matrix with write.csv or writeMM.",
    rb"(?:HDF5-based )?Julia [Dd]ata": "Julia's JLD format is not read; save the matrix with writedlm.",
    rb"\0\x12\x7b\x4e": "This PETSc file begins with a vector; save the matrix alone with MatView.",
    rb"\0{5}\x12\x7b\x50": "This PETSc file has 64-bit indices; save it with the viewer format ascii_matlab.",
    rb"PAR1|ARROW1": "Parquet and Arrow files are not read; save the table as CSV.",
    rb"CDF[\x01\x02\x05]": "NetCDF's classic format is not read; save the matrix as .npy or CSV.",
    rb"%PDF-": "This is a PDF document; copy the matrix from it, and give that as text.",
    rb"\{\\rtf": "This is a Rich Text document; save it as plain text.",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x1f\x9d": (
        "7z, RAR, Zstandard and .Z archives are not read; unpack it and give the matrix file inside."
    ),
    rb"\x1f\x8b": "The file is compressed twice; unpack it and give the matrix file inside.",
}
# By a file that a zip archive holds.
_ZIPS_NOT_READ = {
    "content.xml": "This is an OpenDocument file; save the sheet as .xlsx or CSV.",
    "xl/workbook.bin": "This is a binary .xlsb spreadsheet; save it as .xlsx or CSV.",
    "Index/Document.iwa": "This is an Apple Numbers or Pages file; export the sheet as .xlsx or CSV.",
    "word/document.xml": "This is a Word document; copy the matrix from it, and give that as text.",
    "data.pkl": "PyTorch's files are pickles, which can run code; save the matrix with numpy.save.",
}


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
    if not isinstance(path, str | bytes | os.PathLike):
        raise MatrixError(f"path must be a file's name or a Path, not {type(path).__name__}.")
    try:
        with open(os.fspath(path), "rb") as file:
            data = file.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise MatrixError(f"Cannot open “{path}” ({error.strerror}); check the path.") from None
    except ValueError:  # a null character
        raise MatrixError(f"Cannot open {path!r}, which is no file's name; check the path.") from None
    return read(data, variable=variable)


def read(data: bytes, *, variable: str | None = None) -> Reading:
    """Read the contents of a file."""
    _check_variable(variable)
    limits.check_file_size(len(data))
    return _finished(_parse_bytes(data, variable))


def read_text(text: str, *, variable: str | None = None) -> Reading:
    """Read pasted text."""
    _check_variable(variable)
    limits.check_file_size(len(text))
    return _finished(parse_text(decoding.normalise(text), variable))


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


def _finished(reading: Reading) -> Reading:
    notes = (*(offer.note for offer in reading.offers), *reading.notes)
    return replace(reading, matrix=limits.checked(reading.matrix), notes=notes)


def _parse_bytes(data: bytes, variable: str | None, *, is_in_archive: bool = False) -> Reading:
    data = archives.decompressed(data, _check_declared_size)
    if data.startswith(_NPY):
        refuse_choice(variable)
        return numpy_files.read_npy(data)
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        return _parse_zip(data, variable, is_in_archive)
    if data[257:263] in (b"ustar\0", b"ustar "):
        return _parse_archive(archives.tar_files(data), variable, is_in_archive)
    if data.startswith(b"\x89HDF") or matlab.is_version_7_3(data):
        return read_hdf5(data, variable)
    if data.startswith(b"\0\x12\x7b\x50"):
        return read_petsc(data, variable)
    if matlab.is_mat(data):
        return matlab.read_mat(data, variable)
    if matlab.version_4_order(data):
        return matlab.read_version_4(data, variable)
    for signature, message in _NOT_READ.items():
        if re.match(signature, data):
            raise MatrixError(message)
    text = decoding.normalise(decoding.decode(data))
    reading = parse_text(text, variable)
    if text.endswith(tuple("0123456789.,;")):  # a cut in the last number leaves no other trace
        return replace(reading, notes=(*reading.notes, _OPEN_END))
    return reading


def _parse_zip(data: bytes, variable: str | None, is_in_archive: bool) -> Reading:
    files = archives.zip_files(data)
    if any(name.endswith(".npy") for name in files):
        return numpy_files.read_npz(files, variable)
    if "xl/workbook.xml" in files:
        return read_workbook(files, variable)
    for mark, message in _ZIPS_NOT_READ.items():
        if any(name == mark or name.endswith(f"/{mark}") for name in files):
            raise MatrixError(message)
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
