"""Lists of entries without a Matrix Market banner: a row, a column and a value on each line.

Abaqus names each row and column by a node and a degree of freedom, and so has five numbers to a line.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from raa1.errors import MatrixError
from raa1.formats.decoding import head
from raa1.formats.entries import from_entries, inferred_size, mirrored, repeats
from raa1.formats.reading import AmbiguousMatrix, Offer, Reading, skipped
from raa1.formats.text import brackets, printouts, wrappers
from raa1.formats.text.code import check_captions, not_evaluated
from raa1.formats.text.numerals import check_record_count, is_entry, parse_records
from raa1.limits import MAX_ENTRIES, MEGABYTE, check_entry_count, check_index, check_shape

CHOICE = "entry-list"  # which may be followed by options: "entry-list+from-0"
_OPTIONS = {"from-0", "from-1", "symmetric", "keep-first-line", "skip-first-line", "decimal-point"}
_LONGEST_LINE = 300
_MAX_FOOTNOTES = 200
_TALLEST_TABLE = 6  # more lines than this, of at most five numbers, are no square table with labels

_COLUMN_NAMES = (
    r"i|ii|r|rows?(?:_?(?:in?d\w*|no|num\w*))?|irn|from|source",
    r"j|jj|c|col(?:umn)?s?(?:_?(?:in?d\w*|no|num\w*))?|jcn|to|target",
    r"[avxsw]|a_?ij|val(?:ue)?s?|data|entry|weight|coef\w*",
)
_SIZE = re.compile(
    r"\b(?:size|shape)\W{1,4}(\d{1,9})[ ,x×]{1,3}(\d{1,9})\b|\b(\d{1,9}) ?[x×] ?(\d{1,9}) (?:sparse|matrix)",
    re.IGNORECASE,
)
_COUNT = re.compile(r"(?:nonzeros|nnz)\W{1,4}(\d{1,9})\b|with (\d{1,9}) entries", re.IGNORECASE)
_ABAQUS_LINE = re.compile(r"(?: *+-?\d++ *+,){4} *+-?\d\.\d{9,}+[eE][-+]\d++ *+")
_DECIMAL_COMMA = re.compile(
    r'^(?:[\d,]{1,40}"|(?:[\t |"]*+\d++"?[;\t |]++){2,3}"?)[-+]?\d++,(\d++)', re.MULTILINE
)
_SEPARATORS = str.maketrans(",;|\"'\t#", "      %")
_ERROR_VALUE = re.compile(r"%(?<=\s%)(?=N/A\b|[A-Z/0]++[!?])")  # a spreadsheet's #DIV/0! is no comment
_TWO_INDICES = re.compile(r'(?: *+"?\d++"? *+[,;\t]){2}')
_EMPTY_CELL = re.compile(r"\d *+[,;] *+[,;][ ,;]*+[-+.\d]")


class _Layout(NamedTuple):
    """Where the numbers are in the text."""

    above: list[str]
    body: str
    below: list[str]
    width: int
    named: list[int]  # the positions of the row, the column and the value, if a heading names them


@dataclass(frozen=True, eq=False)
class EntryList:
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    captions: list[str]
    options: frozenset[str]
    format: str
    is_declared: bool  # by column names, or by a tool's unmistakable layout
    is_abaqus: bool
    commas: list[str]  # the digits after each decimal comma near the start

    @property
    def is_possible(self) -> bool:
        """Whether the reading is worth offering. Most small tables of whole numbers would pass for a list."""
        if self.is_declared or len(self.values) > 5 or self._has_size_line:
            return True
        is_full = self._share_of_indices_used == 1 and bool(self.values.all())
        return self._has_no_repeats and (self._has_decimals or is_full or len(self.values) == 5)

    @property
    def is_likely(self) -> bool:
        """Whether to read it unasked. Up to four lines may as well be a table that lost a row or a column."""
        is_long = len(self.values) > 4 or (len(self.values) == 4 and self._has_decimals)
        is_regular = self._has_no_repeats and self._share_of_indices_used > 0.5
        return is_long and (is_regular or self._has_size_line)

    @property
    def offer(self) -> Offer:
        if self.is_abaqus:
            return Offer(
                "If each line is one of Abaqus's entries (node, freedom, node, freedom, value)", CHOICE
            )
        if self._has_size_line:
            return Offer("If this is a size and a list of entries that lost its %%MatrixMarket line", CHOICE)
        return Offer("If each line is one entry (row, column, value) of a sparse matrix", CHOICE)

    @cached_property
    def _has_no_repeats(self) -> bool:
        positions = np.sort(self.rows * (self.columns.max() + 1) + self.columns)
        return bool(np.diff(positions).all())

    @property
    def _has_decimals(self) -> bool:
        return not _is_whole(self.values)

    @property
    def _share_of_indices_used(self) -> float:
        used = np.union1d(self.rows, self.columns)
        return len(used) / (used[-1] + 1 - min(used[0], 1))

    @property
    def _starts_like_a_size(self) -> bool:
        if self.is_abaqus or self.is_declared or len(self.values) < 2:
            return False
        is_largest = self.rows[0] == self.rows.max() and self.columns[0] == self.columns.max()
        return bool(is_largest and self.values[0] > 0 and self.values[0].is_integer())

    @property
    def _has_size_line(self) -> bool:
        return self._starts_like_a_size and self.values[0] == len(self.values) - 1

    def _offer(self, condition: str, option: str) -> Offer:
        return Offer(condition, "+".join([CHOICE, *sorted({*self.options, option})]))

    def read(self) -> Reading:
        notes = skipped(self.captions)
        offers: list[Offer] = []
        first = self._first_entry(notes, offers)
        rows, columns, values = self.rows[first:], self.columns[first:], self.values[first:]
        indices = np.concatenate([rows, columns])
        size = (self.rows[0], self.columns[0]) if first and self._has_size_line else self._size_in_captions()

        base = 0 if "from-0" in self.options or (indices.min() == 0 and "from-1" not in self.options) else 1
        smallest_n = int(indices.max()) + 1 - base
        n = check_shape([int(side) for side in size or (smallest_n, smallest_n)], is_sparse=True)
        matrix = from_entries(n, rows, columns, values, base=base)
        notes += repeats(matrix, len(values))
        if self.is_abaqus:
            notes.append("Numbered the rows and columns by node, and then by degree of freedom.")
            notes.append(inferred_size(n, rows, columns, "the number of freedoms that it names"))
        else:
            notes.append(f"Counted rows and columns from {base}.")
            if not size:
                notes.append(inferred_size(n, rows, columns))
            if base == 1 and "from-1" not in self.options and (not size or smallest_n < n):
                offers.append(self._offer("If the indices count from 0, and row 0 is empty", "from-0"))

        is_one_triangle = (sparse.tril(matrix, -1).nnz == 0) != (sparse.triu(matrix, 1).nnz == 0)
        if "symmetric" in self.options or (self.is_abaqus and is_one_triangle):
            matrix = mirrored(matrix, 1)
            notes.append("Filled in the other triangle, as the matrix is symmetric.")
        elif is_one_triangle:
            offers.append(self._offer("Only one triangle is listed. If the matrix is symmetric", "symmetric"))
        if self.commas and "decimal-point" not in self.options:
            notes.append("Read commas as decimal marks.")
            if all(len(digits) == 3 for digits in self.commas):
                offers.append(self._offer("If the commas separate thousands", "decimal-point"))
        return Reading(matrix, self.format, tuple(notes), tuple(offers))

    def _first_entry(self, notes: list[str], offers: list[Offer]) -> int:
        """1 if the first line is a size, or the column names 0, 1, 2 that pandas writes, and else 0."""
        if "keep-first-line" in self.options or len(self.values) < 2:
            return 0
        keep = self._offer("If the first line is an entry", "keep-first-line")
        counts_up = (self.rows[0], self.columns[0], self.values[0]) == (0, 1, 2) and not self.is_declared
        if self._has_size_line or "skip-first-line" in self.options or (counts_up and self._has_decimals):
            notes.append(f"Took the first line for {'the size' if self._has_size_line else 'column names'}.")
            offers.append(keep)
            return 1
        if self._starts_like_a_size and self.rows[0] == self.columns[0]:
            raise AmbiguousMatrix(
                f"The first line seems to declare {self.values[0]:,.0f} entries, "
                f"but {len(self.values) - 1:,} follow, so the list may be truncated; "
                f"save or copy it again. {keep.note}",
                [keep.choice],
            )
        if counts_up:
            offers.append(self._offer("If the first line, 0 1 2, names the columns", "skip-first-line"))
        return 0

    def _size_in_captions(self) -> tuple[int, int] | None:
        """Such as “Size = 4 4”, or a line of its own with n, "n n", "n count" or "n n count"."""
        count, size = len(self.values), None
        for caption in self.captions:
            if declared := _COUNT.search(caption):
                check_record_count(count, int(declared[1] or declared[2]))
            words = caption.translate(_SEPARATORS).replace("%", " ").split()
            is_numeric = all(re.fullmatch("[0-9]{1,9}", word) for word in words)
            match [int(word) for word in words] if is_numeric else []:
                case [height, width, entries] if height == width:
                    check_record_count(count, entries)
                    size = height, width
                case [n, other] if other in (n, count):
                    size = n, n
                case [n] if n != count:
                    size = n, n
            if found := _SIZE.search(caption):
                size = int(found[1] or found[3]), int(found[2] or found[4])
        return size


def parse(text: str, wanted: str) -> EntryList:
    """The list that the user says is there."""
    choice, *options = wanted.split("+")
    if choice != CHOICE or not _OPTIONS.issuperset(options):
        raise MatrixError(f"A list of entries has no such choice; give “{CHOICE}”, or a choice from a note.")
    if entries := find(text, frozenset(options)):
        return entries
    raise MatrixError("The text is no list of entries; write a row, a column and a value on each line.")


def find(text: str, options: frozenset[str] = frozenset()) -> EntryList | None:
    """The text as a list of entries, if it has that form. It is refused only if it can be nothing else."""
    text, tool = wrappers.unwrapped(text, wrappers.ENTRY_LISTS)
    layout = _layout(text)
    if layout is None:
        return None
    above, body, below, width, named = layout
    is_abaqus = width == 5 and not named
    is_declared = bool(named or _ABAQUS_LINE.fullmatch(body[:_LONGEST_LINE].partition("\n")[0]))
    if len(body) > MEGABYTE:  # it can be nothing but a list
        _check_limits(layout)
    commas = _DECIMAL_COMMA.findall(head(body))
    body = _with_spaces(body, "" if "decimal-point" in options else ".")
    try:
        records = parse_records(body, width, first_line=len(above) + 1)
    except MatrixError:
        if is_declared or _begins_as_a_long_list(body, width):
            raise
        return None

    if is_abaqus:
        records = _by_freedom(records)
    elif named:
        records = records[:, named]
    indices = records[:, :2]
    if not len(records) or not _is_whole(indices) or indices.min() < 0 or indices.max() > 2**31:
        if named:
            raise MatrixError(
                "The list has a row or a column that is no index; give whole numbers from 0 or 1."
            )
        return None
    captions = [line.strip() for line in above + below if line.strip(" \t,;|-:") and line != wrappers.NAMES]
    check_captions(captions)
    if tool and below:  # a script that goes on may change the matrix
        raise not_evaluated(below[-1])
    name = f"{'Abaqus' if is_abaqus else tool} list of entries".strip()
    rows, columns, values = records.T
    return EntryList(rows, columns, values, captions, options, name, is_declared, is_abaqus, commas)


def _check_limits(layout: _Layout) -> None:
    """From the number of lines and the last indices, as parsing millions of entries takes seconds."""
    body = layout.body
    if (lines := body.count("\n") + 1) > MAX_ENTRIES:
        comments = sum(body.count(mark) for mark in "%#" if mark in body)
        check_entry_count(lines - comments - 2 * body.count("\n\n"))
    if layout.named or layout.width == 3:
        last_lines = [
            cells for line in body[-10_000:].split("\n")[1:] if len(cells := _cells(line)) == layout.width
        ]
        indices = [cells[k] for cells in last_lines for k in layout.named[:2] or (0, 1)]
        check_index(max((int(index) for index in indices if re.fullmatch("[0-9]{1,18}", index)), default=0))


def _cells(line: str) -> list[str]:
    return _with_spaces(line[:_LONGEST_LINE], ".").split()


def _with_spaces(text: str, comma: str) -> str:
    """With spaces for separators, and `comma` in place of each comma inside a value."""
    if _DECIMAL_COMMA.search(head(text)):
        text = re.sub(r'(?<=\d),(?=\d[-+\deE]*+"?[;|\t ]*+$)', comma, text, flags=re.MULTILINE)
    text = text.translate(_SEPARATORS)
    return _ERROR_VALUE.sub("#", text) if "%" in text else text


def _layout(text: str) -> _Layout | None:
    above = []
    for line in head(text).split("\n"):
        cells = _cells(line)
        if len(cells) > 2 and all(map(is_entry, cells)):
            break
        above.append(line)
    else:
        return None
    width = len(cells)
    while above and _is_damaged_entry(above, width):  # it must be refused, and not skipped as a caption
        above.pop()
    named = next(filter(None, (_named_columns(caption, width) for caption in reversed(above[-3:]))), [])
    if len(line) > _LONGEST_LINE or not (named or width in (3, 5)):
        return None
    titles = [caption.strip() for caption in above if not caption.lstrip().startswith(("#", "%"))]
    if printouts.is_display(titles) or brackets.OPENING.search("\n".join(titles)):
        return None

    start = sum(len(caption) + 1 for caption in above)
    body, *last_lines = text[start:].rstrip().rsplit("\n", _MAX_FOOTNOTES)
    below: list[str] = []
    while last_lines and not any(map(is_entry, _cells(last_lines[-1])[:1])):
        below.insert(0, last_lines.pop())
    if _EMPTY_CELL.search(head(body)):  # a wider table with blanks for its zeros
        return None
    return _Layout(above, "\n".join([body, *last_lines]), below, width, named)


def _is_damaged_entry(lines: list[str], width: int) -> bool:
    """Whether the last line has a row and a column, and a value that is missing or no number.

    With the value missing it may be a size, unless a heading has come before it.
    """
    indices = _TWO_INDICES.match(lines[-1])
    if indices is None:
        return False
    has_value = bool(lines[-1][indices.end() :].strip(' \t,;"'))
    return has_value or any(_named_columns(line, width) for line in lines[:-1])


def _named_columns(caption: str, width: int) -> list[int]:
    """The positions that a heading such as “i j value” gives. A column of numbering may come first."""
    names = re.findall(r"\w++", re.sub(r"(?i) index|\(i, ?j\)", "", caption[:_LONGEST_LINE]))
    if width not in (3, 4) or len(names) not in (3, width):
        return []
    positions = []
    for pattern in _COLUMN_NAMES:
        matches = [k for k, name in enumerate(names[-3:]) if re.fullmatch(pattern, name, re.IGNORECASE)]
        if len(matches) != 1:
            return []
        positions.append(width - 3 + matches[0])
    return positions


def _begins_as_a_long_list(body: str, width: int) -> bool:
    lines = [line.split() for line in head(body).split("\n")[: _TALLEST_TABLE + 1]]
    are_entries = (len(words) == width and words[0].isdigit() and words[1].isdigit() for words in lines)
    return len(lines) > _TALLEST_TABLE and all(are_entries)


def _by_freedom(records: np.ndarray) -> np.ndarray:
    """Number Abaqus's pairs of node and freedom from 1, if most of them have a diagonal entry."""
    pairs = records[:, :4].reshape(-1, 2)
    nodes, freedoms = pairs.T
    if not _is_whole(pairs) or freedoms.min() < 1 or np.abs(pairs).max() > 2**31:
        return np.empty((0, 3))
    used, numbers = np.unique(nodes * (freedoms.max() + 1) + freedoms, return_inverse=True)
    rows, columns = numbers.reshape(-1, 2).T + 1
    if len(np.unique(rows[rows == columns])) <= len(used) / 2:
        return np.empty((0, 3))
    return np.column_stack([rows, columns, records[:, 4]])


def _is_whole(numbers: np.ndarray) -> bool:
    return bool(np.isfinite(numbers).all() and (numbers == np.floor(numbers)).all())
