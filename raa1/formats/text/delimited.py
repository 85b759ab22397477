"""Delimited text as people and spreadsheets save it: which separator, and which decimal mark.

Whatever is skipped is noted. Where two readings are both likely, the user chooses.
"""

from __future__ import annotations

import re
from functools import partial

from raa1.errors import MatrixError
from raa1.formats.reading import AmbiguousMatrix, Reading, quoted, skipped
from raa1.formats.text.code import check_captions, check_line_above
from raa1.formats.text.numerals import is_entry, is_number, number, parse_rows
from raa1.formats.text.oversize import MAX_EXTRA_LINES
from raa1.formats.text.table import Table, sample, split
from raa1.limits import MAX_DENSE_N, MAX_ROW_CHARACTERS, check_shape, too_large_for_dense

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
DECIMALS = {"decimal-point": ".", "decimal-comma": ","}
_SKIP_LABELS = "skip-labels"
_COMMENT = re.compile(r" *+(?:%|//|#(?!N/A|[A-Z/0]+[!?]|#*+[,;\t]))")
_TRAILING_COMMENT = re.compile(r" [#%] *+[A-Za-z]{2}(?![A-Z/0]*+[!?]).*")
_NO_CONTENT = re.compile(r"[\s,;|\"]*+|[\s|:+]*+[-=]{3}[-=\s|:+]*+")
_PIECE = re.compile(r"[^\s,;|\"']++")
_DIGIT = re.compile("[0-9]")
_GLUED_SIGN = re.compile(r"[-+](?<=[0-9.].)(?=[0-9]*+\.)")  # 3.14-114 has no second point
_FIXED_ROW = re.compile(r"[-+.0-9eEdD ]++")


def read_delimited(text: str, wanted: str | None) -> Reading:
    choices = wanted.split("+") if wanted is not None else []
    if not set(choices) <= {_SKIP_LABELS, *DECIMALS}:
        raise MatrixError(f"A table has no variables, so leave out the choice {quoted(wanted or '')}.")
    lines, comments = _lines(text)
    glue_notes = part_columns(lines, is_square=True)
    table = Table(lines, find_separator(lines))
    table.trim_prose()
    prose = [line.strip(table.separator + " ") for line in table.above + table.below]
    check_captions(prose)
    if table.above:
        check_line_above(prose[len(table.above) - 1])
    try:
        notes = [*skipped(comments + prose), *table.trim_labels(partial(_confirm, choices))]
    except AmbiguousMatrix as doubt:
        if all(line.endswith(table.separator) for line in table.lines) and table.separator != " ":
            raise AmbiguousMatrix(f"The last column is empty. {doubt}", doubt.choices) from None
        raise
    shape = len(table.lines), len(table.cells(table.lines[0]))
    if max(shape) > MAX_DENSE_N:
        check_shape(shape)
    decimal = decimal_mark(table, choices)
    matrix = parse_rows(table.lines, table.cells, decimal)
    height, width = matrix.shape
    if height > width and all(
        len(split(line, table.separator)) > table.margin + width for line in table.lines
    ):
        if height == width + 1:
            raise MatrixError(f"The last column, number {height}, is empty; write 0 for each zero.")
        raise MatrixError(
            f"Column {width + 1} is empty, which leaves {height}×{width} numbers, not square; "
            "fill it in, and write 0 for each zero."
        )
    notes += glue_notes + mark_notes(table, decimal)
    return Reading(matrix, f"text separated by {SEPARATORS[table.separator]}", tuple(notes))


def content_and_comments(text: str) -> tuple[list[str], list[str]]:
    """The lines with content, and the comments."""
    lines = [line for line in text.split("\n") if not _NO_CONTENT.fullmatch(line)]
    comments = [line for line in lines if _COMMENT.match(line)]
    lines = [line for line in lines if not _COMMENT.match(line)]
    for k, line in enumerate(lines):
        if ("#" in line or "%" in line) and (comment := _TRAILING_COMMENT.search(line)):
            comments.append(comment[0])
            lines[k] = line[: comment.start()]
    return lines, comments


def _lines(text: str) -> tuple[list[str], list[str]]:
    """The lines that may be a matrix's rows, within the limits, and the comments."""
    if text.count("\n") > 10 * MAX_DENSE_N:
        raise too_large_for_dense()
    lines, comments = content_and_comments(text)
    if len(lines) == 1:  # 1, 2; 3, 4
        lines = [row for row in lines[0].split(";", 2 * MAX_DENSE_N) if row.strip()]
    elif all(";" not in line.rstrip()[:-1] for line in lines):
        lines = [line.rstrip(" ").removesuffix(";") for line in lines]
    if len(lines) > MAX_DENSE_N + MAX_EXTRA_LINES or any(len(line) > MAX_ROW_CHARACTERS for line in lines):
        raise too_large_for_dense()
    row = next(filter(_DIGIT.search, reversed(comments)), None)
    if row and not any(map(_DIGIT.search, lines)):
        raise MatrixError(f"The numbers are all in comments, as in {quoted(row)}; remove the marks.")
    return lines, comments


def part_columns(lines: list[str], *, is_square: bool) -> list[str]:
    """Part the columns of Fortran's 0.500-0.100 in place, and return a note if there were any."""
    rows = {
        k: _GLUED_SIGN.sub(r" \g<0>", line)
        for k, line in enumerate(lines)
        if "." in line and _FIXED_ROW.fullmatch(line)
    }
    widths = {len(row.split()) for row in rows.values()}
    example = next((lines[k] for k in rows if lines[k] != rows[k]), None)
    # Ranges such as 0.0-0.5 that label the rows or columns would give wider or ragged rows.
    if not example or len(widths) != 1 or (is_square and widths.pop() > len(rows)):
        return []
    for k, row in rows.items():
        lines[k] = row
    return [f"Took each sign inside {quoted(example)} for the start of a new entry."]


def find_separator(lines: list[str]) -> str:
    """The separator that leaves most digits inside whole numbers, and then gives the most numbers."""
    starts = [line[:1000] for line in sample(lines)]
    rows = [line for line in starts if _is_mostly_numbers(line)] or starts

    def score(separator: str) -> tuple[int, int]:
        cells = [cell for row in rows for cell in split(row, separator) if is_entry(cell)]
        return sum(c.isdigit() for cell in cells for c in cell), len(cells)

    best = max((s for s in SEPARATORS if s == " " or any(s in row for row in rows)), key=score)
    if best == "\t" and score(" ") == score("\t") and _tabs_only_align(lines):
        return " "
    return best


def _tabs_only_align(lines: list[str]) -> bool:
    """Whether the table is square if a run of tabs counts as one, and not as empty cells."""
    last = lines[-20:]
    is_uneven = len({line.count("\t") for line in last}) > 1 or "\t\t" in last[-1]
    return is_uneven and all(len(line.split()) == len(lines) for line in last)


def _is_mostly_numbers(line: str) -> bool:
    """A title's numbers must not vote for the space as the separator."""
    pieces = _PIECE.findall(line)
    return 2 * sum(map(is_entry, pieces)) > len(pieces)


def _confirm(choices: list[str], doubt: str) -> None:
    if _SKIP_LABELS not in choices:
        raise AmbiguousMatrix(
            f"{doubt}; correct it, or choose “{_SKIP_LABELS}”.", ["+".join([*choices, _SKIP_LABELS])]
        )


def decimal_mark(table: Table, choices: list[str]) -> str:
    """The first entry that only one convention can read decides. 1,234 and 1.234 do not."""
    for choice in choices:
        if choice in DECIMALS:
            return DECIMALS[choice]
    doubtful = None
    for line in table.lines:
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
        ["+".join([*choices, name]) for name in DECIMALS],
    )


def mark_notes(table: Table, decimal: str) -> list[str]:
    notes = ["Read commas as decimal marks."] if decimal == "," else []
    for mark in ",. '".replace(decimal, ""):
        rows = (table.cells(line) for line in table.lines if mark in line)
        marked = (cell for cells in rows for cell in cells if mark in cell)
        if example := next((cell for cell in marked if number(cell, decimal) is not None), None):
            value = number(example, decimal)
            return [*notes, f"Read {quoted(example)} as {value:.15g}, with a thousands separator."]
    return notes
