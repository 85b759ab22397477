"""The files that one visitor has asked for. Each arrives, or the visitor is told why not."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from raa1.errors import InputError
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Node, Table
from raa1_app.session import exports
from raa1_app.session.jobs import Jobs, Tasks, explain, result_of
from raa1_app.session.wire import Request
from raa1_app.state import State

MOST_SAVES = 16  # that may wait at once


class Saves:
    """`send(*notices, **extras)` sends the visitor a frame."""

    def __init__(self, jobs: Jobs, tasks: Tasks, send: Callable[..., None]) -> None:
        self._jobs, self._tasks, self._send = jobs, tasks, send
        self._waiting: deque[tuple[Chart | Table, Request, State | None]] = deque()  # the first is being made

    def __len__(self) -> int:
        return len(self._waiting)

    def download(self, request: Request, content: Node, state: State | None) -> None:
        """Save a chart or table as it is now, whatever the page shows by the time that its turn comes."""
        charts = {node.name: node for node in content.walk() if isinstance(node, Chart | Table) and node.name}
        if request["chart"] not in charts:
            raise InputError("That plot is no longer on the page, so it was not saved.")
        if len(self) >= MOST_SAVES:
            raise InputError(f"That was not saved: {MOST_SAVES} files are still being made. Wait for those.")
        self._waiting.append((charts[request["chart"]], request, state))
        if len(self) == 1:
            self._tasks.start("download", self._download_all())

    def record(self, request: Request, state: State) -> None:
        """Make an interactive page or a GIF, in place of any that is being made."""
        self._tasks.start("record", self._record(state, request))

    def stop_recording(self) -> None:
        self._tasks.cancel("record")

    async def _download_all(self) -> None:
        """One at a time, so that the files come in order and one visitor takes one worker."""
        while self._waiting:
            chart, request, state = self._waiting[0]
            form, file, notices = str(request.get("format")), None, []
            try:
                file = await result_of(
                    self._jobs, exports.download, chart, form, state, request.get("options")
                )
            except Exception as error:
                notices.append(f"“{chart.name}” was not saved as {form[:40]}. {explain(error)}")
            self._waiting.popleft()
            self._send(*notices, download=file)

    async def _record(self, state: State, request: Request) -> None:
        ticket = {"ticket": request.get("ticket")}
        try:
            async for news in self._jobs.stream(exports.record_for_dialog, state, request):
                self._send(recording=ticket | news)
        except Exception as error:
            self._send(recording=ticket | {"refusal": explain(error)})
