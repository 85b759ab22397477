"""Every use of a library's private attributes. `tests/app/test_internals.py` checks each."""

from __future__ import annotations

from panel.custom import JSComponent


def send_message(component: JSComponent, message: bytes) -> None:
    """Deliver `message` to the component's "msg:custom" listeners in the browser."""
    component._send_msg(message)
