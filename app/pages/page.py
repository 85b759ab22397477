"""What a page is."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from raa1_app.rendering.nodes import Node, Progress
from raa1_app.state import State


@dataclass(frozen=True)
class Page:
    route: str
    title: str
    # Yields progress and ever more complete trees. An InputError refuses the state, in its own words.
    content: Callable[[State], Iterator[Node | Progress]]
    # The side panel. It runs on the event loop, so it computes next to nothing.
    controls: Callable[[State], Node] | None = None
    # Whether the content takes only a few milliseconds. If not, it runs in the pool.
    is_quick: Callable[[State], bool] = lambda state: False
    # Completes the state of a link that opens the page. It too runs on the event loop.
    arrive: Callable[[State], State] = lambda state: state
