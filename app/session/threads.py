"""Slow work in threads, for a notebook or a user's own app: a problem defined there cannot be pickled."""

from __future__ import annotations

import asyncio
import contextlib
import threading
from collections.abc import AsyncIterator, Callable, Hashable, Iterator
from typing import Any

_END = object()


class Threads:
    """A thread cannot be interrupted, so an unwanted job runs on to its next item. A second may pass it."""

    def __init__(self) -> None:
        self._places = threading.Semaphore(2)

    async def stream(
        self, function: Callable[..., Iterator[Any]], *arguments: Any, caller: Hashable = None
    ) -> AsyncIterator[Any]:
        """Yield what `function(*arguments)` yields, and raise what it raises."""
        loop = asyncio.get_running_loop()
        items: asyncio.Queue[Any] = asyncio.Queue()
        unwanted = threading.Event()

        def deliver(item: Any) -> None:
            with contextlib.suppress(RuntimeError):  # the loop has ended
                loop.call_soon_threadsafe(items.put_nowait, item)

        def work() -> None:
            with self._places:
                try:
                    results = function(*arguments)
                    while not unwanted.is_set() and (result := next(results, _END)) is not _END:
                        deliver(result)
                    deliver(_END)
                except Exception as error:
                    deliver(error)

        threading.Thread(target=work, name="raa1", daemon=True).start()
        try:
            while (item := await items.get()) is not _END:
                if isinstance(item, Exception):
                    raise item
                yield item
        finally:
            unwanted.set()
