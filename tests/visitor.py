"""A visitor without a browser: Bokeh's websocket protocol around that of app/session/visit.py."""

import json
import re

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from raa1_app.session import wire


class Visitor:
    """`nodes` is what the page would show, `frame` the last frame, and `notices` every notice so far."""

    def __init__(self, url, headers=None):
        self.url, self.headers = url, headers or {}
        self.nodes, self.notices, self.frame = {}, [], None
        self.received = 0  # bytes
        self._number = 0
        self._socket = None

    async def open(self, link=""):
        """Load the page, join its session, and wait for the finished plots."""
        await self.join(await self.load(link), link)
        await self.ask(do="open", link=link)
        return await self.settle()

    async def load(self, link=""):
        """Return the page's token. A refusal raises HTTPClientError, here and in `join`."""
        page = await AsyncHTTPClient().fetch(self.url + link, headers=self.headers, request_timeout=120)
        return re.search(r'"token":\s*"([^"]+)"', page.body.decode())[1]

    async def join(self, token, link=""):
        route, mark, query = link.partition("?")
        address = f"ws{(self.url + route).removeprefix('http').rstrip('/')}/ws{mark}{query}"
        request = HTTPRequest(address, headers=self.headers, connect_timeout=120, request_timeout=120)
        self._socket = await websocket_connect(
            request, subprotocols=["bokeh", token], max_message_size=1 << 28
        )
        self._socket.protocol.set_nodelay(True)  # as browsers do
        await self._read()  # the greeting
        await self._write("PULL-DOC-REQ", {})
        content, _ = await self._read()
        self._mailbox = _find_mailbox(content)

    async def ask(self, **request):
        """Send a request, and wait for the first frame that answers it."""
        self._number += 1
        tags = [json.dumps({"number": self._number, **request})]
        change = {"kind": "ModelChanged", "model": {"id": self._mailbox}, "attr": "tags", "new": tags}
        await self._write("PATCH-DOC", {"events": [change]})
        while (await self.next_frame())["number"] != self._number:
            pass
        return self.frame

    async def change(self, **changes):
        await self.ask(do="change", changes=changes)
        return await self.settle()

    async def settle(self):
        while self.frame["status"] is not None:
            await self.next_frame()
        return self

    async def download(self, chart, kind):
        await self.ask(do="download", chart=chart, format=kind)
        while "download" not in self.frame:
            await self.next_frame()
        assert self.frame["download"], self.notices
        return self.frame["download"]["data"].tobytes()

    async def next_frame(self):
        buffers = []
        while not buffers:
            _, buffers = await self._read()
        self.frame = wire.decode(buffers[0])
        self.nodes |= self.frame["nodes"]
        self.notices += self.frame["notices"]
        return self.frame

    def readout(self, name):
        return next(n["value"] for n in self.nodes.values() if n["type"] == "Readout" and n["name"] == name)

    def close(self):
        if self._socket is not None:
            self._socket.close()

    async def _write(self, kind, content):
        for part in ({"msgid": str(self._number), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _read(self):
        header, _, content = [await self._fragment() for _ in range(3)]
        header = json.loads(header)
        assert header["msgtype"] != "ERROR", content
        buffers = [await self._fragment() for _ in range(2 * header.get("num_buffers", 0))]
        return json.loads(content), buffers[1::2]

    async def _fragment(self):
        fragment = await self._socket.read_message()
        if fragment is None:
            raise ConnectionResetError(f"The server closed the websocket with code {self._socket.close_code}")
        self.received += len(fragment)
        return fragment


def _find_mailbox(value):
    """The id of the model that requests are addressed to."""
    if isinstance(value, dict):
        if value.get("attributes", {}).get("name") == "requests":
            return value["id"]
        value = list(value.values())
    return next(filter(None, map(_find_mailbox, value)), None) if isinstance(value, list) else None
