"""`worst_case` on a thousand eigenvalues, and on ten times as many."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from raa1 import worst_case
from tests.benchmarks.report import Row, best_time
from tests.benchmarks.scaling import tenfold_row


def real_spectrum(n):
    return np.random.default_rng(0).uniform(-0.9, 0.95, n)


def complex_spectrum(n):
    """The upper halves of n/2 pairs, spread evenly over a disc."""
    area, angle = np.random.default_rng(0).random((2, n // 2))
    return 0.9 * np.sqrt(area) * np.exp(1j * np.pi * angle)


def measure() -> Iterator[Row]:
    for m in (1, 10):
        small, large = (partial(worst_case, real_spectrum(n), m=m) for n in (1000, 10_000))
        seconds = best_time(small)
        work = f"`worst_case`, m = {m}, 1,000 real eigenvalues"
        yield Row(work, f"{seconds * 1e3:.1f} ms", "", "", "about 10 ms", seconds <= 0.01)
        yield tenfold_row("The same with 10,000", small, large, repeats=7)
    small, large = (partial(worst_case, complex_spectrum(n), m=5) for n in (1000, 10_000))
    yield tenfold_row("`worst_case`, m = 5, 10,000 complex eigenvalues against 1,000", small, large)
