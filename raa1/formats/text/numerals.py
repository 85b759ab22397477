"""Numbers in text. A word is a number as a whole or not at all: no parser here stops half-way."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from raa1.errors import MatrixError
from raa1.formats.reading import quoted
from raa1.limits import MAX_DENSE_N, MAX_ROW_CHARACTERS, MEGABYTE, check_entry_count, too_large_for_dense
from raa1.wording import counted

_UNSIGNED = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?+"
_DECIMAL = re.compile(rf"[-+]?{_UNSIGNED}")
_FRACTION = re.compile(rf"([-+]?{_UNSIGNED})/({_UNSIGNED})")
# Fortran drops the letter to make room for a three-digit exponent: 3.14-114.
_BARE_EXPONENT = re.compile(r"([-+]?[0-9]*+\.[0-9]++)([-+][0-9]{3})")
_COMPLEX = re.compile(rf"\(?(?:[-+]?{_UNSIGNED} ?)?[-+]? ?{_UNSIGNED}\*?(?:[ijI]|im)\)?")
_PAIR = re.compile(rf"\( *+([-+]?{_UNSIGNED}) *+, *+([-+]?{_UNSIGNED}) *+\)")
_IMAGINARY = re.compile(rf"(?<=[\d.]) *+([-+]) *+({_UNSIGNED}\*?(?:im|[ijI])\b)(?![-+])")
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity|∞)|n/?a|null|none|#(?:n/a|[a-z/0]+[!?])", re.IGNORECASE)
_PERCENTAGE = re.compile(r"[-+]?[0-9.,]++ ?%")
_PLAIN = re.compile(r"[-+.0-9eE ]*+")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}([,' ])[0-9]{3}(?:\1[0-9]{3})*+(?:\.[0-9]*+)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}([.' ])[0-9]{3}(?:\1[0-9]{3})*+(?:,[0-9]*+)?"),
}


def number(word: str, decimal: str | None = None) -> float | None:
    """The value of `word`, or None. Naming the `decimal` mark also allows thousands separators."""
    if decimal and (grouped := _GROUPED[decimal].fullmatch(word)):
        word = word.replace(grouped[1], "")
    if decimal == ",":
        if "." in word:
            return None
        word = word.replace(",", ".")
    if _DECIMAL.fullmatch(word):
        return _float(word)
    if parts := _BARE_EXPONENT.fullmatch(word):
        return float(f"{parts[1]}e{parts[2]}")
    if parts := _FRACTION.fullmatch(word):
        denominator = _float(parts[2])
        return _float(parts[1]) / denominator if denominator else math.nan
    return None


def _float(word: str) -> float:
    return float(word.lower().replace("d", "e"))


def with_complex_joined(text: str) -> str:
    """Each complex number as one word: 1 + 2i, and Fortran's (1.0, 2.0) where a line has several."""
    if re.search(r"\d *+\)[ ,\t]*+\(", text):
        text = _PAIR.sub(r" \1+\2j ", text).replace("+-", "-").replace("++", "+")
    return _IMAGINARY.sub(r"\1\2", text) if re.search(r"[\d.]\*?[ijI]", text) else text


def complex_number(word: str) -> complex | None:
    """The value of a `word` with an imaginary part, or None."""
    plain = re.sub(r"\*?(?:im|[ij])$", "j", word.strip("()").lower()).replace("d", "e")
    try:
        return complex(plain) if re.search(r"[\d.fn]j$", plain) else None
    except ValueError:
        return None


def is_not_finite(word: str) -> bool:
    return bool(_NOT_FINITE.fullmatch(word))


def is_number(word: str) -> bool:
    return number(word, ".") is not None or number(word, ",") is not None


def is_entry(word: str) -> bool:
    """Whether `word` was meant as an entry, even one that will be refused, and not as a label."""
    return is_number(word) or any(form.fullmatch(word) for form in (_NOT_FINITE, _COMPLEX, _PERCENTAGE))


def bad_entry(word: str, place: str) -> MatrixError:
    if not word:
        return MatrixError(f"The entry in {place} is empty; write 0 if it is zero.")
    if "..." in word:
        return elided()
    if _NOT_FINITE.fullmatch(word):
        cause = "is NaN, infinite or missing; give a finite number"
    elif _COMPLEX.fullmatch(word):
        cause = "is complex; give a real matrix"
    elif word in ("+", "-"):
        cause = "is only a sign; join it to its number, or write 0 for a zero"
    elif is_number(word):
        cause = "has an unexpected decimal mark; use decimal points throughout"
    else:
        cause = "is not a number; write it like -0.25, 1.5e-2 or 1/8"
    return MatrixError(f"The entry {quoted(word)} in {place} {cause}.")


def elided() -> MatrixError:
    return MatrixError("The printout leaves entries out (“...”); print it in full or save it to a file.")


def parse_numbers(words: Sequence[str], row: int, decimal: str | None = None) -> np.ndarray:
    """The values of row number `row`, counted from 1."""
    joined = " ".join(words)
    if decimal == ",":
        joined = joined.replace(".", "?").replace(",", ".")
    joined = joined.replace("D", "e").replace("d", "e")
    if _PLAIN.fullmatch(joined) and joined.count(" ") == len(words) - 1:
        try:
            return np.array(joined.split(" "), dtype=float)
        except ValueError:
            pass  # the slow way finds the cause
    return np.array(_each_number(words, decimal, f"row {row}, column {{}}"))


def _each_number(words: Sequence[str], decimal: str | None, place: str) -> list[float]:
    """The slow way, which reads every form. A refusal names the `place`, with the column for any {}."""
    values = []
    for k, word in enumerate(words):
        if (value := number(word, decimal)) is None:
            together = "".join(words[k : k + 2])  # MATLAB prints 1 + 2i as three words
            is_imaginary = word in ("+", "-") and _COMPLEX.fullmatch(together)
            raise bad_entry(together if is_imaginary else word, place.format(k + 1))
        values.append(value)
    return values


def parse_rows(
    lines: Sequence[str], split: Callable[[str], list[str]] = str.split, decimal: str | None = None
) -> np.ndarray:
    """A matrix from its rows. Too many or too long ones are refused before they are split into words."""
    if not lines:
        raise MatrixError("The matrix is empty; give a square matrix, one row to a line.")
    if len(lines) > MAX_DENSE_N or any(len(line) > MAX_ROW_CHARACTERS for line in lines):
        raise too_large_for_dense()
    rows = []
    for k, words in enumerate(map(split, lines), 1):
        if len(words) > MAX_DENSE_N:
            raise too_large_for_dense()
        rows.append(parse_numbers(words, k, decimal))
    lengths = [len(row) for row in rows]
    usual = len(rows) if len(rows) in lengths else int(np.bincount(lengths).argmax())
    for k, length in enumerate(lengths, 1):
        if length != usual:
            raise MatrixError(
                f"Row {k} has {counted(length, 'number')} but row {lengths.index(usual) + 1} has {usual}, "
                "so the matrix is ragged or truncated; give every row the same length."
            )
    return np.array(rows)


def parse_records(text: str, width: int, count: int | None = None, *, first_line: int = 1) -> np.ndarray:
    """Lines of `width` numbers each, exactly `count` if given. Blank lines and % comments may lie between."""
    pieces = [np.empty((0, width))]
    found = 0
    for piece in _pieces(text):
        pieces.append(_parse_piece(piece, width, first_line))
        first_line += piece.count("\n")
        found += len(pieces[-1])
        if count is None:
            check_entry_count(found)
        elif found > count:
            break
    if count is not None:
        check_record_count(found, count)
    return np.concatenate(pieces)


def check_record_count(found: int, declared: int) -> None:
    if found > declared:
        raise MatrixError(f"There are more entries than the {declared:,} declared; correct the size line.")
    if found < declared:
        raise MatrixError(
            f"The input is truncated: it holds {found:,} of {declared:,} declared entries; "
            "save or copy it again."
        )


def _pieces(text: str) -> Iterator[str]:
    """Whole lines, a megabyte at a time, so that memory follows the entries and not the text."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + MEGABYTE) + 1 or len(text)
        if end - start > 2 * MEGABYTE:
            raise MatrixError("A line is over a megabyte long; write one entry to a line.")
        yield text[start:end]
        start = end


def _parse_piece(piece: str, width: int, first_line: int) -> np.ndarray:
    if not piece.strip():
        return np.empty((0, width))
    if "%" not in piece:
        try:
            values = np.loadtxt(piece.lower().replace("d", "e").split("\n"), comments=None, ndmin=2)
            if values.shape[1] == width:
                return values
        except ValueError:
            pass  # the loop below reads the rarer forms, or finds the cause
    records = []
    for line_number, line in enumerate(piece.split("\n"), first_line):
        if not (words := line.split()) or words[0].startswith("%"):
            continue
        record = _each_number(words, None, f"line {line_number}")
        if len(record) != width:
            raise MatrixError(
                f"Line {line_number} has {counted(len(record), 'number')}, not {width}, "
                "so it is truncated or malformed; write one whole entry to a line."
            )
        records.append(record)
    return np.array(records, dtype=float).reshape(-1, width)
