"""The controls that edit the list of methods."""

from __future__ import annotations

from dataclasses import replace

from raa1_app.controls.fields import parameter_field
from raa1_app.rendering.nodes import Button, Fold, Group, Menu, Node, Text
from raa1_app.state import State
from raa1_app.state.method_list import MOST_METHODS

ADD_HELP = "Open a method to give it settings of its own. Until then it follows the shared ones below."


def method_list(state: State) -> Group:
    entries, declared = state.listed, state.method_list
    rows: list[Node] = []
    for place, (entry, method) in enumerate(zip(entries, state.methods, strict=True), 1):
        fields = [
            replace(
                parameter_field(state, each, method.settings[each.key]), name=f"methods.{place}.{each.key}"
            )
            for each in declared.offered[entry.name]
        ]
        # The title has no setting in it, so the fold stays open while one changes.
        fold = Fold(f"{place}. {method.title}", fields or [Text(method.summary, "hint")])
        rest = {"methods": declared.write(entries[: place - 1] + entries[place:])}
        remove = Button(
            "Remove", rest, f"Take {method.description} off the list.", disabled=len(entries) == 1
        )
        rows.append(Group([fold, remove], "listed"))
    options = [
        ("", "Choose…", ""),
        *((name, state.method_named(name).title, "") for name in declared.offered),
    ]
    add: Node = Menu("methods.add", "Add a method", ADD_HELP, "", options)
    if len(entries) >= MOST_METHODS:
        add = Text(f"The list is full at {MOST_METHODS}. Remove a method to add another.", "hint")
    return Group([Text("Methods", "label"), *rows, add], "stack method-list", "methods")
