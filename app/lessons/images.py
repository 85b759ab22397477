"""A lesson's images. They travel inside the page, so the server offers no route into the folder."""

from __future__ import annotations

import base64
from functools import lru_cache
from pathlib import Path
from urllib.parse import unquote

from raa1.errors import InputError

MOST_MEGABYTES = 4
MEDIA_TYPES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".gif": "image/gif",
    ".webp": "image/webp",
    ".svg": "image/svg+xml",  # in an <img>, a browser runs none of its scripts and fetches nothing
}


def data_url(folder: Path, address: str) -> str:
    """The image at `address`, which must lie in `folder` or below it."""
    name = unquote(address).replace("\\", "/")
    if ":" in name or "\0" in name or name.startswith("/"):
        raise InputError("Give its path from the lesson's folder.")
    try:
        file = (folder / name).resolve()
        if not file.is_relative_to(folder.resolve()):
            raise InputError("It is outside the lesson's folder.")
        if file.suffix.lower() not in MEDIA_TYPES:
            raise InputError(f"Its name must end in one of {', '.join(MEDIA_TYPES)}.")
        if not file.is_file():
            raise InputError("There is no such file.")
        details = file.stat()
        if details.st_size > MOST_MEGABYTES * 2**20:
            raise InputError(f"It is larger than {MOST_MEGABYTES} MB.")
        return _encoded(file, details.st_mtime_ns)
    except (OSError, RuntimeError):  # the second is a loop of symbolic links
        raise InputError("It cannot be read.") from None


@lru_cache(maxsize=64)
def _encoded(file: Path, modified: int) -> str:
    return f"data:{MEDIA_TYPES[file.suffix.lower()]};base64,{base64.b64encode(file.read_bytes()).decode()}"
