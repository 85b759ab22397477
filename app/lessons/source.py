"""The lines and headings of a lesson's file. Slips with only one meaning are mended here."""

from __future__ import annotations

import re
from typing import NamedTuple

from raa1.errors import InputError
from raa1_app.lessons import markup
from raa1_app.lessons.lesson import PLACEHOLDER
from raa1_app.lessons.vocabulary import NUMBERS

# The space after the marks may be missing before a word: "###Predict", but not "#1".
_HEADING = re.compile(r" {0,3}(#++)(?:\s+|(?=[^\W\d]))(.*?)(?:\s+#+)?\s*")
_CLOSING_FENCE = re.compile(r"[\s>]*(?:```+|~~~+)\s*")
_LACKS_A_BRACE = re.compile(r"\{\{([^{}]+)\}(?!\})|(?<![\w{}^\\])\{([^{}]+)\}\}")
_CODE_OR_MATHEMATICS = re.compile(r"(`+|\$\$?).+?\1|\\\(.+?\\\)|\\\[.+?\\\]", re.DOTALL)
_PIECE = re.compile(rf"{_CODE_OR_MATHEMATICS.pattern}|[^`$]+")


class LessonError(InputError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(cause)
        self.line = line


class Line(NamedTuple):
    number: int
    text: str
    is_code: bool = False

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Nothing in a code fence is a heading, a directive or an option."""
        return None if self.is_code else pattern.fullmatch(self.text)


class Section(NamedTuple):
    heading: Line
    lines: list[Line]


def read_lines(text: str) -> list[Line]:
    texts = text.split("\n")
    code: set[int] = set()
    for fence in markup.fenced_lines(text):
        inside = texts[fence.start : fence.stop - 1]
        if any(line.startswith("##") for line in inside) and not _CLOSING_FENCE.fullmatch(inside[-1]):
            raise LessonError(fence.start, "This code fence is never closed, so it hides the headings below.")
        code.update(fence)
    return [
        Line(number, line, True) if number in code else Line(number, _PIECE.sub(_with_both_braces, line))
        for number, line in enumerate(texts, 1)
    ]


def split(lines: list[Line], mark: str) -> tuple[list[Line], list[Section]]:
    """The lines before the first heading with this mark, and then each heading with its lines."""
    before: list[Line] = []
    sections: list[Section] = []
    for line in lines:
        heading = line.match(_HEADING)
        # Below the title, "#word" is text.
        if heading and heading[1] == mark and not (sections and re.match(r" *#\w", line.text)):
            sections.append(Section(Line(line.number, heading[2]), []))
        elif sections:
            sections[-1].lines.append(line)
        else:
            before.append(line)
    return before, sections


def check_braces(lines: list[Line]) -> None:
    """Refuse a “{{” that opens no number, outside code and mathematics."""
    text = "\n".join("" if line.is_code else line.text for line in lines)
    for pattern in (PLACEHOLDER, _CODE_OR_MATHEMATICS):
        text = pattern.sub(lambda match: "\n" * match[0].count("\n"), text)
    if stray := re.search(r"\{\{ *[A-Za-z][^\s{]*", text):
        line = lines[text.count("\n", 0, stray.start())]
        raise LessonError(
            line.number, f"“{stray[0][:40]}” is no number; write it like {{{{worst}}}} or {{{{worst: m=2}}}}."
        )


def _with_both_braces(piece: re.Match[str]) -> str:
    """Mend {{worst} and {worst}}. Balanced braces may be LaTeX's, as in {{tau}^2}."""

    def mended(match: re.Match[str]) -> str:
        inside = match[1] or match[2]
        return "{{" + inside + "}}" if inside.partition(":")[0].strip() in NUMBERS else match[0]

    text = piece[0]
    is_sound = text.startswith("`") or text.count("{") == text.count("}")
    return text if is_sound else _LACKS_A_BRACE.sub(mended, text)
