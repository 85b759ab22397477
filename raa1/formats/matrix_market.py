"""Matrix Market. SciPy's reader is not used: it reads 5.0D-01 as 5 and 1,5 as 1, and says nothing."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from raa1.formats.entries import from_entries, repeats
from raa1.formats.limits import check_entry_count, check_shape, complex_entries
from raa1.formats.reading import Matrix, MatrixError, Reading, quoted
from raa1.formats.text.numerals import parse_records

BANNER = re.compile(r"^[ \t]*+%++ ?Matrix ?Market\b(.*)", re.IGNORECASE | re.MULTILINE)
_SIZE_LINE = re.compile(r"(?:\s*+%.*+)*+\s*+(.{0,200})")
_MIRROR_SIGN = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


class Header(NamedTuple):
    layout: str
    field: str
    symmetry: str
    n: int
    entries: int  # as declared, for the coordinate layout
    end: int  # where the entries begin in the text


def read_header(text: str, banner: re.Match[str]) -> Header:
    layout, field, symmetry = _kinds(banner[1])
    size = _SIZE_LINE.match(text, banner.end())
    assert size  # every part of the pattern may be empty
    expected = "rows columns entries" if layout == "coordinate" else "rows columns"
    words = size[1].split()
    if len(words) != len(expected.split()) or not all(re.fullmatch("[0-9]{1,18}", w) for w in words):
        raise MatrixError(f"The size line is {quoted(size[1])}; write it as whole numbers: {expected}.")
    n = check_shape([int(word) for word in words[:2]], is_sparse=layout == "coordinate")
    entries = int(words[2]) if layout == "coordinate" else 0
    check_entry_count(entries)
    return Header(layout, field, symmetry, n, entries, size.end())


def read_market(text: str, banner: re.Match[str]) -> Reading:
    layout, field, symmetry, n, count, end = read_header(text, banner)
    body, line, sign = text[end:], text.count("\n", 0, end) + 1, _MIRROR_SIGN[symmetry]
    notes = []
    if text[: banner.start()].strip():
        notes.append(f"Skipped {quoted(text[: banner.start()])} above the header.")
    if layout == "array":
        matrix = _array(body, line, n, sign)
    else:
        records = parse_records(body, 2 if field == "pattern" else 3, count, first_line=line)
        values = np.ones(count) if field == "pattern" else records[:, 2]
        matrix = from_entries(n, records[:, 0], records[:, 1], values, base=1)
        notes += repeats(matrix, count)
        if sign:
            matrix = _mirrored(matrix, sign)
    if field == "pattern":
        notes.append("The file gives positions only, so each listed entry is 1.")
    if sign:
        notes.append(f"Filled in the other triangle, as the storage is {symmetry}.")
    return Reading(matrix, f"Matrix Market ({layout} {field} {symmetry})", tuple(notes))


def _kinds(header: str) -> list[str]:
    match header[:200].lower().split():
        case ["matrix", _, "complex", _]:
            raise complex_entries()
        case ["matrix", "coordinate" | "array" as layout, field, symmetry] if symmetry in _MIRROR_SIGN:
            if field in ("real", "double", "integer", "unsigned-integer") or (
                field == "pattern" and layout == "coordinate"
            ):
                return [layout, field, symmetry]
    raise MatrixError(
        f"The Matrix Market header {quoted(header)} is unknown; "
        "write one like “matrix coordinate real general”."
    )


def _array(body: str, line: int, n: int, sign: int) -> np.ndarray:
    if not sign:
        return parse_records(body, 1, n * n, first_line=line).reshape(n, n).T
    columns, rows = np.triu_indices(n, k=int(sign < 0))  # the lower triangle, column by column
    values = parse_records(body, 1, len(rows), first_line=line)[:, 0]
    matrix = np.zeros((n, n))
    matrix[columns, rows] = sign * values
    matrix[rows, columns] = values
    return matrix


def _mirrored(stored: Matrix, sign: int) -> Matrix:
    mirror = stored.T.tocoo(copy=True)
    on_diagonal = mirror.row == mirror.col
    if sign > 0:
        mirror.data[on_diagonal] = 0
    rows, columns = (stored != 0).multiply(mirror != 0).nonzero()
    if len(rows):
        place = f"row {rows[0] + 1}, column {columns[0] + 1}"
        cause = "is on the diagonal of a skew matrix" if rows[0] == columns[0] else "is in both triangles"
        raise MatrixError(f"The entry in {place} {cause}; list one triangle only, or declare “general”.")
    return stored + sign * mirror
