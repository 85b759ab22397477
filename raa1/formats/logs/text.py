"""A log as text: one iterate to a line or in a pair of brackets, among a solver's other messages."""

from __future__ import annotations

import re
from collections import Counter, defaultdict

import numpy as np

from raa1.formats import limits
from raa1.formats.logs.log import IMAGES_NAME, ITERATES_NAME, Log
from raa1.formats.reading import MatrixError, counted, listed, quoted, skipped
from raa1.formats.text import delimited
from raa1.formats.text.numerals import is_entry, is_not_finite, parse_numbers
from raa1.formats.text.table import Table, split

_VECTOR = re.compile(r"(?<!\w)\[([^\[\]]*+)\][],]*+")  # not the subscript of x[0]
_LABEL = re.compile(r"[^\n]{0,60}[:=]")  # "iteration 3:" or "k = 3, x ="
_LAST_WORD = re.compile(r"([A-Za-z][A-Za-z_()]*?)[\d\W_]*+$")
_COUNTER_NAME = re.compile(r"[ikn#]?|it|iter|iteration|steps?|index|cycle", re.IGNORECASE)
_STATISTIC_NAME = re.compile(
    r"(?:res(?:id\w*)?|err(?:or)?|\w*norm|(?:wall|cpu)?_?time|seconds|elapsed|\|.*\|)(?:[ _]\D*)?",
    re.IGNORECASE,
)
_SUBSCRIPT = re.compile(r"[_ ]?[\[(]?\d++[\])]?$")
_MAX_LINES = 1_000_000  # wrapped rows and messages take more lines than there are iterates


def read_text(text: str, choices: list[str], by_columns: bool) -> Log:
    limits.check_log_size(0, text.count(".") if text.count("\n") < _MAX_LINES else limits.MAX_ENTRIES + 1)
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
    table.lines = [line for line, wanted in zip(lines, is_row, strict=True) if wanted]
    if not table.lines:
        raise MatrixError(
            f"No line is a row of numbers, such as {quoted(lines[-1])}; log one iterate a line."
        )
    prose = [line for line, wanted in zip(lines, is_row, strict=True) if not wanted]
    table.skip_empty_columns()
    decimal = delimited.decimal_mark(table, choices)
    notes = skipped(prose)
    words = _columns_of_words(table)
    values = _values(table, words, decimal, notes)
    notes += delimited.mark_notes(table, decimal)
    if words:
        notes.append(f"Skipped {counted(len(words), 'column')} of words.")
    format = f"text separated by {delimited.SEPARATORS[table.separator]}"
    above = [*(comment.lstrip(" #%/") for comment in comments), *lines[: is_row.index(True)]]
    names = [] if by_columns else _column_names(above, table, values.shape[1] + len(words))
    names = [name for k, name in enumerate(names) if k not in words]
    return _sorted_columns(Log(values.T if by_columns else values, format).noting(*notes), names)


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
            rows.append(parse_numbers(cells, k, decimal))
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
    return np.array(rows)


def _column_names(above: list[str], table: Table, width: int) -> list[str]:
    """The line above the rows that has most known names: another may hold units."""
    lines = (split(line, table.separator)[table.margin :] for line in reversed(above))
    fitting = [names[:width] for names in lines if len(names) >= width and not any(names[width:])]
    return max(fitting, key=lambda names: sum(map(_is_known_name, names)), default=[])


def _is_known_name(name: str) -> bool:
    patterns = _COUNTER_NAME, _STATISTIC_NAME, ITERATES_NAME, IMAGES_NAME
    return bool(name) and any(pattern.fullmatch(_SUBSCRIPT.sub("", name) or name) for pattern in patterns)


def _counters(values: np.ndarray, names: list[str]) -> list[int]:
    """The columns that number the steps: by name, or else a first one of rising whole numbers."""
    if values.shape[1] == 1:
        return []
    if names:
        candidates = [k for k, name in enumerate(names) if _COUNTER_NAME.fullmatch(name)]
    else:
        candidates = [0] if len(values) > 2 and np.mean(values[1:, 0] > values[:-1, 0]) >= 0.5 else []
    return [k for k in candidates if np.array_equal(values[:, k], np.floor(values[:, k]))]


def _sorted_columns(log: Log, names: list[str]) -> Log:
    """Tell the columns of x and q(x) from the step's number, residuals and timings."""
    values = log.iterates
    counters = _counters(values, names)
    columns = [k for k in range(values.shape[1]) if k not in counters]
    notes = [f"Skipped column {k + 1}, which numbers the steps." for k in counters]
    images: list[int] = []
    if names:
        stems = [_SUBSCRIPT.sub("", name) for name in names]
        iterates = [k for k in columns if ITERATES_NAME.fullmatch(stems[k])]
        images = [k for k in columns if IMAGES_NAME.fullmatch(stems[k])]
        if len(images) != len(iterates) or not images:
            images, iterates = [], [k for k in columns if not _STATISTIC_NAME.fullmatch(names[k])]
        if others := [names[k] for k in sorted(set(columns) - {*iterates, *images})]:
            notes.append(f"Skipped the columns {listed(others)}.")
        columns = iterates
    if not columns:
        raise MatrixError("The log holds only residuals or timings; log the iterates themselves.")
    if counters and not images:  # the fullest name: a nameless counter is a data frame's index
        _check_consecutive(values[:, max(counters, key=lambda k: len(names[k]) if names else 0)])
    return Log(values[:, columns], log.format, values[:, images] if images else None, (*log.notes, *notes))


def _check_consecutive(steps: np.ndarray) -> None:
    is_gap = steps[1:] != steps[:-1] + 1
    if is_gap.any():
        gap = int(is_gap.argmax())
        raise MatrixError(
            f"Step {steps[gap]:g} is followed by step {steps[gap + 1]:g}; log every step of one run, "
            "or each iterate with its image q(x)."
        )
