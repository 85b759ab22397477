"""Today's code beside the last release, on the same work.

The workloads run on both, so they use only what both have.
"""

import asyncio

import numpy as np
import psutil

from tests.benchmarks.crowds import Newcomer, crowd
from tests.benchmarks.released import at_release, release_name
from tests.benchmarks.report import Row, speed
from tests.benchmarks.watching import our_pages
from tests.serving import serving

SLIDERS = {
    "2×2": ("?m1=0.55", "m1", 25),
    "2×2 under AA(3)": ("?m1=0.55&accelerator=windowed&m=3", "m1", 9),
    "Two-grid": ("?family=two-grid&weight=0.7", "weight", 7),
    "Newton": ("?family=newton", "gamma", 7),
    "Why": ("why?m1=0.55", "m1", 9),
    "Compare on two-grid": ("compare?family=two-grid&weight=0.7", "weight", 5),
    "Surface": ("surface?m1=0.55", "eps", 5),
}
NO_SLOWER = 1 / 1.1
# A window's search and guarantee follow its first picture, and the release had neither.
COMPLETE = {"Newton": 1.5, "2×2 under AA(3)": 0.25}
CLASS_SECONDS = 12
ROUNDS = 3


def measure():
    now, then = both(our_pages, SLIDERS, False)
    for name in SLIDERS:
        yield row(f"{name}: a move, until it is painted", now[name]["first"], then[name]["first"], NO_SLOWER)
        target = COMPLETE.get(name, NO_SLOWER)
        yield row(f"{name}: a move, until complete", now[name]["last"], then[name]["last"], target)
    yield row("The server's CPU for one 2×2 move", *both(move_milliseconds), NO_SLOWER)
    results = both(crowd, 30, "?family=newton", "gamma", 1, 20, CLASS_SECONDS)
    yield row(
        "30 students on Newton: complete after the last move",
        *(1e3 * each["complete"] for each in results),
        2,
    )


def both(function, *arguments, rounds=ROUNDS):
    """Today's result and the release's. They take turns, since the machine's speed drifts."""
    turns = [(function(*arguments), at_release(function, *arguments)) for _ in range(rounds)]
    return [median(results) for results in zip(*turns, strict=True)]


def median(results):
    """Of numbers, arrays, or dictionaries of them."""
    if isinstance(results[0], dict):
        return {key: median([each[key] for each in results]) for key in results[0]}
    return np.median(results, axis=0)


def row(work, ours, theirs, target):
    def text(milliseconds):
        return f"{milliseconds:,.{0 if milliseconds >= 20 else 1}f} ms"

    baseline = f"{text(theirs)} ({release_name()})"
    return Row(work, text(ours), baseline, speed(theirs / ours), f"{target:.2g}×", theirs >= target * ours)


def move_milliseconds(moves=400):
    async def scenario(server):
        visitor, process = Newcomer(server.url), psutil.Process(server.process.pid)
        await visitor.arrive("")
        before = sum(process.cpu_times()[:2])
        for m1 in np.linspace(0.05, 0.95, moves).round(5).tolist():
            await visitor.change(m1=m1)
        visitor.close()
        return 1e3 * (sum(process.cpu_times()[:2]) - before) / moves

    with serving() as server:
        return asyncio.run(scenario(server))
