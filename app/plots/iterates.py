"""The paths of the plain and the accelerated iteration in the plane, over the contours of the residual."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from raa1.analysis import paths
from raa1.analysis.paths import Path
from raa1.analysis.runs import START_X
from raa1.errors import InputError
from raa1.methods import Method
from raa1.methods.fixed_point import FixedPointMethod
from raa1.problems.slow_plane import SlowPlane, distance, slow_plane
from raa1.vectors import Array
from raa1_app.experiments import experiment
from raa1_app.experiments.not_applicable import NotApplicable, setting
from raa1_app.rendering.chart import Axis, Chart, Dots, Handle, Labels, Line, Picks, Player, Series
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.styles import GREY, INK, MARKER, Style, method_style
from raa1_app.state import PLAIN, Detail, State, square_around
from raa1_app.state.settings import FOLLOW, UPTO

_FAR = 40  # half-widths of the view. A dashed line to a point much further out would take seconds to draw.
_SMALLEST_SIDE, _LARGEST_SIDE = 0.15, 2.4  # from the fixed point to an edge of the view
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_CONTOURS = Style(GREY, width=1.0, alpha=0.45)
_MIX = Style(INK, width=1.2, size=8, hollow=True)
_HELP = (
    "Each dot is an iterate x, measured from the fixed point x*, with the usual start at distance 1. "
    "The residual has one length on each grey ellipse, and half of that on the next one in."
)


def iterates(state: State) -> Chart:
    state = state.at(Detail.COMPLETE)
    try:
        plane = slow_plane(experiment.problem(state))
    except InputError as reason:
        raise NotApplicable(str(reason), Button("Try a 2×2 matrix", setting("symmetric"))) from None
    routes = _paths(state.run_key)
    own, last = routes[state.method], max(len(route.points) for route in routes.values()) - 1
    k, start = min(state["upto"], last), routes[PLAIN].points[0]
    view = _following(own, k, state.method) if state["follow"] else _whole_view(routes.values())
    (left, bottom), (right, top) = view.tolist()
    half = abs(view).max(axis=0)

    rings = plane.contours(np.array([[left, bottom], [left, top], [right, bottom], [right, top]]))
    rings = np.concatenate([rings, np.full((len(rings), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    across, up = _labels(plane)
    layers: list[Series] = [Line("equal ‖r‖", rings[:, 0], rings[:, 1], _CONTOURS)]
    for method, route in routes.items():
        style, (x, y) = method_style(method), _near(route.points[: k + 1], half)
        layers.append(Line(method.label, x, y, style))
        layers.append(
            Dots(f"{method.label}, iterates", x, y, replace(style, size=style.size - 1), legend=False)
        )
    is_stepping = k < last
    if is_stepping and k < len(own.points):
        layers += _step(own, state.method, k, half)
    layers.append(Dots("fixed point", 0, 0, Style(INK, marker="diamond", size=9)))
    layers.append(Handle("start", start[0], start[1], MARKER, legend=False))
    return Chart(
        "iterates",
        "Paths of the iterates, in the two slowest modes" if plane.eigenvalues else "Paths of the iterates",
        Axis(across, left, right, symbol="e₁"),
        Axis(up, bottom, top, symbol="e₂"),
        tuple(layers),
        note=_caption(own, state.method, k) if is_stepping else _note(state, plane),
        hint="" if is_stepping or state["follow"] else "Drag the red start.",
        help=_HELP,
        picks=None
        if state["follow"]
        else Picks("x", "y", square_around(START_X.high), (("start", "dragged"),)),
        player=Player(UPTO.key, k, last, FOLLOW.key, FOLLOW.label, state["follow"]),
    )


@lru_cache(maxsize=4)  # a step of the player changes only what is drawn of them
def _paths(state: State) -> dict[Method, Path]:
    problem, start = experiment.problem(state), experiment.starts(state)[0]
    is_dragged = state["start"] == "dragged"
    unit = distance(
        problem, replace(state.runs, start="usual").rows(problem, PLAIN)[0] if is_dragged else start
    )
    routes = {}
    for method in dict.fromkeys([PLAIN, state.method]):
        assessed = experiment.assess(state, method)
        run = assessed.run if assessed.keeps_directions else None
        points, images, residuals = paths.path(problem, method, start, min(UPTO.high, state["steps"]), run)
        routes[method] = Path(points / unit, images / unit, residuals)
    return routes


def _whole_view(routes: Iterable[Path]) -> Array:
    """The lower left corner and the upper right, each from a few sizes, so that the axes seldom move."""
    points = np.concatenate([route.points for route in routes])
    room = np.minimum(1.15 * _extents(points), _LARGEST_SIDE)  # a diverging path runs out of the view
    room = np.maximum(room, 1.15 * _extents(points[:1])).clip(_SMALLEST_SIDE, 1e100)
    return _SMALLEST_SIDE * 2 ** np.ceil(np.log2(room / _SMALLEST_SIDE)) * [[-1], [1]]


def _following(own: Path, k: int, method: Method) -> Array:
    """The same around the last period, so that a pattern that repeats is drawn the same each time."""
    k = min(k, len(own.points) - 1)
    extents = _extents(own.points[max(k - method.run_period, 0) : k + 1]).clip(0, 1e100)
    spans = extents.sum(axis=0)
    return (extents + 0.15 * np.maximum(spans, max(1e-3 * spans.max(), 1e-100))) * [[-1], [1]]


def _extents(points: Array) -> Array:
    """How far the points reach from the origin: to the left and down, then to the right and up."""
    finite = points[np.isfinite(points).all(axis=1)]
    return np.array([-finite.min(axis=0, initial=0), finite.max(axis=0, initial=0)])


def _near(points: Array, half: Array) -> tuple[Array, Array]:
    """The x and the y, with gaps for the points that are far out of view."""
    x, y = np.where((abs(points) <= _FAR * half).all(axis=1, keepdims=True), points, np.nan).T
    return x, y


def _step(own: Path, method: Method, k: int, half: Array) -> list[Series]:
    """The newest iterate, and the plain steps that it is mixed from."""
    used, newest = paths.mixed(method, k), own.points[k]
    images = own.images[used.start : used.stop] if len(used) > 1 else own.images[:0]
    spokes = np.stack(np.broadcast_arrays(images, newest, np.nan), axis=1).reshape(-1, 2)
    style, (x, y) = method_style(method), _near(newest[None], half)
    return [
        Line("to the mix", *_near(spokes, half), _MIX, legend=False),
        Dots("plain steps that are mixed", *_near(images, half), _MIX, legend=False),
        Dots("newest iterate", x, y, replace(style, size=10), legend=False),
        Labels("its name", x, y, style, texts=(_x(k),)),
    ]


def _x(k: int) -> str:
    return f"x{k}".translate(_SUBSCRIPTS)


def _caption(own: Path, method: Method, k: int) -> str:
    if k >= len(own.points):
        return f"Step {k}. The run of {method.label} ended at step {len(own.points) - 1}."
    if k == 0:
        return f"The start x₀. A {'plain' if method.damping == 1 else 'damped'} step takes x to q(x)."
    used = paths.mixed(method, k)
    if len(used) == 2:
        alpha = paths.newer_weight(*own.residuals[k - 2 : k])
        mix = f"{1 - alpha:.2f}\u00a0q({_x(k - 2)}) {alpha:+.2f}\u00a0q({_x(k - 1)})"
        mix = mix.replace(" +", " +\u00a0").replace(" -", " -\u00a0").replace("-", "−")
        return f"Step {k} mixes two plain steps (rings): {_x(k)}\u00a0=\u00a0{mix}."
    if len(used) > 2:
        return f"Step {k} mixes {len(used)} plain steps (rings), from {_x(used[0])} to {_x(k - 1)}."
    if used or method == PLAIN:
        return f"Step {k} is plain: {_x(k)}\u00a0=\u00a0q({_x(k - 1)})."
    return f"Step {k} of {method.label}."


def _labels(plane: SlowPlane) -> tuple[str, str]:
    if not plane.eigenvalues:
        return "x − x*, first component", "second component"
    first, second = plane.eigenvalues
    if first.imag and second.imag:
        return f"x − x*, mode {_value(first)}: Re", "Im"
    return f"x − x*, mode {_value(first)}", f"mode {_value(second)}"


def _value(z: complex) -> str:
    return (f"{z.real:.2g} ± {abs(z.imag):.2g}i" if z.imag else f"{z.real:.3g}").replace("-", "−")


def _note(state: State, plane: SlowPlane) -> str:
    problem = experiment.problem(state)
    notes = ["The view follows the newest iterates."] if state["follow"] else []
    if plane.eigenvalues:
        notes.append(f"This plane is 2 of {problem.n:,} dimensions.")
    if not (problem.is_linear or isinstance(state.method, FixedPointMethod)):
        notes.append(f"{state.method.label} runs on the linearisation.")
    return " ".join(notes)
