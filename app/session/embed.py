"""What `embed=1` leaves of a page, for a slide or a course page: one plot and its controls."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Field, Fold, Group, Node, Segments, Slider, Text
from raa1_app.state import State

# The maps of the worst case show no run, so the choice of a run would do nothing there.
_MAPS = ("worst-map", "ratio-map")
_RUN_KEYS = ("eps", "curve")


class Embedded(NamedTuple):
    content: Node
    controls: Node


def embedded(state: State, content: Node, controls: Node) -> Embedded:
    """The plot that the state names, or else the page's first. A page without plots stays whole."""
    charts = {node.name: node for node in content.walk() if isinstance(node, Chart)}
    if not charts:
        return Embedded(content, controls)
    # Links that name no plot were made when the explorer began with the worst-case map.
    first = charts.get(_MAPS[0]) if state.page == "" else None
    chart = charts.get(state["plot"], first or next(iter(charts.values())))
    fields = {field.name: field for tree in (controls, content) for field in _fields(tree, chart)}
    side: list[Node] = [
        field for key, field in fields.items() if chart.name not in _MAPS or key not in _RUN_KEYS
    ]
    if state["plot"] not in ("", chart.name):
        side.append(
            Text(f"There is no plot “{state['plot']}” here, only {', '.join(charts)}.", "hint warning")
        )
    return Embedded(Group([chart], "alone"), Group(side))


def _fields(node: Node, chart: Chart) -> Iterator[Field]:
    """The sliders and switches in sight, without those that belong to another plot's panel."""
    if isinstance(node, Slider | Segments):
        yield node
    elif (not isinstance(node, Fold) or node.embeds) and not _is_another_panel(node, chart):
        for child in getattr(node, "children", ()):
            yield from _fields(child, chart)


def _is_another_panel(node: Node, chart: Chart) -> bool:
    is_panel = isinstance(node, Group) and "panel" in node.look.split()
    return is_panel and not any(each is chart for each in node.walk())
