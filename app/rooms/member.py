"""One page in a room: its requests, and what it may see. `assets/js/room_socket.js` is the other end.

A request is {"do": name, ...}. The first is "lead", with the secret, or "join". Every change is answered
with a whole snapshot of the room, so a page that has missed something needs no catching up.

A vote is counted once a lecturer's page has stored it and said "kept". The student then gets a signed
receipt. After a restart, either copy brings the vote back.
"""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from typing import Any

from raa1.errors import InputError
from raa1_app.lessons import markup
from raa1_app.rooms import codes, records
from raa1_app.rooms.poll import Ballot, step_of, to_csv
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
        kept = list((field(request, "receipts", dict, type(None)) or {}).items())[:MOST_POLLS]
        receipts = {key: records.row(receipt, int, int, str) for key, receipt in kept}
        room = self._rooms.find(self._code)
        if room is None or len(room.students) >= MOST_MEMBERS:
            self._send({"absent" if room is None else "full": True})
            return
        self._enter(room)
        room.students[self] = voter
        for key, receipt in receipts.items():
            ballot = Ballot(*receipt[:2])
            is_genuine = len(key) <= records.LONGEST_KEY and receipt == self._receipt(room, key, ballot)
            if is_genuine and not room.has_ended:
                room.restore_ballot(key, self._ticket(room, key), ballot)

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
        snapshot: Message = {"link": room.link, "led": bool(room.lecturers), "poll": None}
        if poll := room.poll:
            is_closed = poll.closed_at is not None
            snapshot["poll"] = {"question": poll.key, "tally": poll.tally, "closed": is_closed}
        if self in room.lecturers:
            snapshot["students"] = len(set(room.students.values()))
            snapshot["moved_here"] = room.mover is self
            if poll:
                snapshot["poll"]["votes"] = len(poll.ballots)
            return snapshot
        own = {key: each.ballots.get(self._ticket(room, key)) for key, each in room.polls.items()}
        snapshot["receipts"] = {
            key: self._receipt(room, key, ballot)
            for key, ballot in own.items()
            if ballot and ballot.cast_at <= room.kept_until
        }
        if poll and (ballot := own[poll.key]):
            label = markup.label(poll.options[ballot.option - 1])
            snapshot["poll"] |= {"vote": ballot.option, "label": label}
        return snapshot

    def _ticket(self, room: Room, key: str) -> str:
        return codes.ticket(room.code, step_of(key[: records.LONGEST_KEY]), room.students[self])

    def _receipt(self, room: Room, key: str, ballot: Ballot) -> list[int | str]:
        return [*ballot, codes.signature(room.secret, key, self._ticket(room, key), *ballot)]
