"""The nodes that only lessons have. `assets/js/lesson_views.js` draws them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from raa1_app.rendering.nodes import Button, Node


@dataclass(frozen=True)
class Option(Button):
    """An answer to choose. `html` is its label, with mathematics."""

    html: str = ""


@dataclass(frozen=True)
class GuessBox(Node):
    """Where the student types the answer to an exercise."""

    value: str
    locked: bool


@dataclass(frozen=True)
class Move:
    """Makes `changes` to the state, or opens `link` in its place."""

    changes: Mapping[str, Any] | None = None
    link: str | None = None


@dataclass(frozen=True)
class Remote(Node):
    """Unseen. It gives the keys of a presenter's remote their meaning."""

    forward: Move
    back: Move


@dataclass(frozen=True)
class Work(Node):
    """Unseen. What the student has done in this step, for the browser to remember."""

    id: str
    keys: Mapping[str, Any]  # the changes that bring it back
    question: str
    response: str  # in words, for the record
    verdict: str  # "right", "wrong", or "" while it is not known
    done: bool


@dataclass(frozen=True)
class StepEntry:
    id: str
    title: str
    link: str


@dataclass(frozen=True)
class Standing(Node):
    """How much of a lesson the browser remembers as done."""

    steps: Sequence[StepEntry]


@dataclass(frozen=True)
class Record(Node):
    """Saves or forgets the remembered answers. `lessons` gives each lesson's steps by its title."""

    lessons: Mapping[str, Sequence[StepEntry]]


@dataclass(frozen=True)
class RoomPanel(Node):
    """The place of the live room's panel."""
