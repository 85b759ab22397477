"""Figures 4, 5 and SM4: imaginary spectra."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from raa1 import simulate, theory
from raa1.analysis.factor import decimals
from raa1_app.plots.paper import runs
from raa1_app.plots.paper.figure import Figure, setting
from raa1_app.rendering.chart import Axis, Chart, Dots, Labels, Line, level
from raa1_app.rendering.styles import GUIDE, PLAIN, RESTARTED, Style

DIGITS = (1, 3, 5, 7)
ADVECTION = {
    "advection-fd": "Finite differences, n = 64",
    "advection-spectral": "Fourier collocation, n = 31",
}
RANDOM = {f"skew-{n}": f"Skew, n = {n}" for n in (10, 14, 22)}


def factors() -> Figure:
    threshold = theory.SKEW_THRESHOLD
    return Figure(
        "Skew-symmetric matrices",
        rf"""
When $M^T = -M$, the worst case of rAA(1) is exactly $\rho/(1+\rho^2)^{{1/4}}$, where $\rho = \rho(M)$.
So it converges up to $\rho = {decimals(threshold)}$, while the plain iteration stops at 1.
The markers are measured on a 2×2 matrix.
The second plot turns each factor into the steps that gain $\nu$ digits at that rate.
""",
        ((_factor_chart(), _steps_chart(threshold)),),
        {
            "Both converge": setting(family="skew", im=0.9),
            "Only rAA(1) converges": setting(family="skew", im=1.15),
            "At the threshold": setting(family="skew", im=round(threshold, 4)),
        },
    )


def advection() -> Figure:
    return Figure(
        "Advection with Crank–Nicolson",
        r"""
One implicit time step for a wave of varying speed is solved by iterating with
$M = \tfrac12 \delta t\, D\Lambda$, where $D$ differentiates and $\Lambda$ holds the speeds.
This $M$ is only similar to a skew-symmetric matrix, so the line for rAA(1) is an estimate,
yet the runs settle close to it.
With Fourier collocation the plain iteration diverges, and rAA(1) converges.
""",
        (tuple(runs.root_factors(*problem) for problem in ADVECTION.items()),),
        runs.settings(ADVECTION),
    )


def random_matrices() -> Figure:
    panels = [runs.root_factors(*problem) for problem in RANDOM.items()]
    return Figure(
        "Random skew-symmetric matrices",
        r"""
These are the paper's three matrices, rebuilt from the same random numbers.
Unlike in the symmetric case, the start hardly matters: rAA(1) tends to its worst case from each one.
The eigenvalues come in conjugate pairs, so every modulus appears twice.
""",
        ((panels[0], panels[1]), (panels[2], runs.spectra("skew-spectra", RANDOM, moduli=True))),
        runs.settings(RANDOM),
    )


def _factor_chart() -> Chart:
    fine, coarse = np.linspace(0, 1.5, 151), np.linspace(0.05, 1.45, 15)
    turns = np.multiply.outer(coarse, [[0, -1], [1, 0]])
    x = Axis("ρ(M)", 0, 1.5)
    measured = {"plain, measured": ("fixed-point", PLAIN), "rAA(1), measured": ("restarted", RESTARTED)}
    return Chart(
        "skew-factors",
        "Worst-case factors",
        x,
        Axis("ϱ", 0, 1.5),
        (
            level("no progress", 1, x, GUIDE, legend=False),
            Line("ρ(M) (exact)", fine, fine, PLAIN.theory()),
            Line("worst rAA(1) (exact)", fine, theory.worst_skew(fine), RESTARTED.theory()),
            *(
                Dots(name, coarse, simulate(turns, [1, 0], method=method).factor, replace(style, hollow=True))
                for name, (method, style) in measured.items()
            ),
        ),
    )


def _steps_chart(threshold: float) -> Chart:
    # Each curve stops just short of its pole.
    plain, accelerated = np.linspace(0.005, 0.999, 200), np.linspace(0.005, round(threshold, 3) - 0.001, 200)
    digits = np.array(DIGITS)[:, None]
    # The lowest curve is labelled below, and the highest above.
    outer, labelled_at, offsets = (DIGITS[0], DIGITS[-1]), (0.65, 0.2), (0.35, 1.9)
    return Chart(
        "skew-steps",
        "Steps to gain ν digits",
        Axis("ρ(M)", 0, 1.4),
        Axis("steps", 1, 1000, "log"),
        (
            Line("plain (exact)", plain, theory.steps_for_digits(plain, digits), PLAIN.theory()),
            Line(
                "rAA(1) (exact)",
                accelerated,
                theory.steps_for_digits(theory.worst_skew(accelerated), digits),
                RESTARTED.theory(),
            ),
            Labels(
                "digits",
                labelled_at,
                theory.steps_for_digits(labelled_at, outer) * offsets,
                Style(),
                texts=tuple(f"ν = {nu}" for nu in outer),
            ),
        ),
        note=f"For each method, from the bottom up: ν = {', '.join(map(str, DIGITS))}.",
    )
