"""Harwell–Boeing and Rutherford–Boeing. SciPy's reader is not used: it refuses symmetric storage."""

from __future__ import annotations

import re

import numpy as np

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats.entries import PATTERN_NOTE, expand_pointers, from_entries, mirrored
from raa1.formats.reading import Reading, damaged, quoted
from raa1.formats.text.numerals import parse_records

# After a title: the numbers of lines, the type and size, and the Fortran formats.
HEADER = re.compile(
    r"^ *+(?P<lines>[0-9]{1,14}(?: ++[0-9]{1,14}){3,4}) *+\n"
    r" *+(?P<type>[rcpiq][suhzr][ae]) ++(?P<size>[0-9]{1,14}(?: ++[0-9]{1,14}){2,3}) *+\n"
    r" *+(?P<formats>\(.*+)\n",
    re.IGNORECASE | re.MULTILINE,
)
_KIND = "Harwell–Boeing file"
_FIELD = re.compile(r"\((?:(?P<scale>-?\d)P,?)?\d*+\(?(?:I|E[SN]?|[DFG])(?P<width>[1-9]\d?)\b", re.IGNORECASE)
_MIRROR_SIGN = {"S": 1, "H": 1, "Z": -1}
_NUMBERS_PER_VALUE = {"P": 0, "Q": 0, "R": 1, "I": 1, "C": 2}


def read_harwell_boeing(text: str, header: re.Match[str]) -> Reading:
    field, symmetry, assembly = tuple(header["type"].upper())
    if assembly == "E":
        raise MatrixError(f"The {_KIND} holds element matrices; assemble them, and save the result.")
    height, width, count = map(int, header["size"].split()[:3])
    n = limits.check_shape((height, width), is_sparse=True)
    limits.check_entry_count(count)
    _, pointer_lines, index_lines, value_lines, *right_side_lines = map(int, header["lines"].split())
    formats = list(_FIELD.finditer(header["formats"].replace(" ", "")))
    value_width = _NUMBERS_PER_VALUE[field]
    if len(formats) < (3 if value_width else 2):
        raise MatrixError(f"The {_KIND} has the unknown formats {quoted(header['formats'])}; save it anew.")

    notes = []
    lines = text[header.end() :].split("\n", 3 * limits.MAX_ENTRIES)
    if any(right_side_lines):
        del lines[0]  # which describes them
        notes.append("Skipped the right-hand sides.")
    values_start = pointer_lines + index_lines
    pointers = _numbers(lines[:pointer_lines], formats[0], n + 1)
    rows = _numbers(lines[pointer_lines:values_start], formats[1], count)
    if value_width:
        numbers = _numbers(lines[values_start : values_start + value_lines], formats[2], value_width * count)
        if value_width == 2 and numbers[1::2].any():
            raise limits.complex_entries()
        values = numbers[::value_width]
    else:
        values = np.ones(count)
        notes.append(PATTERN_NOTE)

    if not (np.abs(pointers) <= count + 1).all():
        raise damaged(_KIND, "its column pointers go past its entries")
    columns = expand_pointers(pointers.astype(np.int64) - 1, n, count) + 1
    matrix = from_entries(n, rows, columns, values, base=1)
    if sign := _MIRROR_SIGN.get(symmetry):
        matrix = mirrored(matrix, sign)
        notes.append(
            f"Filled in the other triangle, as the storage is {'symmetric' if sign > 0 else 'skew'}."
        )
    return Reading(matrix, f"Harwell–Boeing or Rutherford–Boeing ({header['type'].upper()})", tuple(notes))


def _numbers(lines: list[str], field: re.Match[str], count: int) -> np.ndarray:
    """Not every writer keeps to its declared width, so the width counts only where numbers touch."""
    words = " ".join(lines).split()
    if len(words) != count:
        width = int(field["width"])
        cells = (
            line[start : start + width] for line in lines for start in range(0, len(line.rstrip()), width)
        )
        words = [cell.strip().replace("E ", "E+").replace("D ", "D+") for cell in cells]
    if len(words) != count:
        raise damaged(_KIND, f"a block has {len(words):,} numbers in place of {count:,}")
    try:
        values = parse_records("\n".join(words), 1, count)[:, 0]
    except MatrixError:
        raise damaged(_KIND, "a block holds something other than numbers") from None
    if field["scale"]:  # Fortran's 1P divides a number by 10, unless it has an exponent
        is_bare = np.array([word.lstrip("+-").replace(".", "").isdigit() for word in words], dtype=bool)
        values[is_bare] /= 10.0 ** int(field["scale"])
    return values
