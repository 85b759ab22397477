"""Matrices in brackets: MATLAB's [1 2; 3 4], NumPy's print and repr, nested lists, tuples and JSON."""

from __future__ import annotations

import re
from functools import partial

from raa1.errors import MatrixError
from raa1.formats.reading import Reading, quoted
from raa1.formats.text.code import Script, check_captions, check_line_above, not_evaluated
from raa1.formats.text.numerals import elided, parse_rows
from raa1.formats.variables import Variable, choose
from raa1.limits import MAX_DENSE_N, MAX_ROW_CHARACTERS, check_variable_count, too_large_for_dense

# A bracket that opens a list of numbers, unlike those in “Table [1]” or “[3 rows x 3 columns]”.
OPENING = re.compile(
    r"[\[{](?: *+(?:$|[\[{%#]|\.\.\.)|(?<![^\n=(][\[{]) *+[-+.0-9/eE]++ *+\]|"
    r" *+[-+]?(?:[.0-9][-+.0-9/eEdDij]*+|nan|inf)(?: *+[,;\n]|[ \t]++(?:[-+.0-9]|nan|inf)))",
    re.MULTILINE | re.IGNORECASE,
)
_COMMENT = re.compile(r"[%#](?<![0-9.].)(?!(?:(?<=\w%)|(?<=\w %))=[^=]).*")  # but not in 5% or A %= 2
_BLOCK_COMMENT = re.compile(r"^ *+[%#]\{ *+$.*?(?:^ *+[%#]\} *+$|\Z)", re.MULTILINE | re.DOTALL)
_CONTINUATION = re.compile(r"\.\.\. *+\n")
_BRACKET = re.compile(r"[\[\]]")
_BEFORE = re.compile(
    r"(?:>>?>?)? *+(?:(?P<name>[A-Za-z_][\w.]*+) *+(?::?=|<-) *+)?(?P<call>(?:array|matrix)\(\s*+)?"
)
_END = re.compile(r"[ \t]*+(?:[;,\n]|\Z)")
_CALL_END = re.compile(r"[\s,]*+\)" + _END.pattern)
_ROW_GAP = re.compile(r"[\s,;]*+")
_COMMA_OR_SPACE = re.compile(r"\s*+,\s*+|\s++")
# The rest of a line such as “Matrix on [0, 1]”: every bracket in it is closed, and holds one row.
_ASIDES = re.compile(r"(?:\[[^\[\];\n]*+\](?! *+[-+*/]*+=)[^\[\];\n]*+)++$", re.MULTILINE)
_NEIGHBOURS = re.compile(r"[\d)]\.?['\"]?[ \t,;|][^\w\n)]*+\d")  # two cells of a table or a sparse display
_TUPLE = re.compile(
    r"(?<![\w)\]])\((?=\s*+[-+]?(?:[.\d]|nan|inf)[^()\s,;]*+[\s,;]++[-+]?(?:[.\d]|nan|inf))([^()]*+)(\)|\Z)"
)
_CALL = re.compile(r"\w\([^()]*+\)")
_TUPLE_OF_ROWS = re.compile(r"(?<!\w)\((\s*+\[[^()]*+)\)")


def without_titles(lines: list[str]) -> list[str]:
    """Leave out lines such as “Matrix on [0, 1]”, if the other lines hold a table."""
    others = [line for line in lines if not _is_title(line)]
    rows = sum("=" not in line and bool(_NEIGHBOURS.search(line)) for line in others)
    return others if rows > 1 else lines


def _is_title(line: str) -> bool:
    line = line.replace("{", "[").replace("}", "]").rstrip("; ")
    start = line.find("[")
    return start >= 0 and bool(_ASIDES.match(line, start) and re.search(r"(?<![\d.])[^\W\d]", line))


def is_tuples(text: str) -> bool:
    """Whether the rows are in parentheses, which elsewhere hold labels, sizes and indices."""
    rest, count = _TUPLE.subn("()", text)
    return count > 0 and not _NEIGHBOURS.search(_CALL.sub("", rest))


def read_tuples(text: str, wanted: str | None) -> Reading:
    check_variable_count(text.count("("))
    text = _TUPLE.sub(lambda row: f"[{row[1]}{']' if row[2] else ''}", text)
    return read_brackets(_TUPLE_OF_ROWS.sub(r"[\1]", text), wanted)


def read_brackets(text: str, wanted: str | None) -> Reading:
    if "%" in text or "#" in text:
        text = _COMMENT.sub("", _BLOCK_COMMENT.sub("", text))
    text = text.replace("{", "[").replace("}", "]")
    found: list[tuple[str, list[str]]] = []
    outside: list[str] = []
    script = Script()
    position = 0
    while (start := _next_literal(text, position)) >= 0:
        check_variable_count(max(len(found), len(outside)))
        *others, lead = _statements(text[position:start])
        if others and others[-1].endswith(("=", "(")) and not lead:
            lead = others.pop()
        others = list(filter(None, others))
        outside += _skip(others, script)
        rows, end = _rows(text, start)
        name, call, position = _around(lead, text, end)
        if "array" in call and text.count("[", start, end) == 1:
            rows = [" ".join(rows)]  # a vector, however its lines are wrapped
        if others and not name:
            check_line_above(others[-1])
        if found and not (name or found[-1][0] or others) and len(rows) == 1:
            found[-1][1].extend(rows)  # one bracketed row to a line
            check_variable_count(len(found[-1][1]))
        else:
            script.define(name, len(found))
            found.append((name, rows))
    outside += _skip(list(filter(None, _statements(text[position:]))), script)
    variables = [
        Variable(name, _shape(rows), partial(_load, rows, script.changed.get(k)), _doubt(script, k))
        for k, (name, rows) in enumerate(found)
    ]
    return choose(variables, wanted, unread=outside)


def _around(lead: str, text: str, end: int) -> tuple[str, str, int]:
    """The literal's name, the call around it, and where its statement ends. A factor there is refused."""
    if before := _BEFORE.fullmatch(lead):
        ending = _CALL_END if before["call"] else _END
        if after := ending.match(text, end):
            return before["name"] or "", before["call"] or "", after.end()
    raise not_evaluated(lead + "[…]" + text[end : end + 40].partition("\n")[0])


def _next_literal(text: str, position: int) -> int:
    """Where the next bracket opens, or -1. One that follows a word and a space is part of a title."""
    titles = 0
    while (start := text.find("[", position)) >= 0:
        check_variable_count(titles)
        follows_word = re.fullmatch(r"(?:[^\W\d]|[:∈]) ", text[max(start - 2, 0) : start])
        if not (follows_word and (title := _ASIDES.match(text, start))):
            break
        position, titles = title.end(), titles + 1
    return start


def _statements(text: str) -> list[str]:
    check_variable_count(text.count("\n") + text.count(";"))
    return [statement.strip() for statement in re.split("[;\n]", _CONTINUATION.sub(" ", text))]


def _skip(statements: list[str], script: Script) -> list[str]:
    """Return the text between two literals, unless it may belong to one of them."""
    check_captions(statements)
    for statement in statements:
        if statement.endswith(("*", "/")) or re.match(r"[*/^'\]]|[-+]\w|\.T\b|[-+.,\d\s]++$", statement):
            raise not_evaluated(statement)
        script.follow(statement)
    return statements


def _doubt(script: Script, position: int) -> str:
    """A matrix made from the literal is probably the one meant."""
    if position in script.changed or position not in script.derived:
        return ""
    return f"Code such as {quoted(script.derived[position])} is never evaluated; give its result"


def _rows(text: str, start: int) -> tuple[list[str], int]:
    """The rows of the matrix that opens at `start`, and where it ends."""
    rows: list[str] = []
    depth, previous = 0, start
    for bracket in _BRACKET.finditer(text, start):
        between = text[previous : bracket.start()]
        previous = bracket.end()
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


def _load(rows: list[str], change: str | None) -> Reading:
    if change:
        raise not_evaluated(change)
    return Reading(parse_rows(rows, _words), "bracketed text")
