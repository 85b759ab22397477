"""Who may come in: the class password, the origin of a websocket, and the cap on visitors."""

from __future__ import annotations

import hashlib
import hmac
import unicodedata

from tornado.web import RequestHandler, create_signed_value, decode_signed_value
from tornado.websocket import WebSocketHandler

from raa1_app.server.options import Options, host_of

_COOKIE = "raa1-class"
_DAYS = 30


class Door:
    def __init__(self, options: Options) -> None:
        self.visitors: set[WebSocketHandler] = set()
        self._options = options
        self._password = _as_typed(options.password)
        # The key comes from the password alone, so a login holds on every replica and after a restart.
        # Deriving it is slow, so that a cookie is little help in guessing the password.
        self._key = options.password and hashlib.pbkdf2_hmac("sha256", self._password, b"raa1", 200_000)

    @property
    def is_full(self) -> bool:
        return len(self.visitors) >= self._options.max_visitors

    def knows(self, handler: RequestHandler) -> bool:
        if not self._key:
            return True
        cookie = handler.get_cookie(_COOKIE)
        return decode_signed_value(self._key, _COOKIE, cookie, max_age_days=_DAYS, min_version=2) is not None

    def log_in(self, handler: RequestHandler, password: str) -> bool:
        if not self._key:
            return True
        if not hmac.compare_digest(_as_typed(password), self._password):
            return False
        handler.set_cookie(
            _COOKIE,
            create_signed_value(self._key, _COOKIE, "in"),
            expires_days=_DAYS,
            path=f"{self._options.prefix}/",
            httponly=True,
            samesite="Lax",
            secure=handler.request.headers.get("X-Forwarded-Proto") == "https",
        )
        return True

    def trusts(self, origin: str, host: str) -> bool:
        """Whether a page from `origin`, which reached us by the name `host`, is one of ours."""
        return host_of(origin) in {host_of(host), *self._options.allow_origin} - {""}


def _as_typed(password: str) -> bytes:
    """Keyboards differ in how they compose an accent, and phones add spaces."""
    return unicodedata.normalize("NFC", password.strip()).encode(errors="surrogateescape")
