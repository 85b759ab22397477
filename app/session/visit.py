"""One visitor: requests come in, the state changes, frames go out. `assets/js/visit.js` is the other end.

A request is {"number": n, "do": name, ...}, where `name` picks a method `on_name`, here or in `Uploader`.
Each frame repeats the number of the last request, and the browser sends no further change until
it has seen that number. So a drag never builds a backlog, and never paints out of order.
"""

from __future__ import annotations

import asyncio
import json
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from raa1.errors import InputError
from raa1_app import pages
from raa1_app.experiments import searches
from raa1_app.lessons.place import ROUTE as LESSONS
from raa1_app.rendering.nodes import Button, Fold, Group, Node, Progress, Text
from raa1_app.session import exports, sharing, uploads, wire
from raa1_app.session.embed import embedded
from raa1_app.session.jobs import Jobs, Tasks, explain
from raa1_app.session.own_matrices import MatrixMemory, Opening, OwnMatrices, with_matrix_of, with_own_matrix
from raa1_app.session.saves import Saves
from raa1_app.session.uploader import Uploader
from raa1_app.session.wire import Request
from raa1_app.state import LOOK, State, link

# Work that ends within this many seconds follows a drag. Slower work is dropped at the next move.
FOLLOW_SECONDS = 0.1
# The slow remainder of a quick page waits for a pause of this many seconds, so a drag starts no jobs.
PAUSE = 0.15


class Visit:
    """Lives on one event loop. `on_change` hears of each state that did not come from `show`."""

    def __init__(
        self,
        send: Callable[[bytes], None],
        jobs: Jobs,
        state: State | None = None,
        on_change: Callable[[State], None] = lambda state: None,
        memory: MatrixMemory | None = None,
    ) -> None:
        self.state = state or State()
        self._send, self._jobs, self._announce = send, jobs, on_change
        self._announced = self.state
        self._number = 0
        self._known: wire.Flat = {}
        self._content: Node = Group([])
        self._shown: State | None = None  # the state that `_content` belongs to
        self._has_unfolded = False
        self._own = OwnMatrices(memory or MatrixMemory(), lambda: (self.state, self._shown))
        self._opening: Opening | None = None  # while it waits, `state` has an example for the missing matrix
        self._is_new_problem = False  # whether the next frame should get a history entry of its own
        self._status: dict[str, Any] | None = None
        self._notices: list[str] = []
        self._tasks = Tasks()
        self._uploader = Uploader(self, jobs, self._tasks, self._own)
        self._saves = Saves(jobs, self._tasks, self.frame)

    def receive(self, message: Request | str) -> None:
        """Answer a request, or its JSON. Our page sends no malformed one, so that counts as our fault."""
        try:
            request = json.loads(message) if isinstance(message, str) else message
            self._number = int(request["number"])
            name = f"on_{request['do']}"
            getattr(self._uploader if hasattr(Uploader, name) else self, name)(request)
        except Exception as error:
            self.frame(explain(error))

    def show(self, state: State) -> None:
        """Show a state that was chosen somewhere other than in this visitor's browser."""
        self._announced = state
        self._show(state)

    def close(self) -> None:
        self._tasks.close()
        self._own.close()

    def on_open(self, request: Request) -> None:
        self._open(Opening(str(request["link"]), bool(request.get("keep_look"))))

    def on_change(self, request: Request) -> None:
        changes = dict(request["changes"])
        if "matrix" in changes:
            raise InputError("Paste a matrix under Your matrix or solver.")
        if self._opening is not None:
            self._opening.changes |= changes
            self._open(self._opening)
            return
        if searches.is_search(changes):
            self._status = {"text": "Searching", "fraction": 0.1}
            self._tasks.start("page", self._search(changes))
            self.frame()
            return
        state = self.state.change_by_control(changes)
        may_unfold = (state["plot"] or state["embed"]) and any(
            isinstance(node, Fold) and node.is_partial for node in self._content.walk()
        )
        if changes and changes.keys() <= set(LOOK) and not may_unfold:
            self.state = state
            self.frame()
            return
        if state["family"] != self.state["family"]:
            state = self._own.restore(state)
            self._is_new_problem = True
        elif request.get("pressed"):  # a button or a cell, unlike a slider, leaves no way to move back
            self._is_new_problem = state.run_key != self.state.run_key
        self._show(state)

    def on_unfold(self, request: Request) -> None:
        self._has_unfolded = True
        self._show(self.state)

    def on_stop(self, request: Request) -> None:
        if self._uploader.status is not None:
            self._uploader.stop()
            return
        self._tasks.cancel("page")
        if self._opening is not None:
            self._opening.wanted = None
        self._status = {"stopped": True, "text": "Stopped before the end", "fraction": 0}
        self.frame()

    def on_share(self, request: Request) -> None:
        self.frame(share=sharing.share(str(request["url"]), self.state))

    def on_download(self, request: Request) -> None:
        self._saves.download(request, self._content, self._shown)
        self.frame()

    def on_list_variables(self, request: Request) -> None:
        self.frame(variables=exports.variables(self._controls(), self._content))

    def on_record(self, request: Request) -> None:
        self._saves.record(request, self.state)
        self.frame()

    def on_stop_recording(self, request: Request) -> None:
        self._saves.stop_recording()
        self.frame()

    def _open(self, opening: Opening) -> None:
        state, notices = link.read(opening.link, opening.known(self._own), self.state.given)
        if state.page not in pages.PAGES:
            raise InputError("There is no such page.")
        if opening.keep_look:
            state = state.change({key: self.state[key] for key in ("theme", "present", "embed")})
        state, faults = pages.PAGES[state.page].arrive(state).change_leniently(opening.changes)
        opening.wanted = opening.next_wanted(self._own)
        if opening.wanted is None:
            self._notices += opening.notices + notices + faults
            self._show(state)
            return
        self._tasks.cancel("page")
        self._opening, self.state, self._content, self._shown = opening, state, Group([]), None
        self._status = {"text": f"Looking for “{opening.wanted.file[:80]}” in this browser", "fraction": 0}
        self.frame()

    def answer_opening(self, reference: link.Reference, answer: State | str | None) -> None:
        """The answer is the matrix, why it cannot be read, or None if the browser lacks it."""
        if (opening := self._opening) is None:
            return
        if isinstance(answer, str):
            opening.notices.append(f"“{reference.file[:80]}” cannot be read any more. {answer}")
        elif answer is not None and reference.digest and answer["matrix"].model:
            # A log's digest was once that of its model.
            opening.link = opening.link.replace(reference.digest, str(link.digest(answer)))
        opening.answers[reference] = answer if isinstance(answer, State) else None
        self._open(opening)

    def hold_opening(self, reason: str) -> bool:
        """Whether a link was waiting. It stays in the address bar, for Resume or a reload to try again."""
        if self._opening is None:
            return False
        self._opening.wanted = None
        without = Button("Go on without it", link=link.write(self.state))
        self._content = Group([Text(reason, "sentence warning"), Group([without], "row")], "stack")
        self._status = {"stopped": True, "text": "The matrix is not loaded", "fraction": 0}
        return True

    def take_matrix(self, loaded: State, name: str) -> None:
        if self._opening is not None or self.state.page == LESSONS:
            self._notices.append(f"Your matrix now lists {name}.")
            return
        # The example that stands in for a matrix is not worth going back to.
        self._is_new_problem = self.state.source is not None or "matrix" not in self.state.parameters
        self._show(with_matrix_of(loaded, self.state))

    def _show(self, state: State) -> None:
        self._tasks.cancel("page")
        self._opening = None
        self.state = state
        if self._shown is not None and self._shown.page != state.page:
            self._content, self._shown = Group([]), None
        self._status = None
        try:
            if not pages.PAGES[state.page].is_quick(state):
                self._status = {"text": "Computing", "fraction": 0}
                self._tasks.start("page", self._follow(state))
                return
            self._show_quickly(state)
        except Exception as error:
            self._refuse(error)
        self.frame()

    def _show_quickly(self, state: State) -> None:
        # The cache would hold on to a visitor's matrix after they have left.
        quick_part = _quick_part.__wrapped__ if with_own_matrix(state) else _quick_part
        tree, progress = quick_part(self._for_page(state))
        self._accept(tree)
        if progress is not None:
            self._status = vars(progress)
            self._tasks.start("page", self._finish(state))

    def _for_page(self, state: State) -> State:
        is_folded = not (self._has_unfolded or state["plot"] or state["embed"])
        return replace(state.without(LOOK), is_folded=is_folded)

    async def _finish(self, state: State) -> None:
        await asyncio.sleep(PAUSE)
        await self._follow(state)

    async def _follow(self, state: State) -> None:
        loop = asyncio.get_running_loop()
        timer = loop.call_later(FOLLOW_SECONDS, self.frame)
        try:
            async for item in self._jobs.stream(pages.content, self._for_page(state), caller=id(self)):
                if isinstance(item, Progress):
                    self._status = vars(item)
                    if loop.time() < timer.when():
                        continue
                else:
                    timer.cancel()
                    self._accept(item)
                self.frame()
        except Exception as error:
            self._refuse(error)
        finally:
            timer.cancel()
        self._status = None
        self.frame()

    async def _search(self, changes: dict[str, Any]) -> None:
        state = self.state
        try:
            async for found in self._jobs.stream(searches.search, state, changes):
                state = self.state.change(found)
        except Exception as error:
            self._notices.append(explain(error))
        self._is_new_problem = state != self.state
        self._show(state)

    def _accept(self, content: Node) -> None:
        self._content, self._shown = content, self.state.without(LOOK)
        self._own.remember(self.state)

    def _refuse(self, error: Exception) -> None:
        """Go back to the last good state, or if this page has had none, say why it is empty."""
        if self._shown is None:
            self._content = _warning(error)
        else:
            self._notices.append(explain(error))
            self.state = self._shown.change({key: self.state[key] for key in LOOK})
            self._is_new_problem = False

    def frame(self, *notices: str, **extras: Any) -> None:
        """The browser waits for an answer, so one goes out even if the page cannot be sent."""
        self._notices += notices
        try:
            message = self._encode(self._content, self._controls(), extras)
        except Exception as error:
            self._content = _warning(error)
            message = self._encode(self._content, Group([]), extras)
        self._send(message)
        if self.state is not self._announced and self._opening is None:
            self._announced = self.state
            self._announce(self.state)

    def _controls(self) -> Node:
        controls = pages.PAGES[self.state.page].controls
        return controls(self.state) if controls and self._opening is None else Group([])

    def _encode(self, content: Node, controls: Node, extras: dict[str, Any]) -> bytes:
        state, opening = self.state, self._opening
        if state["embed"] and opening is None:
            content, controls = embedded(state, content, controls)
        flat = wire.flatten(content, "content") | wire.flatten(controls, "controls")
        frame = {
            "number": self._number,
            "link": link.write(state) if opening is None else opening.link,
            "matrix": link.digest(state),
            "splitting": uploads.splitting_of(state),
            "wanted": opening and opening.wanted and opening.wanted._asdict(),
            "new_problem": self._is_new_problem,
            "family": state["family"],
            "page": state.page,
            "title": pages.PAGES[state.page].title,
            "place": f"{state.page}/{state['lesson']}/{state['step']}",  # a new one is read from its top
            **{key: state[key] for key in LOOK},
            "status": self._uploader.status or self._status,
            "saving": len(self._saves),
            "ready": self._shown == state.without(LOOK),
            "stale": self._shown is not None and self._shown != state.without(LOOK),
            "notices": self._notices,
            "nodes": wire.news(flat, self._known),
        }
        message = wire.encode(frame | extras)
        self._known, self._notices, self._is_new_problem = flat, [], False
        return message


@lru_cache(maxsize=8)  # a class that follows its lecturer asks for one state many times
def _quick_part(state: State) -> tuple[Node, Progress | None]:
    """Run the page here, up to a report of progress that follows a tree. The rest is a job."""
    tree = None
    for item in pages.content(state):
        if isinstance(item, Node):
            tree = item
        elif tree is not None:
            return tree, item
    assert tree is not None
    return tree, None


def _warning(error: Exception) -> Node:
    return Group([Text(explain(error), "sentence warning")])
