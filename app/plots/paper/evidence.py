"""Figures SM1 to SM3: the evidence for the paper's conjectures."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from raa1 import worst_case
from raa1.analysis import diagnostics
from raa1.analysis.factor import decimals
from raa1.problems.problem import random_rows
from raa1.theory import conjecture
from raa1.vectors import Array
from raa1_app.experiments import experiment
from raa1_app.plots.paper.figure import Figure, setting
from raa1_app.rendering.chart import Axis, Chart, Dots, Line
from raa1_app.rendering.styles import GREY, INK, PLAIN, RESTARTED, Style
from raa1_app.state import State

RESTART_SIZES = (1, 3, 5, 7)
SNAPSHOTS = (0, 60, 120, 180)
SIZES = range(5, 81, 5)
VECTORS, ITERATIONS = 10_000, 10
QUANTILES = 51  # stand for each matrix's vectors, the least and the greatest among them
COUNTEREXAMPLE = (0.1, 0.6, 0.8)


def periodicity() -> Figure:
    states = {m: setting("why", family="periodicity", m=m) for m in RESTART_SIZES}
    panels = [_periodicity_chart(state) for state in states.values()]
    return Figure(
        "Directions that repeat",
        r"""
Here $\theta$ is the angle between $r_k$ and the residual two cycles later, $r_{k+2(m+1)}$,
for the paper's symmetric 14×14 matrix and the same four starts in each plot.
Where $1 - \cos\theta$ is small, the directions nearly repeat with period $2(m+1)$.
For $m = 1$ it falls steadily to rounding level. For a larger $m$ it is small, but need not keep falling.
It is computed as half the squared distance between the unit vectors, which resolves far below $10^{-16}$.
""",
        (tuple(panels[:2]), tuple(panels[2:])),
        {f"m = {m}": state for m, state in states.items()},
    )


def eigencomponents() -> Figure:
    state = setting("why", family="symmetric-outlier")
    problem = experiment.problem(state)
    run = problem.run(experiment.starts(state), steps=SNAPSHOTS[-1], keep_directions=True)
    assert run.directions is not None
    sizes = diagnostics.eigencomponents(run.directions, problem.eigenvalues, problem.eigenvectors).sizes
    panels = [_components_chart(state, k, sizes[:, k]) for k in SNAPSHOTS]
    return Figure(
        "What is left of the residual",
        r"""
The unit residual of rAA(1) is split along the eigenvectors of the first matrix of figure 2, at four steps.
All the components die away but two, those of the least and the greatest eigenvalue.
So each run comes to behave like one on a 2×2 matrix, with an $\varepsilon$ that depends on its start.
This supports the paper's first conjecture, which says that every fourth direction converges.
""",
        (tuple(panels[:2]), tuple(panels[2:])),
        {"Follow the components": state},
    )


def sampling() -> Figure:
    spectra = [random_rows(1, n, seed=n)[0].round(4) for n in SIZES]
    samples = [conjecture.sample(values, count=VECTORS, iterations=ITERATIONS) for values in spectra]
    limits = np.array([conjecture.conjectured_maximum(values) for values in spectra])
    broken = np.count_nonzero(np.max(samples, axis=(1, 2)) > limits * (1 + conjecture.EXCESS))
    ratio, limit = (
        conjecture.four_step_ratio(COUNTEREXAMPLE, [1, 1, 1]),
        conjecture.conjectured_maximum(COUNTEREXAMPLE),
    )
    return Figure(
        "Sampling the second conjecture",
        rf"""
$X(v)v$ is the residual of rAA(1) four steps after $v$. The conjecture says that $\|X(v)v\|/\|v\|$
is largest for a $v$ made of two eigenvectors.
Each of {len(SIZES)} random diagonal matrices, like the paper's but not the same,
is tried on {VECTORS:,} random vectors, and again
after $v \leftarrow X(v)v$ has been repeated {ITERATIONS} times.
The samples exceed the conjectured maximum for {broken or "none"} of these matrices.
Even so, **the conjecture is false as stated:**
$M = \mathrm{{diag}}{COUNTEREXAMPLE}$ and $v = (1, 1, 1)$
give {decimals(ratio)} against {decimals(limit)}. The excess is a transient.
""",
        (
            (
                _sampling_chart("Random vectors", 0, spectra, [sample.random for sample in samples]),
                _sampling_chart(
                    "The same vectors, iterated", ITERATIONS, spectra, [s.iterated for s in samples]
                ),
            ),
            (_diagonals_chart(spectra),),
        ),
        {
            "The smallest matrix": setting(
                "conjectures", family="eigenvalues", eigenvalues=spectra[0].tolist()
            ),
            "The largest matrix": setting(
                "conjectures", family="eigenvalues", eigenvalues=spectra[-1].tolist()
            ),
            "The counterexample": setting("conjectures", family="eigenvalues", eigenvalues=COUNTEREXAMPLE),
        },
    )


def _periodicity_chart(state: State) -> Chart:
    m, steps = state["m"], state["steps"]
    run = experiment.problem(state).run(experiment.starts(state), m=m, steps=steps, keep_directions=True)
    assert run.directions is not None
    gaps = diagnostics.periodicity(run.directions, cycle=m + 1)
    return Chart(
        f"periodicity-{m}",
        f"rAA({m}), period {2 * (m + 1)}",
        Axis("step k", 0, steps, "whole", "k"),
        Axis("1 − cos θ", 1e-34 if m <= 3 else 1e-17, 10, "log"),
        (
            Line(
                "four starts, measured",
                np.arange(gaps.shape[1]),
                gaps,
                replace(RESTARTED, width=1.2, alpha=0.8),
            ),
        ),
    )


def _components_chart(state: State, k: int, sizes: Array) -> Chart:
    index = np.arange(1, sizes.shape[1] + 1)
    others = f"{len(sizes) - 1} more starts"
    return Chart(
        f"components-{k}",
        f"Step k = {k}",
        Axis("eigenvalue's index i, in rising order", 0, len(index) + 1, "whole", "i"),
        Axis("|vᵢᵀrₖ|/‖rₖ‖", 1e-20, 10, "log"),
        (Line(others, index, sizes[1:], RESTARTED.faint()), Dots("one start", index, sizes[0], RESTARTED)),
    )


def _sampling_chart(title: str, iterations: int, spectra: list[Array], ratios: list[Array]) -> Chart:
    roots = np.quantile(np.power(ratios, 1 / 4), np.linspace(0, 1, QUANTILES), axis=1).T
    radii = [np.abs(values).max() for values in spectra]
    worst = [worst_case(values).factor for values in spectra]
    return Chart(
        f"samples-{iterations}",
        title,
        Axis("size n", 0, 85, "whole", "n"),
        Axis("fourth root of ‖X(v)v‖/‖v‖", 0, 1, symbol="root"),
        (
            Dots("ρ(M) (exact)", SIZES, radii, replace(PLAIN, hollow=True)),
            Dots("conjectured maximum", SIZES, worst, Style(INK, size=10, hollow=True)),
            Dots(
                "samples", np.repeat(SIZES, QUANTILES), roots.ravel(), replace(RESTARTED, size=3.5, alpha=0.6)
            ),
        ),
        note=f"{QUANTILES} quantiles of {VECTORS:,} samples, extremes included.",
    )


def _diagonals_chart(spectra: list[Array]) -> Chart:
    return Chart(
        "sampled-spectra",
        "The eigenvalues of each matrix",
        Axis("size n", 0, 85, "whole", "n"),
        Axis("mᵢ", -1, 1),
        (
            Dots(
                "eigenvalues",
                np.repeat(SIZES, SIZES),
                np.concatenate(spectra),
                Style(GREY, size=4),
                legend=False,
            ),
        ),
    )
