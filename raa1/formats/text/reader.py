"""Telling the kinds of text apart."""

from __future__ import annotations

import re
from dataclasses import replace

from raa1.errors import MatrixError
from raa1.formats import entry_list, harwell_boeing, matrix_market
from raa1.formats.decoding import head
from raa1.formats.reading import AmbiguousMatrix, Offer, Reading
from raa1.formats.text import brackets, delimited, octave, oversize, printouts, wrappers
from raa1.formats.text.code import not_evaluated
from raa1.formats.variables import refuse_choice
from raa1.limits import check_shape

AS_TABLE = "as-table"  # the choice never to read a list of entries
_TABLE_OFFER = Offer("If the lines are the rows of the matrix, and not a list of its entries", AS_TABLE)
_MAX_DISPLAY_LINES = 1_000_000
_R_CODE = re.compile(r".{0,40}\bc\( *+[-.0-9].*")


def parse_text(text: str, wanted: str | None) -> Reading:
    if banner := matrix_market.BANNER.search(head(text)):
        refuse_choice(wanted)
        return matrix_market.read_market(text, banner)
    if octave.HEADER.search(head(text)):
        return octave.read_octave(text, wanted)
    if header := harwell_boeing.HEADER.search(head(text)):
        refuse_choice(wanted)
        return harwell_boeing.read_harwell_boeing(text, header)
    if wanted is None:
        oversize.check_text(text)
        return _read_likeliest(text)
    if wanted.startswith(entry_list.CHOICE):
        return _read_list(text, entry_list.parse(text, wanted))
    return _read_table(text, None if wanted == AS_TABLE else wanted)


def _read_likeliest(text: str) -> Reading:
    """Lines of three numbers may be rows or entries. They are rows if that is square and nothing says no."""
    entries = entry_list.find(text)
    if entries is None:
        return _read_rows(text, None)
    if entries.is_declared:
        return _read_list(text, entries)
    try:
        return _read_table(text, None)
    except MatrixError as refusal:
        if entries.is_likely:
            return entries.read()
        if not entries.is_possible:
            raise
        choices = refusal.choices if isinstance(refusal, AmbiguousMatrix) else ()
        raise AmbiguousMatrix(f"{refusal} {entries.offer.note}", [*choices, entries.offer.choice]) from None


def _read_list(text: str, entries: entry_list.EntryList) -> Reading:
    reading = entries.read()
    try:
        _read_square(text, None)
    except MatrixError:
        return reading
    return reading.offering(_TABLE_OFFER)


def _read_table(text: str, wanted: str | None) -> Reading:
    reading = _read_square(text, wanted)
    try:
        entries = entry_list.find(text)
    except MatrixError:
        return reading
    return reading.offering(entries.offer) if entries and entries.is_possible else reading


def _read_square(text: str, wanted: str | None) -> Reading:
    reading = _read_rows(text, wanted)
    check_shape(reading.matrix.shape, is_sparse=True)
    return reading


def _read_rows(text: str, wanted: str | None) -> Reading:
    text, tool = wrappers.unwrapped(text, wrappers.ROWS)
    reading = _read_unwrapped(text, wanted)
    return replace(reading, format=f"{tool} text") if tool else reading


def _read_unwrapped(text: str, wanted: str | None) -> Reading:
    # Brackets in a comment, in a title or after a prompt are not the matrix.
    lines = brackets.without_titles([line for line in _lines(head(text)) if not line.startswith(("#", "%"))])
    output = [line for line in lines if not line.startswith((">", "octave:"))]
    has_brackets = brackets.OPENING.search("\n".join(lines))
    if brackets.OPENING.search("\n".join(line for line in output if ",]" not in line[:9])):
        return brackets.read_brackets(text, wanted)
    if not has_brackets and brackets.is_tuples("\n".join(lines)):
        return brackets.read_tuples(text, wanted)
    if printouts.is_display(output):
        reading = printouts.read_display(_lines(text), wanted)
    elif printouts.is_r(output):
        refuse_choice(wanted)
        reading = printouts.read_r(_lines(text))
    elif has_brackets:
        return brackets.read_brackets(text, wanted)
    elif code := next(filter(_R_CODE.match, lines), None):  # c(...) lists a matrix column by column
        raise not_evaluated(code)
    else:
        reading = delimited.read_delimited(text, wanted)
    if reading.matrix.shape == (1, 1):  # nothing marks the end of these formats
        raise MatrixError("The text holds one number, so it seems truncated; write a 1×1 matrix as [0.5].")
    return reading


def _lines(text: str) -> list[str]:
    if text.count("\n") > _MAX_DISPLAY_LINES:
        raise MatrixError(f"The display is over the limit of {_MAX_DISPLAY_LINES:,} lines; save a file.")
    return [stripped for line in text.split("\n") if (stripped := line.strip())]
