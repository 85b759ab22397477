"""The link that a visitor shares, and its QR code. `assets/js/share.js` shows them."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any
from urllib.parse import urlsplit

import segno

from raa1.errors import InputError
from raa1_app.lessons.place import ANSWER_KEYS, ROUTE
from raa1_app.session.reachable import reachable
from raa1_app.state import LESSON_KEYS, State, link

# These are about the one who shares, and never pass into the link.
PRIVATE_KEYS = ("present", *ANSWER_KEYS)
_BEGINNING_KEYS = ("lesson", "step", "theme")


def share(url: str, state: State) -> dict[str, Any]:
    """`url` comes from the browser, which alone knows the address that it reached us by."""
    try:
        address = reachable(url)
    except ValueError:
        raise InputError("That is not a web address.") from None
    keys = link.read_query(urlsplit(url).query).keys()
    is_step = urlsplit(url).path.endswith(f"/{ROUTE}") and "lesson" in keys

    # A step's setting after the Try would give its answer away, so the link leads to its beginning.
    with_setting = _without(address.url, PRIVATE_KEYS)
    shared = _without(with_setting, keys - _BEGINNING_KEYS if is_step else LESSON_KEYS)
    code = qr_code(shared)

    notes = [address.note] if address.note else []
    if name := link.left_behind(state):
        notes.append(f"The link does not carry “{name}”: send the matrix along with it.")
    if code is None:
        notes.append("This link is too long for a QR code.")
    answer: dict[str, Any] = {"url": shared, "code": code, "notes": notes, "warning": address.warning}
    if is_step:
        answer["with_setting"] = {"url": with_setting, "code": qr_code(with_setting)}
    return answer


def qr_code(url: str) -> str | None:
    """An image as a data: URL, or None if `url` is too long."""
    try:
        return segno.make_qr(url[: link.LONGEST], error="l").svg_data_uri(light="white", omitsize=True)
    except segno.DataOverflowError:
        return None


def _without(url: str, keys: Collection[str]) -> str:
    parts = urlsplit(url)
    kept = [pair for pair in parts.query.split("&") if pair.partition("=")[0] not in keys]
    return parts._replace(query="&".join(kept)).geturl()
