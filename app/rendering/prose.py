"""Markdown with $ mathematics, and numbers as text."""

from __future__ import annotations

import re
from functools import lru_cache

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from raa1 import Run
from raa1.analysis.factor import decimals
from raa1_app.rendering.nodes import Html

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

# No raw HTML and no images: a text can neither run code nor call another host.
_MARKDOWN = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .disable("image")
    .use(dollarmath_plugin, allow_labels=False)
)


@lru_cache(maxsize=256)
def markdown(text: str, look: str = "", hint: str = "") -> Html:
    return Html(_MARKDOWN.render(text + hint), f"prose {look}", hint and _MARKDOWN.render(text))


def is_exact_finish(run: Run) -> bool:
    """Of the first start. A late finish may be convergence that has outrun floating point."""
    return bool(run.finish_step[0] <= run.period)


def opening(text: str) -> str:
    """As it begins a sentence. A name such as rAA(1) keeps its case."""
    return text[0].upper() + text[1:] if re.match(r"[a-z]+[ -]", text) else text


def finish_text(run: Run) -> str:
    return (
        f"finishes {'exactly' if is_exact_finish(run) else 'to within rounding'} at step {run.finish_step[0]}"
    )


def significant(value: float) -> str:
    """Four decimals, or four digits of a number that they would not do justice to."""
    if value == 0 or not abs(value) < 0.01:
        return decimals(value)
    digits, exponent = f"{value:.3e}".split("e")
    return f"{value:#.4g}" if abs(value) >= 1e-4 else f"{digits}×10{str(int(exponent)).translate(_RAISED)}"
