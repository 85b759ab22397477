"""A page as one HTML file that needs no server. `assets/js/saved.js` is the other end.

The file holds the dashboard's own scripts, and a recording: the page's finished tree at each position
of its sliders. A node that several frames share is stored once.
"""

from __future__ import annotations

import gzip
import hashlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from raa1.errors import InputError
from raa1.vectors import Array
from raa1_app import pages
from raa1_app.experiments.variation import Variation, value_text
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.fitting import on_common_axes
from raa1_app.rendering.nodes import Button, Field, Fold, Group, Html, Node, Progress, Readout, Table, Text
from raa1_app.session import wire
from raa1_app.session.embed import embedded
from raa1_app.session.page_files import standalone_page
from raa1_app.state import LOOK, Role, State, link

MOST_SLIDERS = 2
LARGEST = 400_000_000  # bytes of arrays, which a browser has to unpack
_LINK_TO_SERVER = re.compile(r'<a href="(?![a-z]+:|#)[^"]*"[^>]*>(.*?)</a>')


@dataclass(frozen=True)
class Stops(Node):
    """A slider over the recorded values of one setting."""

    name: str
    label: str
    help: str
    values: Sequence[Any]
    texts: Sequence[str]


def saved_page(state: State, variation: Variation) -> Iterator[Progress | str | bytes]:
    """Yields its progress, any note, and last the file. It opens at the frame nearest to the state."""
    if len(variation.keys) > MOST_SLIDERS:
        raise InputError(f"A page can have {MOST_SLIDERS} sliders at most.")
    nodes, trees, refusals = _Nodes(), [], []

    def page(each: State) -> Iterator[Node | Progress]:
        for item in pages.content(each.without(LOOK)):
            yield (
                embedded(each, item, Group([])).content if state["embed"] and isinstance(item, Node) else item
            )

    def warning(refusal: InputError) -> Node:  # such as of a singular matrix, in the middle of a range
        refusals.append(refusal)
        return Group([Text(str(refusal), "sentence warning")])

    for item in variation.frames(state, page, in_its_place=warning):
        if isinstance(item, Progress):
            yield item
        else:
            trees.append(nodes.add(_without_server(item, variation.keys) or Group([]), "content"))
    if len(refusals) == len(trees):
        raise refusals[0]
    if refusals:
        yield f"A refusal stands in for {len(refusals)} of the {len(trees)} frames. {refusals[0]}"

    recording = {
        "page": state.page,
        "title": pages.PAGES[state.page].title,
        "family": state["family"],
        "look": {key: state[key] for key in LOOK},
        "sliders": variation.keys,
        "start": variation.nearest(state),
        "controls": nodes.add(_controls(state, variation), "controls"),
        "trees": trees,
    }
    nodes.hold_axes_still()
    packed = gzip.compress(wire.encode(recording | {"nodes": nodes.all}), 6, mtime=0)
    has_formulas = any('class="math' in node.get("html", "") for node in nodes.all)
    yield standalone_page(packed, link.write(state), has_formulas=has_formulas)


class _Nodes:
    """Every distinct node of a recording, packed as it comes, so that no frame's maps are kept twice."""

    def __init__(self) -> None:
        self.all: list[dict[str, Any]] = []
        self._indices: dict[bytes, int] = {}
        self._size = 0

    def add(self, tree: Node, root: str) -> dict[str, int]:
        """Returns, for each path in the tree, an index into `all`."""
        return {path: self._index(fields) for path, fields in wire.flatten(tree, root).items()}

    def hold_axes_still(self) -> None:
        """A map keeps its own window, which its image fills."""
        plots = [
            (fields, Chart(fields["name"], "", fields["x"], fields["y"], (), square=fields["square"]))
            for fields in self.all
            if fields["type"] == "Chart" and not any("/Image:" in path for path in fields["children"])
        ]
        for fields, plot in plots:
            still = on_common_axes(plot, [other for _, other in plots if other.name == plot.name])
            fields.update(x=still.x, y=still.y)

    def _index(self, fields: dict[str, Any]) -> int:
        encoded = wire.encode(fields)
        digest = hashlib.sha1(encoded, usedforsecurity=False).digest()
        if digest not in self._indices:
            self._size += len(encoded)
            if self._size > LARGEST:
                raise InputError(
                    "That page would be too large to open. Take fewer frames, or one plot alone."
                )
            self._indices[digest] = len(self.all)
            self.all.append(_packed(fields))
        return self._indices[digest]


def _packed(fields: dict[str, Any]) -> dict[str, Any]:
    """The large arrays in forms that gzip shrinks well. `unpacked`, in saved.js, is the inverse."""
    if fields["type"] == "Image":
        return _packed_image(wire.compact(fields))
    if isinstance(curves := fields.get("y"), np.ndarray) and curves.ndim == 2:
        # Of many curves, 28 bits of each mantissa: eight digits, and still the whole range of a double.
        bits = np.ascontiguousarray(curves, "<f8").view("<u8") & ~np.uint64(2**24 - 1)
        return fields | {"y": {"planes": _byte_planes(bits), "shape": curves.shape}}
    return fields


def _packed_image(fields: dict[str, Any]) -> dict[str, Any]:
    """A map is smooth, so in units of 1e-4 its mixed differences are small whole numbers."""
    values = fields["values"]
    is_small = np.abs(values) < 1000  # beyond this, single precision has no fourth decimal
    units = np.round(np.where(is_small, values, 0).astype(float) * 1e4).astype(np.int32)
    differences = np.diff(np.diff(units, axis=0, prepend=np.int32(0)), axis=1, prepend=np.int32(0))
    zigzag = ((differences << 1) ^ (differences >> 31)).astype("<u4")  # 0, −1, 1, … become 0, 1, 2, …
    others = np.where(is_small, np.float32(0), values)[~is_small]
    packed = {"planes": _byte_planes(zigzag), "shape": values.shape, "others": others}
    return fields | {"values": packed | {"is_other": np.packbits(~is_small, bitorder="little")}}


def _byte_planes(words: Array) -> Array:
    """All the first bytes, then all the second ones, and so on."""
    return np.ascontiguousarray(np.ascontiguousarray(words).view(np.uint8).reshape(-1, words.itemsize).T)


def _without_server(node: Node, keys: Sequence[str]) -> Node | None:
    """What is left of a tree without the parts that would need the server to answer."""
    if isinstance(node, Chart):
        picks = node.picks
        if picks is not None:  # a marker can still be dragged along a slider's setting
            x, y = (key if key in keys and not picks.choices else None for key in (picks.x, picks.y))
            picks = replace(picks, x=x, y=y, also=()) if x or y else None
        hint = node.hint if picks else ""
        return replace(node, picks=picks, zoom=None, player=None, roomy_y=None, hint=hint)
    if isinstance(node, Html):  # a link leaves its words
        return Html(_LINK_TO_SERVER.sub(r"\1", node.without_hint or node.html), node.look)
    if isinstance(node, Group | Fold):
        kept = [each for child in node.children if (each := _without_server(child, keys)) is not None]
        return replace(node, children=kept) if kept else None
    if isinstance(node, Button):
        return node if node.changes and node.changes.keys() <= set(LOOK) and node.link is None else None
    return node if isinstance(node, Text | Table | Readout) else None


def _controls(state: State, variation: Variation) -> Node:
    """The sliders, and below them the settings that stay as they are."""
    side: list[Node] = [
        Stops(each.key, each.label, each.help, values, [value_text(each, value) for value in values])
        for each, values in zip(variation.parameters, variation.values, strict=True)
    ]
    controls = pages.PAGES[state.page].controls
    if controls and not state["embed"]:
        shown = {node.name for node in controls(state).walk() if isinstance(node, Field)}
        states = variation.states(state)
        rows = [
            (state.parameters[key].label, value_text(state.parameters[key], state[key]))
            for key in state.keys_of(Role.PROBLEM, Role.METHOD, Role.RUN)
            if key in shown and all(key in each.parameters and each[key] == state[key] for each in states)
        ]
        if name := link.left_behind(state):
            rows.insert(1, ("Matrix", name))
        side.append(Table("Fixed settings", (), [row for row in rows if row[1]]))
    return Group(side)
