"""One process of the pool: first the server's handle on it, then what runs inside it.

The two talk over a socket pair, in pickles with their length in front. The server sends a `Turn`,
and the worker answers with ("item", value) messages and then exactly one message of another kind. That is
"paused" after each result, so that the server can let a more urgent job go first.
"""

from __future__ import annotations

import asyncio
import contextlib
import math
import multiprocessing
import os
import pickle
import select
import signal
import socket
import sys
import tempfile
import traceback
from collections.abc import Callable, Hashable, Iterator
from types import FrameType
from typing import Any, NamedTuple

import psutil

from raa1.errors import InputError
from raa1.problems.custom import GivenMatrix
from raa1_app.jobs import forking
from raa1_app.jobs.calls import Call, Inventory, pickle_apart
from raa1_app.rendering.nodes import Progress

Message = tuple[str, Any]

_IS_POSIX = sys.platform != "win32"
_LENGTH = 8
_MATRIX_SHARE = 8  # a worker holds matrices in up to an eighth of its memory
_STOP = bytes(_LENGTH)  # a message with no content
_LONGEST_SOCKET_FOLDER = 60  # bytes: the whole path may have about 100, and Python adds up to 40
_SHORT_FOLDERS = ("/tmp", "/var/tmp", "/dev/shm")


class Turn(NamedTuple):
    job: int
    call: Call | None  # of a new job, or None to go on with a paused one
    paused: set[int]  # the paused jobs that are still wanted
    held: frozenset[str] = frozenset()  # the digests of the matrices that the worker should go on holding


def pack(value: object) -> bytes:
    data = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return len(data).to_bytes(_LENGTH, "little") + data


def prepare() -> Any:
    """Start the process that workers are forked from, without waiting for its imports."""
    forking.use_one_thread()
    if not _IS_POSIX:
        return multiprocessing.get_context("spawn")
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload([__name__, "raa1_app.pages", "raa1_app.session.exports"])
    with _short_temporary_folder():
        forkserver.ensure_running()
    return multiprocessing.get_context("forkserver")


@contextlib.contextmanager
def _short_temporary_folder() -> Iterator[None]:
    """The fork server's socket goes in the temporary folder, and a socket's path must be short."""
    usual = tempfile.gettempdir()
    if len(os.fsencode(usual)) > _LONGEST_SOCKET_FOLDER:
        writable = (folder for folder in _SHORT_FOLDERS if os.access(folder, os.W_OK))
        tempfile.tempdir = next(writable, usual)
    try:
        yield
    finally:
        tempfile.tempdir = usual


class Worker:
    def __init__(self, seconds: float, megabytes: int, is_copy: bool = False) -> None:
        self.caller: Hashable = None  # whose job it ran last
        self._is_sending = False
        self._inventory = Inventory((megabytes << 20) // _MATRIX_SHARE)
        self._socket, theirs = socket.socketpair()
        self._socket.setblocking(False)
        with theirs:
            try:
                context, main = (
                    (multiprocessing.get_context("fork"), _main_of_copy) if is_copy else (prepare(), _main)
                )
                self._process: Any = context.Process(
                    target=main, args=(theirs, seconds, megabytes), daemon=True
                )
                self._process.start()
            except BaseException:
                self._socket.close()
                raise

    def is_alive(self) -> bool:
        return self._process.is_alive()

    async def run(self, turn: Turn, deliver: Callable[[Message], None]) -> Message:
        """Deliver the job's items, and return the message that ends its turn."""
        try:
            self._is_sending = True
            await self._send(turn)
            self._is_sending = False
            while True:
                message = pickle.loads(await self._read(int.from_bytes(await self._read(_LENGTH), "little")))
                if message[0] != "item":
                    return message
                deliver(message)
                await asyncio.sleep(0)  # reading does not pause while data is ready
        except OSError:
            return "crashed", None
        except Exception:
            return "unreadable", traceback.format_exc()

    def interrupt(self) -> None:
        """Ask the job to stop. The message is the request; the signal only makes the worker look."""
        if self._is_sending:
            return
        with contextlib.suppress(OSError):
            self._socket.send(_STOP)
            if _IS_POSIX:
                os.kill(self._process.pid, signal.SIGURG)  # harmless to a worker that is still starting

    def kill(self) -> None:
        self._process.kill()
        self._socket.close()

    async def _send(self, turn: Turn) -> None:
        """The turn's pickle with the sizes of its large buffers, and then those buffers as they are."""
        call = turn.call and self._inventory.without_held(turn.call)
        pickled, buffers = pickle_apart(turn._replace(call=call, held=frozenset(self._inventory.sizes)))
        parts = [buffer.raw() for buffer in buffers]
        for part in [pack((pickled, [len(part) for part in parts])), *parts]:
            await asyncio.get_running_loop().sock_sendall(self._socket, part)

    async def _read(self, size: int) -> bytearray:
        data = bytearray(size)
        rest = memoryview(data)
        while rest:
            count = await asyncio.get_running_loop().sock_recv_into(self._socket, rest)
            if not count:
                raise ConnectionResetError
            rest = rest[count:]
        return data


class _Interrupted(BaseException):
    """Not an Exception, so that no job catches it by accident."""


def _main(server: socket.socket, seconds: float, megabytes: int) -> None:
    forking.follow_parent()
    if _IS_POSIX:
        import resource

        os.nice(3)  # yields to the event loop, but not so far that a busy class starves its jobs
        signal.signal(signal.SIGURG, lambda number, frame: _on_signal(server, frame))
        with contextlib.suppress(ValueError, OSError):  # macOS has no such limit
            resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))
    paused: dict[int, Iterator[Any]] = {}
    held: dict[str, GivenMatrix] = {}
    with contextlib.suppress(ConnectionError):
        while True:
            # A request to stop may come just after its job has ended.
            if header := _receive(server, int.from_bytes(_receive(server, _LENGTH), "little")):
                _set_alarm(math.ceil(seconds) + 5)
                server.sendall(pack(_work(server, _receive_turn(server, header), paused, held)))
                _set_alarm(0)


def _main_of_copy(server: socket.socket, seconds: float, megabytes: int) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    forking.drop_sockets(kept=server.fileno())
    # The memory that it shares with the server does not count against its limit.
    _main(server, seconds, megabytes + (psutil.Process().memory_info().data >> 20))


def _receive_turn(server: socket.socket, header: bytearray) -> Turn:
    pickled, sizes = pickle.loads(header)
    return pickle.loads(pickled, buffers=[_receive(server, size) for size in sizes])


def _work(
    server: socket.socket, turn: Turn, paused: dict[int, Iterator[Any]], held: dict[str, GivenMatrix]
) -> Message:
    for digest in held.keys() - turn.held:
        del held[digest]
    for job in paused.keys() - turn.paused:
        del paused[job]
    try:
        if turn.call is None:
            items = paused.pop(turn.job)
        else:
            held.update(turn.call.matrices)
            function, arguments = turn.call.load(held)
            items = function(*arguments)
        while found := _advance(server, items):
            server.sendall(pack(("item", found[0])))
            # Once a job has a result to show, each report of progress is a chance to pause too.
            if turn.call is None or not isinstance(found[0], Progress):
                paused[turn.job] = items
                return "paused", None
    except _Interrupted:
        return "stopped", None
    except MemoryError:
        return "memory", None
    except InputError as error:
        return "refused", str(error)
    except Exception:
        return "failed", traceback.format_exc()
    return "done", None


def _advance(server: socket.socket, items: Iterator[Any]) -> tuple[Any, ...]:
    """The next item in a tuple, or () at the end. Only here may a job be interrupted."""
    _stop_if_asked(server)
    for item in items:
        return (item,)
    return ()


def _on_signal(server: socket.socket, frame: FrameType | None) -> None:
    """Interrupt the job, but never a half-sent message or a half-done import."""
    while frame is not None and not frame.f_code.co_filename.startswith("<frozen importlib"):
        if frame.f_code is _advance.__code__:
            _stop_if_asked(server)
        frame = frame.f_back


def _stop_if_asked(server: socket.socket) -> None:
    if select.select([server], [], [], 0)[0]:
        raise _Interrupted


def _receive(server: socket.socket, size: int) -> bytearray:
    data = bytearray()
    while len(data) < size:
        if not (part := server.recv(min(size - len(data), 1 << 20))):
            raise ConnectionResetError
        data += part
    return data


def _set_alarm(seconds: int) -> None:
    """The system ends an orphan even inside a compiled routine that lets no other thread run."""
    if _IS_POSIX:
        signal.alarm(seconds)
