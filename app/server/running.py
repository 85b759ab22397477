"""Start the server, and stop it cleanly."""

from __future__ import annotations

import asyncio
import gc
import logging
import signal
import socket
import threading
import webbrowser

from tornado.httpserver import HTTPServer
from tornado.ioloop import IOLoop

from raa1_app.jobs.pool import Pool
from raa1_app.server.login import Door
from raa1_app.server.options import Options
from raa1_app.server.site import add_routes, make_site


def serve(options: Options, sockets: list[socket.socket]) -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    # Bokeh warns of a session that was busy when its turn came to be discarded. It goes at the next turn.
    logging.getLogger("bokeh.server.contexts").addFilter(lambda entry: "back to life" not in str(entry.msg))
    asyncio.run(_serve(options, sockets))


async def _serve(options: Options, sockets: list[socket.socket]) -> None:
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, frame: loop.call_soon_threadsafe(stop.set))
    door = Door(options)
    pool = Pool(
        options.workers, options.job_seconds, megabytes=options.job_megabytes, queue=2 * options.max_visitors
    )
    try:
        site = make_site(options, door, pool)
        site.initialize(IOLoop.current())
        await add_routes(site, door)
        # Panel collects garbage after every visit. This spares it the libraries' own objects.
        gc.collect()
        gc.freeze()
        http = HTTPServer(site, max_body_size=1 << 16, idle_connection_timeout=120, body_timeout=30)
        http.add_sockets(sockets)
        site.start()
        _announce(options, sockets[0].getsockname()[1])
        await stop.wait()
        http.stop()
        await _dismiss(door)
        await http.close_all_connections()
        if hasattr(
            site, "stop_async"
        ):  # from Bokeh 3.10 on, sessions end in threads that the loop must outlive
            await site.stop_async()
    finally:
        pool.close()


def _announce(options: Options, port: int) -> None:
    is_everywhere = options.address in ("0.0.0.0", "::")
    name = "localhost" if is_everywhere else options.address
    host = f"[{name}]" if ":" in name else name
    url = f"http://{host}:{port}{options.prefix}/"
    others = ", and by this machine's name or address" if is_everywhere else ""
    print(f"raa1 is at {url}{others} (Ctrl-C stops it)", flush=True)
    if options.browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


async def _dismiss(door: Door) -> None:
    """Close every websocket, and wait up to two seconds for the browsers to answer."""
    for visitor in list(door.visitors):
        visitor.close(1001, "The server is stopping")
    for _ in range(40):
        if door.visitors:
            await asyncio.sleep(0.05)
