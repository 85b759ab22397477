"""What the factor depends on: the start, the size of the eigenvalues, or the spectrum."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from raa1 import simulate
from raa1.analysis.prediction import factor_from_start
from raa1_app.experiments import experiment
from raa1_app.experiments.worst_cases import limit_2x2, worst_of
from raa1_app.plots.history import factor_axis
from raa1_app.plots.maps import held_eigenvalues, marker_plane
from raa1_app.plots.summary import measured
from raa1_app.rendering.chart import Array, Axis, Chart, Dots, Handle, Line, Picks, Series, band, level
from raa1_app.rendering.styles import GREY, GUIDE, MARKER, PLAIN, RESTARTED, Style, method_name
from raa1_app.state import State

_FORMULA = replace(RESTARTED.theory(), dash="solid")


def dependence(state: State) -> Chart:
    """The explorer's fourth panel."""
    if state.marker is None:
        return spectrum(state)
    return against_eps(state) if "m1" in state.parameters else against_radius(state)


def against_eps(state: State) -> Chart:
    problem, m, damping = experiment.problem(state), state["m"], state["damping"]
    start = _first_scaled(state)
    eps = abs(start[1])
    decades = 2 if 0.01 <= eps <= 100 else 4
    fine, coarse = np.logspace(-decades, decades, 161), np.logspace(-decades, decades, 17)
    starts = np.tile(start, (len(coarse), 1))
    starts[:, 1] = coarse
    swept = simulate(problem.M, starts, m=m, steps=_sweep_steps(state), damping=damping).factor

    x, worst = Axis("ε", 10.0**-decades, 10.0**decades, "log"), worst_of(state)
    theory: list[Series] = [level("ρ(M)", problem.spectral_radius, x, PLAIN.theory())]
    if worst.is_one_number:
        theory.append(level("worst case", worst.high, x, RESTARTED.theory()))
    elif not math.isnan(worst.high):
        theory.append(band("worst case", x, worst.low, worst.high, RESTARTED))
    note = f"The start is r₀ = ({', '.join('ε' if i == 1 else f'{c:.3g}' for i, c in enumerate(start))})."
    if problem.is_normal:
        eigenvalues = [state["m1"], state["m2"], *held_eigenvalues(state)]
        formula = factor_from_start(eigenvalues, [start[0], fine, *start[2:]], damping)
        theory.append(Line("formula (exact)", fine, formula, _FORMULA))
    elif m == 1:
        theory.append(level("2×2 formula (the limit)", limit_2x2(state), x, _FORMULA))
        note += " With a shear, nearly every start has the same limit, though runs may near it slowly."
    parameter = state.parameters["eps"]
    return Chart(
        "against-eps",
        f"ϱ of {method_name('restarted', m)} against the start",
        x,
        factor_axis("ϱ", np.nanmax([problem.spectral_radius, worst.low, *swept])),
        (
            level("no progress", 1, x, GUIDE, legend=False),
            *theory,
            Dots("measured", coarse, swept, replace(RESTARTED, hollow=True)),
            Handle("your start", eps, measured(state), MARKER),
        ),
        note=note,
        help="ε (epsilon) is the start's second component, if the first is 1. Drag the dot to change it.",
        picks=Picks("eps", None, (parameter.low, parameter.high, 0, 0)),  # type: ignore[attr-defined]
    )


def against_radius(state: State) -> Chart:
    """Both methods as the pair of eigenvalues moves along its ray."""
    assert state.marker is not None
    m, plane, z = state["m"], marker_plane(state), complex(*state.marker)
    ray = z / abs(z) if z else 1j
    reach = 2 if abs(z) <= 2 else 4.5
    fine, coarse = np.linspace(0, reach, 181), np.linspace(0, reach, 17)[1:] - reach / 32
    along = (fine * ray.real, fine * ray.imag)

    matrices = plane._replace(held=state["extra"]).matrices(coarse * ray.real, coarse * ray.imag)
    start = experiment.starts(state)[0]
    plain = simulate(matrices, start, method="fixed-point", steps=state["steps"]).factor
    swept = simulate(matrices, start, m=m, steps=_sweep_steps(state), damping=state["damping"]).factor

    name = method_name("restarted", m)
    x = Axis("|z|" if state["extra"] else "ρ(M) = |z|", 0, reach, symbol="|z|")
    return Chart(
        "against-radius",
        "ϱ against the size of the eigenvalues",
        x,
        Axis("ϱ", 0, reach),
        (
            level("no progress", 1, x, GUIDE, legend=False),
            Line("ρ(M)", fine, plane._replace(held=state["extra"]).radius(*along), PLAIN.theory()),
            Line(f"worst {name} (exact)", fine, plane.restarted(*along), RESTARTED.theory()),
            Dots("plain, measured", coarse, plain, replace(PLAIN, hollow=True)),
            Dots(f"{name}, measured", coarse, swept, replace(RESTARTED, hollow=True)),
            Dots("yours", abs(z), measured(state), MARKER),
        ),
        note="The pair z, z̄ is scaled at a fixed angle. Below the grey line a method converges.",
        help="z and its conjugate z̄ are the two complex eigenvalues of M, and |z| is their size.",
    )


def spectrum(state: State) -> Chart:
    problem, worst = experiment.problem(state), experiment.worst(state)
    values = problem.eigenvalues
    indices = worst.indices if worst else np.empty(0, int)
    reach = 1.1 * max(1, math.ceil(np.abs(values).max(initial=0) - 1e-12))
    if np.iscomplexobj(values):
        x, y = values.real, values.imag
        axes = Axis("Re z", -reach, reach), Axis("Im z", -reach, reach)
        turn = np.exp(2j * np.pi * np.linspace(0, 1, 121))
        guides = [Line("|z| = 1", turn.real, turn.imag, GUIDE)]
    else:
        x, y = values.argsort().argsort() + 1, values
        low, high = math.floor(4 * y.min(initial=0) + 1e-9) / 4, math.ceil(4 * y.max(initial=0.1) - 1e-9) / 4
        margin, last = 0.06 * (high - low), len(values)
        axes = (
            Axis("index i, in rising order", 0.5 - 0.02 * last, 0.5 + 1.02 * last, "whole", "i"),
            Axis("mᵢ", low - margin, high + margin),
        )
        guides = [level(f"{height:+}", height, axes[0], GUIDE, legend=False) for height in (-1, 1)]
    return Chart(
        "spectrum",
        "The spectrum of M" if problem.is_linear else "The spectrum of q′ at the solution",
        *axes,
        (
            *guides,
            Dots("eigenvalues", x, y, Style(GREY, size=5)),
            Dots("active", x[indices], y[indices], replace(MARKER, size=10)),
        ),
        note=_spectrum_note(state, has_active=bool(len(indices))),
        help="The eigenvalues mᵢ of M. They are not the restart size m.",
        square=np.iscomplexobj(values),
    )


def _spectrum_note(state: State, *, has_active: bool) -> str:
    problem, notes = experiment.problem(state), []
    if has_active and problem.is_normal:
        notes.append("The active eigenvalues alone decide the worst case.")
    elif not problem.is_normal:
        notes.append("M is not normal, so its eigenvalues do not decide the worst case: see Why.")
    if not problem.complete_spectrum:
        notes.append("The inner points only outline the spectrum.")
    return " ".join(notes)


def current_eps(state: State) -> float:
    """The ε of the start in use, which need not be the usual start."""
    return float(abs(_first_scaled(state)[1]))


def _first_scaled(state: State) -> Array:
    start = experiment.starts(state)[0]
    return start / (start[0] or 1.0)


def _sweep_steps(state: State) -> int:
    """With a normal M and m + 1 eigenvalues the gains repeat from the start, so a few periods do."""
    return 8 * (state["m"] + 1) if experiment.problem(state).is_normal else state["steps"]
