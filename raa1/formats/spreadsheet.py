"""Excel's .xlsx. A sheet is read as the CSV file that it would be saved as, but with every digit.

openpyxl is given an unpacked copy, since it would unpack without bound. In that copy, error values of
our own mark what openpyxl cannot report: formulas that were never calculated, and oversized sheets.
"""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats import decoding
from raa1.formats.archives import Fetch, choose_part
from raa1.formats.reading import AmbiguousMatrix, Reading, blaming_the_file
from raa1.formats.text import oversize
from raa1.formats.text.reader import parse_text

_MAX_ROWS = 2**20  # Excel's own limit
_UNCALCULATED, _ZERO_RESULT, _OVERSIZED = "#UNCALCULATED!", "#ZERO!", "#OVERSIZED!"
_OVERSIZED_SHEET = (
    '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
    f'<row><c t="e"><v>{_OVERSIZED}</v></c></row></sheetData></worksheet>'
).encode()
_SHEET = re.compile(r"xl/worksheets/[^/]+\.xml")
# Strict workbooks differ from the usual, transitional ones in their namespaces.
_TRANSITIONAL = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/relationships": (
        b"schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
# A program that writes formulas asks for this. A spreadsheet drops it once it has calculated them.
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_FORMULA_TAG = re.compile(rb"[<:]f[ >]")
_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>(?:\w++:)?)c\b(?P<attributes>[^<>/]*+)>\s*+<(?P=prefix)f\b[^<>]*+>(?:[^<]*+</(?P=prefix)f>)?"
    rb"\s*+(?:<(?P=prefix)v ?/>|<(?P=prefix)v>(?P<value>[^<]*+)</(?P=prefix)v>)?\s*+</(?P=prefix)c>"
)
_TYPE = re.compile(rb"""\st=["'](\w++)["']""")
_VALUE = re.compile(r"[<:][vt]>([^<]++)</")
_HOW_TO_CALCULATE = (
    "open the file in a spreadsheet, recalculate (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) "
    "and save it, or write numbers in place of the formulas"
)


def read_workbook(files: dict[str, Fetch], wanted: str | None) -> Reading:
    import openpyxl

    unpacked = _unpacked(files)
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        with blaming_the_file("spreadsheet", "its list of sheets cannot be read"):
            book = openpyxl.load_workbook(unpacked, read_only=True, data_only=True, keep_links=False)
        return choose_part({sheet.title: partial(_load, sheet) for sheet in book.worksheets}, wanted, "sheet")


def _unpacked(files: dict[str, Fetch]) -> io.BytesIO:
    awaits_calculation = bool(_RECALCULATE.search(files["xl/workbook.xml"](limits.MAX_UNPACKED_BYTES)))
    sheets = {
        name: _marked_sheet(fetch, awaits_calculation)
        for name, fetch in files.items()
        if _SHEET.fullmatch(name)
    }
    if list(sheets.values()) == [_OVERSIZED_SHEET]:  # its shared strings may take long to load
        raise limits.too_large_for_dense()
    unpacked = io.BytesIO()
    with zipfile.ZipFile(unpacked, "w") as archive:
        for name, fetch in files.items():
            content = sheets.get(name) or fetch(limits.MAX_UNPACKED_BYTES)
            for strict, transitional in _TRANSITIONAL.items():
                content = content.replace(strict, transitional)
            archive.writestr(zipfile.ZipInfo(name), content)
    return unpacked


def _marked_sheet(fetch: Fetch, awaits_calculation: bool) -> bytes:
    start = fetch(oversize.START_CHARACTERS).decode("latin-1")
    rows = [cells for row in start.split("row>", 200)[:-1] if (cells := _VALUE.findall(row))]
    if oversize.is_too_wide(rows):
        return _OVERSIZED_SHEET
    content = fetch(limits.MAX_UNPACKED_BYTES)
    if oversize.is_too_tall(rows, content.count(b"c></row>")):
        return _OVERSIZED_SHEET
    return _marked_formulas(content, awaits_calculation) if _FORMULA_TAG.search(content) else content


def _marked_formulas(sheet: bytes, awaits_calculation: bool) -> bytes:
    """A program leaves a formula's value out, or writes 0 in its place."""
    all_zero = all(cell["value"] in (b"0", b"0.0") for cell in _FORMULA_CELL.finditer(sheet))

    def marked(cell: re.Match[bytes]) -> bytes:
        is_zero, is_text = cell["value"] in (b"0", b"0.0"), _TYPE.findall(cell["attributes"]) == [b"str"]
        if (is_zero or not cell["value"]) if awaits_calculation else not (cell["value"] or is_text):
            mark = _UNCALCULATED
        elif all_zero:
            mark = _ZERO_RESULT
        else:
            return cell[0]
        prefix, attributes = cell["prefix"], _TYPE.sub(b"", cell["attributes"])
        return b'<%bc%b t="e"><%bv>%b</%bv></%bc>' % (
            prefix,
            attributes,
            prefix,
            mark.encode(),
            prefix,
            prefix,
        )

    return _FORMULA_CELL.sub(marked, sheet)


def _load(sheet: Any, wanted: str | None) -> Reading:
    text, first_cell = _as_csv(sheet)
    if _OVERSIZED in first_cell:
        raise limits.too_large_for_dense()
    if cell := first_cell.get(_ZERO_RESULT):  # LibreOffice may save the placeholders as results
        note = (
            f"Every formula, such as that in {cell}, has the value 0. If that is wrong, {_HOW_TO_CALCULATE}."
        )
        return _parse(text.replace(_ZERO_RESULT, "0"), wanted).noting(note)
    if cell := first_cell.get(_UNCALCULATED):
        if reading := _without_formulas(text, wanted):
            return reading.noting(f"Skipped formulas that have no value yet, such as that in {cell}.")
        raise MatrixError(f"The formula in cell {cell} has no calculated value; {_HOW_TO_CALCULATE}.")
    return _parse(text, wanted)


def _parse(text: str, wanted: str | None) -> Reading:
    reading = parse_text(text, wanted)
    return replace(reading, matrix=limits.checked(reading.matrix), format="Excel .xlsx")


def _without_formulas(text: str, wanted: str | None) -> Reading | None:
    """The matrix, if the formulas lie outside it: numbers in their place must not give another one."""
    try:
        reading = _parse(text.replace(_UNCALCULATED, ""), wanted)
    except MatrixError:
        return None
    try:
        other = _parse(text.replace(_UNCALCULATED, "1"), wanted).matrix
    except MatrixError as refusal:
        return None if isinstance(refusal, AmbiguousMatrix) else reading
    is_same = other.shape == reading.matrix.shape and sparse.issparse(other) == sparse.issparse(
        reading.matrix
    )
    return reading if is_same and not np.any((other != reading.matrix).sum()) else None


def _as_csv(sheet: Any) -> tuple[str, dict[str, str]]:
    """The text, and the first cell that holds each of our marks."""
    from openpyxl.utils import get_column_letter

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    first_cell: dict[str, str] = {}
    with blaming_the_file("spreadsheet", "its cells cannot be read"):
        sheet.reset_dimensions()  # some writers declare a wrong size, which would cut the table short
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > _MAX_ROWS:
                raise MatrixError(f"The sheet is over the limit of {_MAX_ROWS:,} rows; save a smaller one.")
            for mark in {_UNCALCULATED, _ZERO_RESULT, _OVERSIZED}.intersection(row):
                first_cell.setdefault(mark, f"{get_column_letter(row.index(mark) + 1)}{number}")
            if row:
                writer.writerow(map(_plain, row))
            limits.check_unpacked_size(text.tell())
    return text.getvalue(), first_cell


def _plain(value: object) -> object:
    """A text cell is normalised as the text of a file is, and kept to one line."""
    return decoding.normalise(value).replace("\n", " ") if isinstance(value, str) else value
