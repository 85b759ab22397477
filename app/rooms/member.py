"""One page in a room: its requests, and what it may see. `assets/js/room_socket.js` is the other end.

A request is {"do": name, ...}. The first is "lead", with the secret, or "join". Every change is answered
with a whole snapshot of the room, so a page that has missed something needs no catching up.

A vote is counted once a lecturer's page has stored it and said "kept". The student then gets a signed
receipt. After a restart, either copy brings the vote back. Students also keep signed marks of when each
round was revealed and closed, since the lecturer's device that returns may be one that missed it.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from raa1.errors import InputError
from raa1_app.lessons import markup
from raa1_app.rooms import codes, records
from raa1_app.rooms.poll import Ballot, Poll, step_of, to_csv, wording_of
from raa1_app.rooms.records import GARBLED, field
from raa1_app.rooms.room import MOST_MEMBERS, MOST_POLLS, Room, Rooms

Message = dict[str, Any]

# Seconds between two snapshots to one page. A class that votes together would otherwise send n² of them.
PAUSE = 0.1
LONGEST_SECRET = 100


class Member:
    def __init__(self, rooms: Rooms, code: str, send: Callable[[Message], None]) -> None:
        self._rooms, self._code, self._send = rooms, code, send
        self._room: Room | None = None
        self._sent: Message | None = None
        self._sent_records: dict[str, Message] = {}
        self._sent_at = -PAUSE
        self._timer: asyncio.TimerHandle | None = None

    def receive(self, request: object) -> None:
        try:
            self._act(field(request, "do", str), request)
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
            key = field(request, "question", str)
            room.vote(key, self._ticket(room, key), field(request, "option", int))
        else:
            raise InputError("Only the lecturer's own link can do that.")
        if self._room is not None:
            self._room.announce()

    def _lead(self, request: object) -> None:
        secret = field(request, "secret", str)
        if len(secret) > LONGEST_SECRET or codes.code_of(secret) != self._code:
            raise InputError("That is not the lecturer's link of this class.")
        link, explained = field(request, "link", str), records.items(request, "explained", str)
        kept = list(field(request, "polls", dict).items())[:MOST_POLLS]
        copies = [records.read(key, record) for key, record in kept]
        is_returning = field(request, "returning", bool, type(None))
        is_new = self._rooms.find(self._code) is None
        room = self._rooms.open(secret)
        if not room.has_ended:
            for copy in copies:
                room.restore(copy)
            # A page that returns to a class, or joins one that is being led, goes to where the class is.
            if is_new or not (room.lecturers or is_returning):
                room.show(link, None if is_returning else self)
            for key in room.polls.keys() & explained:
                room.polls[key].close(room.now())
        self._enter(room)
        room.lecturers.add(self)

    def _join(self, request: object) -> None:
        voter = field(request, "voter", str)[:64]
        marks, receipts = records.signed(request, "marks"), records.signed(request, "receipts")
        room = self._rooms.find(self._code)
        if room is None or len(room.students) >= MOST_MEMBERS:
            self._send({"absent" if room is None else "full": True})
            return
        self._enter(room)
        room.students[self] = voter
        if room.has_ended:
            return
        for key, mark in marks.items():
            if mark == _mark(room, key, *mark[:2]) and (copy := room.blank_copy(key)):
                room.restore(replace(copy, revealed_at=mark[0] or None, closed_at=mark[1] or None))
        for key, receipt in receipts.items():
            ballot = Ballot(*receipt[:2])
            if receipt == self._receipt(room, key, ballot) and (copy := room.blank_copy(key)):
                room.restore(replace(copy, ballots={self._ticket(room, key): ballot}))

    def _enter(self, room: Room) -> None:
        self._room = room
        room.listeners.add(self._on_change)

    def _steer(self, room: Room, action: str, request: object) -> None:
        if room.has_ended:
            return
        if action == "show":
            room.show(field(request, "link", str), self)
        elif action == "reveal":
            if poll := room.polls.get(field(request, "question", str)):
                poll.reveal(room.now())
        elif action == "close":
            if poll := room.polls.get(field(request, "question", str)):
                poll.close(room.now())
        elif action == "again":
            poll = room.last_rounds().get(room.asked)
            if poll and poll.key == field(request, "question", str):  # a second press starts no third round
                room.ask_again(poll)
        elif action == "kept":
            room.kept_until = max(room.kept_until, field(request, "time", int))
        elif action == "save":
            self._send({"csv": to_csv(room.polls.values())})
        elif action == "end":
            room.end()
        else:
            raise InputError(GARBLED)

    def _on_change(self) -> None:
        if self._timer is None:
            wait = max(self._sent_at + PAUSE - time.monotonic(), 0)
            self._timer = asyncio.get_running_loop().call_later(wait, self._send_snapshot)

    def _send_snapshot(self) -> None:
        self._timer = None
        assert self._room is not None
        snapshot = self._snapshot(self._room)
        to_keep = self._changed_records(self._room)
        if snapshot != self._sent or to_keep:
            self._sent, self._sent_at = snapshot, time.monotonic()
            self._send(snapshot | to_keep)

    def _changed_records(self, room: Room) -> Message:
        if self not in room.lecturers:
            return {}
        before = self._sent_records
        self._sent_records = {key: records.write(poll) for key, poll in room.polls.items()}
        changed = {key: record for key, record in self._sent_records.items() if record != before.get(key)}
        return {"records": changed, "time": room.now()} if changed else {}

    def _snapshot(self, room: Room) -> Message:
        if room.has_ended:
            return {"ended": True}
        polls = room.last_rounds()
        snapshot: Message = {"link": room.link, "led": bool(room.lecturers), "poll": None}
        if poll := polls.get(room.asked):
            snapshot["poll"] = self._view(room, poll) | {"tally": poll.tally}
        if self in room.lecturers:
            snapshot["students"] = len(set(room.students.values()))
            return snapshot | {"lecturers_link": room.lecturers_link, "moved_here": room.mover is self}
        snapshot["polls"] = {wording: self._view(room, each) for wording, each in polls.items()}
        snapshot["marks"] = {
            each.key: _mark(room, each.key, each.revealed_at or 0, each.closed_at or 0)
            for each in polls.values()
        }
        own = {key: each.ballots.get(self._ticket(room, key)) for key, each in room.polls.items()}
        snapshot["receipts"] = {
            key: self._receipt(room, key, ballot)
            for key, ballot in own.items()
            if ballot and ballot.cast_at <= room.kept_until
        }
        return snapshot

    def _view(self, room: Room, poll: Poll) -> Message:
        view: Message = {"key": poll.key, "question": wording_of(poll.key)}
        view |= {"revealed": poll.revealed_at is not None, "closed": poll.closed_at is not None}
        if self in room.lecturers:
            view["votes"] = len(poll.ballots)
        elif ballot := poll.ballots.get(self._ticket(room, poll.key)):
            view |= {"vote": ballot.option, "label": markup.label(poll.options[ballot.option - 1])}
        return view

    def _ticket(self, room: Room, key: str) -> str:
        return codes.ticket(room.code, step_of(key[: records.LONGEST_KEY]), room.students[self])

    def _receipt(self, room: Room, key: str, ballot: Ballot) -> list[int | str]:
        return [*ballot, codes.signature(room.secret, key, self._ticket(room, key), *ballot)]


def _mark(room: Room, key: str, revealed_at: int, closed_at: int) -> list[int | str]:
    return [revealed_at, closed_at, codes.signature(room.secret, key, "mark", revealed_at, closed_at)]
