"""What a lesson is made of."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from raa1_app.lessons.exercise import Exercise
from raa1_app.lessons.vocabulary import NUMBERS, number_text
from raa1_app.state import LESSON_KEYS, LOOK, State, link
from raa1_app.state.settings import REFIT

# {{name}}, {{name: changes}} or {{name: now}}
PLACEHOLDER = re.compile(r"\{\{\s*([\w-]+)\s*(?::([^{}]*))?\}\}")
NOW = "now"


def settings_in(query: str) -> dict[str, str]:
    """A pasted link also holds its author's place, answers and theme, which no student may inherit."""
    personal = {*LESSON_KEYS, *LOOK} - {REFIT.key}
    return {key: text for key, text in link.read_query(query).items() if key not in personal}


@dataclass(frozen=True)
class Use:
    """A plot, readout or number that a step computes, and the line to mend if it cannot."""

    kind: str
    name: str
    setting: State
    line: int


@dataclass(frozen=True)
class Step:
    """A step asks for a prediction if it has options, for a number if it has an exercise, or for neither."""

    title: str
    setting: State
    plots: tuple[str, ...]
    reveal: tuple[str, ...]  # plots that would give the answer away, so they come after the prediction
    controls: tuple[str, ...]
    readouts: tuple[str, ...]
    room_for: tuple[State, ...]  # the settings, besides its own, whose curves the step's axes must hold
    opening: str
    question: str
    options: tuple[str, ...]
    right: int  # counted from 1; 0 if there are no options
    exercise: Exercise | None
    task: str
    explanation: str
    uses: tuple[Use, ...]
    slips: tuple[tuple[int, str], ...]  # line and cause of each mistake that the step can open with

    def fill(self, text: str, now: State | None = None) -> str:
        """Compute each {{number}} in `text`. Those marked "now" follow the student's state `now`."""

        def compute(match: re.Match[str]) -> str:
            name, changes = match[1], (match[2] or "").strip()
            if name not in NUMBERS:  # braces in a code fence
                return match[0]
            if changes == NOW:
                return number_text(name, now or self.setting)
            return number_text(name, self.varied(changes))

        return PLACEHOLDER.sub(compute, text)

    def varied(self, query: str) -> State:
        return self.setting.change(settings_in(query))


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[Step, ...]
    images: Mapping[str, str] = field(default_factory=dict)  # data: URLs, by their address in the text
