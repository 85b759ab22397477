"""A plot with its explanation, and a row of examples, for the pages that explain."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from raa1.methods import Method
from raa1_app.experiments.not_applicable import NotApplicable
from raa1_app.rendering.nodes import Button, Group, Node, Text
from raa1_app.rendering.prose import markdown
from raa1_app.state import State

Examples = Mapping[str, tuple[Mapping[str, Any], str]]  # by label: the changes, and what to look for

CAVEAT = Text(
    "The worst case for any normal M and any m, and the guarantee for any M, are derived in this project and "
    "checked numerically, but not peer reviewed. The paper has rAA(1) on symmetric 2×2 and skew matrices.",
    "hint",
)
# Keeps the place of a plot that is on its way.
WAITING = Group([Text("Computing…", "hint")], "card vacant waiting")


def caveat(*methods: Method) -> list[Node]:
    """The footer below these methods' worst cases. A measured one needs none, and nor does ρ(M)."""
    return (
        [CAVEAT]
        if any(method.window or (method.minimax and method.minimax.degree) for method in methods)
        else []
    )


def headline(sentence: str) -> Text:
    """It keeps room for two lines, so the plots below hold still as it changes."""
    return Text(sentence, "sentence steady")


def panel(name: str, nodes: Sequence[Node], explanation: str) -> Group:
    """The nodes above some Markdown, level with the other panels of their row."""
    return Group([Group(nodes), markdown(explanation, "small")], "panel", name)


def attempt(plot: Callable[[State], Node], state: State) -> Node:
    """The plot, or why there is none."""
    try:
        return plot(state)
    except NotApplicable as reason:
        return in_its_place(reason)


def in_its_place(reason: NotApplicable) -> Group:
    return Group([Text(str(reason)), Group([reason.way_out], "row")], "card vacant", "reason")


def examples(state: State, choices: Examples, *others: Node) -> Group:
    buttons = [
        Button(label, changes, why, pressed=state.change(changes) == state)
        for label, (changes, why) in choices.items()
    ]
    return Group([*buttons, *others], "row", "examples")
