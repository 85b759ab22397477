"""A class on one server: `make load`.

The students are websocket clients in this process, on the server's own machine. They fetch the page
and its scripts but paint nothing. A delay runs from when a change was due until its last frame has
come, so a server that falls behind is charged for the backlog too.
"""

import asyncio
import contextlib
import itertools
import random
import sys
import time

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient

import raa1
from tests.benchmarks.crowds import Newcomer
from tests.benchmarks.report import Row
from tests.serving import serving
from tests.visitor import Visitor

CLASS, VISITS = 30, 300
INTERVAL = 0.5
# Every limit at once. It keeps a worker busy until the server's time limit ends it.
HEAVIEST = "?family=two-grid&grid=44&m=10&steps=20000&starts=100"
TOUR = ["?m1={}", "?m=2&m1={}", "?family=two-grid&weight={}", "why?m1={}", "?family=skew&im={}"]


class Student(Newcomer):
    def __init__(self, url, seed):
        super().__init__(url)
        self.chance, self.values = random.Random(seed), {"m1": 0.7, "m2": -0.5, "eps": 1.0}
        # The same in every round, since how closely students follow each other decides the queues.
        self.phase = self.chance.uniform(0, INTERVAL)

    async def arrive(self):
        return await super().arrive("?" + "&".join(f"{key}={value}" for key, value in self.values.items()))

    async def work(self, seconds):
        delays, start = [], time.monotonic() + self.phase
        for due in np.arange(start, start + seconds, INTERVAL):
            if time.monotonic() > start + 2 * seconds:  # hopelessly behind, and the delays show it
                break
            await asyncio.sleep(due - time.monotonic())
            key = self.chance.choice(list(self.values))
            size = 10 ** self.chance.uniform(-1, 1) if key == "eps" else self.chance.uniform(0.05, 0.95)
            self.values[key] = round(-size if key == "m2" else size, 2)
            await self.change(**{key: self.values[key]})
            delays.append(time.monotonic() - due)
        return delays

    def is_right(self):
        m1, m2, eps = self.values.values()
        factor = raa1.theory.factor_2x2(m1, m2, eps)
        wanted = {
            "Predicted ϱ": factor,
            "Measured ϱ": factor,
            "Worst case": raa1.theory.worst_2x2(m1, m2),
            "ρ(M)": max(abs(m1), abs(m2)),
        }
        errors = [abs(float(self.readout(name)) - value) for name, value in wanted.items()]
        return max(errors) <= 0.51e-4 and not self.notices


def measure(seconds=60):
    AsyncHTTPClient.configure(None, max_clients=CLASS)
    with asyncio.Runner() as runner:
        for scenario in (lesson, visits):
            with serving() as server:
                yield from runner.run(scenario(server, seconds))


async def lesson(server, seconds):
    students = [Student(server.url, seed) for seed in range(CLASS)]
    began = time.monotonic()
    admitted = sum(await asyncio.gather(*(student.arrive() for student in students)))
    opening = time.monotonic() - began
    alone = p95(await students[0].work(seconds / 6))
    quiet = p95(await all_work(students, seconds))
    right = sum(student.is_right() for student in students)

    heavy, before = asyncio.create_task(overwork(server.url)), pool_seconds(server)
    loaded = p95(await all_work(students, seconds))
    effort = (pool_seconds(server) - before) / seconds
    assert not heavy.done(), heavy.result()
    heavy.cancel()
    right += sum(student.is_right() for student in students)
    for student in students:
        student.close()
    errors = logged(server)
    return [
        Row(f"{CLASS} students open the explorer", f"{opening:.1f} s", "", "", "10 s",
            opening <= 10 and admitted == CLASS),
        Row(f"Each makes two changes a second for {seconds} s: p95", f"{quiet:.0f} ms",
            f"{alone:.0f} ms alone", f"{quiet / alone:.1f}×", "300 ms", quiet < 300),
        Row(f"The same beside the heaviest job, which took {effort:.0%} of a core", f"{loaded:.0f} ms",
            f"{quiet:.0f} ms", f"{loaded / quiet:.1f}×", "2×", loaded <= 2 * quiet and effort > 0.25),
        Row("Final numbers, after both rounds", f"{right} of {2 * CLASS} right, {errors} errors", "", "",
            "all right, no errors", right == 2 * CLASS and not errors),
    ]  # fmt: skip


async def visits(server, seconds):
    async def visit(number):
        with contextlib.closing(Visitor(server.url)) as visitor:
            await visitor.open(TOUR[number % len(TOUR)].format(round(0.1 + 0.8 * number / VISITS, 4)))
            assert not visitor.notices, visitor.notices

    sizes = []
    for first in range(0, VISITS, 10):
        await asyncio.gather(*map(visit, range(first, first + 10)))
        if (first + 10) % (VISITS // 3) == 0:
            await asyncio.sleep(8)  # Panel collects garbage once visits have paused for five seconds
            sizes.append(megabytes(server))
    first, middle, last = sizes
    work = f"Memory of all processes after {VISITS} visits"
    earlier = f"{first:.0f} MB after a third, {middle:.0f} MB after two"
    is_level = last <= 1.05 * middle and not logged(server)
    return [Row(work, f"{last:.0f} MB", earlier, f"{last / middle:.2f}×", "1.05×", is_level)]


async def all_work(students, seconds):
    return np.concatenate(await asyncio.gather(*(student.work(seconds) for student in students)))


async def overwork(url):
    with contextlib.closing(Visitor(url)) as visitor:
        await visitor.open(HEAVIEST)
        for seed in itertools.count(1):
            await visitor.change(seed=seed)


def p95(delays):
    return 1000 * np.percentile(delays, 95)


def pool_seconds(server):
    """Processor time of the workers, with those that have been replaced."""
    times = [process.cpu_times() for process in psutil.Process(server.process.pid).children(recursive=True)]
    return sum(t.user + t.system + t.children_user + t.children_system for t in times)


def megabytes(server):
    """Where the system can tell, a page that processes share is counted once."""
    main = psutil.Process(server.process.pid)
    memories = [process.memory_full_info() for process in (main, *main.children(recursive=True))]
    return sum(getattr(memory, "pss", memory.rss) for memory in memories) / 2**20


def logged(server):
    """The number of lines after the one that gives the address."""
    lines = server.log().splitlines()[1:]
    sys.stderr.writelines(f"{line}\n" for line in lines[:40])
    return len(lines)
