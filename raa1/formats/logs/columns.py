"""The columns of numbers in a solver's output, each named by its header or by the words before it."""

from __future__ import annotations

import re
from collections import defaultdict
from itertools import islice, pairwise
from typing import NamedTuple

from raa1.formats.logs.log import COUNTER_NAME, NORM_NAMES
from raa1.formats.text.numerals import number

_WIDEST = 40  # numbers that are looked at in one line
# A damaged number is matched whole, so that it is refused and not read in part.
_NUMBER = re.compile(
    r"(?:[-+]|(?<![\w.]))(?:\.?\d[\w.]*+(?:[-+]\d++(?!\.\d))*+|(?:nan|inf|infinity)\b|(?<=[\s=])\*{4,}+)",
    re.IGNORECASE,
)
_NOISE = re.compile(r"\d\d:\d\d:\d\d(?:[.,]\d++)?|(?<=\d)\.(?!\S)|\bnp\.float\d++|[\"']")
_SUBSCRIPT = re.compile(r"(?<=\w)[\[(](\d++)[\])](?! *+[:=])")
_BARS = re.compile(r"(?<![\w|])\|{1,2}([^\W\d][^|\n]{0,20})(?<! )\|{1,2}(?![\d|])")
_LIST = re.compile(r"(\b\w++)?[ :=]{0,9}+(?:array\()?(?<!\w)\[([-+.,()\deE\s]{9,}+)\]")
_PIECE = re.compile(r"\d[-+.,\deEdD]*+")


class Entry(NamedTuple):
    line: int
    word: str
    row: list[tuple[str, str]]  # the name and the word of each number in its line


Columns = dict[tuple[str, int], list[Entry]]  # by name and place in the line


def find_columns(text: str) -> Columns:
    columns: Columns = defaultdict(list)
    headers: dict[int, list[str]] = {}  # by their width
    for k, line in enumerate(_lines(text), 1):
        if not _NUMBER.search(line):
            line = line.lstrip("#% ")
            for names in _cells(line), re.split(r"\s{2,}+", line.strip()):
                # A line of units, or a message, does not replace the names.
                if any(names) and _known(names) >= _known(headers.get(len(names), [])):
                    headers[len(names)] = names
        elif not line.lstrip().startswith(("#", "%")):
            row = _named_numbers(line, headers)
            for place, (name, word) in enumerate(row):
                if word:
                    columns[name, place].append(Entry(k, word, row))
    return columns


def _lines(text: str) -> list[str]:
    """With decimal points, and with each list, such as `res = [1, 0.5, 0.2]`, one number to a line."""
    if _has_decimal_commas(text):
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    text = _BARS.sub(r"‖\1‖", _SUBSCRIPT.sub(r"\1", _NOISE.sub("", text)))
    if re.fullmatch(r"\s*+[-+.,\deE \t]++\s*+", text):
        text = f"[{text}]"
    names = [found[1] for found in _LIST.finditer(text)]
    if len(set(names)) == len(names):  # or else they are iterates, or a matrix's rows
        text = _LIST.sub(lambda m: "".join(f"\n{m[1] or ''} {w}" for w in _NUMBER.findall(m[2])) + "\n", text)
    return text.split("\n")


def _has_decimal_commas(text: str) -> bool:
    """Whether most numbers have one. In 0,1e-1 and 1,5e-2 the comma follows a step's number."""
    pieces = [piece.rstrip(",") for piece in _PIECE.findall(text)]
    wholes = [float(p.partition(",")[0]) for p in pieces if "," in p and "." not in p and number(p, ",")]
    return len(wholes) > sum("." in p for p in pieces) and any(a >= b for a, b in pairwise(wholes))


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in ";\t|," if mark in line), None)
    return [cell.strip() for cell in line.split(separator, _WIDEST)]


def _known(names: list[str]) -> int:
    return sum(bool(COUNTER_NAME.fullmatch(n) or any(p.search(n) for p in NORM_NAMES)) for n in names)


def _named_numbers(line: str, headers: dict[int, list[str]]) -> list[tuple[str, str]]:
    cells = _cells(re.sub(r"^ *+[A-Za-z]++: ", "", line)) if headers else []  # a tag has no header
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) if len(cells) in headers else 0
    if 2 * numbers > sum(map(bool, cells)):
        return list(zip(headers[len(cells)], cells, strict=True))
    row: list[tuple[str, str]] = []
    end = 0
    for found in islice(_NUMBER.finditer(line), _WIDEST):
        name = " ".join(line[end : found.start()].split()).strip(" ,;:=|()[]{}")
        if not name and row and row[-1][1].isdigit() and NORM_NAMES[-1].search(row[-1][0]):
            name = row[-1][0]  # as in “residual at step 3: 0.5”
        row.append((name, found[0]))
        end = found.end()
    return row
