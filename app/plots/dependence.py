"""What the factor depends on: the start, the size of the eigenvalues, or the spectrum."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from raa1.analysis.runs import Runs
from raa1.problems.small import EPS, M1
from raa1.simulation.damping import damped_eigenvalues
from raa1.surfaces.cells import Cells
from raa1.surfaces.stacked import has_closed_form
from raa1.surfaces.study import Study
from raa1.theory.closed_forms import factor_of_cycle
from raa1.vectors import Array
from raa1_app.experiments import experiment
from raa1_app.plots.history import factor_axis
from raa1_app.plots.maps import marker_plane
from raa1_app.plots.summary import measured
from raa1_app.rendering.chart import Axis, Chart, Dots, Handle, Line, Picks, Series, band, level, visible
from raa1_app.rendering.styles import GREY, GUIDE, MARKER, Style, method_style
from raa1_app.state import PLAIN, State


def dependence(state: State) -> Chart:
    """The plot that suits the family."""
    if state.marker is None:
        return spectrum(state)
    return against_eps(state) if state.has(M1) else against_radius(state)


def subject(state: State) -> str:
    """What `dependence` shows, without computing it."""
    if state.marker is None:
        return "the spectrum"
    return "ϱ against the start" if state.has(M1) else "ϱ against the size of the eigenvalues"


def against_eps(state: State) -> Chart:
    problem, method, style = experiment.problem(state), state.method, method_style(state.method)
    start = _first_scaled(state)
    eps = abs(start[1])
    decades = 2 if 0.01 <= eps <= 100 else 4
    fine, coarse = np.logspace(-decades, decades, 161), np.logspace(-decades, decades, 17)
    starts = np.tile(start, (len(coarse), 1))
    starts[:, 1] = coarse
    swept = problem.run(starts, method=method, steps=_sweep_steps(state))

    x, worst = Axis("ε", 10.0**-decades, 10.0**decades, "log"), experiment.worst(state)
    known: list[Series] = [level("ρ(M)", problem.spectral_radius, x, method_style(PLAIN).theory())]
    if worst.is_one_number:
        known.append(level("worst case", worst.high, x, style.theory()))
    elif not math.isnan(worst.low + worst.high):
        known.append(band("worst case", x, worst.low, worst.high, style))
    note = f"The start is r₀ = ({', '.join('ε' if i == 1 else f'{c:.3g}' for i, c in enumerate(start))})."
    solid, hollow = replace(style.theory(), dash="solid"), replace(style, hollow=True)
    if _repeats_at_once(state):
        known.append(Line("formula (exact)", fine, _by_formula(state, [start[0], fine, *start[2:]]), solid))
    elif not math.isnan(limit := experiment.theory(state).limit_2x2):
        known.append(level("2×2 formula (the limit)", limit, x, solid))
        note += " With a shear, nearly every start has the same limit, though runs may near it slowly."
    return Chart(
        "against-eps",
        f"ϱ of {method.label} against the start",
        x,
        factor_axis("ϱ", np.nanmax([problem.spectral_radius, worst.low, *swept.factor])),
        (
            level("no progress", 1, x, GUIDE, legend=False),
            *known,
            Dots("measured", coarse, swept.factor, hollow, uncertainty=visible(swept.uncertainty)),
            _chosen(Handle, "your start", "chosen start", eps, state),
        ),
        note=note,
        help="ε (epsilon) is the start's second component, if the first is 1. Drag the dot to change it.",
        picks=Picks("eps", None, (EPS.low, EPS.high, 0, 0)),
    )


def against_radius(state: State) -> Chart:
    """Both methods as the pair of eigenvalues moves along its ray."""
    assert state.marker is not None
    method, plane, z = state.method, marker_plane(state), complex(*state.marker)
    ray = z / abs(z) if z else 1j
    half_width = 2 if abs(z) <= 2 else 4.5
    fine, coarse = np.linspace(0, half_width, 181), np.linspace(0, half_width, 17)[1:] - half_width / 32

    def along_the_ray(study: Study, sizes: Array) -> Cells:
        return study.cells({"re": sizes * ray.real, "im": sizes * ray.imag})

    dots = []
    for each, steps in {method: _sweep_steps(state), PLAIN: state["steps"]}.items():
        study = replace(plane.study(each), quantity="factor", runs=Runs(steps)).at({"eps": state["eps"]})
        style, cells = replace(method_style(each), hollow=True), along_the_ray(study, coarse)
        name = f"{each.label}, measured"
        dots.append(Dots(name, coarse, cells.values, style, uncertainty=visible(cells.uncertainty)))
    lines = [Line("ρ(M)", fine, along_the_ray(plane.study(PLAIN), fine).values, method_style(PLAIN).theory())]
    if method != PLAIN and has_closed_form(plane.stack(), method.minimax):
        worst = along_the_ray(plane.study(method), fine).values
        lines.append(Line(f"worst {method.label} (exact)", fine, worst, method_style(method).theory()))
    x = Axis("|z|" if state["extra"] else "ρ(M) = |z|", 0, half_width, symbol="|z|")
    return Chart(
        "against-radius",
        "ϱ against the size of the eigenvalues",
        x,
        Axis("ϱ", 0, half_width),
        (
            level("no progress", 1, x, GUIDE, legend=False),
            *lines,
            *reversed(dots),
            _chosen(Dots, "yours", "chosen", abs(z), state),
        ),
        note="The pair z, z̄ is scaled at a fixed angle. Below the grey line a method converges.",
        help="z and its conjugate z̄ are the two complex eigenvalues of M, and |z| is their size.",
    )


def spectrum(state: State) -> Chart:
    problem, worst = experiment.problem(state), experiment.formula(state)
    values = problem.eigenvalues
    indices = worst.indices if worst else np.empty(0, int)
    half_width = 1.1 * max(1, math.ceil(np.abs(values).max(initial=0) - 1e-12))
    if np.iscomplexobj(values):
        x, y = values.real, values.imag
        axes = Axis("Re z", -half_width, half_width), Axis("Im z", -half_width, half_width)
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


def _chosen(kind: type[Series], name: str, print_name: str, x: float, state: State) -> Series:
    factor = measured(state)
    return kind(name, x, factor.value, MARKER, print_name=print_name, uncertainty=visible(factor.uncertainty))


def _spectrum_note(state: State, *, has_active: bool) -> str:
    problem = experiment.problem(state)
    if not problem.complete_spectrum:
        doubt = "" if problem.is_normal else " M is not normal: see Why."
        return f"The inner points only outline the spectrum.{doubt}"
    if not problem.is_normal:
        return "M is not normal, so its eigenvalues do not decide the worst case: see Why."
    return "The active eigenvalues alone decide the worst case." if has_active else ""


def current_eps(state: State) -> float:
    """The ε of the start in use, which need not be the usual start."""
    return float(abs(_first_scaled(state)[1]))


def _first_scaled(state: State) -> Array:
    start = experiment.starts(state)[0]
    return start / (start[0] or 1.0)


def _repeats_at_once(state: State) -> bool:
    """So do the gains of a cycle on a normal M with at most m + 1 eigenvalues, which have a closed form."""
    problem, minimax = experiment.problem(state), state.method.minimax
    return problem.is_normal and minimax is not None and problem.n <= minimax.degree + 1


def _by_formula(state: State, start: list[Array]) -> Array:
    problem, minimax = experiment.problem(state), state.method.minimax
    assert minimax is not None
    if problem.n <= minimax.degree:
        return np.zeros_like(start[1])
    eigenvalues = damped_eigenvalues(problem.eigenvalues, state.method.damping)
    return factor_of_cycle(eigenvalues, start, minimax.plain_steps)


def _sweep_steps(state: State) -> int:
    return 4 * state.method.run_period if _repeats_at_once(state) else state["steps"]
