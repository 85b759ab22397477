"""What app/session/internals.py assumes about its libraries. A failure here points at an upgrade."""

import asyncio
import json
from types import SimpleNamespace

import panel as pn
from bokeh.document import Document
from bokeh.protocol import Protocol
from bokeh.server.connection import ServerConnection
from bokeh.server.session import ServerSession
from panel.models.esm import DataEvent
from tornado.ioloop import IOLoop

from raa1_app.session import internals
from raa1_app.session.shell import Part


def rendered(part, document):
    model = part.get_root(document)
    document.add_root(model)
    document.to_json()  # as when the browser pulls it
    return model


def test_a_message_reaches_its_listener_and_leaves_the_busy_flag_alone():
    part, document, heard = Part(), Document(), []
    internals.receive_messages(part, lambda data: heard.append((data, pn.state.busy)))
    document.callbacks.trigger_event(DataEvent(rendered(part, document), data={"do": "stop"}))
    assert heard == [({"do": "stop"}, False)]


def test_a_message_goes_to_the_sessions_socket_as_a_buffer():
    part, document, sent = Part(), Document(), []
    model = rendered(part, document)

    async def note(message):
        sent.append(message)

    async def scenario():
        await internals.send_message(part, b"before there is a session")
        context = SimpleNamespace(session=ServerSession("id", document, io_loop=IOLoop.current()))
        document._session_context = lambda: context
        ServerConnection(Protocol(), SimpleNamespace(send_message=note), None, context.session)
        await internals.send_message(part, b"frame")

    asyncio.run(scenario())
    [message] = sent
    [event] = json.loads(message.content_json)["events"]
    assert event["msg_data"]["name"] == "esm_event"
    assert ["model", {"id": model.id}] in event["msg_data"]["values"]["entries"]
    assert [buffer.to_bytes() for buffer in message.buffers] == [b"frame"]
