"""Text for print. It stays plain Unicode throughout, so nothing in it is ever read as markup."""

from __future__ import annotations

import math
import re
from functools import lru_cache

from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

FONT = "DejaVu Sans"  # comes with Matplotlib, and has ϱ, ‖ and the raised and lowered letters

_RAISED = dict(
    zip(
        "0123456789+-−=()/., abcdefghijklmnoprstuvwxyzT",
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾ᐟ·ʼ ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᵀ",
        strict=True,
    )
)
_POWER = re.compile(r"\^\(((?:[^()]|\([^()]*\))+)\)")


def raised(text: str) -> str:
    """Set each ^(...) as a superscript, unless it holds a character that has no raised form."""
    return _POWER.sub(
        lambda power: "".join(map(_RAISED.__getitem__, power[1])) if {*power[1]} <= {*_RAISED} else power[0],
        text,
    )


def scientific(value: float) -> str:
    exponent = math.floor(math.log10(value) + 1e-9)
    return raised(f"{value / 10.0**exponent:.3g}×10^({exponent})".removeprefix("1×"))


@lru_cache(maxsize=1024)
def width(text: str, size: float, weight: str = "normal") -> float:
    """In inches, for a size in points."""
    font = FontProperties(family=[FONT], size=size, weight=weight)
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72


def wrapped(text: str, room: float, size: float, weight: str = "normal") -> list[str]:
    """The lines in which the text fits a width of `room` inches."""
    lines: list[str] = []
    for word in text.split():
        if lines and width(f"{lines[-1]} {word}", size, weight) <= room:
            lines[-1] += f" {word}"
            continue
        while len(word) > 1 and width(word, size, weight) > room:
            fits = next(n for n in range(1, len(word)) if width(word[: n + 1], size, weight) > room)
            lines.append(word[:fits])
            word = word[fits:]
        lines.append(word)
    return lines
