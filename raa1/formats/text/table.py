"""Finding the entries in a table of text, among its titles, labels and footnotes.

Skipping a row and a column of entries would leave a square but wrong matrix, so numbers are taken
for labels only where they cannot well be anything else. Otherwise the user is asked.
"""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from raa1.errors import MatrixError
from raa1.formats.reading import quoted
from raa1.formats.text.numerals import elided, is_entry, number

_TOTAL = re.compile(r"(?:grand |row |column )?(?:totals?|sums?)", re.IGNORECASE)
_LOOSE_SIGN = re.compile(r"[-+—](?: ++[.0-9][-+.,0-9eE]*+)?")


class _Count(NamedTuple):
    entries: int
    words: int


def split(line: str, separator: str) -> list[str]:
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


def sample(lines: list[str]) -> list[str]:
    """About twenty lines, evenly spread."""
    return lines[:: len(lines) // 20 + 1]


class Table:
    """The lines and columns still taken to hold entries. Lines are split on demand, to spare memory."""

    def __init__(self, lines: list[str], separator: str) -> None:
        self.lines, self.separator = lines, separator
        self.margin = 0  # columns skipped on the left
        self.above: list[str] = []
        self.below: list[str] = []

    def cells(self, line: str) -> list[str]:
        cells = split(line, self.separator)[self.margin :]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def trim_prose(self) -> None:
        """Move the titles, column names and footnotes to `above` and `below`."""
        counts = Counter(count for count in map(self._count, sample(self.lines)) if count.entries)
        usual = max(counts, key=lambda count: (counts[count] * count.entries, count), default=_Count(0, 0))
        while self.lines:
            if self._is_prose(self.lines[0], usual) or self._is_heading(self.lines[0], usual):
                self.above.append(self.lines.pop(0))
            elif self._is_prose(self.lines[-1], usual):
                self.below.insert(0, self.lines.pop())
            else:
                return
        raise self._no_rows()

    def _no_rows(self) -> MatrixError:
        """Name what kept the likeliest line from being a row."""
        line = max(self.above, key=lambda line: sum(map(str.isdigit, line[:1000])), default="")
        cells = [cell for cell in self.cells(line) if any(map(str.isdigit, cell))]
        if not cells:
            return MatrixError("The input holds no numbers; give a square matrix, one row to a line.")
        word = next((cell for cell in cells if not is_entry(cell)), line)
        return MatrixError(
            f"No line is a row of entries, as {quoted(word)} is not one number; "
            "write plain numbers with spaces or commas between."
        )

    def _count(self, line: str) -> _Count:
        """A long line's first cells stand for the rest."""
        cells = [cell for cell in self.cells(line) if cell]
        words = sum(not is_entry(cell) for cell in cells[:50])
        return _Count(0 if words == len(cells[:50]) else len(cells) - words, words)

    def _is_prose(self, line: str, usual: _Count) -> bool:
        entries, words = self._count(line)
        is_spare = entries + words != sum(usual) or len(self.lines) > usual.entries
        return not entries or (words > max(entries, usual.words) and is_spare)

    def _is_heading(self, line: str, usual: _Count) -> bool:
        """“Table 3” or the size “3 3” looks like a row, but the rows are square without it."""
        n, cells = usual.entries, self.cells(line)
        if cells in ([str(n)], [str(n), str(n)]):
            return len(self.lines) == n + 1 and len(cells) != n
        entries, words = self._count(line)
        return len(self.lines) > n > entries and words > usual.words and cells[0][:1].isalpha()

    def trim_labels(self, confirm: Callable[[str], None]) -> list[str]:
        """Skip the labels, and return notes on them. `confirm` raises its question if it is still open."""
        firsts = self.skip_empty_columns()
        head = self.cells(self.lines[0])
        width = len(self.cells(self.lines[-1]))
        height = len(self.lines)
        header = self.cells(self.above[-1]) if self.above else []
        if "..." in firsts or "..." in head:
            raise elided()
        _check_names(header, firsts)
        unsure = f"The matrix is {height}×{width}, not square, unless its first"

        # Numbers as column labels, under an empty, worded or absent corner.
        names = head[1:] if len(head) == width else head
        has_corner = len(head) == width - 1 or (len(head) == width and _is_corner(head[0]))
        is_numbered = _counts(names) and (_are_words(firsts[1:]) or _counts(firsts[1:]))
        if has_corner and height == width > 2 and (is_numbered or names == firsts[1:]):
            if not is_numbered:  # a symmetric matrix looks the same
                confirm("Row 1, column 1 holds no number, unless the first row and column are labels")
            return [self._skip_row(), self._skip_column()]
        if _are_words(firsts) and width > 1:
            return [self._skip_column()]
        is_named = width > 2 and len(header) in (width - 1, width)
        has_index = is_named and (len(header) < width or not header[0])  # as R and pandas write it
        if _counts(firsts) and has_index and height == width:
            raise MatrixError(
                f"The matrix is {height}×{width - 1}, not square, if {quoted(self.above[-1])} names its "
                "columns; if that line is a title, remove it."
            )
        if _counts(firsts) and (has_index or height == width - 1 > 1):
            if not has_index:
                confirm(f"{unsure} column is only numbering")
            return [self._skip_column()]
        if _counts(head) and len(head) == width == height - 1 > 1:
            # 0, 1, 2 above decimals is how pandas names columns.
            if not head[0].startswith("0") or is_named or not self._has_fractions(head):
                confirm(f"{unsure} row is only numbering")
            return [self._skip_row()]
        notes = []
        for line, cells in ("row", head), ("column", firsts):
            if len(cells) > 1 and cells[0].isdigit() and _counts(cells) and self._has_fractions(cells):
                example = quoted(", ".join(cells[:20]))
                notes.append(f"Read the first {line}, {example}, as entries and not as numbering.")
        return notes

    def _has_fractions(self, numbering: list[str]) -> bool:
        """Whether the entries look unlike the `numbering`, as 2.0 does beside 0, 1 but not 0.0, 1.0."""
        cells = (
            cell for line in sample(self.lines) for cell in self.cells(line) if "." in cell or "," in cell
        )
        return any(numbering[0].isdigit() or (_value(cell) or 0) % 1 for cell in cells)

    def _skip_row(self) -> str:
        self.lines.pop(0)
        return "Skipped the first row, which labels the columns."

    def _skip_column(self) -> str:
        self.margin += 1
        return "Skipped the first column, which labels the rows."

    def skip_empty_columns(self) -> list[str]:
        """Move the margin past them, and return the first cell of each line."""
        starts = [split(line[:500], self.separator) for line in self.lines]
        self.margin = min(next((k for k, cell in enumerate(cells) if cell), len(cells)) for cells in starts)
        return ["".join(cells[self.margin : self.margin + 1]) for cells in starts]


def _check_names(columns: list[str], rows: list[str]) -> None:
    """Refuse a table whose labels say that it is not the matrix as it stands."""
    last_names = [rows[-1], columns[-1]] if len(columns) > 2 else [rows[-1]]
    for name in last_names:
        if _TOTAL.fullmatch(name):
            raise MatrixError(f"The table ends in {quoted(name)}, which seems to be sums; remove them.")
    columns = columns[-len(rows) :]
    if columns != rows and all(map(_LOOSE_SIGN.fullmatch, rows)):  # + and - can name two states
        raise MatrixError(
            f"Each row starts with a sign that stands apart from its number ({quoted(rows[0])}); "
            "remove the space after it, or the sign if it is a bullet."
        )
    if columns != rows and sorted(columns) == sorted(rows):
        raise MatrixError("The rows and columns have the same labels in different orders; sort both alike.")


def _is_corner(cell: str) -> bool:
    return not is_entry(cell) and not any(character.isdigit() for character in cell)


def _are_words(cells: list[str]) -> bool:
    return all(cell and not is_entry(cell) for cell in cells)


def _counts(cells: list[str]) -> bool:
    """Whether the cells count up from 0 or 1."""
    return any(all(_value(cell) == k for k, cell in enumerate(cells, first)) for first in (0, 1))


def _value(cell: str) -> float | None:
    return number(cell.replace(",", "."))
