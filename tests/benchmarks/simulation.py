"""`simulate` against a loop over the starts, against its products alone, and on a map of starts."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.sparse import diags_array

from raa1 import simulate
from raa1.problems import build
from tests.benchmarks.report import Row, best_time, speed
from tests.benchmarks.scaling import tenfold_row

STEPS = 300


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


def map_of_starts(family, side, method):
    problem = build(family)
    starts = problem.plane_starts(*np.meshgrid(*[np.linspace(-10, 10, side)] * 2))
    return partial(factors, problem.M, starts.reshape(-1, problem.n), method=method, steps=120)


def sparse_run(n):
    M = diags_array([0.4, 0.4], offsets=[-1, 1], shape=(n, n), format="csr")
    return partial(factors, M, np.random.default_rng(0).normal(size=n), m=5)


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
    yield Row(work, ms(ours), baseline, speed(loop / ours), "10× faster", loop >= 10 * ours)
    yield tenfold_row(
        "The same with 300 starts", partial(factors, M, starts), partial(factors, *symmetric_problem(32, 300))
    )

    yield tenfold_row(
        "The same with 3,000 steps", *(partial(factors, M, starts, steps=k) for k in (300, 3000))
    )
    yield tenfold_row(
        "`simulate`, rAA(5), sparse, n = 100,000 against 10,000", *map(sparse_run, (10_000, 100_000))
    )

    M, starts = symmetric_problem(225, 300)
    for m, limit in ((1, 1.5), (5, 2.5)):
        small = partial(factors, M, starts[:30], m=m)
        ours, products = best_time(small, 15), best_time(partial(products_alone, M, starts[:30]), 15)
        work = f"`simulate`, rAA({m}), dense n = 225, 30 starts, 300 steps"
        baseline, ratio = f"{ms(products)} (the products alone)", ours / products
        yield Row(work, ms(ours), baseline, f"{ratio:.2f}×", f"within {limit}×", ratio <= limit)
        yield tenfold_row("The same with 300 starts", small, partial(factors, M, starts, m=m))

    for family in ("eigenvalues", "sheared", "embree-fractal", "embree-stall"):
        for name, method in (("rAA(1)", "restarted"), ("GMRES(1)", "gmres")):
            ours = best_time(map_of_starts(family, 256, method), 3)
            work = f"`simulate` for a 256×256 map of starts, `{family}`, {name}, 120 steps"
            yield Row(work, ms(ours), "", "", "0.5 s", ours <= 0.5)
    maps = (map_of_starts("embree-fractal", side, "gmres") for side in (256, 810))
    yield tenfold_row("The `embree-fractal` map at 810×810", *maps, repeats=2)
