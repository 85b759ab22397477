"""The two maps over the eigenvalue plane: the worst case, and its ratio to the plain iteration."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from raa1 import theory
from raa1_app.experiments import experiment
from raa1_app.experiments.script import problem_code, script
from raa1_app.rendering.chart import (
    Array,
    Axis,
    Chart,
    Dots,
    Handle,
    Image,
    Line,
    Picks,
    Series,
    contour,
    grid,
)
from raa1_app.rendering.prose import basis
from raa1_app.rendering.styles import BLACK, FACTOR_SCALE, MARKER, RATIO_SCALE, RED, WHITE, Style, method_name
from raa1_app.state import State, square_around
from raa1_app.state.settings import Box

SIZE = 401  # points along a side: multiples of 0.005 on [−1, 1]
MOST_PAIRED = 36  # dots across a map; more would hide it
_DOTS = Style(WHITE, size=4.5, edge=BLACK)


@dataclass(frozen=True)
class Plane:
    """What a point (x, y) of a map stands for.

    "real": the eigenvalues x and y. "pair": x ± iy. Both come with the eigenvalues `held`.
    "gain": one eigenvalue x + iy, under the polynomial that is optimal for the whole spectrum.
    """

    kind: Literal["real", "pair", "gain"]
    box: Box
    held: tuple[float, ...] = ()


def worst_map(state: State) -> Chart:
    name = method_name("restarted", state["m"])
    plane = _plane(state)
    image, _, boundary = _layers(state, plane)
    title = f"ϱ under the optimal {name} cycle" if plane.kind == "gain" else f"Worst-case ϱ of {name}"
    lines = [boundary]
    if plane.kind == "gain" and (worst := experiment.worst(state)):
        lines.append(contour("worst-case ϱ", image, worst.factor, Style(RED, width=1.5)))
    return _chart(state, plane, "worst-map", title, image, lines, "worst")


def ratio_map(state: State) -> Chart:
    plane = _plane(state)
    lines = []
    if plane.kind == "real" and state["m"] == 1:
        ends = np.array(plane.box[:2])
        lines.append(Line("m₂ = −m₁", ends, -ends, Style(BLACK, "dashed", 1.2)))
    image = _layers(state, plane)[1]
    return _chart(state, plane, "ratio-map", "Ratio to the plain iteration", image, lines, "worst / plain")


def held_eigenvalues(state: State) -> tuple[float, ...]:
    """The m − 1 eigenvalues beside the marker's two. A zero is the same as one that is missing."""
    return (state["extra"] + (0.0,) * state["m"])[: state["m"] - 1]


def _plane(state: State) -> Plane:
    if state.marker is not None:
        kind: Literal["real", "pair"] = "real" if "m1" in state.parameters else "pair"
        return Plane(kind, state["view"] or square_around(*state.marker), held_eigenvalues(state))
    values = experiment.problem(state).eigenvalues
    box = state["view"] or square_around(np.abs([*values.real, *values.imag]).max(initial=0) - 1e-12)
    if np.iscomplexobj(values):
        return Plane("gain" if state["m"] > 1 and experiment.worst(state) else "pair", box)
    between = np.sort(_active(state))[1:-1].tolist()
    return Plane("real", box, tuple((between + [0.0] * state["m"])[: state["m"] - 1]))


def _active(state: State) -> Array:
    worst = experiment.worst(state)
    return worst.active if worst else np.empty(0)


def _layers(state: State, plane: Plane) -> tuple[Image, Image, Line]:
    if plane.kind != "gain":
        return _closed_form_layers(plane)
    worst = experiment.worst(state)
    assert worst is not None
    x, y = grid(plane.box, SIZE)
    return _as_layers(worst.gain(x + 1j * y), [x + 1j * y], plane.box)


@lru_cache(maxsize=12)
def _closed_form_layers(plane: Plane) -> tuple[Image, Image, Line]:
    x, y = grid(plane.box, SIZE)
    eigenvalues: list[ArrayLike] = [x, y] if plane.kind == "real" else [x + 1j * y, x - 1j * y]
    eigenvalues += plane.held
    return _as_layers(theory.worst_closed_form(eigenvalues), eigenvalues, plane.box)


def _as_layers(factors: Array, eigenvalues: list[ArrayLike], box: Box) -> tuple[Image, Image, Line]:
    image = Image("ϱ", factors, box, FACTOR_SCALE)
    ratios = Image("ratio", theory.ratio_to_plain(factors, eigenvalues), box, RATIO_SCALE)
    return image, ratios, contour("ϱ = 1", image, 1.0, Style(BLACK, width=1.5))


def _chart(
    state: State, plane: Plane, name: str, title: str, image: Image, lines: list[Line], formula: str
) -> Chart:
    labels = ("Re z", "Im z") if plane.kind != "real" else ("m₁", "m₂")
    chart = Chart(
        name,
        f"{title} ({basis(experiment.is_exact(state))})",
        Axis(labels[0], *plane.box[:2]),
        Axis(labels[1], *plane.box[2:]),
        (image, *lines, *_marks(state, plane)),
        note=_note(state, plane, is_ratio=image.scale is RATIO_SCALE),
        script=_script(state, plane, f"series = {{{image.name!r}: {formula}}}"),
        square=True,
        zoom="view",
    )
    if state.marker_keys is None:
        return chart
    limit = state.parameters[state.marker_keys[1]].high  # type: ignore[attr-defined]
    return replace(chart, picks=Picks(*state.marker_keys, square_around(limit)))


def _marks(state: State, plane: Plane) -> list[Series]:
    if state.marker is not None:
        x, y = state.marker
        mirror = (
            [Dots("conjugate", x, -y, replace(MARKER, size=12, marker="diamond"))]
            if plane.kind == "pair"
            else []
        )
        return [*mirror, Handle("your matrix", x, y, MARKER)]
    values, active = experiment.problem(state).eigenvalues, _active(state)
    marked = replace(MARKER, size=10)
    if plane.kind != "real":
        return [
            Dots("eigenvalues", values.real, values.imag, _DOTS),
            Dots("active", active.real, active.imag, marked),
        ]
    m1, m2 = np.meshgrid(*(_spread_out(values, *ends) for ends in (plane.box[:2], plane.box[2:])))
    ends = np.array([active.max(), active.min()]) if active.size > 1 else np.empty(0)
    return [
        Dots("eigenvalue pairs", m1[m1 > m2], m2[m1 > m2], replace(_DOTS, size=3.5, alpha=0.8)),
        Dots("worst pair", ends[:1], ends[1:], marked),
    ]


def _spread_out(values: Array, low: float, high: float) -> Array:
    """The eigenvalues, or if they are many, the nearest to evenly spaced points of an axis."""
    if len(values) <= MOST_PAIRED:
        return values
    targets = np.linspace(low, high, MOST_PAIRED)
    return np.unique(values[np.abs(values - targets[:, None]).argmin(axis=1)])


def _note(state: State, plane: Plane, *, is_ratio: bool) -> str:
    if is_ratio:
        divisor = "|z|" if plane.kind == "gain" else "ρ(M)"
        return f"The first map divided by {divisor}. Below 1, acceleration helps."
    if plane.kind == "gain":
        return "The factor that the optimal polynomial p gives an eigenvalue z: |z\u00a0p(1−z)|^(1/(m+1))."
    if 0 in plane.held:
        return f"Zero everywhere: rAA({state['m']}) finishes exactly on so few eigenvalues."
    held = ", ".join(f"{value:.4g}".replace("-", "−") for value in plane.held)
    held = f" Held: {held}." if held else ""
    if state.marker is not None:
        return f"Click or drag to set the eigenvalues.{held}"
    if plane.kind == "pair":
        return "Each point z stands for a matrix with only z and its conjugate."
    many = experiment.problem(state).eigenvalues.size > MOST_PAIRED
    return (
        f"Each point stands for two eigenvalues{'; a spread of the pairs is dotted' if many else ''}.{held}"
    )


def _script(state: State, plane: Plane, last_line: str) -> str:
    left, right, bottom, top = plane.box
    points = (
        f"x = np.linspace({left!r}, {right!r}, {SIZE}).round(14)[None, :]\n"
        f"y = np.linspace({bottom!r}, {top!r}, {SIZE}).round(14)[:, None]"
    )
    held = "".join(f", {value!r}" for value in plane.held)
    if plane.kind == "gain":
        formula = f"{problem_code(state)}\neigenvalues = [x + 1j * y]\n"
        formula += "worst = raa1.worst_case(problem.eigenvalues, m=m).gain(x + 1j * y)"
    else:
        formula = f"eigenvalues = [{'x, y' if plane.kind == 'real' else 'x + 1j * y, x - 1j * y'}{held}]\n"
        formula += "worst = raa1.theory.worst_closed_form(eigenvalues)"
    if "plain" in last_line:
        formula += (
            "\nplain = np.abs(np.broadcast_arrays(*eigenvalues)).max(axis=0)"
            "\nworst[plain == 0] = plain[plain == 0] = 1  # for M = 0 both take one step"
        )
    return script(points, formula, last_line)
