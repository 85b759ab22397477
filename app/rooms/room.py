"""One class, and the bounded set of classes that a server holds in memory."""

from __future__ import annotations

import time
from collections.abc import Callable

from raa1.errors import InputError
from raa1_app.lessons.place import ANSWER_KEYS, ROUTE
from raa1_app.rooms.poll import Poll, empty_poll
from raa1_app.state import LOOK, link

MOST_ROOMS = 50
MOST_MEMBERS = 1000  # pages in one room
MOST_BALLOTS = 20_000  # in one room, over all its questions
IDLE_SECONDS = 2 * 3600  # a room ends this long after its lecturer's last page has closed


class Room:
    def __init__(self, code: str) -> None:
        self.code = code
        self.link = ROUTE  # where the lecturer is
        self.mover: object = None  # the lecturer's page that moved last
        self.poll: Poll | None = None  # of the step that the lecturer is at
        self.polls: dict[str, Poll] = {}
        self.students: dict[object, str] = {}  # the browser of each page
        self.lecturers: set[object] = set()
        self.listeners: set[Callable[[], None]] = set()
        self.has_ended = False
        self.last_led = time.monotonic()

    def show(self, lecturers_link: str, mover: object) -> None:
        """The lecturer's look and own prediction are not passed on."""
        state, _ = link.read(lecturers_link)
        shared = link.write(state.without([*LOOK, *ANSWER_KEYS]))
        key = f"{state['lesson']}/{state['step']}"
        self.poll = self._poll(key) if state.page == ROUTE else None
        if shared != self.link:
            self.link, self.mover = shared, mover

    def vote(self, key: str, ticket: str, option: int) -> None:
        poll = self.polls.get(key)
        if poll is not None and self._room_for_ballots() > 0:
            poll.vote(ticket, option)

    def restore(self, key: str, ballots: dict[str, int], is_revealed: bool) -> None:
        """Take back what a lecturer's page remembers of a poll. Votes that came here directly stand."""
        poll = self._poll(key)
        if poll is None:
            return
        missing = [ticket for ticket in ballots if ticket not in poll.ballots]
        for ticket in missing[: self._room_for_ballots()]:
            poll.vote(ticket, ballots[ticket])
        poll.is_revealed |= is_revealed

    def end(self) -> None:
        """The room stays until it expires, to tell latecomers that the class is over."""
        self.has_ended = True
        self.poll, self.polls = None, {}
        self.announce()

    def announce(self) -> None:
        for listener in list(self.listeners):
            listener()

    def _poll(self, key: str) -> Poll | None:
        if key not in self.polls and (poll := empty_poll(key)):
            self.polls[key] = poll
        return self.polls.get(key)

    def _room_for_ballots(self) -> int:
        return MOST_BALLOTS - sum(len(poll.ballots) for poll in self.polls.values())


class Rooms:
    def __init__(self) -> None:
        self._rooms: dict[str, Room] = {}

    def find(self, code: str) -> Room | None:
        return self._rooms.get(code)

    def open(self, code: str) -> Room:
        """The room with this code, made if need be in the place of the one that was left longest ago."""
        if code in self._rooms:
            return self._rooms[code]
        if len(self._rooms) >= MOST_ROOMS:
            unled = [room for room in self._rooms.values() if not room.lecturers]
            if not unled:
                raise InputError(f"This server already holds {MOST_ROOMS} classes, which is its limit.")
            self._remove(min(unled, key=lambda room: room.last_led))
        self._rooms[code] = Room(code)
        return self._rooms[code]

    def expire(self, now: float) -> None:
        for room in list(self._rooms.values()):
            if not room.lecturers and now - room.last_led > IDLE_SECONDS:
                self._remove(room)

    def _remove(self, room: Room) -> None:
        del self._rooms[room.code]
        room.end()
