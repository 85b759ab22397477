"""The predictions of a class in one round of one wording of one question.

The server keeps nothing on disk. Browsers keep copies, of different ages, and a restarted server merges
them in whatever order they return. So votes, the reveal and the closing carry the server's time, in ms.
"""

from __future__ import annotations

import csv
import io
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from raa1.errors import InputError
from raa1_app import pages
from raa1_app.lessons import markup
from raa1_app.lessons.place import ROUTE, place, step_id
from raa1_app.lessons.plain_text import plain_text
from raa1_app.rendering.csv_file import inert
from raa1_app.state import State


class Ballot(NamedTuple):
    option: int  # counted from 1
    cast_at: int


@dataclass
class Poll:
    key: str  # "lesson/step/checksum of the wording" (see `step_id`), then "#time" if it is asked again
    question: str
    options: tuple[str, ...]
    right: int  # 0 if it is not known
    ballots: dict[str, Ballot] = field(default_factory=dict)  # by ticket
    revealed_at: int | None = None  # from then on a vote cannot be changed
    closed_at: int | None = None  # the lecturer showed the answer, and from then on no vote is taken

    @property
    def counts(self) -> list[int]:
        chosen = [ballot.option for ballot in self.ballots.values()]
        return [chosen.count(option) for option in range(1, len(self.options) + 1)]

    @property
    def tally(self) -> list[int] | None:
        """Nobody sees it before it is revealed, since the lecturer's screen may be the projector."""
        return None if self.revealed_at is None else self.counts

    def reveal(self, time: int | None) -> None:
        self.revealed_at = _earliest(self.revealed_at, time)

    def close(self, time: int | None) -> None:
        self.closed_at = _earliest(self.closed_at, time)

    def add(self, ticket: str, ballot: Ballot) -> None:
        """A voter's last vote before the reveal or the closing counts, or else their first one after it."""
        if not 1 <= ballot.option <= len(self.options):
            return
        first, last = sorted([self.ballots.get(ticket, ballot), ballot], key=lambda each: each.cast_at)
        deadline = _earliest(self.revealed_at, self.closed_at)
        self.ballots[ticket] = last if deadline is None or last.cast_at < deadline else first


def _earliest(*times: int | None) -> int | None:
    return min((time for time in times if time is not None), default=None)


def step_of(key: str) -> str:
    """The "lesson/step" of a poll's key."""
    return "/".join(key.split("/")[:2])


def wording_of(key: str) -> str:
    """What the keys of all the rounds of a question begin with."""
    return key.rpartition("#")[0] if "#" in key.rpartition("/")[2] else key


def empty_poll(step: str) -> Poll | None:
    """The poll for "lesson/step" as it is worded now, if there is such a step and it asks a question."""
    name, _, number = step.partition("/")
    try:
        here = place(pages.PAGES[ROUTE].arrive(State(ROUTE).change({"lesson": name, "step": number})))
    except InputError:
        return None
    if here is None or not here.options:
        return None
    return Poll(step_id(here.name, here.number, here.step), here.question, here.options, here.right)


def to_csv(polls: Iterable[Poll]) -> str:
    """One row for each option of each round that somebody answered."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["lesson", "step", "question", "option", "answer", "right", "votes", "round"])
    rounds: Counter[str] = Counter()
    for poll in sorted(polls, key=lambda poll: poll.key.removeprefix(wording_of(poll.key))):
        if not poll.ballots:
            continue
        rounds[wording_of(poll.key)] += 1
        lesson, _, step = step_of(poll.key).partition("/")
        question = plain_text(markup.prose(poll.question, {}).html)
        for number, (option, votes) in enumerate(zip(poll.options, poll.counts, strict=True), 1):
            is_right = "" if not poll.right else "yes" if number == poll.right else "no"
            outcome = [inert(plain_text(markup.label(option))), is_right, votes, rounds[wording_of(poll.key)]]
            writer.writerow([*map(inert, (lesson, step, question)), number, *outcome])
    return text.getvalue()
