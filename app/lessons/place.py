"""Where in the lessons a visitor is, and how far through the step."""

from __future__ import annotations

import zlib
from dataclasses import dataclass

from raa1_app.lessons.lesson import Lesson, Step
from raa1_app.lessons.shelf import shelf
from raa1_app.state import State, link

ROUTE = "lessons"
# What one student has done in a step, as opposed to what the step shows.
ANSWER_KEYS = ("answer", "tried", "explain", "guess")


@dataclass(frozen=True)
class Place:
    state: State
    lesson: Lesson

    @property
    def name(self) -> str:
        return self.state["lesson"]

    @property
    def number(self) -> int:
        return self.state["step"]

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.number - 1]

    @property
    def question(self) -> str:
        return self.fill(self.step.question)

    @property
    def options(self) -> tuple[str, ...]:
        return tuple(self.fill(option) for option in self.step.options)

    @property
    def right(self) -> int:
        return self.step.right

    @property
    def answer(self) -> int:
        """The option that the student chose, counted from 1, or 0."""
        return self.state["answer"] if self.state["answer"] <= len(self.step.options) else 0

    @property
    def solution(self) -> str:
        """The answer to the step's exercise, or nothing if it has none."""
        return self.fill(self.step.exercise.answer) if self.step.exercise else ""

    @property
    def is_solved(self) -> bool:
        """Whether the step has an exercise, and the student's number is right."""
        exercise, guess = self.step.exercise, self.state["guess"]
        return exercise is not None and guess != "" and exercise.accepts(guess, self.solution)

    @property
    def is_explained(self) -> bool:
        return self.state["explain"] or self.is_solved

    @property
    def is_past_prediction(self) -> bool:
        """From here on the task shows, and the plots that give the answer away."""
        if self.step.exercise is not None:
            return self.is_explained
        return bool(self.answer or self.state["tried"] or self.state["explain"] or not self.step.options)

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of those that show now."""
        return self.step.plots + self.step.reveal if self.is_past_prediction else self.step.plots

    def fill(self, text: str) -> str:
        return self.step.fill(text, self.state)


def place(state: State) -> Place | None:
    """None if the state names no step that exists."""
    lesson = shelf().lessons.get(state["lesson"])
    if lesson is None or state["step"] > len(lesson.steps):
        return None
    return Place(state, lesson)


def step_link(name: str, number: int) -> str:
    """Opens the step at its beginning."""
    return link.write(State(ROUTE).change({"lesson": name, "step": number}))


def step_id(name: str, number: int, step: Step) -> str:
    """Names a step in the browser's memory. An answer does not outlive a change of its question."""
    checksum = zlib.crc32(repr((step.question, step.options)).encode())
    return f"{name}/{number}/{checksum:08x}"
