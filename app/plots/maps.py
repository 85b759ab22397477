"""The two maps over the eigenvalue plane: the worst case, and its ratio to the plain iteration."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raa1 import theory
from raa1.analysis.planes import Plane
from raa1_app.experiments import experiment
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
from raa1_app.rendering.fitting import fitted_scale
from raa1_app.rendering.styles import BLACK, FACTOR_SCALE, MARKER, RATIO_SCALE, RED, WHITE, Style, method_name
from raa1_app.state import State, square_around
from raa1_app.state.settings import Box

SIZE = 401  # points along a side: multiples of 0.005 on [−1, 1]
SHEARED_SIZE = 201  # that map is drawn afresh at each move of the shear
MOST_PAIRED = 24  # dots across a map; more would merge
ZOOMED = 1.5  # a view narrower than this has colours of its own
_DOTS = Style(WHITE, size=4.5, edge=BLACK)
_HELP = {
    "worst-map": "Each point is a matrix. Its colour is the factor ϱ of a step from the slowest start: "
    "dark is fast, yellow is slow, and grey diverges.",
    "ratio-map": "The factor ϱ of the accelerated method, divided by the factor ρ(M) of the plain one. "
    "In the blue, acceleration helps. In the red, it does harm.",
}


class Layers(NamedTuple):
    factors: Image
    ratios: Image
    boundary: Line


def worst_map(state: State) -> Chart:
    name, plane, layers = method_name("restarted", state["m"]), _plane(state), _layers(state)
    lines = [layers.boundary]
    if plane is None:
        worst = experiment.worst(state)
        assert worst is not None
        lines.append(contour("worst-case ϱ", layers.factors, worst.factor, Style(RED, width=1.5)))
        title = f"What the optimal {name} cycle gains at each z"
    elif _is_sheared(plane):
        title = f"ϱ of {name} with shear {plane.shear:g}".replace("-", "−")
    else:
        title = f"Worst-case ϱ of {name}"
    return _chart(state, "worst-map", title, layers.factors, lines, _note(state, plane))


def ratio_map(state: State) -> Chart:
    plane, lines = _plane(state), []
    if plane == Plane(is_pair=False):
        ends = np.array(_box(state)[:2])
        lines.append(Line("m₂ = −m₁", ends, -ends, Style(BLACK, "dashed", 1.2)))
    title, note = (
        "Ratio to the plain iteration",
        "The first map divided by ρ(M). Below 1, acceleration helps.",
    )
    if plane is None:
        title = "That gain, divided by ρ(M)"
        note = "Only the colours under the dots belong to M. The largest of those is the ratio."
    return _chart(state, "ratio-map", title, _layers(state).ratios, lines, note)


def held_eigenvalues(state: State) -> tuple[float, ...]:
    """The m − 1 eigenvalues beside the marker's two."""
    return _filled(state["extra"], state)


def marker_plane(state: State) -> Plane:
    """The matrices that the marker moves through."""
    shear = state["shear"] if "shear" in state.parameters else 0.0
    return Plane("im" in state.parameters, held_eigenvalues(state), shear, state["damping"])


def _filled(values: tuple[float, ...], state: State) -> tuple[float, ...]:
    """An eigenvalue that a damped step removes outright is the same as one that is missing."""
    return (values + (1 - 1 / state["damping"],) * state["m"])[: state["m"] - 1]


def _plane(state: State) -> Plane | None:
    """None if a point is one eigenvalue, under the polynomial that is optimal for the whole spectrum."""
    if state.marker is not None:
        return marker_plane(state)
    if not np.iscomplexobj(experiment.problem(state).eigenvalues):
        between = tuple(np.sort(_active(state))[1:-1].tolist())
        return Plane(False, _filled(between, state), damping=state["damping"])
    return None if state["m"] > 1 and experiment.worst(state) else Plane(True, damping=state["damping"])


def _is_sheared(plane: Plane | None) -> bool:
    return plane is not None and plane.shear != 0 and plane.m == 1


def _box(state: State) -> Box:
    if state["view"] or state.marker is not None:
        return state["view"] or square_around(*(state.marker or ()))
    values = experiment.problem(state).eigenvalues
    return square_around(np.abs([*values.real, *values.imag]).max(initial=0) - 1e-12)


def _active(state: State) -> Array:
    worst = experiment.worst(state)
    return worst.active if worst else np.empty(0)


def _layers(state: State) -> Layers:
    if (plane := _plane(state)) is not None:
        return _plane_layers(plane, _box(state))
    worst, box = experiment.worst(state), _box(state)
    assert worst is not None
    x, y = grid(box, SIZE)
    return _as_layers(worst.gain(x + 1j * y), experiment.problem(state).spectral_radius, box)


@lru_cache(maxsize=12)
def _plane_layers(plane: Plane, box: Box) -> Layers:
    x, y = grid(box, SHEARED_SIZE if _is_sheared(plane) else SIZE)
    return _as_layers(plane.restarted(x, y), plane.radius(x, y), box)


def _as_layers(factors: Array, radius: Array | float, box: Box) -> Layers:
    images = [
        Image("ϱ", factors, box, FACTOR_SCALE),
        Image("ratio", theory.ratio_to_plain(factors, [radius]), box, RATIO_SCALE),
    ]
    if box[1] - box[0] < ZOOMED:
        images = [replace(image, scale=fitted_scale(image.scale, image.values)) for image in images]
    return Layers(images[0], images[1], contour("ϱ = 1", images[0], 1.0, Style(BLACK, width=1.5)))


def _chart(state: State, name: str, title: str, image: Image, lines: list[Line], note: str) -> Chart:
    plane = _plane(state)
    is_real = plane is not None and not plane.is_pair
    symbols = ("m₁", "m₂") if is_real else ("Re z", "Im z")
    labels = [f"eigenvalue {symbol}" for symbol in symbols] if is_real else symbols
    # The maps are exact for the matrices that they show. Only if M is among those do they speak of M.
    scope = " (exact)" if experiment.is_exact(state) or _is_sheared(plane) else ", if M were normal"
    chart = Chart(
        name,
        title + scope,
        Axis(labels[0], *image.box[:2], symbol=symbols[0]),
        Axis(labels[1], *image.box[2:], symbol=symbols[1]),
        (image, *_zero_lines(plane, image), *lines, *_marks(state, is_real)),
        note=note,
        help=_HELP[name],
        square=True,
        zoom="view",
    )
    if state.marker_keys is None:
        return chart
    limit = state.parameters[state.marker_keys[1]].high  # type: ignore[attr-defined]
    return replace(chart, picks=Picks(*state.marker_keys, square_around(limit)))


def _zero_lines(plane: Plane | None, image: Image) -> list[Line]:
    """For a larger m the valleys are narrower than a pixel, and would show only by luck."""
    if plane is None or plane.is_pair or plane.m == 1:
        return []
    left, right, bottom, top = image.box
    points = [(left, left), (right, right)]
    for zero in plane.zeros():
        points += [
            (np.nan, np.nan),
            (zero, bottom),
            (zero, top),
            (np.nan, np.nan),
            (left, zero),
            (right, zero),
        ]
    x, y = np.transpose(points)
    darkest = image.scale.colors[0]
    return [Line("ϱ = 0", x, y, Style((darkest, darkest), width=1.0), legend=False)]


def _marks(state: State, is_real: bool) -> list[Series]:
    marks: list[Series] = []
    if state.marker is not None:
        other = state.pinned
        if other is not None and other.marker is not None and other.marker_keys == state.marker_keys:
            marks.append(Dots("pinned", *other.marker, replace(_DOTS, size=11, marker="square")))
        x, y = state.marker
        if not is_real:
            marks.append(Dots("conjugate", x, -y, replace(MARKER, size=12, marker="diamond")))
        return [*marks, Handle("your matrix", x, y, MARKER)]
    values, active = experiment.problem(state).eigenvalues, _active(state)
    marked = replace(MARKER, size=10)
    if not is_real:
        return [
            Dots("eigenvalues", values.real, values.imag, _DOTS),
            Dots("active", active.real, active.imag, marked),
        ]
    spread = _spread_out(state)
    m1, m2 = np.meshgrid(spread, spread)
    ends = np.array([active.max(), active.min()]) if active.size > 1 else np.empty(0)
    return [
        Dots("eigenvalue pairs", m1[m1 > m2], m2[m1 > m2], replace(_DOTS, size=3.5, alpha=0.8)),
        Dots("worst pair", ends[:1], ends[1:], marked),
    ]


def _spread_out(state: State) -> Array:
    """The real eigenvalues, without those whose dots would touch a larger one's."""
    left, right = _box(state)[:2]
    kept: list[float] = []
    for value in np.sort(experiment.problem(state).eigenvalues)[::-1].tolist():
        if not kept or kept[-1] - value >= (right - left) / MOST_PAIRED:
            kept.append(value)
    return np.array(kept[: 10 * MOST_PAIRED])


def _note(state: State, plane: Plane | None) -> str:
    if plane is None:
        return "The factor that the optimal polynomial p gives an eigenvalue z: |z\u00a0p(1−z)|^(1/(m+1))."
    if plane.zeros()[0] in plane.held:
        return f"Zero everywhere: rAA({state['m']}) finishes exactly on so few eigenvalues."
    held = ", ".join(f"{value:.4g}".replace("-", "−") for value in plane.held)
    held = f" Others: {held}." if held else ""
    if _is_sheared(plane):
        return "Click or drag to set the eigenvalues. On the thin line, the start matters."
    if state.marker is not None:
        return f"Click or drag to set the eigenvalues.{held}"
    if plane.is_pair:
        return "Each point z stands for a matrix with only z and its conjugate."
    shown, distinct = len(_spread_out(state)), len(np.unique(experiment.problem(state).eigenvalues))
    dots = "" if shown < 2 else f" Dots: {'the' if shown == distinct else 'some'} pairs of M."
    return f"A point is two eigenvalues.{dots}{held}"
