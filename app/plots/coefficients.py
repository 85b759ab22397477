"""The weights of each step, and its gain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from raa1.analysis import coefficients as analysis
from raa1_app.experiments import cost, directions, experiment
from raa1_app.rendering.chart import Axis, Chart, Dots, Line
from raa1_app.rendering.fitting import fitted_axis
from raa1_app.rendering.styles import GREY, INK, Style, method_style
from raa1_app.state import State

SHOWN = 30  # steps: with more, a period of two is a blur


def coefficients(state: State) -> Chart:
    trimmed, style = directions.trimmed(state), replace(method_style(state.method), dash="solid", width=1.6)
    stop = min(directions.last_step(state) + 1, trimmed["steps"])
    problem = experiment.problem(state)
    if problem.n <= state.method.memory + 1:  # no component has to die out first, and a drag stays quick
        stop = min(stop, SHOWN)
    steps, start = range(max(stop - SHOWN, 0), stop), experiment.starts(trimmed)[0]
    k, images, iterates, gains = analysis.coefficients(problem, state.method, start, steps)
    layers = [
        Line("weights of earlier q(xⱼ)", k, images[1:], replace(style, width=1.0, alpha=0.45)),
        Line("weight of q(xₖ)", k, images[0], style),
        Dots("gain θₖ", k, gains, Style(INK, size=5)),
    ]
    notes = [f"The last {SHOWN} steps of the run."] if steps.start else []
    if (abs(iterates) > 1e-9).any():
        layers.insert(0, Line("weights of the xⱼ", k, iterates, Style(GREY, "dotted", 1.6)))
        notes.append("This method mixes the iterates xⱼ too, and not only their images.")
    if np.isnan(images).any():
        notes.append("This method has steps with no weights on the images. There θₖ is ‖rₖ₊₁‖/‖rₖ‖.")
    return Chart(
        "coefficients",
        f"The weights and the gain of each step of {state.method.label}",
        Axis("step k", steps.start - 0.5, stop - 0.5, "whole", "k"),
        fitted_axis("weight, or gain θₖ", images, iterates, gains, [-0.05, 1], symbol="value"),
        tuple(layer for layer in layers if layer.has_points),
        note=" ".join(notes) + cost.cuts(state.change({"starts": 0}), trimmed),
        help="θₖ (theta) is ‖wₖ‖/‖rₖ‖, where wₖ is the mix of the residuals with the step's weights.",
    )
