"""The pages of the dashboard, in the order of the menu. No web library is imported here."""

from __future__ import annotations

from collections.abc import Iterator

from raa1_app.pages import compare, conjectures, explorer, lessons, matrix, paper, why
from raa1_app.rendering.nodes import Node, Progress
from raa1_app.state import State

_PAGES = (
    explorer.PAGE,
    why.PAGE,
    compare.PAGE,
    conjectures.PAGE,
    paper.PAGE,
    matrix.PAGE,
    lessons.PAGE,
)
PAGES = {page.route: page for page in _PAGES}
ROUTES = tuple(PAGES)


def content(state: State) -> Iterator[Node | Progress]:
    return PAGES[state.page].content(state)
