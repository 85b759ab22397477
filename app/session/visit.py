"""One visitor: requests come in, the state changes, frames go out. `assets/js/visit.js` is the other end.

A request is {"number": n, "do": name, ...}, where `name` picks one of the methods `_on_name`.
Each frame repeats the number of the last request, and the browser sends no further change until
it has seen that number. So a drag never builds a backlog, and never paints out of order.
"""

from __future__ import annotations

import asyncio
import json
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pickle import PickleBuffer
from typing import Any

from raa1.errors import InputError
from raa1_app import pages
from raa1_app.experiments import searches
from raa1_app.lessons.place import ROUTE as LESSONS
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Button, Fold, Group, Node, Progress, Text
from raa1_app.session import exports, sharing, uploads, wire
from raa1_app.session.embed import embedded
from raa1_app.session.jobs import Jobs, Tasks, explain, result_of
from raa1_app.session.own_matrices import MatrixMemory, Opening, OwnMatrices, with_matrix_of, with_own_matrix
from raa1_app.session.saves import Save, Saves
from raa1_app.session.uploads import Receiver, Upload
from raa1_app.state import LOOK, State, link

# Work that ends within this many seconds follows a drag. Slower work is dropped at the next move.
FOLLOW_SECONDS = 0.1
# The slow remainder of a quick page waits for a pause of this many seconds, so a drag starts no jobs.
PAUSE = 0.15
Request = dict[str, Any]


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
        self._receiver = Receiver(self._own.reserve)
        self._upload: Upload | None = None  # that is arriving, or being read
        self._upload_status: dict[str, Any] | None = None
        self._ended_upload: Upload | None = None
        self._tasks = Tasks()
        self._saves = Saves(jobs, self._tasks, self._frame, lambda text: self._notices.append(text))

    def receive(self, message: Request | str) -> None:
        """Answer a request, or its JSON. Our page sends no malformed one, so that counts as our fault."""
        try:
            request = json.loads(message) if isinstance(message, str) else message
            self._number = int(request["number"])
            getattr(self, f"_on_{request['do']}")(request)
        except Exception as error:
            self._notices.append(explain(error))
            self._frame()

    def show(self, state: State) -> None:
        """Show a state that was chosen somewhere other than in this visitor's browser."""
        self._announced = state
        self._show(state)

    def close(self) -> None:
        self._tasks.close()
        self._own.close()

    def _on_open(self, request: Request) -> None:
        self._open(Opening(str(request["link"]), bool(request.get("keep_look"))))

    def _on_change(self, request: Request) -> None:
        changes = dict(request["changes"])
        if "matrix" in changes:
            raise InputError("Paste a matrix under Your matrix.")
        if self._opening is not None:
            self._opening.changes |= changes
            self._open(self._opening)
            return
        if searches.is_search(changes):
            self._status = {"text": "Searching", "fraction": 0.1}
            self._tasks.start("page", self._search(changes))
            self._frame()
            return
        state = self.state.change_by_control(changes)
        may_unfold = (state["plot"] or state["embed"]) and any(
            isinstance(node, Fold) and node.is_partial for node in self._content.walk()
        )
        if changes and changes.keys() <= set(LOOK) and not may_unfold:
            self.state = state
            self._frame()
            return
        if state["family"] != self.state["family"]:
            state = self._own.restore(state)
            self._is_new_problem = True
        elif request.get("pressed"):  # a button or a cell, unlike a slider, leaves no way to move back
            self._is_new_problem = state.run_key != self.state.run_key
        self._show(state)

    def _on_unfold(self, request: Request) -> None:
        self._has_unfolded = True
        self._show(self.state)

    def _on_stop(self, request: Request) -> None:
        if self._upload is not None:
            self._tasks.cancel("upload")
            self._refuse_upload(InputError(f"You stopped the loading of {self._upload.name}."))
            return
        self._tasks.cancel("page")
        if self._opening is not None:
            self._opening.wanted = None
        self._status = {"stopped": True, "text": "Stopped before the end", "fraction": 0}
        self._frame()

    def _on_share(self, request: Request) -> None:
        self._frame(share=sharing.share(str(request["url"]), self.state))

    def _on_download(self, request: Request) -> None:
        charts = {node.name: node for node in self._content.walk() if isinstance(node, Chart)}
        if request["chart"] not in charts:
            raise InputError("That plot is no longer on the page, so it was not saved.")
        chart, form = charts[request["chart"]], str(request["format"])
        self._saves.add(Save(chart, form, self._shown, request.get("options")))
        self._frame()

    def _on_list_variables(self, request: Request) -> None:
        self._frame(variables=exports.variables(self._controls(), self._content))

    def _on_record(self, request: Request) -> None:
        self._saves.record(self.state, request)
        self._frame()

    def _on_stop_recording(self, request: Request) -> None:
        self._saves.stop_recording()
        self._frame()

    def _on_upload(self, request: Request) -> None:
        """Each chunk gets one answer, in a frame's `upload`: see `assets/js/upload.js`."""
        upload = Upload.of(request)
        if upload == self._ended_upload and request.get("offset"):  # it was on its way at a Stop
            self._frame()
            return
        self._tasks.cancel("upload")
        self._upload = upload
        try:
            data = self._receiver.add(request)
        except InputError as error:
            self._refuse_upload(error)
            return
        if data is None:
            self._upload_status = {"text": f"Sending {upload.name}", "fraction": self._receiver.fraction}
            self._frame(upload={"id": upload.id, "more": True})
            return
        self._upload_status = {"text": f"Reading {upload.name}", "fraction": 0}
        buffer = PickleBuffer(data)  # so that no pickle copies it
        self._tasks.start("upload", self._read_upload(upload, buffer))
        self._frame()

    def _on_lack(self, request: Request) -> None:
        """The browser does not have the matrix that was wanted."""
        self._tasks.cancel("upload")
        self._answer_opening(link.Reference(**request["restores"]), None)
        self._upload = Upload.of(request)  # it may have failed to read its copy part of the way through
        self._end_upload({})

    def _on_forget(self, request: Request) -> None:
        self._own.forget(str(request["digest"]))
        self._frame()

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
        self._frame()

    def _answer_opening(self, reference: link.Reference, answer: State | str | None) -> None:
        """The answer is the matrix, why it cannot be read, or None if the browser lacks it."""
        if (opening := self._opening) is None:
            return
        if isinstance(answer, str):
            opening.notices.append(f"“{reference.file[:80]}” cannot be read any more. {answer}")
        opening.answers[reference] = answer if isinstance(answer, State) else None
        self._open(opening)

    async def _read_upload(self, upload: Upload, data: PickleBuffer) -> None:
        try:
            outcome = await (self._restore(upload, data) if upload.restores else self._load(upload, data))
        except Exception as error:
            self._refuse_upload(error)
        else:
            self._end_upload(outcome)

    async def _restore(self, upload: Upload, data: PickleBuffer) -> dict[str, Any]:
        assert upload.restores is not None
        found = await result_of(self._jobs, uploads.restore_matrix, data, upload.file, upload.choice)
        is_read = isinstance(found, State)
        self._answer_opening(upload.restores, self._own.admit(found) if is_read else found)
        return {"restored": uploads.summary(found)} if is_read else {}

    async def _load(self, upload: Upload, data: PickleBuffer) -> dict[str, Any]:
        """The visitor may go on using the page meanwhile, so the matrix joins the state of afterwards."""
        splitting = None
        while splitting != (now := uploads.splitting_of(self.state)):  # it is checked with the matrix
            splitting = now
            blank, _ = State().change_leniently({"family": "custom", **splitting, **upload.settings})
            loaded = await result_of(self._jobs, uploads.load_matrix, data, upload.file, upload.choice, blank)
        if not isinstance(loaded, State):
            return loaded
        loaded = self._own.admit(loaded)
        if self._opening is not None or self.state.page == LESSONS:
            self._notices.append(f"Your matrix now lists {upload.name}.")
        else:
            # The example that stands in for a matrix is not worth going back to.
            self._is_new_problem = self.state.source is not None or "matrix" not in self.state.parameters
            self._show(with_matrix_of(loaded, self.state))
        return {"loaded": uploads.summary(loaded)}

    def _refuse_upload(self, error: Exception) -> None:
        assert self._upload is not None
        reason = explain(error)
        if self._opening is None or self._upload.restores is None:
            self._notices.append(reason)
            self._end_upload({"refused": reason})
            return
        # The link stays in the address bar, so that Resume or a reload can try again.
        self._opening.wanted = None
        without = Button("Go on without it", link=link.write(self.state))
        self._content = Group([Text(reason, "sentence warning"), Group([without], "row")], "stack")
        self._status = {"stopped": True, "text": "The matrix is not loaded", "fraction": 0}
        self._end_upload({})

    def _end_upload(self, outcome: dict[str, Any]) -> None:
        assert self._upload is not None
        self._ended_upload, self._upload, self._upload_status = self._upload, None, None
        self._receiver, self._own.reserved = Receiver(self._own.reserve), 0
        self._frame(upload={"id": self._ended_upload.id, **outcome})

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
        self._frame()

    def _show_quickly(self, state: State) -> None:
        # The cache would hold on to a visitor's matrix after they have left.
        quick_part = _quick_part.__wrapped__ if with_own_matrix(state) else _quick_part
        is_folded = not (self._has_unfolded or state["plot"] or state["embed"])
        tree, progress = quick_part(replace(state.without(LOOK), is_folded=is_folded))
        self._accept(tree)
        if progress is not None:
            self._status = vars(progress)
            self._tasks.start("page", self._finish(state))

    async def _finish(self, state: State) -> None:
        await asyncio.sleep(PAUSE)
        await self._follow(state)

    async def _follow(self, state: State) -> None:
        loop = asyncio.get_running_loop()
        timer = loop.call_later(FOLLOW_SECONDS, self._frame)
        try:
            async for item in self._jobs.stream(pages.content, state.without(LOOK), caller=id(self)):
                if isinstance(item, Progress):
                    self._status = vars(item)
                    if loop.time() < timer.when():
                        continue
                else:
                    timer.cancel()
                    self._accept(item)
                self._frame()
        except Exception as error:
            self._refuse(error)
        finally:
            timer.cancel()
        self._status = None
        self._frame()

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

    def _frame(self, **extras: Any) -> None:
        """The browser waits for an answer, so one goes out even if the page cannot be sent."""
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
            "status": self._upload_status or self._status,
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
