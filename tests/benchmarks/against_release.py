"""Today's code beside the last release, on the same work.

The workloads run on both, so they use only what both have.
"""

import asyncio
from functools import partial

import numpy as np
import psutil

import raa1
from tests.benchmarks.crowds import Newcomer, crowd
from tests.benchmarks.released import at_release, release_name
from tests.benchmarks.report import Row, best_time, speed
from tests.benchmarks.watching import our_pages
from tests.serving import serving

SLIDERS = {
    "2×2": ("?m1=0.55", "m1", 25),
    "Two-grid": ("?family=two-grid&weight=0.7", "weight", 9),
    "Newton": ("?family=newton", "gamma", 7),
    "Compare on two-grid": ("compare?family=two-grid&weight=0.7", "weight", 5),
}
CLASS_SECONDS = 12
ROUNDS = 3


def measure():
    now, then = both(our_pages, SLIDERS, False)
    yield row("2×2: a move, until it is painted", now["2×2"]["first"], then["2×2"]["first"], 1)
    for name, target in {"Newton": 3, "Two-grid": 2, "Compare on two-grid": 3}.items():
        yield row(f"{name}: a move, until complete", now[name]["last"], then[name]["last"], target)
    for name in ("Two-grid", "Newton"):
        ours, theirs = (times[name]["first"] / times["2×2"]["first"] for times in (now, then))
        baseline = f"{theirs:.1f}× ({release_name()})"
        yield Row(
            f"{name}: first repaint, over the 2×2's", f"{ours:.1f}×", baseline, "", "at most 2×", ours <= 2
        )

    yield row("The server's CPU for one 2×2 move", *both(move_milliseconds), 2)
    for name, slider in {
        "Newton": ("?family=newton", "gamma", 1, 20),
        "Compare": ("compare?family=two-grid", "weight", 0.5, 1),
    }.items():
        results = both(crowd, 30, *slider, CLASS_SECONDS)
        yield row(
            f"30 students on {name}: complete after the last move",
            *(1e3 * each["complete"] for each in results),
            4,
        )
    results = both(crowd, 300, "", "m1", 0.05, 0.95, CLASS_SECONDS, "--max-visitors", 300)
    yield row("300 students on the 2×2, p95", *(1e3 * each["p95"] for each in results), 4)

    ours, theirs = both(windowed_runs)
    np.testing.assert_allclose(ours["factors"], theirs["factors"], atol=1e-8)
    work = "windowed, 30 starts on two-grid, m = 1 to 8"
    yield row(f"`Problem.run`, {work}", ours["run"], theirs["run"], 2.5)
    yield row(f"`simulate` on its dense M, {work}", ours["dense"], theirs["dense"], 2.5)
    yield row("The 2×2 plane at 200×200", *both(plane_milliseconds), 0.5)


def both(function, *arguments):
    """Today's result and the release's. They take turns, since the machine's speed drifts."""
    rounds = [(function(*arguments), at_release(function, *arguments)) for _ in range(ROUNDS)]
    return [median(results) for results in zip(*rounds, strict=True)]


def median(results):
    """Of numbers, arrays, or dictionaries of them."""
    if isinstance(results[0], dict):
        return {key: median([each[key] for each in results]) for key in results[0]}
    return np.median(results, axis=0)


def row(work, ours, theirs, target):
    def text(milliseconds):
        return f"{milliseconds:,.{0 if milliseconds >= 20 else 1}f} ms"

    baseline = f"{text(theirs)} ({release_name()})"
    return Row(work, text(ours), baseline, speed(theirs / ours), f"{target:g}×", theirs >= target * ours)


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


def windowed_runs():
    problem = raa1.problems.build("two-grid")

    def factors(run):
        return [run(problem.starts(30), method="windowed", m=m).factor.tolist() for m in range(1, 9)]

    ways = {"run": problem.run, "dense": partial(raa1.simulate, problem.M @ np.eye(problem.n))}
    times = {name: 1e3 * best_time(partial(factors, run), 3) for name, run in ways.items()}
    return times | {"factors": [factors(run) for run in ways.values()]}


def plane_milliseconds():
    """By `sweep`, or by the formula that the maps were drawn from before it."""
    values = np.linspace(-0.99, 0.99, 200)
    if hasattr(raa1, "sweep"):
        return 1e3 * best_time(partial(raa1.sweep, "symmetric", {"m1": values, "m2": values}), 30)
    return 1e3 * best_time(partial(raa1.theory.worst_closed_form, [values[:, None], values]), 30)
