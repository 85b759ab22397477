"""An exercise with a number for its answer."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from raa1.errors import InputError

_PLAIN = str.maketrans("−–⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "---0123456789", " \u00a0\u202f")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


@dataclass(frozen=True)
class Exercise:
    answer: str  # a {{number}}, or a number written out
    within: float = 0.01
    is_relative: bool = True

    def accepts(self, guess: str, answer: str) -> bool:
        """Whether what the student typed is close enough to the computed `answer`."""
        exact = readings(answer)
        if not exact:
            raise InputError(f"The answer to this exercise is “{answer}”, which is not one number.")
        allowed = self.within * abs(exact[0]) if self.is_relative else self.within
        allowed *= 1 + 1e-9  # a guess at the very edge is inside
        return any(abs(value - exact[0]) <= allowed for value in readings(guess))

    @property
    def precision(self) -> str:
        if not self.within:
            return "exactly"
        return f"to within {100 * self.within:g}%" if self.is_relative else f"to within {self.within:g}"


def readings(text: str) -> list[float]:
    """The numbers that `text` may mean: none, one, or for "1,833" both 1833 and 1.833."""
    text = re.sub(r"[×x*]10\^?", "e", text.translate(_PLAIN))
    spellings = [text.replace(",", ".")]
    if _THOUSANDS.fullmatch(text):
        spellings.insert(0, text.replace(",", ""))
    values = [_value(spelling) for spelling in spellings]
    return [value for value in values if math.isfinite(value)]


def _value(text: str) -> float:
    numerator, slash, denominator = text.partition("/")
    try:
        return float(numerator) / float(denominator) if slash else float(text)
    except (ValueError, ZeroDivisionError):
        return math.nan
