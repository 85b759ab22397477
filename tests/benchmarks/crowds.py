"""Many students who each move one slider, whether or not its last answer has come.

This also runs on the released version, so it uses only what both have.
"""

import asyncio
import contextlib
import itertools
import random
import re
import time

import numpy as np
from tornado.httpclient import AsyncHTTPClient, HTTPClientError

from tests.serving import serving
from tests.visitor import Visitor

INTERVAL = 2.0  # seconds between one student's moves


class Newcomer(Visitor):
    async def arrive(self, link):
        """Open the page with an empty cache, and say whether there was room."""
        fetch, zipped = AsyncHTTPClient().fetch, {"Accept-Encoding": "gzip"}
        try:
            page = (await fetch(self.url, request_timeout=120)).body.decode()
            for path in re.findall(r'(?:src|href)="((?:static|assets)/[^"]+)"', page):
                await fetch(self.url + path, headers=zipped, decompress_response=False, request_timeout=120)
            await self.open(link)
        except HTTPClientError as error:
            if error.code != 503:
                raise
            return False
        return True


class Mover(Newcomer):
    """`delays` holds, for each move, the seconds from when it was due until a page at least as new came."""

    def __init__(self, url, seed):
        super().__init__(url)
        self.chance, self.delays, self.last_move = random.Random(seed), [], 0.0
        self._unanswered = []  # the number of each request, and when it was due
        self._frames = None

    async def move(self, key, low, high, seconds):
        self._frames = asyncio.Queue()
        listening = asyncio.create_task(self._listen())
        start = time.monotonic() + self.chance.uniform(0, INTERVAL)
        for due in np.arange(start, start + seconds, INTERVAL):
            await asyncio.sleep(due - time.monotonic())
            self._unanswered.append((self._number + 1, due))
            self.last_move = due
            # With so many digits no two students share a setting, and no cache helps.
            await self.ask(do="change", changes={key: round(self.chance.uniform(low, high), 5)})
        await self.settle()
        listening.cancel()

    async def next_frame(self):
        return await (super().next_frame() if self._frames is None else self._frames.get())

    async def _listen(self):
        while True:
            frame = await super().next_frame()
            while self._unanswered and self._unanswered[0][0] <= frame["number"] and not frame["stale"]:
                self.delays.append(time.monotonic() - self._unanswered.pop(0)[1])
            self._frames.put_nowait(frame)


async def keep_redrawing(url, link):
    with contextlib.closing(Visitor(url)) as visitor:
        await visitor.open(link)
        for count in itertools.count(1):
            await visitor.change(damping=1 - count / 1000)


def crowd(count, link, key, low, high, seconds, *flags, beside=None):
    """`beside` is the link of a surface that one more visitor keeps asking for anew."""

    async def scenario(server):
        AsyncHTTPClient.configure(None, max_clients=count)
        students = [Mover(server.url, seed) for seed in range(count)]
        began = time.monotonic()
        admitted = await asyncio.gather(*(student.arrive(link) for student in students))
        opening = time.monotonic() - began
        inside = [student for student, is_in in zip(students, admitted, strict=True) if is_in]
        heavy = beside and asyncio.create_task(keep_redrawing(server.url, beside))
        await asyncio.gather(*(student.move(key, low, high, seconds) for student in inside))
        complete = time.monotonic() - max(student.last_move for student in inside)
        if heavy:
            assert not heavy.done(), heavy.result()
            heavy.cancel()
        for student in inside:
            student.close()
        return {
            "admitted": len(inside),
            "opening": opening,
            "p95": np.percentile(np.concatenate([student.delays for student in inside]), 95),
            "complete": complete,
            "faults": sum(len(student.notices) for student in inside) + len(server.log().splitlines()[1:]),
        }

    with serving(*flags) as server:
        return asyncio.run(scenario(server))
