"""The files that one visitor has asked for. Each arrives, or the visitor is told why not."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from raa1.errors import InputError
from raa1_app.rendering.chart import Chart
from raa1_app.session import exports
from raa1_app.session.jobs import Jobs, Tasks, explain, result_of
from raa1_app.state import State

MOST_SAVES = 16  # that may wait at once


class Save(NamedTuple):
    """The arguments of `exports.download`, as they were when the visitor asked."""

    chart: Chart
    form: str
    state: State | None
    options: dict[str, Any] | None


class Saves:
    """`send(**extras)` sends the visitor a frame, and `notify(text)` adds a notice to the next one."""

    def __init__(
        self, jobs: Jobs, tasks: Tasks, send: Callable[..., None], notify: Callable[[str], None]
    ) -> None:
        self._jobs, self._tasks, self._send, self._notify = jobs, tasks, send, notify
        self._waiting: deque[Save] = deque()  # the first is being made

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, save: Save) -> None:
        if len(self) >= MOST_SAVES:
            raise InputError(f"That was not saved: {MOST_SAVES} files are still being made. Wait for those.")
        self._waiting.append(save)
        if len(self) == 1:
            self._tasks.start("download", self._download_all())

    def record(self, state: State, request: dict[str, Any]) -> None:
        """Make an interactive page or a GIF, in place of any that is being made."""
        self._tasks.start("record", self._record(state, request))

    def stop_recording(self) -> None:
        self._tasks.cancel("record")

    async def _download_all(self) -> None:
        """One at a time, so that the files come in order and one visitor takes one worker."""
        while self._waiting:
            save, file = self._waiting[0], None
            try:
                file = await result_of(self._jobs, exports.download, *save)
            except Exception as error:
                self._notify(f"“{save.chart.name}” was not saved as {save.form[:40]}. {explain(error)}")
            self._waiting.popleft()
            self._send(download=file)

    async def _record(self, state: State, request: dict[str, Any]) -> None:
        ticket = {"ticket": request.get("ticket")}
        try:
            async for news in self._jobs.stream(exports.record_for_dialog, state, request):
                self._send(recording=ticket | news)
        except Exception as error:
            self._send(recording=ticket | {"refusal": explain(error)})
