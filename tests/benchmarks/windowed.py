"""The guarantee for a sliding window: its speed, and a search for a run that beats it."""

from functools import partial

import numpy as np

import raa1
from raa1.methods import Windowed
from raa1.theory.windowed import window_factor
from tests.benchmarks.report import Row, best_time, speed
from tests.windows import against_runs, by_bisection, normal_matrix

CASES = 2000
SPECTRA = {"[−0.5, 0.7]": np.array([-0.5, 0.7]), "3 complex pairs": np.array([0.6 + 0.3j, 0.7j, -0.5 + 0.2j])}


def speeds():
    for name, points in SPECTRA.items():
        for m in (1, 3, 10):
            ours = partial(raa1.guarantee, normal_matrix(points), method=Windowed(m))
            seconds, plain = best_time(ours), best_time(partial(by_bisection, points, m), 2)
            baseline = f"{1e3 * plain:.0f} ms (bisection over `linprog`, 360 points of the circle)"
            work = f"`guarantee`, AA({m}), {name}"
            yield Row(
                work,
                f"{1e3 * seconds:.1f} ms",
                baseline,
                speed(plain / seconds),
                "10×",
                plain >= 10 * seconds,
            )
    cells = np.stack(np.meshgrid(*[np.linspace(-0.95, 0.95, 50)] * 2), axis=-1)
    seconds = best_time(partial(window_factor, cells, Windowed(1)), 2)
    plain = 2500 * best_time(partial(by_bisection, cells[10, 40], 1), 2)
    baseline = f"{plain:.0f} s (2,500 times one bisection)"
    yield Row(
        "AA(1) on a 50×50 map",
        f"{seconds:.2f} s",
        baseline,
        speed(plain / seconds),
        "10×",
        plain >= 10 * seconds,
    )


def search():
    ratios, left = zip(*map(against_runs, range(CASES)), strict=True)
    left = [each for each in left if each is not None]
    # A factor that is measured over a finite run still holds a little of the transient.
    measured = f"at most {np.max(ratios):.4f}, median {np.median(ratios):.2f}"
    yield Row(
        f"Slowest run over the bound, {CASES:,} cases", measured, "", "", "1.002", np.max(ratios) <= 1.002
    )
    work = f"Residual at the promised step over 10⁻⁸, {len(left):,} cases"
    yield Row(work, f"at most {np.max(left):.3f}", "", "", "1", np.max(left) <= 1)


def measure():
    yield from speeds()
    yield from search()
