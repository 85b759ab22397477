import asyncio
import contextlib
import http.client

import pytest

from tests.room_client import RoomClient, new_class
from tests.serving import fetch, serving
from tests.visitor import Visitor

pytest.importorskip("resource")


async def fill(server, students):
    """Each holds what a browser does: six connections for scripts, and two websockets."""
    seat = new_class(server.url)
    with contextlib.ExitStack() as stack:
        for number in range(students):
            for _ in range(6):
                connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
                stack.callback(connection.close)
                connection.request("GET", "/assets/icon.svg")
                assert connection.getresponse().read()
            visitor = await Visitor(server.url).open("lessons")
            stack.callback(visitor.close)
            stack.callback(
                (await RoomClient.connect(server.url, seat["code"], do="join", voter=str(number))).close
            )
        await visitor.ask(do="open", link="?family=two-grid")  # a job for the pool
        await visitor.settle()
        assert not visitor.notices
        return fetch(server.url).status


def test_a_low_soft_limit_is_raised():
    with serving("--max-visitors", 41, ulimit="-Sn 256") as server:
        assert asyncio.run(fill(server, 40)) == 200
        assert server.log().endswith("It has room for 41 visitors.\n")


def test_under_a_low_hard_limit_the_server_says_how_many_fit_and_they_do():
    with serving(ulimit="-n 256") as server:
        assert asyncio.run(fill(server, 25)) == 503
        announcement, refusal = server.log().splitlines()
        assert "room for 25 visitors: for 100, raise the hard limit" in announcement and "ulimit" in refusal
