"""A poll as JSON: what the lecturer's browser keeps, and gives back to a restarted server."""

from __future__ import annotations

from typing import Any

from raa1.errors import InputError
from raa1_app.rooms.poll import Ballot, Poll, empty_poll
from raa1_app.rooms.room import MOST_POLLS

GARBLED = "That request to the class could not be read."
MOST_OPTIONS = 50
LONGEST_KEY, LONGEST_OPTION, LONGEST_QUESTION = 300, 300, 3000  # characters


def write(poll: Poll) -> dict[str, Any]:
    """The wording goes along, since the lesson may be edited before the tallies are saved."""
    return {
        "question": poll.question,
        "options": list(poll.options),
        "right": poll.right,
        "ballots": {ticket: list(ballot) for ticket, ballot in poll.ballots.items()},
        "revealed_at": poll.revealed_at,
        "closed_at": poll.closed_at,
    }


def read(key: str, record: object) -> Poll:
    ballots = field(record, "ballots", dict)
    if len(key) > LONGEST_KEY:
        raise InputError(GARBLED)
    if key.count("/") == 1:
        return _read_first_format(key, ballots, field(record, "revealed", bool))
    return Poll(
        key,
        field(record, "question", str)[:LONGEST_QUESTION],
        tuple(option[:LONGEST_OPTION] for option in items(record, "options", str)[:MOST_OPTIONS]),
        field(record, "right", int),
        {ticket[:12]: Ballot(*row(ballot, int, int)) for ticket, ballot in ballots.items()},
        field(record, "revealed_at", int, type(None)),
        field(record, "closed_at", int, type(None)),
    )


def _read_first_format(step: str, ballots: dict[str, Any], is_revealed: bool) -> Poll:
    """The first format had no wording and no times. Its votes are for the step's present question."""
    chosen = {ticket[:12]: Ballot(field(ballots, ticket, int), 0) for ticket in ballots}
    options = min(max((ballot.option for ballot in chosen.values()), default=0), MOST_OPTIONS)
    poll = empty_poll(step)
    if poll is None or len(poll.options) < options:
        poll = Poll(f"{step}/unknown", "A question that has since been changed", ("",) * options, 0)
    poll.ballots, poll.revealed_at = chosen, 1 if is_revealed else None
    return poll


def signed(message: object, name: str) -> dict[str, list[Any]]:
    """A student's receipts or marks, by poll: two numbers and a signature. They may be left out."""
    kept = list((field(message, name, dict, type(None)) or {}).items())[:MOST_POLLS]
    return {key: row(values, int, int, str) for key, values in kept if len(key) <= LONGEST_KEY}


def field(message: object, name: str, *kinds: type) -> Any:
    value = message.get(name) if isinstance(message, dict) else None
    if type(value) not in kinds:
        raise InputError(GARBLED)
    return value


def items(message: object, name: str, kind: type) -> list[Any]:
    """A list of one kind of value. It may be left out."""
    values = field(message, name, list, type(None)) or []
    return row(values, *[kind] * len(values))


def row(values: object, *kinds: type) -> list[Any]:
    if not isinstance(values, list) or tuple(map(type, values)) != kinds:
        raise InputError(GARBLED)
    return values
