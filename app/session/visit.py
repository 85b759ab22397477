"""One visitor: requests come in, the state changes, frames go out. `assets/js/main.js` is the other end.

A request is {"number": n, "do": name, ...}, where `name` picks one of the methods `_on_name`.
Each frame repeats the number of the last request, and the browser sends no further change until
it has seen that number. So a drag never builds a backlog, and never paints out of order.
"""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable, Coroutine
from dataclasses import replace
from typing import Any

from raa1.errors import InputError
from raa1_app import pages
from raa1_app.jobs.pool import Pool
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Group, Node, Progress, Text
from raa1_app.session import exports, wire
from raa1_app.session.uploads import Receiver, load_matrix
from raa1_app.state import LOOK, State, link

log = logging.getLogger(__name__)

# Work that ends within this many seconds follows a drag. Slower work is dropped at the next move.
PATIENCE = 0.1
FAULT = "Something went wrong on the server, so that was not done. The server's log has the details."
Request = dict[str, Any]


class Visit:
    def __init__(self, send: Callable[[bytes], None], pool: Pool) -> None:
        self.state = State()
        self._send, self._pool = send, pool
        self._number = 0
        self._known: wire.Flat = {}
        self._content: Node = Group([])
        self._shown: State | None = None  # the state that `_content` belongs to
        self._own: State | None = None  # the last state with a matrix of the visitor's
        self._status: dict[str, Any] | None = None
        self._notices: list[str] = []
        self._receiver = Receiver()
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def receive(self, request: Request) -> None:
        try:
            self._number = int(request["number"])
            getattr(self, f"_on_{request['do']}")(request)
        except Exception as error:
            self._notices.append(_explain(error))
            self._frame()

    def close(self) -> None:
        for task in self._tasks.values():
            task.cancel()

    def _on_open(self, request: Request) -> None:
        state, notices = link.read(str(request["link"]), self._own)
        if state.page not in pages.PAGES:
            raise InputError("There is no such page.")
        if request.get("keep_look"):
            look = {key: self.state[key] for key in ("theme", "present")}
            state = state.change(look)
        self._notices += notices
        self._show(pages.PAGES[state.page].arrive(state))

    def _on_change(self, request: Request) -> None:
        changes = dict(request["changes"])
        if "matrix" in changes:
            raise InputError("Paste a matrix under Your matrix.")
        state = self.state.change(changes)
        if changes and changes.keys() <= set(LOOK):
            self.state = state
            self._frame()
            return
        if (
            self._own is not None
            and state.family is self._own.family
            and state.family is not self.state.family
        ):
            state = replace(state.change(self._own.family_values), source=self._own.source)
        self._show(state)

    def _on_stop(self, request: Request) -> None:
        self._cancel("page")
        self._status = {"stopped": True, "text": "Stopped before the end", "fraction": 0}
        self._frame()

    def _on_share(self, request: Request) -> None:
        self._frame(share=exports.share(str(request["url"]), self.state))

    def _on_download(self, request: Request) -> None:
        charts = {node.name: node for node in self._content.walk() if isinstance(node, Chart)}
        if request["chart"] not in charts:
            raise InputError("That plot is no longer on the page.")
        self._start("download", self._download(charts[request["chart"]], str(request["format"])))
        self._frame()

    def _on_upload(self, request: Request) -> None:
        data = self._receiver.add(request)
        if data is not None:
            self._status = {"text": "Reading the matrix", "fraction": 0.1}
            self._start("page", self._load(data, request))
        self._frame()

    def _show(self, state: State) -> None:
        self._cancel("page")
        self.state, page = state, pages.PAGES[state.page]
        if self._shown is not None and self._shown.page != state.page:
            self._content, self._shown = Group([]), None
        if not page.is_quick(state):
            self._status = {"text": "Computing", "fraction": 0}
            self._start("page", self._follow(state))
            return
        self._status = None
        try:
            *_, content = page.content(state.without(LOOK))
            self._accept(content)
        except Exception as error:
            self._refuse(error)
        self._frame()

    async def _follow(self, state: State) -> None:
        impatience = asyncio.get_running_loop().call_later(PATIENCE, self._frame)
        try:
            async for item in self._pool.stream(pages.content, state.without(LOOK), caller=id(self)):
                if isinstance(item, Progress):
                    self._status = vars(item)
                    if asyncio.get_running_loop().time() < impatience.when():
                        continue
                else:
                    impatience.cancel()
                    self._accept(item)
                self._frame()
        except Exception as error:
            self._refuse(error)
        finally:
            impatience.cancel()
        self._status = None
        self._frame()

    async def _download(self, chart: Chart, kind: str) -> None:
        try:
            async for file in self._pool.stream(exports.download, chart, kind):
                self._frame(download=file)
        except Exception as error:
            self._notices.append(_explain(error))
            self._frame(download=None)

    async def _load(self, data: bytes, request: Request) -> None:
        outcome: State | dict[str, Any] = {}
        try:
            job = (data, request.get("file"), request.get("choice"), self.state)
            async for result in self._pool.stream(load_matrix, *job):
                outcome = result
        except Exception as error:
            self._notices.append(_explain(error))
        del self._tasks["page"]  # this task, which `_show` must not cancel
        is_loaded = isinstance(outcome, State)
        self._frame(upload={"loaded": True} if is_loaded else outcome)
        self._show(outcome if isinstance(outcome, State) else self.state)

    def _accept(self, content: Node | Progress) -> None:
        assert isinstance(content, Node)
        self._content, self._shown = content, self.state.without(LOOK)
        if "matrix" in self.state.parameters:
            self._own = self.state

    def _refuse(self, error: Exception) -> None:
        """Go back to the last good state, or if this page has had none, say why it is empty."""
        if self._shown is None:
            self._content = Group([Text(_explain(error), "sentence warning")])
        else:
            self._notices.append(_explain(error))
            self.state = self._shown.change({key: self.state[key] for key in LOOK})

    def _frame(self, **extras: Any) -> None:
        state, page = self.state, pages.PAGES[self.state.page]
        flat = wire.flatten(self._content, "content")
        flat |= wire.flatten(page.controls(state) if page.controls else Group([]), "controls")
        frame = {
            "number": self._number,
            "link": link.write(state),
            "page": state.page,
            "title": page.title,
            "place": f"{state.page}/{state['lesson']}/{state['step']}",  # a new one is read from its top
            **{key: state[key] for key in LOOK},
            "status": self._status,
            "stale": self._shown is not None and self._shown != state.without(LOOK),
            "notices": self._notices,
            "nodes": wire.news(flat, self._known),
        }
        message = wire.encode(frame | extras)
        self._known, self._notices = flat, []
        self._send(message)

    def _start(self, name: str, work: Coroutine[Any, Any, None]) -> None:
        self._cancel(name)
        self._tasks[name] = asyncio.create_task(work)

    def _cancel(self, name: str) -> None:
        if task := self._tasks.pop(name, None):
            task.cancel()


def _explain(error: Exception) -> str:
    """An InputError is written for the visitor. Anything else is our fault."""
    if isinstance(error, InputError):
        return str(error)
    log.error("A request failed", exc_info=error)
    return FAULT
