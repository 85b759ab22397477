"""One job for all the visitors who ask for the same page at the same time, as a class does."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator, Callable, Hashable, Iterator
from typing import Any

from raa1_app.jobs.pool import Pool
from raa1_app.rendering.nodes import Progress

KEPT = 2.0  # seconds for which a finished page serves latecomers
MOST_KEPT = 16


class _Shared:
    """A job, and as much of its output as a newcomer needs: the newest tree, and any progress since."""

    def __init__(self, items: AsyncIterator[Any]) -> None:
        self.listeners: set[asyncio.Queue[Any]] = set()
        self.recent: list[Any] = []
        self.task = asyncio.create_task(self._relay(items))

    async def _relay(self, items: AsyncIterator[Any]) -> None:
        try:
            async for item in items:
                self._publish(item)
        except Exception as error:
            self._publish(error)
        else:
            self._publish(StopAsyncIteration())

    def _publish(self, item: Any) -> None:
        if isinstance(item, (Progress, Exception)):
            self.recent = [earlier for earlier in self.recent if not isinstance(earlier, Progress)]
            self.recent.append(item)
        else:
            self.recent = [item]
        for listener in self.listeners:
            listener.put_nowait(item)


class SharingPool:
    """Stands in for a `Pool`.

    A job of the `shareable` functions depends only on its hashable arguments, and on files whose versions
    `file_versions` gives.
    """

    def __init__(
        self, pool: Pool, shareable: set[Callable[..., Iterator[Any]]], file_versions: Callable[[], Hashable]
    ) -> None:
        self._pool, self._shareable, self._file_versions = pool, shareable, file_versions
        self._jobs: dict[Hashable, _Shared] = {}

    def stream(
        self, function: Callable[..., Iterator[Any]], *arguments: Any, caller: Hashable = None
    ) -> AsyncIterator[Any]:
        if function in self._shareable:
            return self._listen(function, arguments, caller)
        return self._pool.stream(function, *arguments, caller=caller)

    async def _listen(
        self, function: Callable[..., Iterator[Any]], arguments: tuple[Any, ...], caller: Hashable
    ) -> AsyncIterator[Any]:
        key = function, arguments, self._file_versions()
        if key not in self._jobs:
            self._jobs[key] = self._start(key, self._pool.stream(function, *arguments, caller=caller))
        job = self._jobs[key]
        items: asyncio.Queue[Any] = asyncio.Queue()
        for item in job.recent:
            items.put_nowait(item)
        job.listeners.add(items)
        try:
            while not isinstance(item := await items.get(), Exception):
                yield item
        finally:
            job.listeners.remove(items)
            if not job.listeners and job.task.cancel():
                self._forget(key, job)
        if not isinstance(item, StopAsyncIteration):
            self._forget(key, job)  # a job that failed may succeed the next time
            raise item

    def _start(self, key: Hashable, items: AsyncIterator[Any]) -> _Shared:
        finished = [old for old, job in self._jobs.items() if job.task.done()]
        for old in finished[:-MOST_KEPT]:
            del self._jobs[old]
        job, loop = _Shared(items), asyncio.get_running_loop()
        job.task.add_done_callback(lambda task: loop.call_later(KEPT, self._forget, key, job))
        return job

    def _forget(self, key: Hashable, job: _Shared) -> None:
        if self._jobs.get(key) is job:
            del self._jobs[key]
