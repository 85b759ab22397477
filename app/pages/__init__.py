"""The pages of the dashboard, in the order of the menu. No web library is imported here."""

from __future__ import annotations

from collections.abc import Iterator

from raa1.errors import InputError
from raa1_app.pages import compare, conjectures, explorer, lessons, matrix, paper, surface, why
from raa1_app.rendering.nodes import Node, Progress
from raa1_app.state import State

_PAGES = (
    explorer.PAGE,
    why.PAGE,
    compare.PAGE,
    surface.PAGE,
    conjectures.PAGE,
    paper.PAGE,
    matrix.PAGE,
    lessons.PAGE,
)
PAGES = {page.route: page for page in _PAGES}
ROUTES = tuple(PAGES)
NAMES = {route or "explorer": route for route in PAGES}


def content(state: State) -> Iterator[Node | Progress]:
    return PAGES[state.page].content(state)


def route_of(page: object) -> str:
    """From the name that Python callers give a page."""
    name = page or "explorer"
    if not isinstance(name, str) or name not in NAMES:
        raise InputError(f"page must be one of {', '.join(NAMES)}, not {page!r}.")
    return NAMES[name]
