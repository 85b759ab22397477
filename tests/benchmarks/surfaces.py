"""`sweep` against the loop that one would write without it, and the Surface page's first picture."""

from functools import partial

import numpy as np

import raa1
from tests.benchmarks.report import Row, best_time, speed
from tests.benchmarks.watching import moves
from tests.browser.driver import chromium
from tests.serving import serving

AXES = {"weight": np.linspace(0.5, 0.95, 32), "damping": np.linspace(0.5, 1.4, 32)}


def plain_loop(steps):
    """It builds each problem once. Runs of `steps` steps must be long enough for the slowest cell."""
    counts = []
    for weight in AXES["weight"]:
        problem = raa1.problems.build("two-grid", weight=weight)
        for damping in AXES["damping"]:
            logs = problem.run(problem.starts(1), damping=damping, steps=steps).log_norms[0]
            counts.append(np.argmax(logs - logs[0] <= np.log(1e-8)))
    return np.reshape(counts, (32, 32))


def measure():
    swept = partial(raa1.sweep, "two-grid", AXES, quantity="steps")
    counts = swept().values
    ours = best_time(swept, 3)
    for steps, why in (
        (300, "the family's 300 steps"),
        (int(counts.max()), "just the steps that the slowest cell needs"),
    ):
        np.testing.assert_array_equal(counts, plain_loop(steps))
        loop = best_time(partial(plain_loop, steps), 1)
        baseline = f"{loop:.2f} s (a loop over the cells, with {why})"
        yield Row(
            "`sweep`, 32×32 on `two-grid`",
            f"{ours:.2f} s",
            baseline,
            speed(loop / ours),
            "5× faster",
            loop >= 5 * ours,
        )

    with serving() as server, chromium() as browser:
        link = "surface?family=two-grid&across=weight&up=damping&quantity=steps&xrange=0.6,0.9&yrange=0.8,1.2"
        first = moves(browser, server.url, link, "[data-key=m] input[type=range]", count=3, quiet=200)[
            "first"
        ]
    yield Row(
        "A new surface on `two-grid`, until its coarse map is painted",
        f"{first:.0f} ms",
        "",
        "",
        "500 ms",
        first <= 500,
    )
