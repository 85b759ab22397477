"""Counts, searches and comparisons, beside the loop that a user would write, and at ten times the size."""

import contextlib
import io
from functools import partial

import numpy as np
from scipy import sparse

import raa1
from raa1 import formats
from raa1.errors import InputError
from raa1.methods import Alternating, Plain, Restarted, Windowed
from raa1_app import pages
from raa1_app.rendering.nodes import Node
from raa1_app.state import State, link
from tests.benchmarks.report import Row, best_time, speed
from tests.core.advice import own_solvers as own

EIGHT = [Plain(), *(kind(m) for kind in (Restarted, Windowed) for m in (1, 3, 10)), Alternating(3)]
LISTED = "fixed-point;restarted;restarted:m=3;windowed;windowed:m=3;alternating;gmres;type-one"


def measure():
    q, x0 = own.admm(1.0)
    own_map = raa1.problems.from_map(q, x0)
    ours = best_time(lambda: [own_map.evidence.steps(method, 8) for method in EIGHT], 3)
    yield beside("Real runs of eight methods from x0, on ADMM", ours, partial(looped, q, x0))
    grid = raa1.problems.build("two-grid", weight=0.5)
    ours = best_time(lambda: raa1.compare(grid, EIGHT).steps, 3)
    yield beside(
        "`compare` of eight methods on `two-grid`, with factors",
        ours,
        partial(looped, grid.q, np.zeros(grid.n)),
    )
    small = raa1.problems.build("symmetric")
    ours = best_time(partial(small.worst_start, method=Windowed(1)), 3)
    yield beside("The slowest start of AA(1) on a 2×2", ours, partial(scanned, small.M))

    usual = first_picture(link.read("compare?family=two-grid")[0])
    for work, state in {
        "eight methods on Compare": link.read(f"compare?family=two-grid&weight=0.7&methods={LISTED}")[0],
        "a window on `two-grid`": link.read("?family=two-grid&weight=0.6&accelerator=windowed&m=3")[0],
        "real runs from x0": State().with_problem(own_map),
    }.items():
        seconds = first_picture(state)
        baseline = f"{1e3 * usual:,.0f} ms (Compare's usual five)"
        yield Row(
            f"The first picture of {work}", f"{1e3 * seconds:,.0f} ms", baseline, "", "0.25 s", seconds < 0.25
        )

    for work, (make, size) in {
        "`read_history`, lines": (history_reading, 10_000),
        "`read_log`, complex unknowns": (log_reading, 200),
        "`compare`, sparse unknowns": (comparing, 2000),
    }.items():
        short, long = (best_time(make(each), 2) for each in (size, 10 * size))
        baseline = f"{1e3 * short:,.0f} ms at {size:,}"
        yield Row(
            f"{work}: {10 * size:,}",
            f"{1e3 * long:,.0f} ms",
            baseline,
            f"{long / short:.1f}×",
            "15×",
            long < 15 * short,
        )
    seconds = best_time(partial(refuse, b"1e-3\n" * 3_000_000), 2)
    yield Row("Refusing a history over its limit", f"{1e3 * seconds:,.1f} ms", "", "", "0.1 s", seconds < 0.1)


def beside(work, ours, loop):
    theirs = best_time(loop, 2)
    return Row(
        work,
        f"{1e3 * ours:,.0f} ms",
        f"{1e3 * theirs:,.0f} ms (a NumPy loop)",
        speed(theirs / ours),
        "0.25 s",
        ours < 0.25,
    )


def looped(q, x0):
    return [own.real_steps(method, q, x0) for method in EIGHT]


def scanned(M, count=96, steps=200):
    """AA(1) from each ε in turn, rescaled as it goes."""
    factors = []
    for eps in np.geomspace(1 / 300, 300, count):
        before, r, logs = np.array([1, eps]), M @ [1, eps], []
        for _ in range(steps):
            d = r - before
            before, r = r, M @ (r - (d @ r) / (d @ d) * d)
            logs.append(np.log(gain := np.linalg.norm(r) / np.linalg.norm(before)))
            before, r = before / gain, r / gain
        factors.append(np.exp(np.mean(logs[steps // 2 :])))
    return max(factors)


def first_picture(state):
    return best_time(lambda: next(item for item in pages.content(state) if isinstance(item, Node)), 1)


def history_reading(lines):
    return partial(
        formats.read_history, "".join(f"{k} KSP Residual norm {0.9999**k:.12e}\n" for k in range(lines))
    )


def log_reading(unknowns):
    file = io.BytesIO()
    np.savetxt(file, (0.9j * np.linspace(0.1, 1, unknowns)) ** np.arange(40)[:, None])
    return partial(formats.read_log, file.getvalue())


def comparing(n):
    M = sparse.diags_array([0.4, 0.4], offsets=[-1, 1], shape=(n, n), format="csr")
    return lambda: raa1.compare(raa1.problems.Problem(M, "symmetric"), EIGHT, steps=100).steps


def refuse(data):
    with contextlib.suppress(InputError):
        formats.read_history(data)
        raise AssertionError("A history over its limit was read.")
