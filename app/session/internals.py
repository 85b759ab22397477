"""Every use of a library's private attributes. `tests/app/session/test_internals.py` checks each."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from bokeh.document.events import MessageSentEvent
from bokeh.events import Event
from panel.custom import JSComponent
from panel.models.esm import DataEvent, ESMEvent


def receive_messages(component: JSComponent, listener: Callable[[Any], None]) -> None:
    """Like `on_msg`, without Panel's busy flag, which costs a sixth of a change. Call it before rendering."""

    def on_event(document: Document, event: Event) -> None:
        if isinstance(event, DataEvent):
            listener(event.data)

    component._server_event = on_event  # type: ignore[method-assign, assignment]


async def send_message(component: JSComponent, message: bytes) -> None:
    """Deliver `message` to the component's "msg:custom" listeners in the browser, in order.

    It changes no model, so it goes straight to the socket, past the document's lock and Bokeh's threads.
    """
    for model, _ in list(component._models.values()):
        document: Any = model.document
        if document is None or document.session_context is None:  # the visitor has left
            continue
        event = MessageSentEvent(document, "bokeh_event", ESMEvent(model, data=message))
        for connection in list(document.session_context.session._subscribed_connections):
            await connection._socket.send_message(connection.protocol.create("PATCH-DOC", [event]))
