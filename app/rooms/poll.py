"""The predictions of a class on one step of a lesson."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass, field

from raa1.errors import InputError
from raa1_app import pages
from raa1_app.lessons.place import ROUTE, place
from raa1_app.rendering.csv_file import inert
from raa1_app.state import State


@dataclass
class Poll:
    lesson: str
    step: int
    question: str
    options: tuple[str, ...]
    right: int  # options are counted from 1
    ballots: dict[str, int] = field(default_factory=dict)  # the chosen option, by ticket
    is_revealed: bool = False

    @property
    def key(self) -> str:
        return f"{self.lesson}/{self.step}"

    @property
    def counts(self) -> list[int]:
        chosen = list(self.ballots.values())
        return [chosen.count(option) for option in range(1, len(self.options) + 1)]

    @property
    def tally(self) -> list[dict[str, object]] | None:
        """Nobody sees it before it is revealed, since the lecturer's screen may be the projector."""
        if not self.is_revealed:
            return None
        return [{"text": text, "votes": votes} for text, votes in zip(self.options, self.counts, strict=True)]

    def vote(self, ticket: str, option: int) -> None:
        """A vote can be changed until the tally is revealed. After that, only first votes count."""
        is_final = self.is_revealed and ticket in self.ballots
        if 1 <= option <= len(self.options) and not is_final:
            self.ballots[ticket] = option


def empty_poll(key: str) -> Poll | None:
    """The poll for "lesson/step", if there is such a step and it asks a question."""
    name, _, number = key.partition("/")
    try:
        here = place(pages.PAGES[ROUTE].arrive(State(ROUTE).change({"lesson": name, "step": number})))
    except InputError:
        return None
    if here is None or not here.options:
        return None
    poll = Poll(here.name, here.number, here.question, here.options, here.right)
    return poll if poll.key == key else None  # "01" is not a second spelling of step 1


def to_csv(polls: Iterable[Poll]) -> str:
    """One row for each option of each question that somebody answered."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["lesson", "step", "question", "option", "answer", "right", "votes"])
    for poll in polls:
        if not poll.ballots:
            continue
        question = inert(" ".join(poll.question.split()))
        for number, (option, votes) in enumerate(zip(poll.options, poll.counts, strict=True), 1):
            is_right = "yes" if number == poll.right else "no"
            writer.writerow([inert(poll.lesson), poll.step, question, number, inert(option), is_right, votes])
    return text.getvalue()
