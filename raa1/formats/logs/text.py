"""A log as text: one iterate to a line or in a pair of brackets, among a solver's other messages."""

from __future__ import annotations

import re
from collections import Counter, defaultdict

import numpy as np

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats.logs.log import COUNTER_NAME, IMAGES_NAME, ITERATES_NAME, STATISTIC_NAME, Log, stem
from raa1.formats.logs.unknowns import sorted_columns
from raa1.formats.reading import listed, quoted, skipped
from raa1.formats.text import delimited
from raa1.formats.text.numerals import (
    complex_number,
    is_entry,
    is_not_finite,
    parse_numbers,
    with_complex_joined,
)
from raa1.formats.text.table import Table, split
from raa1.wording import counted

_VECTOR = re.compile(r"(?<!\w)\[([^\[\]]*+)\][],]*+")  # not the subscript of x[0]
_LABEL = re.compile(r"[^\n]{0,60}[:=]")  # "iteration 3:" or "k = 3, x ="
_LAST_WORD = re.compile(r"([A-Za-z][A-Za-z_()]*?)[\d\W_]*+$")
_MAX_LINES = 1_000_000  # wrapped rows and messages take more lines than there are iterates


def read_text(text: str, choices: list[str], by_columns: bool) -> Log:
    limits.check_log_size(0, text.count(".") if text.count("\n") < _MAX_LINES else limits.MAX_ENTRIES + 1)
    text = with_complex_joined(re.sub(r"Unnamed: [\d.]++", "index", text))  # pandas' name for a saved index
    text = _VECTOR.sub(lambda vector: f" {' '.join(vector[1].split())}\n", text.replace("[[", " ["))
    lines, comments = delimited.content_and_comments(text)
    by_label = _by_label(lines)
    iterates = [label for label in by_label if ITERATES_NAME.fullmatch(label)]
    images = [label for label in by_label if IMAGES_NAME.fullmatch(label)]
    label = max(iterates or by_label, key=lambda label: _digit_count(by_label[label]), default="")
    log = _read_table(by_label[label], comments, choices, by_columns)
    used = [label]
    if iterates and len(images) == 1:
        log = log.with_images(_read_table(by_label[images[0]], [], choices, by_columns))
        used += images
    others = [other or by_label[other][0] for other in by_label if other not in used]
    return log.noting(*([f"Skipped the lines with {listed(others)}."] if others else []))


def _by_label(lines: list[str]) -> dict[str, list[str]]:
    """The lines without their labels, under each label's last word."""
    groups = defaultdict(list)
    for line in lines:
        label = match[0] if (match := _LABEL.match(line)) else ""
        word = _LAST_WORD.search(re.sub(r"\(([xu])\)", r"\1", label))
        if rest := line[len(label) :].rstrip():
            groups[word[1] if word else ""].append(rest)
    return groups


def _digit_count(lines: list[str]) -> int:
    return sum(line.count(digit) for line in lines for digit in "0123456789")


def _read_table(lines: list[str], comments: list[str], choices: list[str], by_columns: bool) -> Log:
    if not _digit_count(lines):
        raise MatrixError("The log holds no numbers; write one iterate to a line.")
    delimited.part_columns(lines, is_square=False)
    table = Table(lines, delimited.find_separator(lines))
    is_row = [_is_row(table.cells(line)) for line in lines]
    if len(lines) > 1 and _is_frame_header(table.cells(lines[0]), table.cells(lines[1])):
        is_row[0] = False
    table.lines = [line for line, wanted in zip(lines, is_row, strict=True) if wanted]
    if not table.lines:
        raise MatrixError(
            f"No line is a row of numbers, such as {quoted(lines[-1])}; log one iterate a line."
        )
    prose = [line for line, wanted in zip(lines, is_row, strict=True) if not wanted]
    table.skip_empty_columns()
    decimal = delimited.decimal_mark(table, choices)
    notes: list[str] = []
    words = _columns_of_words(table)
    values = _values(table, words, decimal, notes)
    notes += delimited.mark_notes(table, decimal)
    if words:
        notes.append(f"Skipped {counted(len(words), 'column')} of words.")
    format = f"text separated by {delimited.SEPARATORS[table.separator]}"
    above = [*(comment.lstrip(" #%/") for comment in comments), *lines[: is_row.index(True)]]
    names = _column_names(above, table, values.shape[1] + len(words))
    if names and not by_columns:  # the header is used
        prose = [
            line for line in prose if split(line, table.separator)[table.margin :][: len(names)] != names
        ]
    names = [name for k, name in enumerate(names) if k not in words]
    if by_columns:
        if len(names) > 1 and COUNTER_NAME.fullmatch(names[0]) and (np.diff(values[:, 0]) == 1).all():
            values = values[:, 1:]
            notes.append("Skipped column 1, which numbers the unknowns.")
        values, names = values.T, []
    return sorted_columns(Log(values, format).noting(*skipped(prose), *notes), names, choices)


def _is_frame_header(cells: list[str], below: list[str]) -> bool:
    """Whether these are pandas' 0, 1, 2, … among the names of an index or of added columns."""
    numbers = [cell for cell in cells if is_entry(cell)]
    return numbers == [str(k) for k in range(len(numbers))] and 1 < len(numbers) < sum(map(is_entry, below))


def _columns_of_words(table: Table) -> set[int]:
    """Such as a status. No line may have a number there."""
    words = {k for k, cell in enumerate(table.cells(table.lines[0])) if not _is_numeric(cell)}
    for line in table.lines if words else ():
        cells = table.cells(line)
        words = {k for k in words if k < len(cells) and not _is_numeric(cells[k])}
    return words


def _is_numeric(cell: str) -> bool:
    """Whether the cell is an entry, or a damaged one."""
    return is_entry(cell) or not re.fullmatch(r"[^\W\d]\D*", cell)


def _is_row(cells: list[str]) -> bool:
    """A row with a bad entry is still a row: skipping it would join iterates that are not neighbours."""
    start = [cell for cell in cells[:50] if cell]
    entries = sum(map(is_entry, start))
    is_pandas_header = len(cells) > 1 and cells in (
        [str(k) for k in range(len(cells))],
        ["", *map(str, range(len(cells) - 1))],
    )
    return entries > 0 and not is_pandas_header and (is_entry(start[0]) or 2 * entries > len(start))


def _values(table: Table, words: set[int], decimal: str, notes: list[str]) -> np.ndarray:
    rows, count = [], 0
    for k, line in enumerate(table.lines, 1):
        cells = [cell for column, cell in enumerate(table.cells(line)) if column not in words]
        limits.check_log_size(0, count := count + len(cells))
        try:
            rows.append(parse_numbers(cells, k, decimal))
        except MatrixError:  # a run that overflowed is read up to there
            cells = ["0/0" if is_not_finite(cell) or set(cell) == {"*"} else cell for cell in cells]
            found = [complex_number(cell) for cell in cells]
            reals = ["0" if z is not None else cell for z, cell in zip(found, cells, strict=True)]
            rows.append(parse_numbers(reals, k, decimal) + np.array([z or 0 for z in found]))
    if len(rows) > 2 and len(rows[-1]) < len(rows[0]) and len({len(row) for row in rows[:-1]}) == 1:
        rows.pop()
        notes.append("Skipped the last row, which is cut short.")
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    for k, row in enumerate(rows, 1):
        if len(row) != usual:
            raise MatrixError(
                f"Row {k} has {counted(len(row), 'number')} but most have {usual}; write each iterate "
                "on one line, as Fortran does with the format '(*(es25.16e3))'."
            )
    values = np.array(rows)
    return values if np.iscomplexobj(values) and values.imag.any() else values.real


def _column_names(above: list[str], table: Table, width: int) -> list[str]:
    """The line above the rows that has most known names: another may hold units."""
    lines = (split(line, table.separator)[table.margin :] for line in reversed(above))
    fitting = [names[:width] for names in lines if len(names) >= width and not any(names[width:])]
    return max(fitting, key=lambda names: sum(map(_is_known_name, names)), default=[])


def _is_known_name(name: str) -> bool:
    patterns = COUNTER_NAME, STATISTIC_NAME, ITERATES_NAME, IMAGES_NAME
    return bool(name) and any(pattern.fullmatch(stem(name) or name) for pattern in patterns)
