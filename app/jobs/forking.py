"""Processes that are copies of this one, so that all share what a user's script made when it ran.

No pickle can carry that: it may hold a sparse factorisation or a compiled solver. Only Linux forks safely.
"""

from __future__ import annotations

import itertools
import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

CAN_FORK = sys.platform == "linux"


def use_one_thread() -> None:
    """Here and in every child. Threads would fight over the cores, and OpenMP's do not survive a fork."""
    threadpool_limits(1)  # for the libraries that are loaded already
    for library in ("OPENBLAS_NUM", "MKL_NUM", "OMP_NUM", "VECLIB_MAXIMUM"):
        os.environ[f"{library}_THREADS"] = "1"


def follow_parent() -> None:
    """End when the command does. Ctrl-C reaches the whole group, and the command acts on it."""

    def wait_and_exit() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        multiprocessing.connection.wait([parent.sentinel])
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_and_exit, daemon=True).start()


def in_processes(work: Callable[..., Any], tasks: Iterator[tuple], count: int) -> Iterator[Any]:
    """Each `work(*task)` as soon as it is done. Closing this ends the processes, even in mid-task."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(
        count, multiprocessing.get_context("fork" if CAN_FORK else "spawn"), follow_parent
    )
    running: set[Future] = set()
    try:
        while running := running | {
            pool.submit(work, *task) for task in itertools.islice(tasks, 2 * count - len(running))
        }:
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for future in sorted(done, key=lambda future: future.exception() is not None):
                yield future.result()
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        pool.shutdown()


def drop_sockets(kept: int) -> None:
    """A copy of the server would hold its port and its visitors' connections open."""
    with open(os.devnull) as nothing:
        for number in map(int, os.listdir("/proc/self/fd")):
            if number > 2 and number != kept and Path(f"/proc/self/fd/{number}").is_socket():
                os.dup2(nothing.fileno(), number)  # not closed, as an object still owns the number
