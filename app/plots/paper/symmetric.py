"""Figures 1 to 3: real spectra."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raa1 import simulate, theory
from raa1_app.plots.history import factor_axis, history
from raa1_app.plots.paper import runs
from raa1_app.plots.paper.figure import Figure, setting
from raa1_app.rendering.chart import Axis, Chart, Dots, Image, Line, grid, level
from raa1_app.rendering.scales import FACTOR_SCALE, RATIO_SCALE
from raa1_app.rendering.styles import BLACK, GUIDE, RESTARTED, Style

Pair = tuple[float, float]

CROSS_SECTIONS: tuple[tuple[Pair, ...], ...] = (
    ((2, 0.1), (2, 0.7), (0.7, -0.5)),
    ((-1, -2), (-0.2, 0.2), (-1, 0.9)),
    ((2, -0.9), (0.4, -2), (-0.3, -2)),
)
MAP_SIZE = 201  # multiples of 0.01
LARGER = {
    "symmetric-outlier": "Random, one outlier",
    "symmetric-spread": "Random, spread (same kind, other entries)",
    "two-grid": "Two-grid Poisson",
}
_MEASURED = replace(RESTARTED, hollow=True)
_PAIR_STYLES = (_MEASURED, replace(_MEASURED, marker="square"), replace(RESTARTED, marker="diamond"))


def two_eigenvalues() -> Figure:
    pairs = [pair for panel in CROSS_SECTIONS for pair in panel]
    return Figure(
        "Two real eigenvalues",
        r"""
$M$ is symmetric with eigenvalues $(m_1, m_2)$, and the start is $r_0 = v_1 + \varepsilon v_2$.
The first three plots follow the factor $\varrho$ of rAA(1) as $\varepsilon$ varies, for nine pairs.
Lines are the exact formula, and each marker is measured from a run.
Every curve has one peak and falls to 0 as the start nears an eigenvector.
The first map shows the height of that peak for all pairs, and the second divides it by $\rho(M)$.
Inside this square, acceleration gains nothing only where $m_2 = -m_1$.
""",
        (tuple(_cross_sections(i, panel) for i, panel in enumerate(CROSS_SECTIONS, 1)), _maps()),
        {_pair_name(pair): setting(m1=pair[0], m2=pair[1]) for pair in pairs},
    )


def larger_matrices() -> Figure:
    panels = [runs.root_factors(*problem) for problem in LARGER.items()]
    return Figure(
        "Larger matrices with real eigenvalues",
        r"""
Both methods run from random starts, and $\varrho_k = (\|r_k\|/\|r_0\|)^{1/k}$.
The plain iteration tends to $\rho(M)$. The limit for rAA(1) depends on the start,
and the line above its curves is the largest 2×2 worst case over all pairs of eigenvalues.
For a symmetric $M$, the paper proves that the worst case is at least this. That it is no more is derived
in this project, and is not peer reviewed.
The two-grid matrix is only similar to a symmetric one, so its line is an estimate.
The first and third matrices are the paper's. The second is only like theirs,
with the same $\rho(M)$, because their normal random numbers cannot be drawn again here.
""",
        ((panels[0], panels[1]), (panels[2], runs.spectra("real-spectra", LARGER))),
        runs.settings(LARGER),
    )


def newton() -> Figure:
    as_norms = setting(family="newton", curve="norm")
    norms = history(as_norms, name="norms-newton")
    return Figure(
        "A nonlinear problem",
        r"""
Newton's method solves $-\Delta u + 5u\,e^u = f$, with one two-grid cycle in place of each linear solve.
The runs iterate this nonlinear map itself, and each ends where it reaches rounding level.
The dashed lines come from the eigenvalues of $q'$ at the solution, so they only estimate the rates of
these runs. Even so, the slopes agree, and rAA(1) needs fewer steps.
""",
        (
            (
                runs.root_factors("newton", "Inexact Newton: factors"),
                replace(norms, title="Inexact Newton: residuals", y=replace(norms.y, low=-16, high=1)),
            ),
        ),
        {"Factors": setting(family="newton"), "Residuals": as_norms},
    )


def _pair_name(pair: Pair) -> str:
    return f"({pair[0]}, {pair[1]})".replace("-", "−")


def _cross_sections(number: int, pairs: Sequence[Pair]) -> Chart:
    fine, coarse = np.logspace(-2, 2, 121), np.logspace(-2, 2, 13)
    starts = np.column_stack([np.ones_like(coarse), coarse])
    formula = np.array([theory.factor_2x2(*pair, fine) for pair in pairs])
    names = {_pair_name(pair): pair for pair in pairs}
    measured = [
        Dots(name, coarse, simulate(np.diag(pair), starts, steps=40).factor, style)
        for (name, pair), style in zip(names.items(), _PAIR_STYLES, strict=True)
    ]
    x = Axis("ε", fine[0], fine[-1], "log")
    return Chart(
        f"cross-sections-{number}",
        "ϱ against ε for (m₁, m₂)",
        x,
        factor_axis("ϱ", formula.max()),
        (
            level("no progress", 1, x, GUIDE, legend=False),
            Line("formula (exact)", fine, formula, replace(RESTARTED.theory(), dash="solid")),
            *measured,
        ),
    )


def _maps() -> tuple[Chart, Chart]:
    box = (-1.0, 1.0, -1.0, 1.0)
    m1, m2 = grid(box, MAP_SIZE)
    worst = theory.worst_2x2(m1, m2)
    worst_map = Chart(
        "worst-2x2",
        "Worst-case ϱ of rAA(1) (exact)",
        Axis("m₁", -1, 1),
        Axis("m₂", -1, 1),
        (Image("ϱ", worst, box, FACTOR_SCALE),),
        square=True,
    )
    return worst_map, replace(
        worst_map,
        name="ratio-2x2",
        title="Ratio to the plain iteration (exact)",
        children=(
            Image("ratio", theory.ratio_to_plain(worst, [m1, m2]), box, RATIO_SCALE),
            Line("no gain: m₂ = −m₁", [-1, 1], [1, -1], Style(BLACK, "dashed", 1.2)),
        ),
    )
