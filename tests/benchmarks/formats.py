"""The matrix reader on inputs over its limits, and on repetitive lines that would show quadratic time."""

import contextlib
from functools import partial

from raa1 import formats
from raa1.errors import MatrixError
from tests.benchmarks.report import Row, best_time
from tests.core.formats import oversized

PIECES = ["(", ") ", "(1 ", "(1 2)", "a [1] ", "1-", "1.0-", "A,", "A.", "/h", " ", "\\frac{", "array("]
STARTS = ["", "A = [1 2; 3 4]\n", "1 2\n3 4\n", "(1 2)\n", "\\begin{bmatrix}"]


def read_all(length):
    for start in STARTS:
        for piece in PIECES:
            with contextlib.suppress(MatrixError):
                formats.read_text(start + piece * (length // len(piece)))


def refuse(data):
    with contextlib.suppress(MatrixError):
        formats.read(data)
        raise AssertionError("An input over a limit was read.")


def measure():
    inputs = oversized.DENSE | oversized.OTHERS
    times = {name: best_time(partial(refuse, build()), 2) for name, build in inputs.items()}
    slowest = max(times, key=times.get)
    yield Row(
        f"Refusing an input over a limit, the slowest of {len(times)} ({slowest})",
        f"{times[slowest]:.2f} s",
        "",
        "",
        "within 1 s",
        times[slowest] <= 1,
    )
    short, long = (best_time(partial(read_all, length), 2) for length in (6_000, 60_000))
    work = f"Reading or refusing {len(STARTS) * len(PIECES)} repetitive lines of 60,000 characters"
    yield Row(
        work,
        f"{long:.2f} s",
        f"{short:.2f} s at 6,000",
        f"{long / short:.1f}×",
        "within 15×",
        long <= 15 * short,
    )
