"""One class, and the bounded set of classes that a server holds in memory."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from raa1.errors import InputError
from raa1_app.lessons.place import ANSWER_KEYS, ROUTE
from raa1_app.rooms import codes
from raa1_app.rooms.poll import Ballot, Poll, empty_poll, step_of, wording_of
from raa1_app.state import LOOK, link

MOST_ROOMS = 50
MOST_MEMBERS = 1000  # pages in one room
MOST_BALLOTS = 20_000  # in one room, over all its questions
MOST_POLLS = 300  # in one room
IDLE_SECONDS = 2 * 3600  # a room ends this long after its lecturer's last page has closed


class Room:
    def __init__(self, secret: str) -> None:
        self.secret, self.code = secret, codes.code_of(secret)
        self.link = ROUTE  # where the lecturer is
        self.lecturers_link = ROUTE  # the same, and whether Try or Explain is shown
        self.mover: object = None  # the lecturer's page that moved last
        self.asked = ""  # the wording of the question there: see `wording_of`
        self.polls: dict[str, Poll] = {}
        self.students: dict[object, str] = {}  # the browser of each page
        self.lecturers: set[object] = set()
        self.listeners: set[Callable[[], None]] = set()
        self.has_ended = False
        self.last_led = time.monotonic()
        self.kept_until = 0  # a lecturer's browser has stored the votes up to this time
        self._time = 0

    def now(self) -> int:
        """In ms, and never the same twice."""
        self._time = max(self._time + 1, time.time_ns() // 1_000_000)
        return self._time

    def last_rounds(self) -> dict[str, Poll]:
        """By wording. A later round's key sorts later."""
        return {wording_of(key): self.polls[key] for key in sorted(self.polls)}

    def show(self, lecturers_link: str, mover: object) -> None:
        """The lecturer's look and own prediction are not passed on."""
        state, _ = link.read(lecturers_link)
        self.link = link.write(state.without([*LOOK, *ANSWER_KEYS]))
        asked = empty_poll(f"{state['lesson']}/{state['step']}") if state.page == ROUTE else None
        self.asked = asked.key if asked else ""
        if asked and self._poll_like(asked):  # the right option and computed numbers are no part of the key
            poll = self.last_rounds()[asked.key]
            poll.question, poll.options, poll.right = asked.question, asked.options, asked.right
        if (shown := link.write(state.without([*LOOK, "answer", "guess"]))) != self.lecturers_link:
            self.lecturers_link, self.mover = shown, mover

    def ask_again(self, poll: Poll) -> None:
        """The time names the round: a restarted server may not know yet how many there have been."""
        fresh = Poll(f"{wording_of(poll.key)}#{self.now()}", poll.question, poll.options, poll.right)
        if not self._poll_like(fresh):
            raise InputError(f"This class already holds {MOST_POLLS} tallies, which is its limit.")
        poll.close(self.now())
        self.lecturers_link, self.mover = self.link, None

    def vote(self, key: str, ticket: str, option: int) -> None:
        poll = self.polls.get(key)
        if poll is None or poll.closed_at is not None:
            return
        before = poll.ballots.get(ticket)
        if before is None or before.option != option:
            self._add(poll, {ticket: Ballot(option, self.now())})

    def restore(self, copy: Poll) -> None:
        """Merge a browser's copy of a poll."""
        if poll := self._poll_like(copy):
            poll.reveal(copy.revealed_at)
            poll.close(copy.closed_at)
            self._time = max(self._time, copy.revealed_at or 0, copy.closed_at or 0)
            self._add(poll, copy.ballots)

    def blank_copy(self, key: str) -> Poll | None:
        """For a student's browser, which keeps no wording. None if the lesson no longer has it."""
        asked = self.polls.get(key) or empty_poll(step_of(key))
        if asked is None or wording_of(asked.key) != wording_of(key):
            return None
        return Poll(key, asked.question, asked.options, asked.right)

    def end(self) -> None:
        """The room stays until it expires, to tell latecomers that the class is over."""
        self.has_ended = True
        self.polls = {}
        self.announce()

    def announce(self) -> None:
        for listener in list(self.listeners):
            listener()

    def _poll_like(self, model: Poll) -> Poll | None:
        if model.key not in self.polls and len(self.polls) < MOST_POLLS:
            self.polls[model.key] = replace(model, ballots={})
        return self.polls.get(model.key)

    def _add(self, poll: Poll, ballots: dict[str, Ballot]) -> None:
        most = MOST_BALLOTS - sum(len(other.ballots) for other in self.polls.values() if other is not poll)
        for ticket, ballot in ballots.items():
            if ticket in poll.ballots or len(poll.ballots) < most:
                poll.add(ticket, ballot)
                self._time = max(self._time, ballot.cast_at)  # another replica's clock may be ahead


class Rooms:
    def __init__(self) -> None:
        self._rooms: dict[str, Room] = {}

    def find(self, code: str) -> Room | None:
        return self._rooms.get(code)

    def open(self, secret: str) -> Room:
        """The room with this secret, made if need be in the place of the one that was left longest ago."""
        code = codes.code_of(secret)
        if code in self._rooms:
            return self._rooms[code]
        if len(self._rooms) >= MOST_ROOMS:
            unled = [room for room in self._rooms.values() if not room.lecturers]
            if not unled:
                raise InputError(f"This server already holds {MOST_ROOMS} classes, which is its limit.")
            self._remove(min(unled, key=lambda room: room.last_led))
        self._rooms[code] = Room(secret)
        return self._rooms[code]

    def expire(self, now: float) -> None:
        for room in list(self._rooms.values()):
            if not room.lecturers and now - room.last_led > IDLE_SECONDS:
                self._remove(room)

    def _remove(self, room: Room) -> None:
        del self._rooms[room.code]
        room.end()
