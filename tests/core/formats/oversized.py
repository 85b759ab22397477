"""Inputs just over each limit, as functions that build their bytes."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np

from raa1 import limits
from tests.core.formats.writers import mat, saved

BOOK = Path(__file__).parents[2] / "data/other-tools/calculated.xlsx"
N = limits.MAX_DENSE_N + 1
ENTRY = "-0.123456"


def workbook(rows, **changes):
    """A workbook whose sheet holds the XML `rows`. Each change is a pair (old, new) for the part so named."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(BOOK) as book,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy,
    ):
        for name in book.namelist():
            text = book.read(name).decode().replace(*changes.get(Path(name).stem, ("", "")))
            if "<sheetData>" in text:
                text = f"{text.partition('<sheetData>')[0]}<sheetData>{rows}</sheetData></worksheet>"
            copy.writestr(name, text)
    return file.getvalue()


def dense(start, between_entries, between_rows, end, height=N, width=N, entry=ENTRY):
    return (start + between_rows.join([between_entries.join([entry] * width)] * height) + end).encode()


def sheet(height, width):
    return workbook(("<row>" + f"<c><v>{ENTRY}</v></c>" * width + "</row>") * height)


LATEX = (r"\begin{bmatrix}", " & ", " \\\\\n", r"\end{bmatrix}")
DENSE = {
    "workbook": lambda: sheet(N, N),
    "tall workbook": lambda: sheet(3 * N, 500),
    "LaTeX": lambda: dense(*LATEX),
    "LaTeX fractions on one line": lambda: dense(LATEX[0], "&", r"\\", LATEX[3], entry=r"\frac{1}{3}"),
    "tall LaTeX": lambda: dense(*LATEX, height=3 * N, width=500),
    "tabular": lambda: dense(r"\begin{tabular}{c}", *LATEX[1:3], r"\end{tabular}"),
    "CSV": lambda: dense("", ",", "\n", "\n"),
    "tall CSV": lambda: dense("", ",", "\n", "\n", height=3 * N, width=500),
    "semicolons": lambda: dense("", ";", "\r\n", "\r\n", entry="0,125"),
    "spaces": lambda: dense("", " ", "\n", "\n"),
    "gzipped CSV": lambda: gzip.compress(dense("", ",", "\n", "\n"), 1),
    "MATLAB literal": lambda: dense("A = [", " ", "; ", "];"),
    "MATLAB display": lambda: dense("A =\n", "  ", "\n", "\n"),
    "NumPy repr": lambda: dense("array([[", ",\n ", "],\n [", "]])"),
    "NumPy scalars": lambda: dense("[[", ", ", "], [", "]]", entry="np.float64(0.5)"),
    "tuples": lambda: dense("((", ", ", "), (", "))"),
    "Mathematica": lambda: dense("Out[1]= {{", ", ", "}, {", "}}", entry="1.5*^-3"),
    "Julia": lambda: dense("julia> A\n", " ", "\n", "\n", entry="1//3"),
    "R": lambda: dense("[1,] ", " ", "\n[2,] ", "\n"),
    "npy": lambda: saved(np.save, np.zeros((N, N))),
    "mat": lambda: mat({"A": np.zeros((N, N))}, do_compression=True),
}
OTHERS = {
    "file size": lambda: bytes(limits.MAX_FILE_BYTES + 1),
    "unpacked size": lambda: gzip.compress(b"1 1 0.5\n" * (limits.MAX_UNPACKED_BYTES // 8 + 1), 1),
    "entries": lambda: b"i j value\n" + b"1 1 0.5\n" * (limits.MAX_ENTRIES + 1),
    "sparse n": lambda: "".join(f"{k // 20 + 1} {k % 20 + 1} 0.5\n" for k in range(2_000_020)).encode(),
    "sparse display": lambda: b"(1,1) 0.5\n" * 900_000 + b"(100001,1) 0.5\n",
    "variables": lambda: b"A = [1 2; 3 4]\n" * 1_000_000,
}
