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

from raa1_app.server.admission import Admission
from raa1_app.server.login import has_trial_cookie, set_trial_cookie
from raa1_app.server.plain_pages import PlainHandler
from raa1_app.server.prefix import home_of, query_of
from raa1_app.server.static_files import Content

log = logging.getLogger(__name__)
_SECRETS = "raa1-lecturer"  # the cookie that assets/js/room_pass.js sets


def new_token() -> str:
    """A token for a new session that sees nothing of the request."""
    nothing: dict[str, Any] = {"arguments": {}, "cookies": {}, "headers": {}}
    return generate_jwt_token(generate_session_id(signed=False), signed=False, extra_payload=nothing)


class Dashboard(PlainHandler):
    def initialize(self, admission: Admission, page: Content) -> None:
        self._admission, self._page = admission, page

    def get(self) -> None:
        if not self._admission.login.knows(self):
            set_trial_cookie(self)
            self.show_login()
        elif self._admission.is_full_for(self.get_cookie(_SECRETS) or ""):
            self._admission.note_refusal()
            self.show_full()
        else:
            self._page.send(self, "no-store")

    head = get

    async def post(self) -> None:
        # A script may post the password without having asked for the form, and so without its cookie.
        if self.get_body_argument("form", "") and not has_trial_cookie(self):
            self.show_no_cookies()
            return
        is_right = self._admission.login.is_right(self.get_body_argument("password", ""))
        address = self._admission.address_of(self.request)
        if not await self._admission.throttle.wait_for_turn(address, is_right=is_right):
            self.show_too_many_attempts()
        elif is_right:
            self._admission.login.remember(self)
            route = self.request.path.removeprefix("/")
            self.redirect(f"{home_of(self.request)}{route}{query_of(self.request)}", status=303)
        else:
            self.show_login(was_wrong=True)


class Socket(WSHandler):
    @property
    def _admission(self) -> Admission:
        return self.settings["admission"]

    async def get(self) -> None:
        if not self._admission.login.knows(self):
            self.set_status(403)
        elif self._admission.is_full_for(self.get_cookie(_SECRETS) or ""):
            self._admission.note_refusal()
            self.set_status(503)
        else:
            self._admission.visitors.add(self)
            try:
                await super().get()  # returns when the connection ends, however it ends
            finally:
                self._admission.visitors.discard(self)

    def open(self) -> None:
        # A Bokeh message is several small writes, and Nagle's algorithm would hold the last for 40 ms.
        self.set_nodelay(True)
        super().open()

    async def send_message(self, message: Any) -> None:
        if message.msgtype == "OK":  # nobody waits for Bokeh's receipt, since a frame answers each request
            return
        with contextlib.suppress(WebSocketClosedError):  # leaving in mid-frame is not worth a warning
            await message.send(self)

    def check_origin(self, origin: str) -> bool:
        is_ours = self._admission.trusts(origin, self.request.host)
        if not is_ours:
            advice = "If that is this server behind a proxy, pass the Host header on, or use --allow-origin."
            log.warning("Refused a websocket from a page at %.100r. %s", origin, advice)
        return is_ours

    def select_subprotocol(self, subprotocols: list[str]) -> str | None:
        # Bokeh takes the session from the second entry. Choosing it here keeps visitors apart.
        return super().select_subprotocol([*subprotocols[:1], new_token()])

    def on_close(self) -> None:
        self._admission.visitors.discard(self)
        if self.connection is not None and self.connection.session is not None:
            self.connection.session.request_expiration()  # nobody can come back to it
            super().on_close()


class Health(PlainHandler):
    def initialize(self, admission: Admission) -> None:
        self._admission = admission

    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.write({"status": "ok", "visitors": len(self._admission.visitors)})

    head = get


class Redirect(PlainHandler):
    """The page's URLs are relative, so PREFIX must become PREFIX/, and ROUTE/ must become ROUTE."""

    def get(self, route: str = "") -> None:
        self.redirect(f"{home_of(self.request)}{route}{query_of(self.request)}")

    head = get
