"""Scripts, styles and fonts: ours, Bokeh's and Panel's. Each is read and compressed once."""

from __future__ import annotations

import gzip
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import bokeh
from tornado.web import HTTPError, RequestHandler

from raa1_app.server.plain_pages import PlainHandler

# No part starts with a dot and only a caret may be escaped, so a path cannot leave its folder.
_PART = r"[\w@-](?:[\w@.+^-]|%5[Ee])*"
PATH = f"(?:{_PART}/)*{_PART}"
# Not the system's own table, which on Windows may call a script plain text.
OUR_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".svg": "image/svg+xml",
}
LIBRARY_TYPES = OUR_TYPES | {
    ".gif": "image/gif",
    ".png": "image/png",
    ".ttf": "font/ttf",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
}


@dataclass(frozen=True)
class Content:
    media_type: str
    data: bytes
    zipped: bytes
    tag: str

    @classmethod
    def of(cls, data: bytes, media_type: str) -> Content:
        return cls(media_type, data, gzip.compress(data, 6), f'W/"{hashlib.sha256(data).hexdigest()[:20]}"')

    def send(self, handler: RequestHandler, caching: str) -> None:
        handler.set_header("Cache-Control", caching)
        handler.set_header("Vary", "Accept-Encoding")
        handler.set_header("Etag", self.tag)
        if handler.check_etag_header():
            handler.set_status(304)
            return
        handler.set_header("Content-Type", self.media_type)
        if "gzip" in handler.request.headers.get("Accept-Encoding", ""):
            handler.set_header("Content-Encoding", "gzip")
            handler.write(self.zipped)
        else:
            handler.write(self.data)


class Files(PlainHandler):
    """Serves `folders[folder]/path`. Only a library's URL with its version in it is cached unasked."""

    def initialize(self, folders: Mapping[str, Path], is_ours: bool = False) -> None:
        self._folders, self._is_ours = folders, is_ours

    def get(self, folder: str, path: str) -> None:
        try:
            file = Path(self._folders[folder], path)
            media_type = (OUR_TYPES if self._is_ours else LIBRARY_TYPES)[file.suffix]
            content = _load(file, media_type, file.stat().st_mtime_ns)
        except (KeyError, OSError):
            raise HTTPError(404) from None
        is_final = not self._is_ours and self.get_query_argument("v", "") == bokeh.__version__
        content.send(self, "max-age=31536000, immutable" if is_final else "no-cache")

    def head(self, *parts: str) -> None:
        self.get(*parts)


class Icon(Files):
    def get(self) -> None:  # type: ignore[override]
        super().get("assets", "icon.svg")


@lru_cache(maxsize=128)
def _load(file: Path, media_type: str, modified: int) -> Content:
    return Content.of(file.read_bytes(), media_type)
