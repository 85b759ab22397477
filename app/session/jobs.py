"""A visit's work in the background, and what the visitor is told when it fails."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Coroutine, Hashable, Iterator
from typing import Any, Protocol

from raa1.errors import InputError

log = logging.getLogger(__name__)

FAULT = "Something went wrong on the server, so that was not done. The server's log has the details."


class Jobs(Protocol):
    """Where slow work goes: processes on a lab server, and threads in a notebook."""

    def stream(
        self, function: Callable[..., Iterator[Any]], *arguments: Any, caller: Hashable = None
    ) -> AsyncIterator[Any]: ...


class Tasks:
    """At most one task for each name."""

    def __init__(self) -> None:
        self._running: dict[str, asyncio.Task[None]] = {}

    def start(self, name: str, work: Coroutine[Any, Any, None]) -> None:
        self.cancel(name)
        self._running[name] = asyncio.create_task(work)

    def cancel(self, name: str) -> None:
        """A task that is replacing itself runs on to its end."""
        task = self._running.pop(name, None)
        if task is not None and task is not asyncio.current_task():
            task.cancel()

    def close(self) -> None:
        for task in self._running.values():
            task.cancel()


async def result_of(jobs: Jobs, function: Callable[..., Iterator[Any]], *arguments: Any) -> Any:
    """Of a job that yields once."""
    return [item async for item in jobs.stream(function, *arguments)][-1]


def explain(error: Exception) -> str:
    """An InputError is written for the visitor. Anything else is our fault."""
    if isinstance(error, InputError):
        return str(error)
    log.error("A request failed", exc_info=error)
    return FAULT
