"""What every benchmark returns, and how it takes a time."""

import time
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    measured: str
    baseline: str  # from the same run
    ratio: str
    target: str
    met: bool


def best_time(work, repeats=7):
    """The least of several wall times in seconds: noise only ever adds."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def speed(ratio):
    """The baseline's time divided by ours, in words that do not call a slowdown faster."""
    return f"{ratio:.1f}× faster" if round(ratio, 1) > 1 else f"{ratio:.1f}× the speed"
