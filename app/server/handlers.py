"""The dashboard's page, its websocket, and the health check.

Every visitor gets the same HTML, and a Bokeh session begins only when a websocket opens. So loading
the page costs next to nothing, no query reaches Panel, and page and socket may go to different replicas.
"""

from __future__ import annotations

import contextlib
import logging
from typing import Any

from bokeh.server.views.ws import WSHandler
from bokeh.util.token import generate_jwt_token, generate_session_id
from tornado.websocket import WebSocketClosedError

from raa1_app.server.login import Door
from raa1_app.server.plain_pages import PlainHandler
from raa1_app.server.static_files import Content

log = logging.getLogger(__name__)


def new_token() -> str:
    """A token for a new session that sees nothing of the request."""
    nothing: dict[str, Any] = {"arguments": {}, "cookies": {}, "headers": {}}
    return generate_jwt_token(generate_session_id(signed=False), signed=False, extra_payload=nothing)


class Dashboard(PlainHandler):
    def initialize(self, door: Door, page: Content) -> None:
        self._door, self._page = door, page

    def get(self) -> None:
        if not self._door.knows(self):
            self.show_login()
        elif self._door.is_full:
            self.show_full()
        else:
            self._page.send(self, "no-store")

    head = get

    def post(self) -> None:
        if self._door.log_in(self, self.get_body_argument("password", "")):
            self.redirect(str(self.request.uri), status=303)
        else:
            self.show_login(was_wrong=True)


class Socket(WSHandler):
    @property
    def _door(self) -> Door:
        return self.settings["door"]

    async def get(self) -> None:
        if not self._door.knows(self):
            self.set_status(403)
        elif self._door.is_full:
            self.set_status(503)
        else:
            self._door.visitors.add(self)
            try:
                await super().get()  # returns when the connection ends, however it ends
            finally:
                self._door.visitors.discard(self)

    def open(self) -> None:
        # A Bokeh message is several small writes, and Nagle's algorithm would hold the last for 40 ms.
        self.set_nodelay(True)
        super().open()

    async def send_message(self, message: Any) -> None:
        with contextlib.suppress(WebSocketClosedError):  # leaving in mid-frame is not worth a warning
            await message.send(self)

    def check_origin(self, origin: str) -> bool:
        is_ours = self._door.trusts(origin, self.request.host)
        if not is_ours:
            advice = "If that is this server behind a proxy, pass the Host header on, or use --allow-origin."
            log.warning("Refused a websocket from a page at %.100r. %s", origin, advice)
        return is_ours

    def select_subprotocol(self, subprotocols: list[str]) -> str | None:
        # Bokeh takes the session from the second entry. Choosing it here keeps visitors apart.
        return super().select_subprotocol([*subprotocols[:1], new_token()])

    def on_close(self) -> None:
        self._door.visitors.discard(self)
        if self.connection is not None and self.connection.session is not None:
            self.connection.session.request_expiration()  # nobody can come back to it
            super().on_close()


class Health(PlainHandler):
    def initialize(self, door: Door) -> None:
        self._door = door

    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.write({"status": "ok", "visitors": len(self._door.visitors)})

    head = get


class Redirect(PlainHandler):
    """The page's URLs are relative, so PREFIX must become PREFIX/, and ROUTE/ must become ROUTE."""

    def get(self, route: str = "") -> None:
        query = f"?{self.request.query}" if self.request.query else ""
        self.redirect(f"{self.settings['home']}{route}{query}")

    head = get
