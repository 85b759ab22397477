"""`solve` against SciPy's `anderson` and the C library anderson-acceleration, over the same steps."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy.optimize import anderson

from raa1 import solve
from tests.benchmarks.report import Row, best_time, speed
from tests.benchmarks.scaling import tenfold_row

M = 5


def slow_problem(n):
    """A cheap q, so that the solvers' own work is what is timed. None converges in the steps given."""
    factors, b = np.linspace(-0.9, 0.999, n), np.random.default_rng(0).normal(size=n)
    return (lambda x: factors * x + b), np.zeros(n)


def ours(q, x0, steps, method="windowed"):
    solution = solve(q, x0, method=method, m=M, rtol=0, maxiter=steps)
    assert solution.iterations == steps
    return solution.x


def scipys(q, x0, steps):
    return anderson(lambda x: q(x) - x, x0, iter=steps, M=M, alpha=1, w0=0, line_search=None)


def c_library(q, x0, steps):
    """Type II with no regularisation and no safeguard is the same method, and its quickest."""
    import aa

    accelerator = aa.AndersonAccelerator(len(x0), M, type1=False, regularization=0.0, min_len=1)
    x = x0
    for _ in range(steps):
        before, x = x, q(x)
        accelerator.apply(x, before)
    return x


def compare(work, rival, name, problem, factor, rounds):
    """The two take turns, so that a busy spell on the machine slows both."""
    pairs = [[best_time(partial(f, *problem), 1) for f in (work, rival)] for _ in range(rounds)]
    mine, theirs = np.min(pairs, axis=0)
    _, x0, steps = problem
    method = "rAA" if isinstance(work, partial) else "AA"
    return Row(
        f"`solve`, {method}({M}), n = {len(x0):,}, {steps} steps",
        f"{mine * 1e3:,.1f} ms",
        f"{theirs * 1e3:,.1f} ms ({name})",
        speed(theirs / mine),
        f"{factor}× faster" if factor > 1 else "faster",
        theirs >= factor * mine,
    )


def measure() -> Iterator[Row]:
    small, large = (*slow_problem(100), 100), (*slow_problem(1_000_000), 30)
    np.testing.assert_allclose(ours(*small[:2], 20), scipys(*small[:2], 20), rtol=1e-6)
    for work in (partial(ours, method="restarted"), ours):
        yield compare(work, scipys, "`scipy.optimize.anderson`", small, 5, rounds=60)
        yield compare(work, scipys, "`scipy.optimize.anderson`", large, 1.5, rounds=2)
    if find_spec("aa"):
        np.testing.assert_allclose(ours(*small[:2], 20), c_library(*small[:2], 20), rtol=1e-6)
        yield compare(ours, c_library, "`anderson-acceleration`", large, 1, rounds=2)
    else:
        yield Row(
            "`solve` against `anderson-acceleration`", "", "install the extra `bench`", "", "faster", False
        )
    tenfold = partial(ours, *slow_problem(10_000_000), large[2])
    yield tenfold_row("The same with n = 10,000,000", partial(ours, *large), tenfold, repeats=1)
