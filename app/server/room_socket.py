"""The websocket of a live class, and the request that starts one."""

from __future__ import annotations

import contextlib
import json
import re

from tornado.web import HTTPError
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from raa1_app.rooms import codes
from raa1_app.rooms.member import Member, Message
from raa1_app.rooms.room import Rooms
from raa1_app.server.admission import Admission
from raa1_app.server.plain_pages import PlainHandler

# A proxy sends a whole class to one replica, so this is not bound to that replica's own visitors.
MOST_SOCKETS = 2000


class RoomSocket(PlainHandler, WebSocketHandler):
    """The code is in the query, where a proxy can see it to choose the replica."""

    def initialize(self, admission: Admission, rooms: Rooms) -> None:
        self._admission, self._rooms = admission, rooms

    def prepare(self) -> None:
        if not self._admission.login.knows(self):
            raise HTTPError(403)

    def post(self) -> None:
        """Nothing is kept: the room comes into being when its lecturer first connects."""
        secret = codes.new_secret()
        self.set_header("Cache-Control", "no-store")
        self.write({"code": codes.code_of(secret), "secret": secret})

    async def get(self) -> None:
        code = self.get_query_argument("code", "")
        if not re.fullmatch(codes.CODE_PATTERN, code):
            raise HTTPError(404)
        if len(self._admission.room_sockets) >= MOST_SOCKETS:
            raise HTTPError(503)
        self._member = Member(self._rooms, code, self._send)
        self._admission.room_sockets[self] = code
        try:
            await super().get()  # returns when the connection ends, however it ends
        finally:
            del self._admission.room_sockets[self]
            self._member.leave()

    def check_origin(self, origin: str) -> bool:
        return self._admission.trusts(origin, self.request.host)

    def on_message(self, message: str | bytes) -> None:
        try:
            request = json.loads(message)
        except (ValueError, RecursionError):
            request = None
        self._member.receive(request)

    def _send(self, message: Message) -> None:
        with contextlib.suppress(WebSocketClosedError):
            sent = self.write_message(message)
            sent.add_done_callback(lambda sent: sent.exception())  # a page may close while it is written to
