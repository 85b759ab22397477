"""Everything that the server answers to."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

import panel as pn
from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from panel.io.application import Application
from panel.io.state import set_curdoc

from raa1_app.folders import ASSETS
from raa1_app.pages import ROUTES
from raa1_app.rooms.room import Rooms
from raa1_app.server.admission import Admission
from raa1_app.server.handlers import Dashboard, Health, Redirect, Socket, new_token
from raa1_app.server.plain_pages import Missing
from raa1_app.server.room_socket import RoomSocket
from raa1_app.server.static_files import PATH, Content, Files, Icon
from raa1_app.session.jobs import Jobs
from raa1_app.session.own_matrices import MatrixMemory
from raa1_app.session.page_files import served_page
from raa1_app.session.served import ServedExplorer
from raa1_app.state import Given

LARGEST_MESSAGE = 1 << 20  # an upload comes in parts of 512 KiB, which base64 makes a third larger


def make_site(admission: Admission, jobs: Jobs, memory: MatrixMemory, given: Given) -> BokehTornado:
    """The site knows no prefix: see `WithoutPrefix`."""
    pn.config.browser_info = False  # its model would need Panel's own scripts, which the page does not load
    return BokehTornado(
        Application(FunctionHandler(partial(_fill, jobs, memory, given))),
        sign_sessions=False,  # no token from outside is ever used
        check_unused_sessions_milliseconds=250,
        keep_alive_milliseconds=10_000,
        websocket_max_message_size_bytes=LARGEST_MESSAGE,
        websocket_ping_interval=30,  # frees the place of a laptop that was shut without a goodbye
        log_function=lambda handler: None,
        admission=admission,
    )


def add_routes(site: BokehTornado, admission: Admission, rooms: Rooms) -> None:
    """These take precedence over Bokeh's own routes, and the last one hides all of those."""
    route = "|".join(re.escape(route) for route in ROUTES)
    session = {"application_context": site.applications["/"], "bokeh_websocket_path": "/ws"}
    ours = {"folders": {"assets": ASSETS}, "is_ours": True}
    page = Content.of(served_page(new_token()).encode(), "text/html; charset=utf-8")
    rules: list[Any] = [
        (f"/(?:{route})", Dashboard, {"admission": admission, "page": page}),
        (f"(?:/(?:{route}))?/ws", Socket, session),
        ("/room", RoomSocket, {"admission": admission, "rooms": rooms}),
        ("/health", Health, {"admission": admission}),
        (f"/(assets)/({PATH})", Files, ours),
        (r"/favicon\.ico", Icon, ours),
        (f"/(static)/({PATH})", Files, {"folders": {"static": settings.bokehjs_path()}}),
        ("", Redirect),
        (f"/({route})/", Redirect),
        (".*", Missing),
    ]
    site.add_handlers(".*", rules)


def _fill(jobs: Jobs, memory: MatrixMemory, given: Given, document: Document) -> None:
    with set_curdoc(document):
        ServedExplorer(document, jobs, memory, given).__panel__().server_doc(document, location=False)
    # The page has its own notice of a lost connection, and reloads its link.
    document.config.update(reconnect_session=False, notify_connection_status=False)
