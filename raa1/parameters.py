"""Named, bounded inputs. Each kind checks a value, and reads and writes it as text."""

from __future__ import annotations

import inspect
import math
import re
import unicodedata
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import Any

from raa1 import names
from raa1.errors import InputError

_LONGEST_QUOTE = 40  # characters of a refused value
_LOGARITHMIC = 1000  # a positive range whose ends are this far apart gets a logarithmic slider
_DECIMAL_COMMA = re.compile(r"^([^,.]*),(\d[^,.]*)$")
_THOUSANDS_COMMA = re.compile(r"(?<=\d),(?=\d{3}(?!\d))")


@dataclass(frozen=True, eq=False)
class Parameter(ABC):
    """One declaration, from which the validation, the control, the link key and the keyword follow."""

    key: str
    label: str
    default: Any
    help: str
    _: KW_ONLY
    symbol: str = ""  # a short label for legends and axes, such as "ω"

    @abstractmethod
    def check(self, value: object) -> Any:
        """Return `value`, which may be text, in its hashable normal form, or raise InputError."""

    def text(self, value: Any) -> str:
        """Return text that `check` turns back into `value`."""
        return str(value)

    @property
    def name(self) -> str:
        """For messages: the control's label, and the key of links and Python if the label lacks it."""
        words = unicodedata.normalize("NFKC", self.label).lower().split()  # m₁ becomes m1
        has_key = self.label == self.key or names.bare(self.key) in (self.label, *words)
        return self.label if has_key else f"{self.label} ({self.key})"

    def refusal(self, value: object, expected: str) -> InputError:
        shown = str(value)
        if len(shown) > _LONGEST_QUOTE:
            shown = shown[: _LONGEST_QUOTE - 1] + "…"
        return InputError(f"{self.name} must be {expected}, not “{shown}”.")


@dataclass(frozen=True, eq=False)
class Number(Parameter):
    """A real number in [low, high]. `step` and `log` only suggest how a slider should move."""

    low: float
    high: float
    step: float = 0.01
    log: bool = False
    _: KW_ONLY
    usual: tuple[float, float] | None = None  # the range that a slider or an axis spans, if it is narrower
    ticks: tuple[float, ...] = ()  # the values at which something happens

    def check(self, value: object) -> float:
        number = _without_rounding_noise(_real(_DECIMAL_COMMA.sub(r"\1.\2", str(value))))
        if not self.low <= number <= self.high:
            raise self.refusal(value, f"a number from {self.low:g} to {self.high:g}")
        return number + 0.0  # no negative zero

    def text(self, value: float) -> str:
        return _shortest(value)


@dataclass(frozen=True, eq=False)
class Nonzero(Number):
    smallest: float = 1e-6

    def check(self, value: object) -> float:
        number = super().check(value)
        if abs(number) < self.smallest:
            raise self.refusal(value, f"a number other than 0, and at least {self.smallest:g} in size")
        return number


@dataclass(frozen=True, eq=False)
class OptionalNumber(Number):
    """None, or empty text, leaves the choice to raa1."""

    def check(self, value: object) -> Any:
        return None if value is None or not str(value).strip() else super().check(value)

    def text(self, value: float | None) -> str:
        return "" if value is None else super().text(value)


@dataclass(frozen=True, eq=False)
class Integer(Parameter):
    """One of low, low + step, ... up to high."""

    low: int
    high: int
    step: int = 1
    log: bool = False

    def check(self, value: object) -> int:
        number = _real(_THOUSANDS_COMMA.sub("", str(value)))
        if not self.low <= number <= self.high or (number - self.low) % self.step:
            steps = f" in steps of {self.step}" if self.step > 1 else ""
            raise self.refusal(value, f"a whole number from {self.low} to {self.high}{steps}")
        return int(number)


@dataclass(frozen=True, eq=False)
class Choice(Parameter):
    """One of the keys of `options`, whose values are labels."""

    options: Mapping[str, str]

    def check(self, value: object) -> str:
        if not isinstance(value, str) or value not in self.options:
            raise self.refusal(value, "one of " + ", ".join(self.options))
        return value


@dataclass(frozen=True, eq=False)
class Switch(Parameter):
    def check(self, value: object) -> bool:
        word = str(value).strip().lower()
        if word not in ("0", "1", "false", "true"):
            raise self.refusal(value, "0 or 1")
        return word in ("1", "true")

    def text(self, value: bool) -> str:
        return str(int(value))


@dataclass(frozen=True, eq=False)
class Numbers(Parameter):
    """A list such as "0.7, -0.5, 0.2±0.3i".

    With `allow_complex`, a missing conjugate is added, so the list is the spectrum of a real matrix.
    """

    fewest: int
    most: int
    largest: float
    allow_complex: bool = False

    def check(self, value: object) -> tuple[complex, ...]:
        numbers = []
        for word in _words(value):
            number = self._number(word)
            numbers.append(number)
            if "±" in word:
                numbers.append(number.conjugate() if number.imag else 0.0 - number)
        numbers = _with_conjugates(numbers)
        if not self.fewest <= len(numbers) <= self.most:
            count = self.most if self.fewest == self.most else f"{self.fewest} to {self.most}"
            raise InputError(f"{self.name} must hold {count} numbers, not {len(numbers)}.")
        return tuple(numbers)

    def _number(self, word: str) -> complex:
        """The number, as a float if it is real. Of a pair written with ±, the one with the plus."""
        try:
            number = complex(word.replace("i", "j").replace("±", "+"))
        except ValueError:
            example = "0.7, -0.5, 0.2+0.3i" if self.allow_complex else "0.7, -0.5"
            raise self.refusal(word, f"a list of numbers such as {example}") from None
        if not math.hypot(number.real, number.imag) <= self.largest:
            raise self.refusal(word, f"a list of numbers no larger than {self.largest:g} in size")
        if number.imag and not self.allow_complex:
            raise self.refusal(word, "a list of real numbers")
        return number if number.imag else number.real + 0.0

    def text(self, value: tuple[complex, ...]) -> str:
        return ",".join(
            f"{_shortest(z.real)}±{_shortest(z.imag)}i" if z.imag else _shortest(z.real)
            for z in value
            if z.imag >= 0
        )


def users_parameters(
    function: Callable[..., Any], ranges: Mapping[str, Any], purpose: str
) -> tuple[Parameter, ...]:
    """From (low, high), (low, high, default) or a `range`. An annotation `int` asks for whole numbers."""
    annotations = getattr(inspect.unwrap(function), "__annotations__", {})
    return tuple(
        _parameter(names.check(key), ends, annotations.get(key) in (int, "int"), purpose)
        for key, ends in ranges.items()
    )


def _parameter(key: str, ends: Any, is_whole: bool, purpose: str) -> Parameter:
    if isinstance(ends, range) and len(ends) > 1 and ends.step > 0:
        return Integer(key, key, ends[len(ends) // 2], purpose, ends[0], ends[-1], ends.step, symbol=key)
    is_numbers = isinstance(ends, tuple | list) and all(
        isinstance(end, Integral if is_whole else Real) and math.isfinite(end) for end in ends
    )
    if not (is_numbers and len(ends) in (2, 3) and ends[0] < ends[1] and ends[0] <= ends[-1] <= ends[1]):
        raise InputError(
            f"{key} must be (low, high) or (low, high, default), in "
            f"{'whole' if is_whole else 'finite'} numbers "
            f"with low < high and the default between them, not {ends!r:.40}."
        )
    low, high, *given = map(int if is_whole else float, ends)
    if is_whole:
        default = given[0] if given else (low + high) // 2
        return Integer(key, key, default, purpose, int(low), int(high), symbol=key)
    is_log = low > 0 and high >= _LOGARITHMIC * low
    middle = float(f"{math.sqrt(low * high) if is_log else (low + high) / 2:.12g}")
    step = 10.0 ** math.floor(math.log10((high - low) / 50))
    return Number(key, key, given[0] if given else middle, purpose, low, high, step, is_log, symbol=key)


def _real(text: str) -> float:
    """Return `text` as a float, or NaN, which fails every bound."""
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return math.nan


def _without_rounding_noise(number: float) -> float:
    """0.87 for 0.8700000000000001. A number that really has many digits keeps them all."""
    short = float(f"{number:.10g}")
    return short if short == float(f"{number:.15g}") else number


def _shortest(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def _words(value: object) -> list[str]:
    if not isinstance(value, str):
        try:
            return [str(item) for item in value]  # type: ignore[attr-defined]
        except TypeError:
            return [str(value)]
    text = value.replace("−", "-").strip().strip("[]")
    # Close up "0.2 + 0.3i", but leave "0.2 -0.3" as two numbers.
    text = re.sub(r"(?<=[\d.])\s*(±|[+-](?=\s))\s*", r"\1", text)
    return re.findall(r"[^\s,;]+", text)


def _with_conjugates(numbers: list[complex]) -> list[complex]:
    """Keep the order, but write each complex pair as z, z̄ with Im z > 0."""
    owed: Counter[complex] = Counter()
    closed: list[complex] = []
    for z in numbers:
        if not z.imag:
            closed.append(z)
        elif owed[z]:
            owed[z] -= 1
        else:
            owed[z.conjugate()] += 1
            closed += [complex(z.real + 0.0, abs(z.imag)), complex(z.real + 0.0, -abs(z.imag))]
    return closed
