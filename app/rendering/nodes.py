"""A page is a tree of these nodes. `assets/js/views.js` draws each kind."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


class Node:
    """A `name` that is unique among its siblings lets the browser update a node in place."""

    def walk(self) -> Iterator[Node]:
        yield self
        for child in getattr(self, "children", ()):
            yield from child.walk()


@dataclass(frozen=True)
class Group(Node):
    """`look` is one or more classes of assets/css: stack, row, grid, card, prose, ..."""

    children: Sequence[Node]
    look: str = "stack"
    name: str = ""


@dataclass(frozen=True)
class Fold(Node):
    """A part that is closed until the visitor opens it."""

    name: str
    children: Sequence[Node]
    open: bool = False  # at first
    embeds: bool = False  # whether an embedded plot keeps the sliders in it
    is_partial: bool = False  # the browser asks for the rest once it is open and in sight


@dataclass(frozen=True)
class Text(Node):
    """Shown letter for letter, so it is the node for anything that a visitor wrote."""

    text: str
    look: str = ""
    terms: Mapping[str, str] = field(default_factory=dict)  # words in the text that explain themselves


@dataclass(frozen=True)
class Html(Node):
    """Made only by `prose.markdown`."""

    html: str
    look: str = ""
    without_hint: str = ""  # the HTML for a saved page, if `html` ends in a hint that needs the server


@dataclass(frozen=True)
class Table(Node):
    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    marked: int | None = None  # a row to emphasise
    name: str = ""  # only the table of methods has one, and it can be saved


@dataclass(frozen=True)
class Readout(Node):
    name: str
    value: str
    note: str = ""  # says exact, estimate or measured
    look: str = ""  # a method, for its colour
    help: str = ""  # what it means, shown on hover, focus or tap
    pinned: str = ""  # its value at the pinned setting


@dataclass(frozen=True)
class Field(Node):
    """A control for the state's key `name`."""

    name: str
    label: str
    help: str
    value: Any


@dataclass(frozen=True)
class Slider(Field):
    """With a box to type in, and a button that plays through `sweep`."""

    low: float
    high: float
    step: float
    log: bool = False
    whole: bool = False
    ticks: Sequence[float] = ()
    sweep: tuple[float, float] | None = None


@dataclass(frozen=True)
class Menu(Field):
    options: Sequence[tuple[str, str, str]]  # value, label, heading
    also: Mapping[str, Mapping[str, Any]] | None = None  # for some values, the changes that go with them


@dataclass(frozen=True)
class Segments(Field):
    """A few options side by side."""

    options: Sequence[tuple[str, str]]  # value, label


class Toggle(Field):
    pass


class TextBox(Field):
    pass


class NumberBox(Field):
    """Left empty, it shows the value that a chart of the page says is `implied`."""


@dataclass(frozen=True)
class Button(Node):
    """Makes `changes` to the state, or opens `link` in its place."""

    label: str
    changes: Mapping[str, Any] = field(default_factory=dict)
    help: str = ""
    link: str | None = None
    pressed: bool | None = None
    disabled: bool = False
    look: str = ""


@dataclass(frozen=True)
class MatrixInput(Node):
    """A place to drop a file, and a box to paste in."""

    largest: int  # bytes
    alternatives: tuple[str, ...] = ()  # other readings of the matrix that is shown


@dataclass(frozen=True)
class Progress:
    """What a page yields between trees, to say how far slow work has come."""

    fraction: float
    text: str
