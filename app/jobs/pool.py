"""A bounded pool of processes for the work that is too slow for the event loop.

A job runs in turns, and pauses in its worker after each result. Jobs with no result yet go first, so in a
busy class everybody sees their first numbers before anybody's picture is refined. Otherwise jobs go in the
order of their arrival.

A long job does not pause. At most `size` of them can hold on to a worker, and there is one worker more than
that. So when long jobs have taken every worker and another job waits, the newest of them goes back to the
queue, and later starts afresh. A job must be safe to repeat.

A worker that dies is replaced. If the system refuses a new process, the pool tries again until it is whole.
"""

from __future__ import annotations

import asyncio
import itertools
import logging
import time
from collections.abc import AsyncIterator, Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from raa1.errors import InputError
from raa1_app.jobs.calls import Call
from raa1_app.jobs.worker import Message, Turn, Worker

Item = TypeVar("Item")
log = logging.getLogger(__name__)

LONG_TURN, LONG_JOB = 0.5, 2.0  # seconds, after either of which a job counts as long
GRACE = 0.5  # seconds that an interrupted worker has to answer, before it is replaced
AFFINITY_WAIT = 0.03  # seconds that a job waits for its caller's worker, and that worker's caches
RESPAWN_AFTER = 1.0  # seconds between attempts to start a worker that the system has refused
_SMALLER = "Try a smaller matrix, fewer steps or fewer starts, or use raa1 from Python, which has no limit."


class JobError(Exception):
    """A job failed by a fault of ours. The message is the worker's traceback."""


@dataclass(eq=False)
class _Job:
    number: int
    call: Call
    caller: Hashable
    since: float = field(default_factory=time.monotonic)  # when it arrived, and then when its turn began
    spent: float = 0.0  # seconds, in its earlier turns
    paused_in: Worker | None = None
    has_result: bool = False
    messages: asyncio.Queue[Message] = field(default_factory=asyncio.Queue)
    halt: asyncio.Future[None] | None = None  # exists while it runs; done once it should stop
    is_wanted: bool = True
    was_preempted: bool = False

    @property
    def is_stopping(self) -> bool:
        return self.halt is not None and self.halt.done()

    @property
    def is_long(self) -> bool:
        turn = time.monotonic() - self.since
        return self.was_preempted or turn >= LONG_TURN or self.spent + turn >= LONG_JOB

    def stop(self) -> None:
        if self.halt is not None and not self.halt.done():
            self.halt.set_result(None)


class Pool:
    def __init__(
        self, size: int, seconds: float, *, megabytes: int = 2048, queue: int = 200, copies: bool = False
    ) -> None:
        """Workers that are `copies` of this process have what a user's script made in it."""
        self._size, self._seconds, self._megabytes, self._queue = size, seconds, megabytes, queue
        self._new_worker = partial(Worker, seconds, megabytes, copies)
        self._idle = [self._new_worker() for _ in range(size + 1)]
        self._running: dict[_Job, tuple[Worker, asyncio.Task[None]]] = {}
        self._missing = 0
        self._waiting: list[_Job] = []
        self._numbers = itertools.count()
        self._review: asyncio.TimerHandle | None = None
        self._respawn: asyncio.TimerHandle | None = None  # exists while the pool is short of workers

    async def stream(
        self, function: Callable[..., Iterator[Item]], *arguments: Any, caller: Hashable = None
    ) -> AsyncIterator[Item]:
        """Yield what `function(*arguments)` yields in a worker, by choice the one that `caller` had last."""
        if sum(not job.has_result for job in self._waiting) >= self._queue:
            raise InputError("The server has too much work waiting. Try again in a moment.")
        job = _Job(next(self._numbers), Call.of(function, arguments), caller)
        self._waiting.append(job)
        try:
            self._dispatch()
            while (message := await job.messages.get())[0] == "item":
                yield message[1]
        finally:
            job.is_wanted = False
            job.stop()
            if job in self._waiting:
                self._waiting.remove(job)
        if message[0] != "done":
            raise self._error(*message)

    def close(self) -> None:
        self._waiting.clear()

        if self._respawn is not None:
            self._respawn.cancel()
        for worker, task in self._running.values():
            task.cancel()
            worker.kill()
        for worker in self._idle:
            worker.kill()
        self._running, self._idle = {}, []

    def _dispatch(self) -> None:
        if self._waiting:
            for worker in [worker for worker in self._idle if not worker.is_alive()]:
                self._idle.remove(worker)
                self._replace(worker)
        if not self._idle and not self._running:
            while self._waiting:
                self._waiting.pop().messages.put_nowait(("no worker", None))
        for job, (worker, _) in self._running.items():
            if job.is_long:
                self._start_afresh_all_paused_in(worker)
        for job in sorted(self._waiting, key=lambda job: (job.has_result, job.number)):
            if self._idle and self._may_start(job):
                self._start(job)
        is_blocked = not self._idle and all(job.is_long and not job.is_stopping for job in self._running)
        if is_blocked and self._running and any(not job.was_preempted for job in self._waiting):
            newest = max(self._running, key=lambda job: job.number)
            newest.was_preempted = True
            newest.stop()
        if self._review is not None:
            self._review.cancel()
        if self._waiting:  # time alone can change who may start
            self._review = asyncio.get_running_loop().call_later(AFFINITY_WAIT, self._dispatch)

    def _may_start(self, job: _Job) -> bool:
        if job.paused_in is not None:
            return job.paused_in in self._idle
        if job.was_preempted:
            return sum(other.is_long for other in self._running) < self._size
        follows = any(other.is_stopping and other.caller == job.caller for other in self._running)
        return not follows or time.monotonic() - job.since >= AFFINITY_WAIT

    def _start(self, job: _Job) -> None:
        familiar = (worker for worker in reversed(self._idle) if worker.caller == job.caller)
        worker = job.paused_in or next(familiar, self._idle[-1])
        self._idle.remove(worker)

        self._waiting.remove(job)
        worker.caller, job.since = job.caller, time.monotonic()
        job.halt = asyncio.get_running_loop().create_future()
        self._running[job] = worker, asyncio.create_task(self._supervise(job, worker))

    async def _supervise(self, job: _Job, worker: Worker) -> None:
        """See a job through to its end, even when its caller has gone, so the worker is left clean."""
        assert job.halt is not None
        run = asyncio.create_task(self._take_turn(job, worker))
        seconds_left = self._seconds - job.spent
        either: list[asyncio.Future[Any]] = [run, job.halt]
        try:
            in_time, _ = await asyncio.wait(either, timeout=seconds_left, return_when="FIRST_COMPLETED")
            if not run.done():
                worker.interrupt()
                await asyncio.wait([run], timeout=GRACE)
        finally:
            run.cancel()
        await asyncio.wait([run])  # the socket must be let go of before it is closed
        kind, detail = ("stuck", None) if run.cancelled() else run.result()
        is_sound = kind in ("done", "paused", "stopped", "refused", "failed")
        del self._running[job]
        if is_sound:
            self._idle.append(worker)
        else:
            self._replace(worker)
        job.halt = None
        job.paused_in = worker if kind == "paused" else None
        job.spent = job.spent + time.monotonic() - job.since if kind == "paused" else 0.0
        if kind not in ("paused", "stopped", "stuck"):
            job.messages.put_nowait((kind, detail))
        elif not in_time:
            job.messages.put_nowait(("late", None))
        elif job.is_wanted:
            self._waiting.append(job)
        self._dispatch()

    async def _take_turn(self, job: _Job, worker: Worker) -> Message:
        while True:
            paused = {other.number for other in [job, *self._waiting] if other.paused_in is worker}
            turn = Turn(job.number, None if job.paused_in else job.call, paused)
            end = await worker.run(turn, job.messages.put_nowait)
            if end[0] != "paused":
                return end
            job.paused_in, job.has_result = worker, True
            if job.is_stopping:
                return "stopped", None
            if not job.is_long:
                return end

    def _start_afresh_all_paused_in(self, worker: Worker) -> None:
        for job in self._waiting:
            if job.paused_in is worker:
                job.paused_in = None

    def _replace(self, worker: Worker) -> None:
        self._start_afresh_all_paused_in(worker)
        worker.kill()
        self._missing += 1
        if self._respawn is None:
            self._spawn_missing()

    def _spawn_missing(self) -> None:
        try:
            while self._missing:
                self._idle.append(self._new_worker())
                self._missing -= 1
            self._respawn = None
        except (OSError, EOFError) as error:  # out of files, processes or memory, or the fork server died
            if self._respawn is None:
                log.warning("A worker could not be started (%s). Trying again every second.", error)
            self._respawn = asyncio.get_running_loop().call_later(RESPAWN_AFTER, self._spawn_missing)

    def _error(self, kind: str, detail: str) -> Exception:
        memory = f"this server's limit of {self._megabytes} MB of memory"
        refusals = {
            "refused": detail,
            "no worker": "The server cannot start a computation just now. Try again in a moment.",
            "late": f"That takes longer than this server's limit of {self._seconds:g} s. {_SMALLER}",
            "memory": f"That needs more than {memory}. {_SMALLER}",
            "crashed": f"That computation broke off, perhaps at {memory}. {_SMALLER}",
        }
        return InputError(refusals[kind]) if kind in refusals else JobError(detail)
