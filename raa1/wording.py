"""Small pieces of sentences."""

import math
from collections.abc import Iterable, Sequence

VISIBLE = 5e-5  # a difference that shows in four decimals


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(words: Iterable[str]) -> str:
    """As in "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def numbered(labels: Sequence[str]) -> list[str]:
    """Those that are the same get #1, #2, …"""
    return [
        label if labels.count(label) == 1 else f"{label} #{labels[: place + 1].count(label)}"
        for place, label in enumerate(labels)
    ]


def with_uncertainty(value: float, uncertainty: float, decimals: int = 4) -> str:
    """Such as "0.71 ± 0.03", with the digits that the value has. "" if it has all the `decimals`."""
    if not 0.5 / 10**decimals < uncertainty < math.inf or not abs(value) < 1e5:
        return ""
    places = min(max(-math.floor(math.log10(uncertainty)), 2), decimals)
    return f"{value:.{places}f} ± {math.ceil(uncertainty * 10**places) / 10**places:.{places}f}"


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
