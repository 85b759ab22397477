"""Matrices as MATLAB, Octave, R and SciPy display them on a console."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import partial

import numpy as np

from raa1 import limits
from raa1.errors import MatrixError
from raa1.formats.entries import from_entries, inferred_size, repeats
from raa1.formats.reading import AmbiguousMatrix, Reading, damaged, quoted, skipped
from raa1.formats.text.code import check_captions
from raa1.formats.text.numerals import elided, is_entry, number, parse_records, parse_rows
from raa1.formats.variables import Variable, choose, refuse_choice
from raa1.vectors import Matrix

_NAME = re.compile(r"([A-Za-z_][\w.]*+) *+=")
_PROMPT = re.compile(r">|octave:\d+>")
_SCALE = re.compile(r"([0-9.]++(?:e[-+]?[0-9]++)?) *+\*")
_COLUMNS = re.compile(r"Columns? ([0-9]{1,9})(?: (?:through|and|to) ([0-9]{1,9}))?:?")
_ENTRY = re.compile(r"\(([0-9]{1,18}), *+([0-9]{1,18})\)\s*+(?:->)?+\s*+(\S.*)")
_SIZE = re.compile(r"(?:\b|rows = )([0-9]{1,9})(?: ?[×x] ?|, cols = |, )([0-9]{1,9})\b")
_COUNT = re.compile(r"nnz = ([0-9]{1,9})|\b([0-9]{1,9}) (?:nonzero|stored)")
_R_LABEL = re.compile(r"\[(?:,([0-9]{1,9})|([0-9]{1,9}),)\]")
_ROUNDED = "A display rounds its entries; save the matrix to a file to keep every digit."


def is_display(lines: list[str]) -> bool:
    return any(pattern.fullmatch(line) for line in lines for pattern in (_NAME, _SCALE, _COLUMNS, _ENTRY))


def read_display(lines: list[str], wanted: str | None) -> Reading:
    sections: list[tuple[str, list[str]]] = [("", [])]
    for line in lines:
        if name := _NAME.fullmatch(line):
            sections.append((name[1], []))
            limits.check_variable_count(len(sections))
        elif not _PROMPT.match(line):
            sections[-1][1].append(line)
    if len(sections) == 1 and any(map(_ENTRY.fullmatch, lines)):
        return _sparse(sections[0][1], wanted)
    numeric = [(name, body) for name, body in sections if any(map(_is_content, body))]
    variables = [
        Variable(name, _shape(body) if len(numeric) > 1 else (), partial(_load, body))
        for name, body in numeric
    ]
    unread = [line for _, body in sections if not any(map(_is_content, body)) for line in body]
    return choose(variables, wanted, unread=unread)


def _is_content(line: str) -> bool:
    """Whether `line` holds entries, unlike a caption such as “3×3 single matrix”."""
    return is_entry(line.split(maxsplit=1)[0].rstrip(",;")) or bool(_ENTRY.fullmatch(line))


def _shape(body: list[str]) -> tuple[int, int]:
    """Enough to tell a matrix from a vector beside it. Loading does the checks."""
    if entries := [entry for line in body if (entry := _ENTRY.fullmatch(line))]:
        is_vector = all(e[1] == "1" for e in entries) or all(e[2] == "1" for e in entries)
        return (len(entries), 1) if is_vector else (2, 2)
    rows = [line for line in body if _is_content(line) and not _SCALE.fullmatch(line)]
    blocks = max(sum(1 for line in body if _COLUMNS.fullmatch(line)), 1)
    height = max(len(rows) // blocks, 1)
    return height, sum(len(row[: limits.MAX_ROW_CHARACTERS].split()) for row in rows[::height])


def _load(body: list[str]) -> Reading:
    return _sparse(body, None) if any(map(_ENTRY.fullmatch, body)) else _dense(body)


def _split_captions(body: list[str]) -> tuple[list[str], list[str], float | None]:
    """Return the captions around the entries, the lines of entries, and the common scale factor."""

    def margin(lines: Iterable[str]) -> int:
        return next(k for k, line in enumerate(lines) if _is_content(line) or _COLUMNS.fullmatch(line))

    start, end = margin(body), len(body) - margin(reversed(body))
    for k in range(start + 1):
        if scale := _SCALE.fullmatch(body[k]):
            if (factor := number(scale[1])) is None:
                raise damaged("display", f"its scale factor is {quoted(body[k])}")
            return body[:k] + body[end:], body[k + 1 : end], factor
    return body[:start] + body[end:], body[start:end], None


def _scaled(matrix: Matrix, scale: float | None, notes: list[str]) -> Matrix:
    if scale is None:
        return matrix
    notes.append(f"Applied the common scale factor {scale:g}.")
    with np.errstate(over="ignore", invalid="ignore"):
        # 0.001 is not exact in binary, but 1000 is.
        return matrix / float(f"{1 / scale:.15g}") if 0 < scale < 1 else matrix * scale


def _dense(body: list[str]) -> Reading:
    captions, lines, scale = _split_captions(body)
    blocks: list[list[str]] = [[]]
    columns = 0
    for line in lines:
        if heading := _COLUMNS.fullmatch(line):
            if int(heading[1]) != columns + 1 or (not columns and blocks[0]):
                raise damaged("display", f"{quoted(line)} does not follow on from the columns before")
            if columns:
                blocks.append([])
            columns = int(heading[2] or heading[1])
            limits.check_shape((columns, columns))
        else:
            blocks[-1].append(line)
            if len(blocks[-1]) > limits.MAX_DENSE_N:
                raise limits.too_large_for_dense()
    if columns and len(blocks) == 1:  # the heading is shown only if the columns wrap
        raise damaged("display", f"it stops after column {columns}")
    matrix = _side_by_side(blocks)
    if columns and matrix.shape[1] != columns:
        raise damaged("display", f"it has {matrix.shape[1]} of {columns} columns")
    check_captions(captions)
    notes = skipped(captions)
    matrix = _scaled(matrix, scale, notes)
    return Reading(matrix, "MATLAB or Octave display", (*notes, _ROUNDED))


def _side_by_side(blocks: list[list[str]]) -> np.ndarray:
    if len({len(block) for block in blocks}) > 1:
        raise damaged("display", "its blocks of columns differ in height")
    return parse_rows([" ".join(parts) for parts in zip(*blocks, strict=True)])


def _sparse(body: list[str], wanted: str | None) -> Reading:
    captions, lines, scale = _split_captions(body)
    if lines and (last := _ENTRY.fullmatch(lines[-1])):  # entries are sorted, so this tells the size early
        smallest_n = max(int(last[1]), int(last[2]), 1)
        limits.check_shape((smallest_n, smallest_n), is_sparse=True)
    entries = []
    for line in lines:
        if not (entry := _ENTRY.fullmatch(line)):
            is_gap = not line.strip(":. \t")
            raise elided() if is_gap else damaged("display", f"{quoted(line)} is not an entry")
        entries.append(" ".join(entry.groups()))
    if not entries:
        raise damaged("display", "it lists no entries")
    check_captions(captions)
    caption = " ".join(captions)
    size, count = _SIZE.search(caption), _COUNT.search(caption)
    records = parse_records("\n".join(entries), 3, int(count[1] or count[2]) if count else len(entries))
    base = _base(lines[0], caption, records[:, :2], wanted)
    notes = [f"Counted rows and columns from {base}.", *skipped(captions)]
    if size:
        n = limits.check_shape((int(size[1]), int(size[2])), is_sparse=True)
    else:
        largest = int(records[:, :2].max()) + 1 - base
        n = limits.check_shape((largest, largest), is_sparse=True)
        notes.append(inferred_size(n, records[:, 0], records[:, 1]))
    matrix = from_entries(n, *records.T, base=base)
    notes += repeats(matrix, len(records))
    matrix.data = _scaled(matrix.data, scale, notes)
    return Reading(matrix, "sparse display", (*notes, _ROUNDED))


def _base(line: str, caption: str, indices: np.ndarray, wanted: str | None) -> int:
    """MATLAB writes (1,1), Octave (1, 1) -> and SciPy (0, 0)."""
    is_scipy = "stored element" in caption or indices.min() == 0
    if is_scipy or "->" in line or ", " not in line:
        refuse_choice(wanted)
        return 0 if is_scipy else 1
    choices = ("from-0", "from-1")
    if wanted not in choices:
        raise AmbiguousMatrix("The indices may count from 0 or from 1; choose “from-0” or “from-1”.", choices)
    return choices.index(wanted)


def is_r(lines: list[str]) -> bool:
    """R labels rows [1,] and columns [,1], or by names, which it repeats when it wraps the columns."""
    starts = [line.split(maxsplit=1)[0] for line in lines]
    if "[1,]" in starts or "[,1]" in starts or any("Matrix of class" in line for line in lines):
        return True
    labels = [start for start, line in zip(starts, lines, strict=True) if _is_r_row(line)]
    wraps = len(labels) > 2 and labels[0] in labels[2:] and labels[0] != labels[1]
    return wraps and not is_entry(labels[0]) and not re.search(r"[,;]|^[-+]$", labels[0])


def _is_r_row(line: str) -> bool:
    words = line.split(maxsplit=2)
    return len(words) > 1 and (words[1] == "." or is_entry(words[1]) or words[0].endswith(",]"))


def read_r(lines: list[str]) -> Reading:
    blocks: list[list[str]] = [[]]
    labels: list[list[str]] = [[]]
    captions = []
    columns: list[int] = []
    for line in lines:
        if "max.print" in line or "suppressing" in line:
            raise elided()
        if len(line) > limits.MAX_ROW_CHARACTERS:
            raise limits.too_large_for_dense()
        if _is_r_row(line) and not _PROMPT.match(line):
            label, *words = line.split()
            if labels[-1] and label == labels[-1][0]:
                blocks.append([])
                labels.append([])
            labels[-1].append(label)
            if max(len(words), len(labels[-1])) > limits.MAX_DENSE_N:
                raise limits.too_large_for_dense()
            blocks[-1].append(" ".join("0" if word == "." else word for word in words))
        elif line.startswith("[,"):
            columns += [int(found[1]) for found in _R_LABEL.finditer(line) if found[1]]
        else:
            captions.append(line)
    rows = [int(found[2]) for label in labels[0] if (found := _R_LABEL.fullmatch(label)) and found[2]]
    check_captions(line for line in captions if not line.startswith((">", "+")))  # R's two prompts
    matrix = _side_by_side(blocks)
    height, width = matrix.shape
    rows_in_order = not rows or rows == list(range(1, height + 1))
    columns_in_order = not columns or columns == list(range(1, width + 1))
    if not rows_in_order or not columns_in_order or any(block != labels[0] for block in labels):
        raise MatrixError("The labels show missing or repeated rows or columns; copy one whole matrix.")
    return Reading(matrix, "R display", (*skipped(captions), _ROUNDED))
