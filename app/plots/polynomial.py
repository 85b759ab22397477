"""The optimal polynomial, touching its bound on the spectrum."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from raa1.analysis.factor import decimals
from raa1.theory.minimax import WorstCase
from raa1_app.experiments import experiment
from raa1_app.experiments.not_applicable import known_worst
from raa1_app.rendering.chart import Axis, Chart, Dots, Image, Line, contour, grid, level
from raa1_app.rendering.prose import significant
from raa1_app.rendering.scales import FACTOR_SCALE
from raa1_app.rendering.styles import BLACK, GREY, GUIDE, MARKER, RED, WHITE, Style, method_style
from raa1_app.state import State, square_around

POINTS, SIDE = 801, 201
_ACTIVE = replace(MARKER, size=11)


def polynomial(state: State) -> Chart:
    worst = known_worst(state)
    is_complex = np.iscomplexobj(experiment.problem(state).eigenvalues)
    return _over_plane(state, worst) if is_complex else _over_line(state, worst)


def _over_line(state: State, worst: WorstCase) -> Chart:
    values = experiment.problem(state).eigenvalues
    if state.marker is not None:
        low, high = square_around(*values)[:2]
    else:  # quarters, so that the axis seldom moves
        low, high = math.floor(4 * values.min() + 1e-9) / 4, math.ceil(4 * values.max() - 1e-9) / 4
    margin = 0.06 * (high - low) or 0.25
    x = Axis("eigenvalue z", low - margin, high + margin, symbol="z")
    z, unit = np.linspace(x.low, x.high, POINTS), worst.bound or 1.0
    heights = worst.cycle_multiplier(values) / unit
    product = _product(state)
    bound = 1.0 if worst.bound else 0.0
    return Chart(
        "polynomial",
        _title(state),
        x,
        Axis(f"{product} / τ" if worst.bound else product, -2, 2),
        (
            level("zero", 0, x, GUIDE, legend=False),
            level("bound ±τ", bound, x, Style(RED).theory()),
            level("bound −τ", -bound, x, Style(RED).theory(), legend=False),
            Line(product, z, worst.cycle_multiplier(z) / unit, method_style(state.method)),
            Dots("eigenvalues", values, heights, Style(GREY, size=6)),
            Dots("active", values[worst.indices], heights[worst.indices], _ACTIVE),
        ),
        note=_note(state, worst),
    )


def _over_plane(state: State, worst: WorstCase) -> Chart:
    values = experiment.problem(state).eigenvalues
    largest = np.abs([values.real, values.imag]).max() - 1e-12
    half_width = 1.25 * (square_around(largest)[1] if state.marker else max(math.ceil(4 * largest), 1) / 4)
    box = (-half_width, half_width, -half_width, half_width)
    x, y = grid(box, SIDE)
    image = Image("gain a step", worst.gain(x + 1j * y), box, FACTOR_SCALE)
    return Chart(
        "polynomial-plane",
        _title(state),
        Axis("Re z", *box[:2]),
        Axis("Im z", *box[2:]),
        (
            image,
            contour(f"|{_product(state)}| = τ", image, worst.factor, Style(RED)),
            Dots("eigenvalues", values.real, values.imag, Style(WHITE, size=5, edge=BLACK)),
            Dots("active", worst.active.real, worst.active.imag, _ACTIVE),
        ),
        note=f"Colour: |{_product(state)}|^(1/{state.method.cycle}). {_note(state, worst)}",
        square=True,
    )


def _product(state: State) -> str:
    """What a cycle multiplies the part at z by."""
    assert state.method.minimax is not None
    steps = state.method.minimax.plain_steps
    return {0: "", 1: "z "}.get(steps, f"z^({steps}) ") + "p(1 − z)"


def _title(state: State) -> str:
    return f"The optimal polynomial p for {state.method.label}"


def _note(state: State, worst: WorstCase) -> str:
    kind = "exact" if experiment.is_exact(state) else "if M were normal"
    if state.method.damping != 1:
        kind += "; with damping, 1 − β(1 − z) stands for the factor z"
    if not worst.bound:
        return f"τ = 0 ({kind}): with so few eigenvalues, {_product(state)} can vanish on them all."
    return (
        f"The bound τ = {significant(worst.bound)} is met at {len(worst.active)} eigenvalues, "
        f"so the worst ϱ is τ^(1/{state.method.cycle}) = {decimals(worst.factor)} ({kind})."
    )
