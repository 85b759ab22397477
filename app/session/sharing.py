"""The link that a visitor shares, and its QR code."""

from __future__ import annotations

from typing import Any

import segno

from raa1_app.state import State, link


def share(url: str, state: State) -> dict[str, Any]:
    """`url` comes from the browser, which alone knows the address that it reached us by."""
    notes = []
    if name := link.left_behind(state):
        notes.append(f"The link does not carry “{name}”: send the matrix along with it.")
    try:
        code = segno.make_qr(url[: link.LONGEST], error="l").svg_data_uri(light="white", omitsize=True)
    except segno.DataOverflowError:
        code = None
        notes.append("This link is too long for a QR code.")
    return {"url": url, "code": code, "notes": notes}
