"""The second conjecture put to the test: by random vectors, by a search, and along the run from its find."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from raa1 import simulate
from raa1.analysis import diagnostics
from raa1.simulation.damping import damped_eigenvalues
from raa1.theory import conjecture
from raa1.theory.spectrum import as_spectrum
from raa1.vectors import Array
from raa1.wording import counted
from raa1_app.experiments import cost, experiment
from raa1_app.experiments.not_applicable import NotApplicable, known_worst, matrix_setting
from raa1_app.rendering.chart import Axis, Chart, Dots, Line, level
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.styles import GREY, INK, MARKER, RED, RESTARTED, Style
from raa1_app.state import State

CYCLES = 14  # that the chart of the transient shows
LONG_RUN = 2000  # steps, for the asymptotic factor
RANKS = 501
COUNTEREXAMPLE = matrix_setting("eigenvalues", eigenvalues=(0.1, 0.6, 0.8))
_CONJECTURED = Style(RED).theory()
_RATIO = "‖X(v)v‖/‖v‖"


def spectrum(state: State) -> tuple[float, ...]:
    """The real eigenvalues that the conjecture is tried on: those of the damped M."""
    way_out = Button("Try diag(0.1, 0.6, 0.8)", COUNTEREXAMPLE)
    try:
        known_worst(state.change({"accelerator": None}))
    except NotApplicable as refusal:
        raise NotApplicable(str(refusal), way_out) from None
    values = as_spectrum(damped_eigenvalues(experiment.problem(state).eigenvalues, state["damping"]))
    if np.iscomplexobj(values):
        raise NotApplicable(
            "The second conjecture is about real eigenvalues, and these are complex.", way_out
        )
    if np.abs(values).max() > conjecture.LARGEST:
        raise NotApplicable("These eigenvalues are so large that four steps would overflow.", way_out)
    if conjecture.conjectured_maximum(values) == 0:
        reason = (
            "With fewer than two distinct eigenvalues other than 0, every run finishes within four steps."
        )
        raise NotApplicable(reason, way_out)
    return tuple(values.tolist())


def find(state: State) -> conjecture.SearchResult:
    return _find(spectrum(state), state["seed"])


def samples(state: State) -> conjecture.Samples:
    values = spectrum(state)
    affordable = cost.SECONDS / (2.5e-8 * len(values) * (state["repeats"] + 1))
    count = min(state["samples"], max(int(affordable) // 100 * 100, 100))
    return _samples(values, count, state["repeats"], state["seed"])


def asymptotic_factor(state: State) -> float:
    """The measured ϱ of rAA(1) from the vector that the search found."""
    values, vector = _support(state)
    return float(simulate(np.diag(values), vector, steps=LONG_RUN).factor[0])


def sampling(state: State) -> Chart:
    found, (random, iterated) = find(state), samples(state)
    count, repeats = len(random), state["repeats"]
    ranks = np.unique(np.linspace(0, count - 1, RANKS).round().astype(int))
    share, x = (
        100 * (ranks + 1) / count,
        Axis("vectors, sorted by ratio (%)", 0, 102, symbol="%"),
    )
    repeated = f"after {counted(repeats, 'repeat')}"
    cut = " (more would take too long)" if count < state["samples"] else ""
    return Chart(
        "sampling",
        "The paper's experiment: random vectors",
        x,
        _ratio_axis(_RATIO, found),
        (
            level("conjectured maximum (exact)", found.conjectured, x, _CONJECTURED),
            Line("random v", share, np.sort(random)[ranks], RESTARTED),
            Line(repeated, share, np.sort(iterated)[ranks], Style(INK, "dashdot")),
            Dots("best of the search", 100, found.ratio, MARKER),
        ),
        note=f"Of {count:,} vectors{cut}, {_above(random, found):,} are above the line, "
        f"and {_above(iterated, found):,} {repeated} of v ← X(v)v.",
    )


def transient(state: State) -> Chart:
    found, (values, vector) = find(state), _support(state)
    from_r, from_w = diagnostics.geometry(np.diag(values), vector, cycles=CYCLES).four_step_ratios()
    k = 2 * np.arange(len(from_r))
    x = Axis("step k", -1, 2 * CYCLES - 5, "whole", "k")
    residuals, between = "from residual r to r", "from least-squares point w to w"
    return Chart(
        "transient",
        "The run from the best vector (measured)",
        x,
        _close_up(found, np.concatenate([from_r, from_w])),
        (
            level("conjectured maximum τ² (exact)", found.conjectured, x, _CONJECTURED),
            Dots(between, k, from_w, Style(GREY, marker="diamond", size=15, hollow=True)),
            Line("residuals, joined", k, from_r, replace(RESTARTED, width=1), legend=False),
            Dots(residuals, k, from_r, replace(RESTARTED, size=6)),
        ),
        note=f"The first dot is {_RATIO}. Measured between least-squares points, no ratio is above the line.",
    )


@lru_cache(maxsize=8)
def _find(values: tuple[float, ...], seed: int) -> conjecture.SearchResult:
    return conjecture.search(values, seed=seed)


@lru_cache(maxsize=4)
def _samples(values: tuple[float, ...], count: int, repeats: int, seed: int) -> conjecture.Samples:
    return conjecture.sample(values, count=count, iterations=repeats, seed=seed)


def _support(state: State) -> tuple[Array, Array]:
    """The eigenvalues that the found vector holds, and its components along them."""
    vector = find(state).vector
    return np.array(spectrum(state))[vector != 0], vector[vector != 0]


def _above(ratios: Array, found: conjecture.SearchResult) -> int:
    return int((ratios > found.conjectured * (1 + conjecture.EXCESS)).sum())


def _close_up(found: conjecture.SearchResult, ratios: Array) -> Axis:
    """Around an excess, which may be too small to see from 0."""
    axis = _ratio_axis("four-step ratio", found)
    if not found.exceeds:
        return axis
    low, high = min(ratios.min(), found.conjectured), ratios.max()
    margin = max(0.2 * (high - low), 0.002 * high)
    return replace(axis, low=max(low - margin, 0), high=high + margin)


def _ratio_axis(label: str, found: conjecture.SearchResult) -> Axis:
    """Up to one of five heights in each decade, so that it seldom moves."""
    needed = 1.1 * found.ratio
    power = 10.0 ** math.floor(math.log10(needed))
    return Axis(
        label,
        0,
        next(power * digit for digit in (1.5, 2.5, 4, 6, 10) if power * digit >= needed),
        symbol="ratio",
    )
