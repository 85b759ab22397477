"""Excel's .xlsx. A sheet is read as the CSV file that it would be saved as, but with every digit."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from dataclasses import replace
from functools import partial
from typing import Any

from raa1.formats import limits
from raa1.formats.archives import Fetch, choose_part
from raa1.formats.reading import MatrixError, Reading, blaming_the_file
from raa1.formats.text.reader import parse_text

_MAX_ROWS = 2**20  # Excel's own limit
# A program that writes formulas leaves their values for Excel to work out. Empty text has the type "str".
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c (?![^<>]*t="str")[^<>]*+><f[^<>]*+>[^<>]*+</f>(?:<v ?/>|<v></v>)?</c>'
)
_UNCALCULATED = "Some formulas have no saved value, and count as empty; open the file in Excel and save it."


def read_workbook(files: dict[str, Fetch], wanted: str | None) -> Reading:
    import openpyxl

    # openpyxl would unpack without bound, so it is given a copy that is already unpacked.
    unpacked = io.BytesIO()
    caveats = []
    with zipfile.ZipFile(unpacked, "w") as archive:
        for name, fetch in files.items():
            content = fetch(limits.MAX_UNPACKED_BYTES)
            archive.writestr(zipfile.ZipInfo(name), content)
            if _FORMULA_WITHOUT_VALUE.search(content):
                caveats = [_UNCALCULATED]
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        with blaming_the_file("spreadsheet", "its list of sheets cannot be read"):
            book = openpyxl.load_workbook(unpacked, read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: partial(_load, sheet, caveats) for sheet in book.worksheets}
        return choose_part(dict(sheets), wanted, "sheet")


def _load(sheet: Any, caveats: list[str], wanted: str | None) -> Reading:
    try:
        reading = parse_text(_as_csv(sheet), wanted)
        matrix = limits.checked(reading.matrix)
    except MatrixError as refusal:
        if caveats:
            raise MatrixError(" ".join([*caveats, str(refusal)])) from None
        raise
    return replace(reading, matrix=matrix, format="Excel .xlsx").noting(*caveats)


def _as_csv(sheet: Any) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    with blaming_the_file("spreadsheet", "its cells cannot be read"):
        sheet.reset_dimensions()  # some writers declare a wrong size, which would cut the table short
        for count, row in enumerate(sheet.iter_rows(values_only=True), 1):
            if count > _MAX_ROWS:
                raise MatrixError(f"The sheet is over the limit of {_MAX_ROWS:,} rows; save a smaller one.")
            if row:
                writer.writerow(row)
            limits.check_unpacked_size(text.tell())
    return text.getvalue()
