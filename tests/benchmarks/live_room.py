"""A lecturer's move, until every student has the page for it: `make load`."""

import asyncio
import time

import numpy as np
from tornado.httpclient import AsyncHTTPClient

from tests.benchmarks.report import Row
from tests.room_client import RoomClient, new_class
from tests.serving import serving
from tests.visitor import Visitor

STUDENTS, MOVES = 100, 10
TOURS = {
    "a slider in a lesson": "lessons?lesson=plain-iteration&curve=norm&m1=0.{}",
    "a slider in the explorer": "?m1=0.{}",
    "the weight of `two-grid`": "?family=two-grid&weight=0.{}",
}


def measure():
    AsyncHTTPClient.configure(None, max_clients=STUDENTS)
    with serving() as server:
        yield from asyncio.run(lecture(server))


async def lecture(server):
    seat = new_class(server.url)
    lecturer = await RoomClient.connect(
        server.url, seat["code"], do="lead", secret=seat["secret"], link="lessons", polls={}
    )
    await lecturer.until()

    async def join(number):
        page = await Visitor(server.url).open("lessons")
        return page, await RoomClient.connect(server.url, seat["code"], do="join", voter=str(number))

    async def follow(page, room, value):
        snapshot = await room.until(lambda snapshot: f"=0.{value}" in snapshot["link"])
        await page.ask(do="open", link=snapshot["link"], keep_look=True)
        while page.frame["stale"] or not page.frame["nodes"]:
            await page.next_frame()
        assert f"=0.{value}" in page.frame["link"] and not page.notices

    students, rows = await asyncio.gather(*map(join, range(STUDENTS))), []
    for what, link in TOURS.items():
        delays = []
        for value in range(51, 51 + 2 * MOVES, 2):
            began = time.monotonic()
            await lecturer.send(do="show", link=link.format(value))
            await asyncio.gather(*(follow(*student, value) for student in students))
            delays.append(1000 * (time.monotonic() - began))
            await asyncio.gather(*(page.settle() for page, _ in students))
            await asyncio.sleep(0.5)
        work = f"A lecturer moves {what}, until the last of {STUDENTS} students has the plots"
        measured = f"{np.median(delays):.0f} ms, at worst {max(delays):.0f} ms"
        rows.append(Row(work, measured, "", "", "1 s", max(delays) <= 1000))
    return rows
