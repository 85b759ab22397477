"""The class password, and the cookie that shows that a browser has given it."""

from __future__ import annotations

import hashlib
import hmac
import unicodedata

from tornado.web import RequestHandler, create_signed_value, decode_signed_value

from raa1_app.server.prefix import prefix_of

_PASS = "raa1-class"
_TRIAL = "raa1-trial"  # comes with the form, to find out whether the browser keeps our cookies
_FRAMED = "-framed"
_DAYS = 30


class Login:
    def __init__(self, password: str) -> None:
        self._password = _as_typed(password)
        # The key comes from the password alone, so a login holds on every replica and after a restart.
        # Deriving it is slow, so that a cookie is little help in guessing the password.
        self._key = password and hashlib.pbkdf2_hmac("sha256", self._password, b"raa1", 200_000)

    def knows(self, handler: RequestHandler) -> bool:
        if not self._key:
            return True
        return any(
            decode_signed_value(self._key, _PASS, cookie, max_age_days=_DAYS, min_version=2)
            for cookie in _cookies(handler, _PASS)
        )

    def is_right(self, password: str) -> bool:
        return not self._key or hmac.compare_digest(_as_typed(password), self._password)

    def remember(self, handler: RequestHandler) -> None:
        if self._key:
            _set_cookie(handler, _PASS, create_signed_value(self._key, _PASS, "in").decode())


def set_trial_cookie(handler: RequestHandler) -> None:
    _set_cookie(handler, _TRIAL, "1")


def has_trial_cookie(handler: RequestHandler) -> bool:
    return bool(_cookies(handler, _TRIAL))


def _cookies(handler: RequestHandler, name: str) -> list[str]:
    return [value for value in (handler.get_cookie(name), handler.get_cookie(name + _FRAMED)) if value]


def _set_cookie(handler: RequestHandler, name: str, value: str) -> None:
    """Written out here, because Python's cookies lack `Partitioned` before 3.14."""
    headers = handler.request.headers
    common = f"Max-Age={_DAYS * 86_400}; HttpOnly"
    # With no path, a browser takes the folder of the page, which is right when a proxy strips the prefix.
    if prefix := prefix_of(handler.request):
        common += f"; Path={prefix}/"
    secure = "; Secure" if headers.get("X-Forwarded-Proto") == "https" else ""
    handler.add_header("Set-Cookie", f"{name}={value}; {common}; SameSite=Lax{secure}")
    if headers.get("Sec-Fetch-Dest") in ("iframe", "frame"):
        # In another site's frame only this kind is kept: over HTTPS, and for that one site.
        handler.add_header(
            "Set-Cookie", f"{name}{_FRAMED}={value}; {common}; SameSite=None; Secure; Partitioned"
        )


def _as_typed(password: str) -> bytes:
    """Keyboards differ in how they compose an accent, and phones add spaces."""
    return unicodedata.normalize("NFC", password.strip()).encode(errors="surrogateescape")
