"""What the eigenvalues of a non-normal M leave out: its pseudospectra, its field of values, and ‖Mᵏ‖."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raa1.problems import Problem
from raa1.theory.field_of_values import compress, field_of_values, least_singular_values
from raa1.theory.powers import log_power_norms
from raa1.vectors import Array
from raa1_app.experiments import experiment
from raa1_app.rendering.chart import Axis, Chart, Dots, Image, Line, contour, grid, level
from raa1_app.rendering.fitting import fitted_axis
from raa1_app.rendering.scales import FACTOR_SCALE
from raa1_app.rendering.styles import BLUE, GREEN, GUIDE, INK, MARKER, PLAIN, Style
from raa1_app.state import State
from raa1_app.state.settings import Box

WHOLE_UP_TO = 64  # a larger M is compressed to this size for its pseudospectra
WHOLE_POWERS_UP_TO = 250
POINTS = 40  # of the curve of ‖Mᵏ‖
_DEPTHS = ((1, 2.2), (2, 1.4), (3, 0.8))  # −log₁₀ δ, and the width of its line
_INSIDE = " M is large, so this is computed on a Krylov subspace, and the true {}."


class Sets(NamedTuple):
    field: Array
    singular_values: Image
    is_whole: bool


def pseudospectra(state: State) -> Chart:
    problem = experiment.problem(state)
    sets, values = _sets(problem), problem.eigenvalues
    box, turn = sets.singular_values.box, np.exp(2j * np.pi * np.linspace(0, 1, 181))
    contours = [
        contour(f"δ = {10.0**-depth:g}", sets.singular_values, -depth, Style(BLUE, width=width))
        for depth, width in _DEPTHS
    ]
    return Chart(
        "pseudospectra",
        "Eigenvalues, pseudospectra and field of values",
        Axis("Re z", *box[:2]),
        Axis("Im z", *box[2:]),
        (
            Line("|z| = 1", turn.real, turn.imag, GUIDE),
            Line("field of values", sets.field.real, sets.field.imag, Style(GREEN, "dashdot")),
            *contours,
            Dots("eigenvalues", values.real, values.imag, Style(INK, size=5)),
            Dots("z = 1", 1, 0, replace(MARKER, size=9)),
        ),
        note="Each blue line holds the eigenvalues of all matrices within δ of M."
        + ("" if sets.is_whole else _INSIDE.format("sets are at least as large")),
        help="For a normal M the blue lines are circles of radius δ round the eigenvalues. "
        "The further they reach beyond that, the less the eigenvalues say about a run.",
        square=True,
    )


def power_norms(state: State) -> Chart:
    problem = experiment.problem(state)
    radius = problem.spectral_radius
    # Long enough for the hump to pass: a few digits at the rate ρ, and the length of a Jordan chain.
    fall = 4 / -math.log10(radius) if 0 < radius < 1 else 0
    stride = math.ceil(min(max(fall + min(problem.n, 20), 10), 2000) / POINTS)
    count = POINTS if stride > 1 else math.ceil(max(fall + min(problem.n, 20), 10))
    k = stride * np.arange(count + 1)
    part = compress(problem.working_matrix, WHOLE_POWERS_UP_TO)
    if not part.is_whole:  # Arnoldi's relation holds for so many products, from its first vector
        k, stride = np.arange(POINTS + 1) * (WHOLE_POWERS_UP_TO // POINTS), WHOLE_POWERS_UP_TO // POINTS
    norms = log_power_norms(part.H[: part.H.shape[1]], stride, len(k) - 1) / math.log(10)
    by_radius = k * math.log10(radius) if radius > 0 else np.full(len(k), np.nan)
    x = Axis("step k", 0, k[-1], "whole", "k")
    return Chart(
        "powers",
        "‖Mᵏ‖ beside ρᵏ",
        x,
        fitted_axis("size", norms.clip(-16), by_radius.clip(-16), [0], scale="decades"),
        (
            level("no progress", 0, x, GUIDE, legend=False),
            Line("ρ(M)ᵏ", k, by_radius, PLAIN.theory()),
            Line(
                f"‖Mᵏ‖ ({'computed' if part.is_whole else 'estimate'})",
                k,
                norms,
                replace(PLAIN, dash="solid"),
            ),
        ),
        note="For a normal M the two are the same."
        + ("" if part.is_whole else _INSIDE.format("norms may differ")),
        help="‖Mᵏ‖ is the most that k plain steps can multiply a residual by. The eigenvalues promise ρᵏ.",
    )


@lru_cache(maxsize=2)
def _sets(problem: Problem) -> Sets:
    part = compress(problem.working_matrix, WHOLE_UP_TO)
    field = field_of_values(part.H)
    box = _box(np.concatenate([field, problem.eigenvalues, [1]]))
    x, y = grid(box, 161 if len(part.H) <= 4 else 81 if len(part.H) <= 16 else 45)
    upper = least_singular_values(part.H, x + 1j * y[len(y) // 2 :])  # a real M's sets are symmetric
    logs = np.log10(np.maximum(np.vstack([upper[:0:-1], upper]), 1e-16))
    return Sets(field, Image("σ", logs, box, FACTOR_SCALE), part.is_whole)


def _box(points: Array) -> Box:
    """A square round the points, with room for the outermost contour."""
    middle = (points.real.min() + points.real.max()) / 2
    half_width = 1.05 * max(np.ptp(points.real) / 2, points.imag.max()) + 0.12
    return middle - half_width, middle + half_width, -half_width, half_width
