"""A lesson, and how it is read from Markdown."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

from raa1.errors import InputError
from raa1_app.lessons.vocabulary import NUMBERS, PLOTS
from raa1_app.state import State, link
from raa1_app.state.settings import ANSWER, STEP

_LISTS = ("plots", "reveal", "controls", "readouts")
_PARTS = ("predict", "try", "explain")
_DIRECTIVE = re.compile(r"\s*[-*] +(\w+):(.*)")
_OPTION = re.compile(r"^[-*] +\[([ xX])\] +(.*)$", re.MULTILINE)
_PLACEHOLDER = re.compile(r"\{\{\s*([\w-]+)\s*(?::([^{}]*))?\}\}")


@dataclass(frozen=True)
class Step:
    title: str
    setting: State
    plots: tuple[str, ...]
    reveal: tuple[str, ...]  # plots that would give the answer away, so they come after the prediction
    controls: tuple[str, ...]
    readouts: tuple[str, ...]
    opening: str
    question: str
    options: tuple[str, ...]
    right: int  # counted from 1
    task: str
    explanation: str

    def fill(self, text: str) -> str:
        """Compute each {{number}} at the step's setting, and each {{number: changes}} after the changes."""
        return _PLACEHOLDER.sub(lambda match: NUMBERS[match[1]].text(self.varied(match[2])), text)

    def varied(self, query: str | None) -> State:
        return self.setting.change(link.read_query(query.strip())) if query else self.setting


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[Step, ...]


def parse(text: str) -> Lesson:
    """Raises an InputError that names the step and the fault."""
    head, sections = _split(text, "##")
    _, titles = _split(head, "#")
    if len(titles) != 1 or not 1 <= len(sections) <= STEP.high:
        raise InputError("A lesson needs one “# Title”, and then a “## Title” for each step.")
    steps = []
    for number, (title, body) in enumerate(sections, 1):
        try:
            steps.append(_step(title, body))
        except InputError as fault:
            raise InputError(f"Step {number}: {fault}") from None
    return Lesson(*titles[0], tuple(steps))


def _split(text: str, mark: str) -> tuple[str, list[tuple[str, str]]]:
    """What comes before the first heading with this mark, and then each heading with its text."""
    first, *rest = (part.strip() for part in re.split(rf"^{mark} +(.*)$", text, flags=re.MULTILINE))
    return first, list(zip(rest[::2], rest[1::2], strict=True))


def _step(title: str, body: str) -> Step:
    opening, sections = _split(body, "###")
    if tuple(heading.lower() for heading, _ in sections) != _PARTS:
        raise InputError("it needs “### Predict”, “### Try” and “### Explain”, in that order.")
    predict, task, explanation = (text for _, text in sections)

    given: dict[str, str] = {}
    while match := _DIRECTIVE.match(opening):
        _check([match[1]], ("set", *_LISTS), "line")
        given[match[1]], opening = match[2].strip(" `"), opening[match.end() :]
    plots, reveal, controls, readouts = (tuple(re.findall(r"[\w-]+", given.get(key, ""))) for key in _LISTS)
    setting = State().change(link.read_query(given.get("set", "").rpartition("?")[2]))
    _check(plots + reveal, PLOTS, "plot")
    _check(controls, setting.parameters, "control")
    _check(readouts, NUMBERS, "number")
    if any(len(set(names)) < len(names) for names in (plots + reveal, controls, readouts)):
        raise InputError("it names a plot, a control or a number twice.")

    options = _OPTION.findall(predict)
    marked = [number for number, (mark, _) in enumerate(options, 1) if mark != " "]
    if len(marked) != 1 or not 2 <= len(options) <= ANSWER.high:
        raise InputError(f"it needs 2 to {ANSWER.high} options “- [ ] …”, and just one of them “- [x] …”.")
    question, labels = _OPTION.sub("", predict).strip(), tuple(label for _, label in options)
    step = Step(
        title,
        setting,
        plots,
        reveal,
        controls,
        readouts,
        opening,
        question,
        labels,
        marked[0],
        task,
        explanation,
    )
    for name, query in _PLACEHOLDER.findall(body):
        _check([name], NUMBERS, "number")
        step.varied(query)
    return step


def _check(names: Collection[str], known: Collection[str], kind: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"there is no {kind} “{name}”; choose from {', '.join(known)}.")
