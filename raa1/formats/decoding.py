"""From bytes to plain text: encodings, line ends and typographic characters."""

from __future__ import annotations

import codecs
import re

from raa1.errors import MatrixError
from raa1.limits import MEGABYTE

_MARKS = (  # UTF-32 first: its mark begins like that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Unicode's own compatibility forms would not do: they turn 10² into 102.
_PLAIN = {
    "-": "\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d",
    " ": "\u00a0\u2002\u2003\u2007\u2009\u200a\u202f\u3000⎢⎣⎤⎥⎜⎝⎞⎟",
    "\n": "\r\f\v\u0085\u2028\u2029",
    '"': "“”„",
    "'": "‘’",
    **{plain: chr(ord(plain) + 0xFEE0) for plain in "0123456789+,.;"},  # full-width forms
    # SymPy draws one tall pair of brackets. Its first and last corners stand for it.
    "[": "⎡⎛",
    "]": "⎦⎠",
    "...": "…⋮⋯⋱",
    "": "\ufeff\u200b\u200e\u200f\u2060",
}
_HEAD_CHARACTERS = 2**16
_COLOUR = re.compile(r"\x1b\[[0-9;]*+m")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise _not_text() from None
        # Digits are the same in every legacy code page, so a wrong guess can only garble labels.
        return data.decode("cp1252", errors="replace")


def normalise(text: str) -> str:
    text = text.replace("\r\n", "\n").rstrip("\x1a\x00")
    for plain, characters in _PLAIN.items():
        for character in characters:
            text = text.replace(character, plain)
    if "\x1b" in text:
        text = _COLOUR.sub("", text)
    if _CONTROL.search(text, 0, MEGABYTE):
        raise _not_text()
    return text


def head(text: str) -> str:
    """The start of `text`, within which its format shows."""
    return text[:_HEAD_CHARACTERS]


def _not_text() -> MatrixError:
    return MatrixError(
        "The input is neither text nor a known binary format; save it as Matrix Market, .mat, .npy or CSV."
    )
