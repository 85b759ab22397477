"""Who may come in: the login, the origin of a websocket, and the cap on visitors."""

from __future__ import annotations

from tornado.websocket import WebSocketHandler

from raa1_app.server.login import Login
from raa1_app.server.options import Options, host_of
from raa1_app.server.throttle import Throttle


class Admission:
    def __init__(self, options: Options) -> None:
        self.login = Login(options.password)
        self.throttle = Throttle()
        self.visitors: set[WebSocketHandler] = set()
        self.room_sockets: set[WebSocketHandler] = set()
        self._options = options
        self._has_refused = False

    @property
    def is_full(self) -> bool:
        return len(self.visitors) >= self._options.capacity

    def note_refusal(self) -> None:
        """Tell the host, once, why visitors are waiting."""
        if not self._has_refused:
            self._has_refused = True
            options = self._options
            limit = "--max-visitors" if options.capacity == options.max_visitors else "A higher ulimit -Hn"
            print(f"All {options.capacity} places are taken. {limit} makes more.", flush=True)

    def trusts(self, origin: str, host: str) -> bool:
        """Whether a page from `origin`, which reached us by the name `host`, is one of ours."""
        return host_of(origin) in {host_of(host), *self._options.allow_origin} - {""}
