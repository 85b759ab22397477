"""The panels that several figures share: the runs on one problem, and spectra side by side."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from raa1.advice.report import basis
from raa1.analysis.factor import decimals
from raa1_app.experiments import experiment
from raa1_app.plots.history import history
from raa1_app.plots.paper.figure import setting
from raa1_app.rendering.chart import Axis, Chart, Dots, level
from raa1_app.rendering.styles import GREY, INK, Style
from raa1_app.state import State

Problems = Mapping[str, str]  # a panel's title, by the name of its family

# Colours belong to the methods, so matrices are told apart by shape.
_MATRIX_STYLES = (
    Style(INK, size=6),
    Style(INK, marker="triangle", size=7, hollow=True),
    Style(GREY, marker="square", size=4),
)


def root_factors(family: str, title: str) -> Chart:
    """The explorer's own plot of ϱₖ, so that a figure's link opens the same curves."""
    state = setting(family=family)
    radius, worst = experiment.problem(state).spectral_radius, experiment.formula(state)
    assert worst is not None
    chart, kind = history(state, name=f"runs-{family}"), basis(experiment.is_exact(state))
    note = f"{state['starts'] + 1} starts. "
    note += f"Dashed: ρ(M) = {decimals(radius)}, worst case {experiment.worst(state).text}."
    if not experiment.is_exact(state):
        papers = level(f"worst rAA(1) ({kind})", worst.factor, chart.x, Style(INK, "dashed", 1.0))
        chart = replace(chart, children=(*chart.children, papers))
        note += f" The paper draws the estimate from the eigenvalues, {decimals(worst.factor)}."
    return replace(
        chart,
        title=title,
        y=Axis("measured ϱₖ", 0, math.ceil(11.5 * radius) / 10, symbol="ϱₖ"),
        note=note,
    )


def settings(problems: Problems) -> dict[str, State]:
    return {title: setting(family=family) for family, title in problems.items()}


def spectra(name: str, problems: Problems, *, moduli: bool = False) -> Chart:
    """Each matrix's eigenvalues, or their moduli, in rising order."""
    layers = []
    for (family, title), style in zip(problems.items(), _MATRIX_STYLES, strict=True):
        values = experiment.problem(setting(family=family)).eigenvalues
        values = np.sort(np.abs(values) if moduli else values)
        layers.append(Dots(title, np.arange(1, len(values) + 1) / len(values), values, style))
    return Chart(
        name,
        "The three spectra",
        Axis("index i/n, in rising order", 0, 1.03, symbol="i/n"),
        Axis("|mᵢ|", 0, 1) if moduli else Axis("mᵢ", -0.8, 0.8),
        tuple(layers),
    )
