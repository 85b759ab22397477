"""Start the server, and stop it cleanly."""

from __future__ import annotations

import asyncio
import gc
import logging
import signal
import socket
import threading
import time
import webbrowser

from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop, PeriodicCallback

from raa1.errors import InputError
from raa1_app import pages
from raa1_app.jobs.forking import CAN_FORK
from raa1_app.jobs.pool import Pool
from raa1_app.jobs.sharing import SharingPool
from raa1_app.lessons.check import building_faults
from raa1_app.lessons.shelf import own_versions, report, report_faults
from raa1_app.rooms.room import Rooms
from raa1_app.server import open_files
from raa1_app.server.admission import Admission
from raa1_app.server.options import Options
from raa1_app.server.prefix import WithoutPrefix
from raa1_app.server.site import add_routes, make_site
from raa1_app.session.own_matrices import MatrixMemory
from raa1_app.state import NOTHING_GIVEN, Given


def serve(options: Options, sockets: list[socket.socket], given: Given = NOTHING_GIVEN) -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    # Bokeh warns of a session that was busy when its turn came to be discarded. It goes at the next turn.
    logging.getLogger("bokeh.server.contexts").addFilter(lambda entry: "back to life" not in str(entry.msg))
    asyncio.run(_serve(options, sockets, given))


async def _serve(options: Options, sockets: list[socket.socket], given: Given) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: loop.call_soon_threadsafe(stop.set))
    rooms = Rooms()
    admission = Admission(options, rooms)
    pool = Pool(
        options.workers,
        options.job_seconds,
        megabytes=options.job_megabytes,
        queue=2 * options.max_visitors,
        copies=CAN_FORK and any(given),
    )
    try:
        memory = MatrixMemory(options.matrix_megabytes)
        site = make_site(admission, SharingPool(pool, {pages.content}, own_versions), memory, given)
        site.initialize(IOLoop.current())
        add_routes(site, admission, rooms)
        PeriodicCallback(lambda: rooms.expire(time.monotonic()), 60_000).start()
        # Panel collects garbage after every visit. This spares it the libraries' own objects.
        gc.collect()
        gc.freeze()
        gc.set_threshold(50_000)  # the default would walk through a large class's pages every few seconds
        http = HTTPServer(
            WithoutPrefix(site, options.prefix),
            max_body_size=1 << 16,
            idle_connection_timeout=120,
            body_timeout=30,
        )
        http.add_sockets(sockets)
        site.start()
        _announce(options, sockets[0].getsockname()[1])
        report_faults()
        checking = asyncio.create_task(_check_lessons(pool))
        await stop.wait()
        checking.cancel()
        http.stop()
        await _close_sockets(admission)
        await http.close_all_connections()
        # From Bokeh 3.10 on, sessions end in threads that the loop must outlive.
        if hasattr(site, "stop_async"):
            await site.stop_async()
    finally:
        pool.close()


async def _check_lessons(pool: Pool) -> None:
    """Tell the terminal of steps that cannot be built."""
    try:
        if own_versions():
            async for fault in pool.stream(building_faults):
                report(fault)
    except InputError as limit:
        report(f"Not all of your lessons were checked. {limit}")


def _announce(options: Options, port: int) -> None:
    is_everywhere = options.address in ("0.0.0.0", "::")
    name = "localhost" if is_everywhere else options.address
    host = f"[{name}]" if ":" in name else name
    url = f"http://{host}:{port}{options.prefix}/"
    others = ", and by this machine's name or address" if is_everywhere else ""
    room = f"It has room for {options.capacity} visitor{'s' * (options.capacity > 1)}"
    if options.capacity < options.max_visitors:
        files = open_files.needed(options.max_visitors, options.workers)
        room += f": for {options.max_visitors}, raise the hard limit on open files (ulimit -Hn) to {files}"
    print(f"raa1 is at {url}{others} (Ctrl-C stops it). {room}.", flush=True)
    if options.browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


async def _close_sockets(admission: Admission) -> None:
    """Close every websocket, and wait up to two seconds for the browsers to answer."""
    for visitor in [*admission.visitors, *admission.room_sockets]:
        visitor.close(1001, "The server is stopping")
    for _ in range(40):
        if admission.visitors or admission.room_sockets:
            await asyncio.sleep(0.05)
