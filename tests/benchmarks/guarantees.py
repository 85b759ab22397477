"""`guarantee` on the paper's two-grid cycle and on a large sparse M, and the 2×2 formula on a map."""

from functools import partial

import numpy as np

import raa1
from raa1.problems.stack import Stack
from raa1.problems.two_grid import laplacian
from tests.benchmarks.report import Row, best_time


def against_runs(work, problem, m, target):
    """The baseline is the ordinary way to guess at a worst case: many runs."""
    seconds = best_time(partial(raa1.guarantee, problem.M, m=m), 2)
    runs = best_time(partial(raa1.simulate, problem.M, problem.starts(30), m=m), 1)
    baseline = f"{runs:.2f} s (30 runs of 300 steps)"
    return Row(
        f"`guarantee`, m = {m}, {work}",
        f"{seconds:.2f} s",
        baseline,
        f"{seconds / runs:.2f}×",
        f"{target} s",
        seconds <= target,
    )


def measure():
    yield against_runs("`two-grid`", raa1.problems.build("two-grid"), 1, 0.3)
    large = raa1.problems.build("custom", matrix=laplacian(101), splitting="gauss-seidel")
    for m in (1, 10):
        yield against_runs("Gauss–Seidel, sparse n = 10,000", large, m, 20)
    x, y = np.meshgrid(*[np.linspace(-1, 1, 201)] * 2)
    sheared = best_time(lambda: raa1.theory.factor_any_2x2(Stack(x, y, shear=2.0).matrices))
    normal = best_time(partial(raa1.theory.worst_2x2, x, y))
    baseline = f"{1e3 * normal:.0f} ms (the symmetric formula)"
    yield Row(
        "`factor_any_2x2` on a 201×201 map",
        f"{1e3 * sheared:.0f} ms",
        baseline,
        f"{sheared / normal:.1f}×",
        "60 ms",
        sheared <= 0.06,
    )
