"""One place where an `Explorer` shows, and the way between its visit's event loop and other threads."""

from __future__ import annotations

import asyncio
import contextlib
from collections.abc import Callable
from contextvars import Context
from functools import partial
from typing import Any

from bokeh.document import Document

from raa1_app.session.jobs import Jobs
from raa1_app.session.own_matrices import MatrixMemory
from raa1_app.session.visit import Visit
from raa1_app.state import State


class Screen:
    """Its methods may be called from any thread.

    A state that the visitor chooses goes to `on_change`, by way of `schedule`, which runs a callback
    where the host's own callbacks run.
    """

    def __init__(
        self,
        state: State,
        on_change: Callable[[Screen, State], None],
        *,
        send: Callable[[bytes], None],
        jobs: Jobs,
        loop: asyncio.AbstractEventLoop,
        schedule: Callable[[Callable[[], None]], object] = lambda callback: callback(),
        memory: MatrixMemory | None = None,
    ) -> None:
        self._visit = Visit(send, jobs, state, self._report, memory)
        self._on_change, self._loop, self._schedule = on_change, loop, schedule
        self._wanted = state  # the last state given to `show`
        self._taken = state  # the last of those that the visit has had

    def receive(self, request: str) -> None:
        self._on_loop(self._visit.receive, request)

    def show(self, state: State) -> None:
        self._wanted = state
        self._on_loop(self._catch_up)

    def close(self) -> None:
        self._on_loop(self._visit.close)

    def _catch_up(self) -> None:
        """Of many states in a row, only the newest is drawn."""
        if self._taken is not self._wanted:
            self._taken = self._wanted
            self._visit.show(self._taken)

    def _report(self, state: State) -> None:
        self._schedule(partial(self._deliver, state, self._taken))

    def _deliver(self, state: State, based_on: State) -> None:
        if based_on is self._wanted:  # otherwise a state from `show` has overtaken it
            self._on_change(self, state)

    def _on_loop(self, function: Callable[..., None], *arguments: Any) -> None:
        # In the caller's context, Panel would take it that the caller's document is still locked.
        with contextlib.suppress(RuntimeError):  # the loop has ended, and the screen with it
            self._loop.call_soon_threadsafe(function, *arguments, context=Context())


def loop_of(document: Document | None) -> asyncio.AbstractEventLoop:
    """The server's loop, or else the kernel's. From Bokeh 3.10 on, a server's callbacks run in threads."""
    session: Any = document and document.session_context
    with contextlib.suppress(AttributeError):
        return session.server_context.application_context.io_loop.asyncio_loop
    return asyncio.get_running_loop()
