"""How the runs go, step by step: ϱ_k or ‖r_k‖ against k."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from raa1_app.experiments import experiment
from raa1_app.experiments.script import script
from raa1_app.rendering.chart import Array, Axis, Chart, Line
from raa1_app.rendering.prose import basis, finish_text
from raa1_app.rendering.styles import GUIDE, METHOD_STYLES, method_name
from raa1_app.state import State

MOST_POINTS = 1000  # of a curve; a longer run is sampled


def history(
    state: State, methods: Sequence[str] = ("fixed-point", "restarted"), name: str = "history"
) -> Chart:
    steps, as_norms = state["steps"], state["curve"] == "norm"
    k = np.arange(0 if as_norms else 1, steps + 1, math.ceil(steps / MOST_POINTS))
    runs = {method: experiment.run(state, method) for method in methods}
    bounds = {method: _bound(state, method) for method in methods}
    largest = np.nanmax([1.0, *bounds.values(), *(run.factor[0] for run in runs.values())])
    x = Axis("step k", 0, steps, "whole", "k")
    y = (
        _norm_axis(steps, np.array([run.factor[0] for run in runs.values()]))
        if as_norms
        else factor_axis("ϱₖ", largest)
    )

    faint, thick, dashed = [], [], []
    for method, run in runs.items():
        label, style = method_name(method, state["m"]), METHOD_STYLES[method]
        curves = run.log_norms[:, k] / np.log(10) if as_norms else run.root_factors[:, k - 1]
        faint.append(Line(f"{label}, random starts", k, curves[1:], style.faint(), legend=False))
        thick.append(Line(label, k, curves[0], style))
        if not math.isnan(bounds[method]):
            ends = np.array([0, steps])
            dashed.append(
                Line(_bound_name(state, method), ends, _line(bounds[method], ends, as_norms), style.theory())
            )
    no_change = Line("no progress", [0, steps], [0, 0] if as_norms else [1, 1], GUIDE, legend=False)
    return Chart(
        name,
        "Measured ‖rₖ‖/‖r₀‖" if as_norms else "Measured ϱₖ = (‖rₖ‖/‖r₀‖)^(1/k)",
        x,
        y,
        (no_change, *faint, *dashed, *thick),
        note=_note(state, methods),
        script=_script(state, methods, k, as_norms),
    )


def factor_axis(label: str, largest: float) -> Axis:
    """From 0 to one of a few heights, so that it seldom moves."""
    top = next((top for top in (1.25, 2.25, 3.25, 4.5) if largest < 0.95 * top), None)
    return Axis(label, 0, top or 2 ** math.ceil(math.log2(1.1 * min(largest, 1e300))))


def _norm_axis(steps: int, factors: Array) -> Axis:
    """Down to one of a few depths, which the fastest run about reaches."""
    fastest = -math.log10(factors[factors > 0].min(initial=1))  # digits a step
    digits = max(8, steps * next((rate for rate in (0.03, 0.1, 0.3, 0.6, 1.2) if fastest <= rate), 2.5))
    return Axis("‖rₖ‖/‖r₀‖", -digits, digits * (0.6 if (factors > 1).any() else 0.1), "decades")


def _bound(state: State, method: str) -> float:
    if method == "fixed-point":
        return experiment.problem(state).spectral_radius
    worst = None if method == "windowed" else experiment.worst(state, method)
    return worst.factor if worst else math.nan


def _bound_name(state: State, method: str) -> str:
    problem = experiment.problem(state)
    if method == "fixed-point":
        return f"ρ(M) ({basis(problem.is_radius_exact)})"
    return f"worst {method_name(method, state['m'])} ({basis(experiment.is_exact(state))})"


def _line(factor: float, k: Array, as_norms: bool) -> Array:
    if not as_norms:
        return np.full(len(k), factor)
    return k * math.log10(factor) if factor else np.full(len(k), np.nan)


def _note(state: State, methods: Sequence[str]) -> str:
    notes = ["Dashed: theory."]
    if state["starts"]:
        notes.append(f"Faint: {state['starts']} more random start{'s' * (state['starts'] > 1)}.")
    for method in methods:
        if (run := experiment.run(state, method)).finish_step[0] >= 0:
            name = "The plain iteration" if method == "fixed-point" else method_name(method, state["m"])
            notes.append(f"{name} {finish_text(run)}.")
    if not experiment.problem(state).is_linear:
        notes.append("A curve ends where it reaches rounding level.")
    return " ".join(notes)


def _script(state: State, methods: Sequence[str], k: Array, as_norms: bool) -> str:
    curves = "log_norms(method)[:, k] / np.log(10)" if as_norms else "np.exp(log_norms(method)[:, k] / k)"
    labels = {method: method_name(method, state["m"]) for method in methods}
    return script(
        experiment.runs_code(state),
        f"""
        k = np.arange({k[0]}, steps + 1, {k[1] - k[0]})
        series = {{}}
        for method, label in {labels!r}.items():
            curves = {curves}
            series[label], series[f"{{label}}, random starts"] = curves[0], curves[1:]
        """,
    )
