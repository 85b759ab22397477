"""Matrix Market. SciPy's reader is not used: it reads 5.0D-01 as 5 and 1,5 as 1, and says nothing."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from raa1.errors import MatrixError
from raa1.formats.entries import PATTERN_NOTE, from_entries, mirrored, repeats
from raa1.formats.reading import Reading, quoted
from raa1.formats.text.numerals import check_record_count, parse_records
from raa1.limits import check_entry_count, check_shape, complex_entries

BANNER = re.compile(r"^[ \t]*+%++ ?Matrix ?Market\b(.*)", re.IGNORECASE | re.MULTILINE)
_SIZE_LINE = re.compile(r"(?:\s*+%.*+)*+\s*+(.{0,200})")
_NUMBERS_PER_VALUE = {"pattern": 0, "real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2}
# Of the triangle that is not stored, or 0 if both are.
_MIRROR_SIGN = {"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}


def read_size(text: str, banner: re.Match[str]) -> tuple[int, int, int]:
    """n, the number of entries that the coordinate layout declares, and where they begin in the text."""
    layout, _, _ = _kinds(banner[1])
    size = _SIZE_LINE.match(text, banner.end())
    assert size  # every part of the pattern may be empty
    expected = "rows columns entries" if layout == "coordinate" else "rows columns"
    words = size[1].split()
    if len(words) != len(expected.split()) or not all(re.fullmatch("[0-9]{1,18}", w) for w in words):
        raise MatrixError(f"The size line is {quoted(size[1])}; write it as whole numbers: {expected}.")
    n = check_shape([int(word) for word in words[:2]], is_sparse=layout == "coordinate")
    entries = int(words[2]) if layout == "coordinate" else 0
    check_entry_count(entries)
    return n, entries, size.end()


def read_market(text: str, banner: re.Match[str]) -> Reading:
    layout, field, symmetry = _kinds(banner[1])
    n, entries, start = read_size(text, banner)
    sign, width = _MIRROR_SIGN[symmetry], _NUMBERS_PER_VALUE[field]
    parse = partial(parse_records, text[start:], first_line=text.count("\n", 0, start) + 1)
    notes = []
    if above := text[: banner.start()].strip():
        notes.append(f"Skipped {quoted(above)} above the header.")
    if field == "pattern":
        notes.append(PATTERN_NOTE)
    if sign:
        notes.append(f"Filled in the other triangle, as the storage is {symmetry}.")

    if layout == "coordinate":
        records = parse(2 + width, entries)
        stored = from_entries(n, records[:, 0], records[:, 1], _values(records[:, 2:]), base=1)
        matrix = mirrored(stored, sign) if sign else stored
        notes += repeats(stored, entries)
    elif sign:
        matrix = _from_triangle(n, parse(width), sign, notes)
    else:
        matrix = _values(parse(width, n * n)).reshape(n, n).T
    return Reading(matrix, f"Matrix Market ({layout} {field} {symmetry})", tuple(notes))


def _kinds(header: str) -> list[str]:
    match header[:200].lower().split():
        case ["matrix", "array", "pattern", _]:
            pass  # an array has no positions to list
        case ["matrix", "coordinate" | "array" as layout, field, symmetry]:
            if field in _NUMBERS_PER_VALUE and symmetry in _MIRROR_SIGN:
                return [layout, field, symmetry]
    raise MatrixError(
        f"The Matrix Market header {quoted(header)} is unknown; "
        "write one like “matrix coordinate real general”."
    )


def _values(numbers: np.ndarray) -> np.ndarray:
    """From no column (a pattern), one, or two (the real and imaginary parts)."""
    if numbers[:, 1:].any():
        raise complex_entries()
    return numbers[:, 0] if numbers.shape[1] else np.ones(len(numbers))


def _from_triangle(n: int, records: np.ndarray, sign: int, notes: list[str]) -> np.ndarray:
    # Skew storage leaves out the diagonal, but some writers list its zeros.
    has_diagonal = sign > 0 or len(records) == n * (n + 1) // 2
    columns, rows = np.triu_indices(n, k=0 if has_diagonal else 1)  # the lower triangle, column by column
    check_record_count(len(records), len(rows))
    values = _values(records)
    matrix = np.zeros((n, n))
    matrix[columns, rows] = sign * values
    matrix[rows, columns] = values
    if sign < 0 and has_diagonal:
        if matrix.diagonal().any():
            raise MatrixError("The skew matrix lists a diagonal that is not zero; declare “general”.")
        notes.append("The zero diagonal was listed, although skew storage leaves it out.")
    return matrix
