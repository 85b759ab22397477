"""A plot with its explanation, and a row of examples, for the pages that explain."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from raa1_app.plots.obstacle import NotApplicable
from raa1_app.state import State
from raa1_app.ui.nodes import Button, Group, Node, Text
from raa1_app.ui.prose import markdown

Examples = Mapping[str, tuple[Mapping[str, Any], str]]  # by label: the changes, and what to look for


def panel(name: str, nodes: Callable[[], Sequence[Node]], explanation: str) -> Group:
    """The nodes, or why there are none, above some Markdown."""
    try:
        shown = nodes()
    except NotApplicable as obstacle:
        shown = [in_its_place(obstacle)]
    return Group([*shown, markdown(explanation, "small")], "stack panel", name)


def in_its_place(obstacle: NotApplicable) -> Group:
    return Group([Text(str(obstacle)), Group([obstacle.way_out], "row")], "card vacant", "obstacle")


def examples(state: State, choices: Examples, *others: Node) -> Group:
    buttons = [
        Button(label, changes, why, pressed=state.change(changes) == state)
        for label, (changes, why) in choices.items()
    ]
    return Group([*buttons, *others], "row", "examples")
