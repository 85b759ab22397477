"""Delimited text as people and spreadsheets save it, with titles, labels and decimal commas.

Whatever is skipped is noted. Where two readings are both likely, the user chooses.
"""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from raa1.formats.limits import MAX_DENSE_N, MAX_ROW_CHARACTERS, check_shape, too_large_for_dense
from raa1.formats.numerals import elided, is_entry, is_number, number, parse_row, stacked
from raa1.formats.reading import AmbiguousMatrix, MatrixError, Reading, quoted, skipped
from raa1.formats.variables import refuse_choice

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_DECIMALS = {"decimal-point": ".", "decimal-comma": ","}
_NUMBERED = "skip-numbering"
_MAX_EXTRA_LINES = 200  # titles, labels and footnotes
_COMMENT = re.compile(r" *+(?:%|//|#(?!N/A|[A-Z/0]+[!?]|#*+[,;\t]))")
_TRAILING_COMMENT = re.compile(r" [#%] *+[A-Za-z]{2}(?![A-Z/0]*+[!?]).*")
_NO_CONTENT = re.compile(r"[\s,;|\"]*+|[\s|:+]*+[-=]{3}[-=\s|:+]*+")
_TOTAL = re.compile(r"(?:grand |row |column )?(?:totals?|sums?)", re.IGNORECASE)


def read_delimited(text: str, wanted: str | None) -> Reading:
    choices = wanted.split("+") if wanted is not None else []
    if not set(choices) <= {_NUMBERED, *_DECIMALS}:
        refuse_choice(wanted)
    lines, comments = _lines(text)
    separator = _separator(lines)
    table = _Table(lines, separator)
    above, below = table.trim_prose()
    notes = table.trim_labels(above, choices)
    matrix = _values(table, choices, notes)
    check_shape(matrix.shape)
    prose = [line.strip(separator + " ") for line in comments + above + below]
    return Reading(matrix, f"text separated by {_SEPARATORS[separator]}", (*skipped(prose), *notes))


def _lines(text: str) -> tuple[list[str], list[str]]:
    if text.count("\n") > 10 * MAX_DENSE_N:
        raise too_large_for_dense()
    lines = [line for line in text.split("\n") if not _NO_CONTENT.fullmatch(line)]
    comments = [line for line in lines if _COMMENT.match(line)]
    lines = [_TRAILING_COMMENT.sub("", line) for line in lines if not _COMMENT.match(line)]
    if len(lines) == 1:  # 1, 2; 3, 4
        lines = [row for row in lines[0].split(";", 2 * MAX_DENSE_N) if row.strip()]
    elif all(";" not in line.rstrip()[:-1] for line in lines):
        lines = [line.rstrip(" ").removesuffix(";") for line in lines]
    if len(lines) > MAX_DENSE_N + _MAX_EXTRA_LINES or any(len(line) > MAX_ROW_CHARACTERS for line in lines):
        raise too_large_for_dense()
    return lines, comments


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = line.replace("\t", " ").strip()
    if '"' in line or "'" in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise MatrixError(f"The quotes in {quoted(line)} do not pair up; remove them.") from None
        # A spreadsheet marks a cell as text with '0.5 or ="0.5".
        return [cell.strip().removeprefix('="').strip("'\" ") for cell in cells]
    if separator == " ":
        return line.split()
    cells = line.split(separator)
    return [cell.strip() for cell in cells] if " " in line or "\t" in line else cells


def _separator(lines: Sequence[str]) -> str:
    """The separator that leaves most digits inside whole numbers, and then gives the most numbers."""
    sample = [line[:1000] for line in lines[:: len(lines) // 20 + 1]]

    def score(separator: str) -> tuple[int, int]:
        cells = [cell for line in sample for cell in _split(line, separator) if is_entry(cell)]
        return sum(c.isdigit() for cell in cells for c in cell), len(cells)

    used = [s for s in _SEPARATORS if s == " " or any(s in line for line in sample)]
    best = max(used, key=score)
    if best == "\t" and score(" ") == score("\t"):
        filled = {len(line.split()) for line in lines[-20:]}
        if len(filled) == 1 and len({line.count("\t") for line in lines[-20:]}) > 1:
            return " "  # these tabs only line up the columns
    return best


class _Table:
    """The lines and columns still taken to hold entries. Lines are split on demand, to spare memory."""

    def __init__(self, lines: list[str], separator: str) -> None:
        self.lines, self.separator = lines, separator
        self.margin = 0  # columns skipped on the left

    def cells(self, line: str) -> list[str]:
        cells = _split(line, self.separator)[self.margin :]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def trim_prose(self) -> tuple[list[str], list[str]]:
        """Remove and return the titles, column names and footnotes around the entries."""
        start, end = 0, len(self.lines)
        while start < end and self._is_prose(self.lines[start]):
            start += 1
        while start < end and self._is_prose(self.lines[end - 1]):
            end -= 1
        above, below, self.lines = self.lines[:start], self.lines[end:], self.lines[start:end]
        if not self.lines:
            stacked([])
        # “Table 3” or the size “3 3” looks like a row, but the rows are square without it.
        while len(self.lines) > 1 and self._is_caption(self.cells(self.lines[0])):
            above.append(self.lines.pop(0))
        return above, below

    def _is_prose(self, line: str) -> bool:
        cells = [cell for cell in self.cells(line)[:50] if cell]
        entries = sum(map(is_entry, cells))
        return not entries or 2 * entries < len(cells) - 1 + (len(cells) > 2 and not self._fits(line))

    def _fits(self, line: str) -> bool:
        return len(self.cells(line)) == len(self.cells(self.lines[len(self.lines) // 2]))

    def _is_caption(self, cells: list[str]) -> bool:
        n, last = len(self.lines) - 1, [cell for cell in self.cells(self.lines[-1]) if cell]
        if cells in ([str(n)], [str(n), str(n)]):
            return n == len(last) and len(cells) != n
        is_worded = bool(cells and cells[0]) and not is_entry(cells[0])
        return is_worded and len(cells) <= len(last) <= n and sum(map(is_entry, cells)) <= 1 < sum(map(is_entry, last))

    def trim_labels(self, above: list[str], choices: list[str]) -> list[str]:
        """Remove the row labels, and a first row that numbers the columns. Return notes on them."""
        firsts = self._skip_empty_columns()
        head, width = self.cells(self.lines[0]), len(self.cells(self.lines[-1]))
        height = len(self.lines)
        if "..." in firsts or "..." in head:
            raise elided()
        row_note, column_note = "Skipped the first row, which labels the columns.", "Skipped the first column, which labels the rows."

        # Numbers as column labels, under an empty, worded or absent corner.
        names = head[1:] if len(head) == width else head
        has_corner = len(head) == width - 1 or (len(head) == width and not is_entry(head[0]))
        names_count = _counts_from(names) is not None
        rows_labelled = _are_words(firsts[1:]) or _counts_from(firsts[1:]) is not None
        if has_corner and height == width > 2 and (names == firsts[1:] or (names_count and rows_labelled)):
            self.lines.pop(0)
            self.margin += 1
            return [row_note, column_note]

        if _are_words(firsts) and width > 1:
            if _TOTAL.fullmatch(firsts[-1]):
                raise MatrixError(f"The last row, {quoted(firsts[-1])}, seems to hold sums; remove the totals.")
            self.margin += 1
            return [column_note]

        header = self.cells(above[-1]) if above else []
        announced = len(header) in (width - 1, width) and len(header) > 1
        if height == width and header[:1] == [""] and len(header) == width and _counts_from(firsts) is not None:
            check_shape((height, width - 1))  # square only if the row numbers are taken for entries
        if height == width - 1 > 1 and (first := _counts_from(firsts)) is not None:
            self._confirm(first == 0 or announced, "column", (height, width), choices)
            self.margin += 1
            return [column_note]
        if width == height - 1 == len(head) > 1 and (first := _counts_from(head)) is not None:
            self._confirm(first == 0 and not announced, "row", (height, width), choices)
            self.lines.pop(0)
            return [row_note]
        return []

    def _skip_empty_columns(self) -> list[str]:
        """Move the margin past them, and return the first cell of each line."""
        starts = [_split(line[:500], self.separator) for line in self.lines]
        self.margin = min(next((k for k, cell in enumerate(cells) if cell), len(cells)) for cells in starts)
        return ["".join(cells[self.margin : self.margin + 1]) for cells in starts]

    @staticmethod
    def _confirm(is_certain: bool, line: str, shape: tuple[int, int], choices: list[str]) -> None:
        """0, 1, 2 is how pandas numbers lines, but 1, 2, 3 is as likely to be data."""
        if not is_certain and _NUMBERED not in choices:
            raise AmbiguousMatrix(
                f"The matrix is {shape[0]}×{shape[1]}, not square; "
                f"if its first {line} is only numbering, choose “{_NUMBERED}”.",
                ["+".join([*choices, _NUMBERED])],
            )


def _are_words(cells: list[str]) -> bool:
    return all(cell and not is_entry(cell) for cell in cells)


def _counts_from(cells: list[str]) -> int | None:
    """0 or 1, if the cells count up from there."""
    return next((k for k in (0, 1) if cells == [str(k + i) for i in range(len(cells))]), None)


def _values(table: _Table, choices: list[str], notes: list[str]) -> np.ndarray:
    if max(len(table.lines), len(table.cells(table.lines[0]))) > MAX_DENSE_N:
        check_shape((len(table.lines), len(table.cells(table.lines[0]))))
    decimal = next((_DECIMALS[c] for c in choices if c in _DECIMALS), None) or _decimal_mark(table, choices)
    parse = partial(parse_row, decimal=decimal)
    matrix = stacked([parse(table.cells(line), k) for k, line in enumerate(table.lines, 1)])
    if decimal == ",":
        notes.append("Read commas as decimal marks.")
    group = "," if decimal == "." else "."
    if group != table.separator or any('"' in line for line in table.lines):
        cells = (cell for line in table.lines if group in line for cell in table.cells(line))
        if example := next((cell for cell in cells if group in cell), None):
            notes.append(f"Read {quoted(example)} as {number(example, decimal):.15g}, with a thousands separator.")
    return matrix


def _decimal_mark(table: _Table, choices: list[str]) -> str:
    """The first entry that only one convention can read decides. 1,234 and 1.234 do not."""
    doubtful = None
    for line in table.lines:
        if "," not in line and "." not in line or (table.separator == "," and not {'"', "."} & set(line)):
            continue
        for cell in table.cells(line):
            if ("," not in cell and "." not in cell) or not is_number(cell):
                continue
            if number(cell, ",") is None:
                return "."
            if number(cell, ".") is None:
                return ","
            if "," in cell or table.separator == ";":  # semicolons suggest a decimal-comma locale
                doubtful = doubtful or cell
    if doubtful is None:
        return "."
    raise AmbiguousMatrix(
        f"The entry {quoted(doubtful)} is {number(doubtful, '.'):g} with decimal points but "
        f"{number(doubtful, ','):g} with decimal commas; choose “decimal-point” or “decimal-comma”.",
        ["+".join([*choices, name]) for name in _DECIMALS],
    )
