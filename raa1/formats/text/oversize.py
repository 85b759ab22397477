"""Telling from its first rows that a dense matrix is over the limit, before the rest is parsed."""

from __future__ import annotations

import re
from statistics import median_low

from raa1.formats.text.numerals import number
from raa1.limits import MAX_DENSE_N, MEGABYTE, too_large_for_dense

START_CHARACTERS = MEGABYTE  # holds several rows of any width that is near the limit
MAX_EXTRA_LINES = 200  # titles, labels and footnotes
_WIDEST_LIST = 6  # of entries, which may have any number of lines
_NESTED = re.compile(r"[\[{(]\s*+[\[{(]")
_BETWEEN_ROWS = re.compile(r"[\]})],?\s*+[\[{(]")
_REAL_END = re.compile(r"[\d.]\W*+$")  # which the “+” and the “0i” of “1 + 0i” lack


def is_too_wide(rows: list[list[str]], *, may_have_labels: bool = True) -> bool:
    """`rows` are the cells of a table's first rows."""
    if len(rows) < 3:
        return False
    width = median_low(map(len, rows))
    if width == MAX_DENSE_N + 1 and may_have_labels:
        has_column_labels = MAX_DENSE_N in map(len, rows)
        return not (has_column_labels or _are_labels([row[0] for row in rows if len(row) == width][1:]))
    return width > MAX_DENSE_N


def _are_labels(cells: list[str]) -> bool:
    """Whether the cells are words, or count up."""
    values = [number(cell.replace(",", ".")) or 0 for cell in cells if re.match(r"[-+.\d\\]", cell)]
    return all(value == values[0] + k for k, value in enumerate(values))


def is_too_tall(rows: list[list[str]], count: int) -> bool:
    """Whether a table that begins with `rows` cannot have `count` of them."""
    return count > MAX_DENSE_N + MAX_EXTRA_LINES and median_low([0, *map(len, rows)]) > _WIDEST_LIST


def check_text(text: str) -> None:
    """Rewriting a tool's printout takes seconds at this size, so its rows are counted as they stand."""
    if len(text) < 2 * MAX_DENSE_N**2:
        return
    start = text[:START_CHARACTERS]
    if "\\begin{" in start:
        rows = [row.split("&") for row in start.split("\\\\", 100)[:-1]]
        rows = [[cell.strip() for cell in row] for row in rows]
        is_tall = is_too_tall(rows, text.count("\\\\", 0, text.find("\\end{")))
        # A fraction in a matrix is no label, but a tabular may have labels.
        is_wide = is_too_wide(rows, may_have_labels="{tabular}" in start)
    elif _NESTED.search(start):
        rows = [_cells(row) for row in _BETWEEN_ROWS.split(start, 100)[:-1]]
        is_tall, is_wide = False, is_too_wide(rows, may_have_labels=False)
    else:
        lines = start.split(";" if "[" in start and start.count("\n") < 3 else "\n", 100)[:-1]
        rows = [_cells(line) for line in lines if not re.search(r'[]("#%]', line)]
        is_tall, is_wide = False, is_too_wide(rows)
    if is_tall or is_wide:
        raise too_large_for_dense()


def _cells(row: str) -> list[str]:
    """By the separator that gives the fewest, so that decimal commas are never counted as separators."""
    row = row.strip()
    splits = [row.split(separator) for separator in "\t;|," if separator in row]
    cells = min([*splits, row.split()] if " " in row else splits, key=len, default=[])
    return [cell.strip() for cell in cells if _REAL_END.search(cell)]
