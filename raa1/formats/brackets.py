"""Matrices in brackets: MATLAB's [1 2; 3 4], NumPy's print and repr, nested lists and JSON."""

from __future__ import annotations

import re
from functools import partial

from raa1.formats.limits import MAX_DENSE_N, MAX_ROW_CHARACTERS, check_variable_count, too_large_for_dense
from raa1.formats.numerals import check_captions, check_rows, elided, not_evaluated, parse_row, stacked
from raa1.formats.reading import MatrixError, Reading
from raa1.formats.variables import Variable, choose

# A bracket that opens a list of numbers, unlike those in “Table [1]” or “[3 rows x 3 columns]”.
OPENING = re.compile(
    r"[\[{](?: *+(?:$|[\[{%#]|\.\.\.)|(?<![^\n=(][\[{]) *+[-+.0-9/eE]++ *+\]|"
    r" *+[-+]?(?:[.0-9][-+.0-9/eEdDij]*+|nan|inf)(?: *+[,;\n]|[ \t]++(?:[-+.0-9]|nan|inf)))",
    re.MULTILINE | re.IGNORECASE,
)
_COMMENT = re.compile(r"[%#](?<![0-9.].).*")  # but 5% is not 5
_BLOCK_COMMENT = re.compile(r"^ *+[%#]\{ *+$.*?(?:^ *+[%#]\} *+$|\Z)", re.MULTILINE | re.DOTALL)
_CONTINUATION = re.compile(r"\.\.\. *+\n")
_BRACKET = re.compile(r"[\[\]]")
_BEFORE = re.compile(
    r"(?:>>>?)? *+(?:([A-Za-z_][\w.]*+) *+(?::?=|<-) *+)?"
    r"((?:\w++\.)?(?:array|asarray|matrix|Matrix|tensor|sparse) *+\(\s*+)?"
)
_AFTER_CALL = re.compile(r"(?:\s*+,\s*+(?:dtype *= *['\"]?[\w.]++['\"]?|shape=\([\d, ]++\)))*+[\s,]*+\)")
_END = re.compile(r"[ \t]*+(?:[;,\n]|\Z)")
_ROW_GAP = re.compile(r"[\s,;]*+")
_COMMA_OR_SPACE = re.compile(r"\s*+,\s*+|\s++")


def read_brackets(text: str, wanted: str | None) -> Reading:
    if "%" in text or "#" in text:
        text = _COMMENT.sub("", _BLOCK_COMMENT.sub("", text))
    text = text.replace("{", "[").replace("}", "]")
    if "]:" in text:  # IPython's prompts
        text = re.sub(r"(?:In |Out)\[\d+\]:", "", text)
    found: list[tuple[str, list[str]]] = []
    outside: list[str] = []
    position = 0
    while (start := text.find("[", position)) >= 0:
        check_variable_count(len(found))
        *others, lead = _statements(text[position:start])
        if others and others[-1].endswith(("=", "(")) and not lead:
            lead = others.pop()
        outside += filter(None, others)
        rows, end = _rows(text, start)
        before = _BEFORE.fullmatch(lead)
        closing = _AFTER_CALL.match(text, end) if before and before[2] else None
        after = _END.match(text, closing.end() if closing else end)
        # Skipping a factor or a transpose would give another matrix.
        if not before or not after or bool(before[2]) != bool(closing):
            raise not_evaluated(lead + "[…]" + text[end : end + 40].partition("\n")[0])
        if "array" in (before[2] or "") and text.count("[", start, end) == 1:
            rows = [" ".join(rows)]  # a vector, however its lines are wrapped
        name, position = before[1] or "", after.end()
        if found and not (name or found[-1][0] or any(others)) and len(rows) == 1:
            found[-1][1].extend(rows)  # one bracketed row to a line
            check_variable_count(len(found[-1][1]))
        else:
            found.append((name, rows))
    outside += filter(None, _statements(text[position:]))
    _check_harmless(outside, {name for name, _ in found})
    variables = [Variable(name, _shape(rows), partial(_load, rows)) for name, rows in found]
    return choose(variables, wanted, unread=outside)


def _statements(text: str) -> list[str]:
    check_variable_count(text.count("\n") + text.count(";"))
    return [statement.strip() for statement in re.split("[;\n]", _CONTINUATION.sub(" ", text))]


def _check_harmless(statements: list[str], names: set[str]) -> None:
    """Refuse any text outside the brackets that may belong to a matrix, or change it."""
    check_captions(statements)
    for statement in statements:
        target = re.match(r"(?:>>>?)? *+([\w.]++) *+(?:\(.*\) *+)?[-+*/]?=", statement[:200])
        operates = statement.endswith(("*", "/")) or re.match(
            r"[*/^'\]]|[-+]\w|\.T\b|[-+.,\d\s]++$", statement
        )
        if operates or (target and target[1] in names):
            raise not_evaluated(statement)


def _rows(text: str, start: int) -> tuple[list[str], int]:
    """The rows of the matrix that opens at `start`, and where it ends."""
    rows: list[str] = []
    depth, previous = 0, start
    for bracket in _BRACKET.finditer(text, start):
        between, previous = text[previous : bracket.start()], bracket.end()
        opens = bracket[0] == "["
        if depth == 1 and not opens and not rows:
            return _flat_rows(between), previous
        if depth == 2 and (opens or ";" in between):
            raise MatrixError("The brackets hold blocks or a third dimension; give one list for each row.")
        if depth == 2:
            rows.append(between)
        elif not _ROW_GAP.fullmatch(between):
            raise elided() if "..." in between else not_evaluated(between)
        if len(rows) > MAX_DENSE_N:
            raise too_large_for_dense()
        depth += 1 if opens else -1
        if not depth:
            return rows, previous
    raise MatrixError("A bracket is never closed, so the matrix is truncated; copy all of it.")


def _flat_rows(inside: str) -> list[str]:
    inside = _CONTINUATION.sub(" ", inside).replace(";", "\n")
    return [row for row in inside.split("\n", 4 * MAX_DENSE_N) if row.strip()]


def _words(row: str) -> list[str]:
    row = row.strip().removesuffix(",").rstrip()
    return _COMMA_OR_SPACE.split(row) if "," in row else row.split()


def _shape(rows: list[str]) -> tuple[int, int]:
    return len(rows), len(_words(rows[0][:MAX_ROW_CHARACTERS])) if rows else 0


def _load(rows: list[str]) -> Reading:
    check_rows(rows)
    return Reading(stacked([parse_row(_words(row), k) for k, row in enumerate(rows, 1)]), "bracketed text")
