"""Telling a file's format from its content, never from its name."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Literal

from raa1.errors import MatrixError
from raa1.formats import matlab, numpy_files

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


def file_kind(data: bytes) -> Literal["npy", "zip", "tar", "hdf5", "petsc", "mat", "text"]:
    """The format of an uncompressed file. One that is recognised but not read is refused by name."""
    if data.startswith(numpy_files.SIGNATURE):
        return "npy"
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        return "zip"
    if data[257:263] in (b"ustar\0", b"ustar "):
        return "tar"
    if data.startswith(b"\x89HDF") or matlab.is_version_7_3(data):
        return "hdf5"
    if data.startswith(b"\0\x12\x7b\x50"):
        return "petsc"
    if matlab.is_mat(data):
        return "mat"
    for signature, message in _NOT_READ.items():
        if re.match(signature, data):
            raise MatrixError(message)
    return "text"


def zip_kind(names: Collection[str]) -> Literal["npz", "workbook", "archive"]:
    """The format of a zip file, from the names of its members."""
    if "xl/workbook.xml" in names:
        return "workbook"
    for mark, message in _ZIPS_NOT_READ.items():
        if any(name == mark or name.endswith(f"/{mark}") for name in names):
            raise MatrixError(message)
    return "npz" if numpy_files.is_npz(names) else "archive"
