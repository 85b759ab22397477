"""An exercise with a number, or a range of numbers, for its answer."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from raa1.analysis.factor import MISSING
from raa1.errors import InputError

_BETWEEN_ENDS = re.compile(r"(?<=\d)\s*(?:to|\.\.+|[-−–—])\s*")
_PLAIN = str.maketrans("−–⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "---0123456789", " \u00a0\u202f")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


@dataclass(frozen=True)
class Exercise:
    answer: str  # a {{number}}, or a number or a range written out
    within: float = 0.01
    is_relative: bool = True

    def accepts(self, guess: str, answer: str) -> bool:
        """Whether what the student typed is close to the computed `answer`, or inside it if it is a range."""
        if answer == MISSING:
            raise InputError("This exercise has no answer at the step's setting; tell the lesson's author.")
        if not (exact := intervals(answer)):  # such as "never"
            return guess.casefold() == answer.casefold()
        low, high = exact[0]
        low, high = low - self._allowed(low), high + self._allowed(high)
        return any(low <= first and last <= high for first, last in intervals(guess))

    def _allowed(self, value: float) -> float:
        allowed = self.within * abs(value) if self.is_relative else self.within
        return allowed * (1 + 1e-9)  # a guess at the very edge is inside

    @property
    def precision(self) -> str:
        if not self.within:
            return "exactly"
        return f"to within {100 * self.within:g}%" if self.is_relative else f"to within {self.within:g}"


def intervals(text: str) -> list[tuple[float, float]]:
    """The ranges that `text` may mean. A number is one of no width, and so is a bound such as "≤ 0.5"."""
    text, _, uncertainty = text.lstrip("≈≤≥ ").partition("±")
    if values := readings(text):
        width = max(readings(uncertainty), default=0.0)
        return [(value - width, value + width) for value in values]
    ends = [readings(end) for end in _BETWEEN_ENDS.split(text)]
    return [(min(a, b), max(a, b)) for a in ends[0] for b in ends[1]] if len(ends) == 2 else []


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
