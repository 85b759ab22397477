"""One page in a room: its requests, and what it may see. `assets/js/room_socket.js` is the other end.

A request is {"do": name, ...}. The first is "lead", with the secret, or "join". Every change is answered
with a whole snapshot of the room, so a page that has missed something needs no catching up.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from typing import Any

from raa1.errors import InputError
from raa1_app.rooms import codes
from raa1_app.rooms.poll import to_csv
from raa1_app.rooms.room import MOST_MEMBERS, Room, Rooms

Message = dict[str, Any]

# Seconds between two snapshots to one page. A class that votes together would otherwise send n² of them.
PAUSE = 0.1
_GARBLED = "That request to the class could not be read."


class Member:
    def __init__(self, rooms: Rooms, code: str, send: Callable[[Message], None]) -> None:
        self._rooms, self._code, self._send = rooms, code, send
        self._room: Room | None = None
        self._sent: Message | None = None
        self._sent_at = -PAUSE
        self._timer: asyncio.TimerHandle | None = None

    def receive(self, request: object) -> None:
        try:
            self._act(_read(request, "do", str), request)
        except InputError as refusal:
            self._send({"refusal": str(refusal)})

    def leave(self) -> None:
        room, self._room = self._room, None
        if self._timer is not None:
            self._timer.cancel()
        if room is None:
            return
        if self in room.lecturers:
            room.lecturers.remove(self)
            room.last_led = time.monotonic()
        room.students.pop(self, None)
        room.listeners.discard(self._on_change)
        room.announce()

    def _act(self, action: str, request: object) -> None:
        room = self._room
        if room is None and action == "lead":
            self._lead(request)
        elif room is None and action == "join":
            self._join(request)
        elif room is not None and self in room.lecturers:
            self._steer(room, action, request)
        elif room is not None and action == "vote":
            key = _read(request, "question", str)
            room.vote(key, self._ticket(room, key), _read(request, "option", int))
        else:
            raise InputError("Only the lecturer's own link can do that.")
        if self._room is not None:
            self._room.announce()

    def _lead(self, request: object) -> None:
        if codes.code_of(_read(request, "secret", str)) != self._code:
            raise InputError("That is not the lecturer's link of this class.")
        link, polls = _read(request, "link", str), _read(request, "polls", dict)
        room = self._rooms.open(self._code)
        if not room.has_ended:
            for key, poll in polls.items():
                room.restore(key, _ballots(poll), _read(poll, "revealed", bool))
            if not room.lecturers:  # or else this page follows the one that is leading
                room.show(link, self)
        self._enter(room)
        room.lecturers.add(self)

    def _join(self, request: object) -> None:
        voter = _read(request, "voter", str)[:64]
        room = self._rooms.find(self._code)
        if room is None:
            self._send({"absent": True})
            return
        if len(room.students) >= MOST_MEMBERS:
            raise InputError(f"This class is full: it has {MOST_MEMBERS:,} open pages.")
        self._enter(room)
        room.students[self] = voter

    def _enter(self, room: Room) -> None:
        self._room = room
        room.listeners.add(self._on_change)

    def _steer(self, room: Room, action: str, request: object) -> None:
        if room.has_ended:
            return
        if action == "show":
            room.show(_read(request, "link", str), self)
        elif action == "reveal":
            if poll := room.polls.get(_read(request, "question", str)):
                poll.is_revealed = True
        elif action == "save":
            self._send({"csv": to_csv(room.polls.values())})
        elif action == "end":
            room.end()
        else:
            raise InputError(_GARBLED)

    def _on_change(self) -> None:
        if self._timer is None:
            wait = max(self._sent_at + PAUSE - time.monotonic(), 0)
            self._timer = asyncio.get_running_loop().call_later(wait, self._send_snapshot)

    def _send_snapshot(self) -> None:
        self._timer = None
        assert self._room is not None
        snapshot = self._snapshot(self._room)
        if snapshot != self._sent:
            self._sent, self._sent_at = snapshot, time.monotonic()
            self._send(snapshot)

    def _snapshot(self, room: Room) -> Message:
        if room.has_ended:
            return {"ended": True}
        is_lecturer = self in room.lecturers
        snapshot: Message = {"link": room.link, "led": bool(room.lecturers), "poll": None}
        if is_lecturer:
            snapshot["students"] = len(set(room.students.values()))
            snapshot["moved_here"] = room.mover is self
        if poll := room.poll:
            snapshot["poll"] = {"question": poll.key, "tally": poll.tally}
            if is_lecturer:  # that page keeps them, to rebuild the room after a restart
                snapshot["poll"]["ballots"] = dict(poll.ballots)
            else:
                snapshot["poll"]["vote"] = poll.ballots.get(self._ticket(room, poll.key))
        return snapshot

    def _ticket(self, room: Room, key: str) -> str:
        return codes.ticket(room.code, key, room.students[self])


def _read(request: object, name: str, kind: type) -> Any:
    value = request.get(name) if isinstance(request, dict) else None
    if type(value) is not kind:
        raise InputError(_GARBLED)
    return value


def _ballots(poll: object) -> dict[str, int]:
    ballots = _read(poll, "ballots", dict)
    return {ticket[:12]: _read(ballots, ticket, int) for ticket in ballots}
