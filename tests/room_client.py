"""A page's end of a live class, without a browser: see app/rooms/member.py."""

import json

from tornado.httpclient import HTTPRequest
from tornado.websocket import websocket_connect

from tests.serving import fetch


def new_class(url, headers=None):
    """Its code and its secret."""
    return json.loads(fetch(f"{url}room", headers, b"").body)


class RoomClient:
    @classmethod
    async def connect(cls, url, code, headers=None, **hello):
        self = cls()
        request = HTTPRequest(f"ws{url.removeprefix('http')}room?code={code}", headers=headers)
        self._socket = await websocket_connect(request)
        await self.send(**hello)
        return self

    async def send(self, **request):
        await self._socket.write_message(json.dumps(request))

    async def until(self, condition=bool):
        """The next message that meets the condition."""
        while not condition(message := json.loads(await self._socket.read_message())):
            pass
        return message

    def close(self):
        self._socket.close()
