"""Who may come in: the login, the origin of a websocket, and the cap on visitors."""

from __future__ import annotations

from tornado.httputil import HTTPServerRequest
from tornado.websocket import WebSocketHandler

from raa1_app.rooms.codes import code_of
from raa1_app.rooms.room import Rooms
from raa1_app.server.login import Login
from raa1_app.server.options import Options, host_of
from raa1_app.server.throttle import Throttle

SPARE_PLACES = 5  # beyond the cap, for lecturers


class Admission:
    def __init__(self, options: Options, rooms: Rooms) -> None:
        self.login = Login(options.password)
        self.throttle = Throttle()
        self.visitors: set[WebSocketHandler] = set()
        self.room_sockets: dict[WebSocketHandler, str] = {}  # the code that each asked for
        self._options, self._rooms = options, rooms
        self._has_refused = False

    def is_full_for(self, secrets: str) -> bool:
        """Anybody can make up a secret, so one of these must be for a class that is here or awaited."""
        excess = len(self.visitors) - self._options.capacity
        if 0 <= excess < SPARE_PLACES:
            codes = {code_of(secret) for secret in secrets.split(".")[:20]}
            return codes.isdisjoint(self.room_sockets.values()) and not any(map(self._rooms.find, codes))
        return excess >= 0

    def note_refusal(self) -> None:
        """Tell the host, once, why visitors are waiting."""
        if not self._has_refused:
            self._has_refused = True
            options = self._options
            limit = "--max-visitors" if options.capacity == options.max_visitors else "A higher ulimit -Hn"
            print(f"All {options.capacity} places are taken. {limit} makes more.", flush=True)

    def address_of(self, request: HTTPServerRequest) -> str:
        """Each proxy adds the address that it heard from. What stands before those, anyone can write."""
        hops = [*request.headers.get("X-Forwarded-For", "").split(","), str(request.remote_ip)]
        return hops[-1 - self._options.proxies :][0].strip() or hops[-1]

    def trusts(self, origin: str, host: str) -> bool:
        """Whether a page from `origin`, which reached us by the name `host`, is one of ours."""
        return host_of(origin) in {host_of(host), *self._options.allow_origin} - {""}
