r"""A lesson's Markdown as HTML: that of the other pages, with \(…\), \[…\] and the lesson's images."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.common.utils import escapeHtml
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

from raa1_app.rendering.nodes import Html

_INLINE = re.compile(r"\\\((.+?)\\\)", re.DOTALL)
# Only on lines of its own: within a sentence, \[1\] is Markdown for a plain [1].
_DISPLAYED = re.compile(r"(?<![^\n])\\\[((?:(?!\\\]).)+)\\\][ \t]*(?![^\n])", re.DOTALL)


def prose(text: str, images: Mapping[str, str]) -> Html:
    return Html(_PROSE.render(text, {"images": images}), "prose")


@lru_cache(maxsize=256)
def label(text: str) -> str:
    """The HTML of an option, in which all but its mathematics is plain text."""
    return _LABEL.renderInline(text)


def image_addresses(text: str) -> Iterator[tuple[int, str]]:
    """The address of each image, after the number of its line."""
    for block in _PROSE.parse(text):
        line = block.map[0] + 1 if block.map else 1
        for token in block.children or ():
            if token.type in ("softbreak", "hardbreak"):
                line += 1
            elif token.type == "image":
                yield line, str(token.attrs["src"])


def fenced_lines(text: str) -> Iterator[range]:
    """The numbers of the lines in each code fence, with those of its marks."""
    for block in _PROSE.parse(text):
        if block.type == "fence" and block.map:
            yield range(block.map[0] + 1, block.map[1] + 1)


def _bracketed_mathematics(state: StateInline, silent: bool) -> bool:
    for pattern, kind in ((_INLINE, "math_inline"), (_DISPLAYED, "math_displayed")):
        if match := pattern.match(state.src, state.pos, state.posMax):
            if not silent:
                state.push(kind, "math", 0).content = match[1]
            state.pos = match.end()
            return True
    return False


def _displayed(renderer: Any, tokens: Sequence[Token], index: int, options: Any, env: Any) -> str:
    return f'<span class="math block">{escapeHtml(tokens[index].content)}</span>'


def _image(renderer: Any, tokens: Sequence[Token], index: int, options: Any, env: Any) -> str:
    """Only an image that was read from the lesson's folder is shown, so a page never calls another host."""
    address = str(tokens[index].attrs["src"])
    words = escapeHtml(tokens[index].content)
    if address in env["images"]:
        return f'<img src="{env["images"][address]}" alt="{words}">'
    if re.match("https?://", address):
        return f'<a href="{escapeHtml(address)}">{words or "An image"}</a>'
    return f"[{words or 'An image'}]"


def _with_mathematics(markdown: MarkdownIt, **dollar_options: Any) -> MarkdownIt:
    markdown.use(dollarmath_plugin, allow_labels=False, **dollar_options)
    markdown.inline.ruler.before("escape", "bracketed_mathematics", _bracketed_mathematics)
    markdown.add_render_rule("math_displayed", _displayed)
    markdown.add_render_rule("image", _image)
    return markdown


_PROSE = _with_mathematics(MarkdownIt("commonmark", {"html": False}).enable("table"))
# "$5 or $6" stays a pair of prices.
_LABEL = _with_mathematics(MarkdownIt("zero"), allow_space=False, allow_digits=False)
