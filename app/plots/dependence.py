"""What the factor depends on: the start, the size of the eigenvalues, or the spectrum."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from raa1 import simulate, theory
from raa1_app.experiments import experiment
from raa1_app.experiments.script import script
from raa1_app.plots.history import factor_axis
from raa1_app.plots.maps import held_eigenvalues
from raa1_app.rendering.chart import Array, Axis, Chart, Dots, Handle, Line, Picks, level
from raa1_app.rendering.prose import basis
from raa1_app.rendering.styles import GREY, GUIDE, MARKER, PLAIN, RESTARTED, Style, method_name
from raa1_app.state import State

_FORMULA = replace(RESTARTED.theory(), dash="solid")


def dependence(state: State) -> Chart:
    """The explorer's fourth panel."""
    if state.marker is None:
        return spectrum(state)
    return against_eps(state) if "m1" in state.parameters else against_radius(state)


def against_eps(state: State) -> Chart:
    problem, m = experiment.problem(state), state["m"]
    start = _first_scaled(state)
    eps = abs(start[1])
    decades = 2 if 0.01 <= eps <= 100 else 4
    fine, coarse = np.logspace(-decades, decades, 161), np.logspace(-decades, decades, 17)

    eigenvalues = [state["m1"], state["m2"], *held_eigenvalues(state)]
    others = [*start[2:], *[1.0] * m][: m - 1]
    formula = theory.factor_closed_form(eigenvalues, [start[0], fine, *others])
    starts = np.tile(start, (len(coarse), 1))
    starts[:, 1] = coarse
    steps = _sweep_steps(state)
    measured = simulate(problem.M, starts, m=m, steps=steps).factor
    worst = experiment.worst(state)
    here = experiment.run(state, "restarted").factor[0]
    if worst is None:
        here = np.nan

    x = Axis("ε", 10.0**-decades, 10.0**decades, "log")
    kind = basis(problem.is_normal)
    parameter = state.parameters["eps"]
    return Chart(
        "against-eps",
        f"ϱ of {method_name('restarted', m)} against the start",
        x,
        factor_axis("ϱ", np.nanmax([problem.spectral_radius, *measured])),
        (
            level("no progress", 1, x, GUIDE, legend=False),
            level("ρ(M)", problem.spectral_radius, x, PLAIN.theory()),
            level("worst case", worst.factor if worst else np.nan, x, RESTARTED.theory()),
            Line(f"formula ({kind})", fine, formula, _FORMULA),
            Dots("measured", coarse, measured, replace(RESTARTED, hollow=True)),
            Handle("your start", eps, here, MARKER),
        ),
        note=f"The start is r₀ = ({', '.join('ε' if i == 1 else f'{c:.3g}' for i, c in enumerate(start))}).",
        script=script(
            f"""
            M = np.array({problem.M.tolist()!r})
            eigenvalues = {eigenvalues!r}
            fine, coarse = np.logspace(-{decades}, {decades}, 161), np.logspace(-{decades}, {decades}, 17)
            starts = np.tile({start.tolist()!r}, (17, 1))
            starts[:, 1] = coarse
            """,
            f"""
            start = [{float(start[0])!r}, fine, *{[float(c) for c in others]!r}]
            series = {{
                "formula ({kind})": raa1.theory.factor_closed_form(eigenvalues, start),
                "measured": raa1.simulate(M, starts, m={m}, steps={steps}).factor,
            }}
            """,
        ),
        picks=Picks("eps", None, (parameter.low, parameter.high, 0, 0)),  # type: ignore[attr-defined]
    )


def against_radius(state: State) -> Chart:
    """Both methods as the pair of eigenvalues moves along its ray."""
    assert state.marker is not None
    problem, m, held = experiment.problem(state), state["m"], held_eigenvalues(state)
    z = complex(*state.marker)
    ray = z / abs(z) if z else 1j
    reach = 2 if abs(z) <= 2 else 4.5
    fine, coarse = np.linspace(0, reach, 181), np.linspace(0, reach, 17)[1:] - reach / 32
    eigenvalues: list[ArrayLike] = [fine * ray, fine * ray.conjugate(), *held]

    matrices = np.tile(problem.M, (len(coarse), 1, 1))
    matrices[:, :2, :2] = coarse[:, None, None] * np.array([[ray.real, -ray.imag], [ray.imag, ray.real]])
    start, steps = experiment.starts(state)[0], _sweep_steps(state)
    starts = np.tile(start, (len(coarse), 1))
    plain = simulate(matrices, starts, method="fixed-point", steps=state["steps"]).factor
    measured = simulate(matrices, starts, m=m, steps=steps).factor
    here = experiment.run(state, "restarted").factor[0] if experiment.worst(state) else np.nan

    name = method_name("restarted", m)
    x = Axis("|z|" if state["extra"] else "ρ(M) = |z|", 0, reach, symbol="|z|")
    return Chart(
        "against-radius",
        "ϱ against the size of the eigenvalues",
        x,
        Axis("ϱ", 0, reach),
        (
            level("no progress", 1, x, GUIDE, legend=False),
            Line("ρ(M)", fine, theory.plain_factor(eigenvalues), PLAIN.theory()),
            Line(f"worst {name} (exact)", fine, theory.worst_closed_form(eigenvalues), RESTARTED.theory()),
            Dots("plain, measured", coarse, plain, replace(PLAIN, hollow=True)),
            Dots(f"{name}, measured", coarse, measured, replace(RESTARTED, hollow=True)),
            Dots("yours", abs(z), here, MARKER),
        ),
        note="The pair z, z̄ is scaled at a fixed angle. Below the grey line a method converges.",
        script=script(
            f"""
            ray = {ray!r}
            fine, coarse = np.linspace(0, {reach}, 181), np.linspace(0, {reach}, 17)[1:] - {reach} / 32
            matrices = np.tile({problem.M.tolist()!r}, (16, 1, 1))
            matrices[:, :2, :2] = coarse[:, None, None] * [[ray.real, -ray.imag], [ray.imag, ray.real]]
            starts = np.tile({start.tolist()!r}, (16, 1))
            eigenvalues = [fine * ray, fine * ray.conjugate(), *{list(held)!r}]
            """,
            f"""
            plain = raa1.simulate(matrices, starts, method="fixed-point", steps={state["steps"]})
            series = {{
                "worst {name} (exact)": raa1.theory.worst_closed_form(eigenvalues),
                "plain, measured": plain.factor,
                "{name}, measured": raa1.simulate(matrices, starts, m={m}, steps={steps}).factor,
            }}
            """,
        ),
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
    part = "imag" if np.iscomplexobj(values) else "real"
    return Chart(
        "spectrum",
        "The spectrum of M" if problem.is_linear else "The spectrum of q′ at the solution",
        *axes,
        (
            *guides,
            Dots("eigenvalues", x, y, Style(GREY, size=5)),
            Dots("active", x[indices], y[indices], replace(MARKER, size=10)),
        ),
        note="The active eigenvalues alone decide the worst case." * bool(len(indices))
        + ("" if problem.complete_spectrum else " M is large: the inner points are only Ritz values."),
        script=script(
            experiment.problem_code(state),
            f'series = {{"eigenvalues": problem.eigenvalues.{part}}}'
            + '\nseries["active"] = series["eigenvalues"][raa1.worst_case(problem.eigenvalues, m=m).indices]'
            * (worst is not None),
        ),
        square=np.iscomplexobj(values),
    )


def current_eps(state: State) -> float:
    """The ε of the start in use, which need not be the usual start."""
    return float(abs(_first_scaled(state)[1]))


def _first_scaled(state: State) -> Array:
    start = experiment.starts(state)[0]
    return start / (start[0] or 1.0)


def _sweep_steps(state: State) -> int:
    """With a normal M and m + 1 eigenvalues the gains repeat from the start, so a few periods do."""
    return 8 * (state["m"] + 1) if experiment.problem(state).is_normal else state["steps"]
