"""`simulate` against a loop over the starts, against its products alone, and on a map of starts."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from raa1 import simulate
from tests.benchmarks.report import Row, best_time
from tests.benchmarks.scaling import tenfold_row

STEPS = 300
EMBREE = np.eye(3) - [[1, 2, -2], [0, 2, 4], [0, 0, 3]]


def symmetric_problem(n, starts):
    random = np.random.default_rng(0)
    S = random.normal(size=(n, n))
    return 0.9 * (S + S.T) / np.linalg.norm(S + S.T, 2), random.normal(size=(starts, n))


def loop_over_starts(M, starts):
    """rAA(1) as one would first write it, rescaled so that it survives the run."""
    log_norms = np.empty((len(starts), STEPS + 1))
    for row, r in zip(log_norms, starts, strict=True):
        row[0] = np.log(np.linalg.norm(r))
        for k in range(0, STEPS, 2):
            r = r / np.linalg.norm(r)
            Mr = M @ r
            Ar = r - Mr
            r = M @ (r - (Ar @ r) / (Ar @ Ar) * Ar)
            row[k + 1] = row[k] + np.log(np.linalg.norm(Mr))
            row[k + 2] = row[k] + np.log(np.linalg.norm(r))
    return log_norms


def products_alone(M, starts):
    out = np.empty_like(starts)
    for _ in range(STEPS):
        np.dot(starts, M.T, out)


def plane_of_starts(side):
    x, y = np.meshgrid(*[np.linspace(-10, 10, side)] * 2)
    return np.column_stack([x.ravel(), y.ravel(), np.ones(x.size)])


def factors(M, starts, **options):
    return simulate(M, starts, **options).factor


def ms(seconds):
    return f"{seconds * 1e3:.1f} ms"


def measure() -> Iterator[Row]:
    M, starts = symmetric_problem(32, 30)
    np.testing.assert_allclose(simulate(M, starts).log_norms, loop_over_starts(M, starts), atol=1e-6)
    ours, loop = best_time(partial(factors, M, starts)), best_time(partial(loop_over_starts, M, starts))
    work = "`simulate`, rAA(1), n = 32, 30 starts, 300 steps"
    baseline = f"{ms(loop)} (a NumPy loop over the starts)"
    yield Row(work, ms(ours), baseline, f"{loop / ours:.1f}× faster", "10× faster", loop >= 10 * ours)
    yield tenfold_row(
        "The same with 300 starts", partial(factors, M, starts), partial(factors, *symmetric_problem(32, 300))
    )

    M, starts = symmetric_problem(225, 300)
    for m, limit in ((1, 1.5), (5, 2.5)):
        small = partial(factors, M, starts[:30], m=m)
        ours, products = best_time(small, 15), best_time(partial(products_alone, M, starts[:30]), 15)
        work = f"`simulate`, rAA({m}), dense n = 225, 30 starts, 300 steps"
        baseline, ratio = f"{ms(products)} (the products alone)", ours / products
        yield Row(work, ms(ours), baseline, f"{ratio:.2f}×", f"within {limit}×", ratio <= limit)
        yield tenfold_row("The same with 300 starts", small, partial(factors, M, starts, m=m))

    for name, method in (("rAA(1)", "restarted"), ("GMRES(1)", "gmres")):
        draw = partial(factors, EMBREE, method=method, steps=120)
        small = partial(draw, plane_of_starts(256))
        ours = best_time(small, 3)
        yield Row(f"A 256×256 map of starts, {name}, n = 3, 120 steps", ms(ours), "", "", "0.5 s", ours <= 0.5)
        yield tenfold_row("The same at 810×810", small, partial(draw, plane_of_starts(810)), repeats=2)
