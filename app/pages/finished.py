"""A page outside the dashboard: from its link to its last tree, and the charts in that."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator

from raa1.errors import InputError
from raa1_app import pages
from raa1_app.plots.paper import FIGURES
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Node
from raa1_app.state import State, link


def opened(address: str, current: State) -> State:
    """The state of a link or a whole address. It may name the matrix or the problem that `current` holds."""
    path, mark, query = str(address).partition("?")
    own = [each for each in (current, current.pinned) if each is not None]
    relative = path.rpartition("/")[2] + mark + query
    if missing := [each.file for each in link.references(relative) if not each.find(own)]:
        raise InputError(
            f"The link needs the matrix “{missing[0][:80]}”, and none with its entries was given."
        )
    state, notices = link.read(relative, own, current.given)
    if notices:
        raise InputError(notices[0])
    return pages.PAGES[pages.route_of(state.page)].arrive(state)


def finished_tree(state: State) -> Node:
    return deque((item for item in pages.content(state) if isinstance(item, Node)), maxlen=1)[0]


def finished_chart(name: str, state: State, title: str = "") -> Chart:
    """An empty name stands for the page's first chart. Give a `title` for a user who knows no names."""
    others = []
    for chart in _charts(state):
        if name in (chart.name, ""):
            return chart
        others.append(chart.name)
    if title:
        raise InputError(f"The page does not draw “{title}” there. Choose a range without that value.")
    raise InputError(
        f"With these settings the page has no plot {name!r}. It has {', '.join(others) or 'none'}."
    )


def _charts(state: State) -> Iterator[Chart]:
    if state.page == "paper":  # figure by figure, so that those after the wanted one are not computed
        for compute in FIGURES.values():
            yield from compute().charts
    else:
        yield from (node for node in finished_tree(state).walk() if isinstance(node, Chart))
