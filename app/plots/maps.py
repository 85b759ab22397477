"""The two maps over the eigenvalue plane: the worst case, and its ratio to the plain iteration."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raa1 import theory
from raa1.analysis.assessment import ONE_SECANT
from raa1.analysis.runs import Runs
from raa1.lazy import read_only
from raa1.methods import Method, Restarted
from raa1.problems import FAMILIES, small
from raa1.problems.stack import Stack
from raa1.problems.worst_start import GLANCE, QUICK, Effort
from raa1.simulation.damping import removed_eigenvalue
from raa1.surfaces.refinement import AdaptiveGrid, Picture
from raa1.surfaces.stacked import has_closed_form
from raa1.surfaces.study import Study
from raa1.theory.minimax import WorstCase
from raa1.vectors import Array
from raa1_app.experiments import experiment, grid_axes
from raa1_app.rendering.chart import Axis, Chart, Dots, Handle, Image, Line, Picks, Series, contour, grid
from raa1_app.rendering.fitting import fitted_scale
from raa1_app.rendering.scales import FACTOR_SCALE, RATIO_SCALE
from raa1_app.rendering.styles import BLACK, MARKER, RED, WHITE, Style
from raa1_app.state import State, square_around
from raa1_app.state.settings import Box

SIZE = 401  # points along a side: multiples of 0.005 on [−1, 1]
SHEARED_SIZE = 201  # that map is drawn afresh at each move of the shear
MEASURED_SIZE, FIRST_SIZE = 129, 17
MEASURED_SECONDS = 2.0
MOST_PAIRED = 24  # dots across a map; more would merge
ZOOMED = 1.5  # a view narrower than this has colours of its own
_DOTS = Style(WHITE, size=4.5, edge=BLACK)
_HELP = {
    "worst-map": "Each point is a matrix. Its colour is the factor ϱ of a step from the slowest start: "
    "dark is fast, yellow is slow, and grey diverges.",
    "ratio-map": "The factor ϱ of the accelerated method, divided by the factor ρ(M) of the plain one. "
    "In the blue, acceleration helps. In the red, it does harm.",
}


class Plane(NamedTuple):
    """A point (x, y) stands for the eigenvalues x and y, or for the pair x ± iy, and for those `held`."""

    is_pair: bool
    held: tuple[float, ...] = ()
    shear: float = 0.0

    @property
    def keys(self) -> tuple[str, str]:
        return ("re", "im") if self.is_pair else ("m1", "m2")

    def stack(self, x: Array | float = 0.0, y: Array | float = 0.0) -> Stack:
        return Stack(x, y, self.is_pair, self.held, self.shear)

    def study(self, method: Method) -> Study:
        family = FAMILIES["rotation" if self.is_pair else "sheared" if self.shear else "symmetric"]
        values = family.checked({}) | {"extra": self.held} | ({"shear": self.shear} if self.shear else {})
        return Study(
            family, tuple(values.items()), method, Runs.suggested(family, values), "slowest", effort=QUICK
        )


class Layers(NamedTuple):
    factors: Image
    ratios: Image
    boundary: Line
    fraction: float = 1.0  # of the cells that are computed


class Maps(NamedTuple):
    worst: Chart
    ratio: Chart
    fraction: float


def maps(state: State) -> Iterator[Maps]:
    """One pair if a formula gives them, and otherwise ever sharper ones."""
    plane = _plane(state)
    for layers in _layers(state, plane):
        yield Maps(_worst_map(state, plane, layers), _ratio_map(state, plane, layers), layers.fraction)


def marker_plane(state: State) -> Plane:
    """The matrices that the marker moves through."""
    return Plane(state.has(small.IM), state["extra"], state["shear"] if state.has(small.SHEAR) else 0.0)


def _worst_map(state: State, plane: Plane | None, layers: Layers) -> Chart:
    name, lines, note = state.method.label, [layers.boundary], _note(state, plane)
    if plane is None:
        worst = experiment.formula(state)
        assert worst is not None
        lines.append(contour("worst-case ϱ", layers.factors, worst.factor, Style(RED, width=1.5)))
        title = f"What the optimal {name} cycle gains at each z"
    elif _is_searched(state.method):
        title = f"Slowest ϱ of {name}, quick search"
    elif plane.shear:
        title = f"ϱ of {name} with shear {plane.shear:g}".replace("-", "−")
    else:
        title = f"Worst-case ϱ of {name}"
    if layers.fraction < 1:
        note += " A first look: it is still sharpening."
    hint = "" if state.marker is None else "Click or drag to set the eigenvalues."
    return replace(_chart(state, plane, "worst-map", title, layers.factors, lines, note), hint=hint)


def _ratio_map(state: State, plane: Plane | None, layers: Layers) -> Chart:
    lines = []
    if plane == Plane(is_pair=False) and state.method == Restarted():
        ends = np.array(layers.ratios.box[:2])
        lines.append(Line("m₂ = −m₁", ends, -ends, Style(BLACK, "dashed", 1.2)))
    title, note = (
        "Ratio to plain, quick search" if _is_searched(state.method) else "Ratio to the plain iteration",
        "Blue: acceleration helps. Red: it hurts.",
    )
    if plane is None:
        title = "That gain, divided by ρ(M)"
        note = "Only the colours under the dots belong to M. The largest of those is the ratio."
    return _chart(state, plane, "ratio-map", title, layers.ratios, lines, note)


def _plane(state: State) -> Plane | None:
    """None if a point is one eigenvalue, under the polynomial that is optimal for the whole spectrum."""
    method = state.method
    if state.marker is not None:
        plane = marker_plane(state)
        keeps_shear = method.minimax is None or (method.minimax == ONE_SECANT and not plane.held)
        return plane if keeps_shear else plane._replace(shear=0.0)
    values, worst = experiment.problem(state).eigenvalues, _deciding(state)
    if not np.iscomplexobj(values):
        between = np.sort(worst.active)[1:-1] if worst and worst.factor else np.empty(0)
        return Plane(False, tuple(between.tolist()))
    if method.memory > 1 and method.minimax is None and values.size:
        return Plane(True, small.inner_eigenvalues(values.tolist(), method.memory - 1))
    return None if method.memory > 1 and worst and worst.factor else Plane(True)


def _is_searched(method: Method) -> bool:
    return method.minimax is None and not method.keeps_all


def _deciding(state: State) -> WorstCase | None:
    """The worst case whose active eigenvalues are marked. A method with no formula borrows rAA's."""
    method = state.method
    return experiment.formula(state, method if method.minimax else Restarted(method.memory or 1))


def _box(state: State) -> Box:
    if state["view"] or state.marker is not None:
        return state["view"] or square_around(*(state.marker or ()))
    values = experiment.problem(state).eigenvalues
    return square_around(np.abs([*values.real, *values.imag]).max(initial=0) - 1e-12)


def _layers(state: State, plane: Plane | None) -> Iterator[Layers]:
    method, box = experiment.problem(state).fit(state.method), _box(state)
    if plane is None:
        worst, (x, y) = experiment.formula(state), grid(box, SIZE)
        assert worst is not None
        yield _as_layers(worst.gain(x + 1j * y), experiment.problem(state).spectral_radius, box)
    elif method.keeps_all or (
        method.minimax and (plane.shear or has_closed_form(plane.stack(), method.minimax))
    ):
        yield _by_formula(plane, method, box)
    else:
        searched = _searched(plane, method, box, QUICK, MEASURED_SIZE)
        if not searched.is_begun:  # even a few long runs would hold up the first picture
            *_, glance = _searched(plane, method, box, GLANCE, FIRST_SIZE).pictures()
            yield _lower_bounds(plane, glance, box)._replace(fraction=0)
        yield from (_lower_bounds(plane, picture, box) for picture in searched.pictures())


def _searched(plane: Plane, method: Method, box: Box, effort: Effort, most: int) -> AdaptiveGrid:
    study, (across, up) = replace(plane.study(method), effort=effort), plane.keys
    seconds = study.seconds({across: box[:2], up: box[2:]})
    is_symmetric = not (plane.is_pair or plane.shear)
    side = grid_axes.side(seconds / 2 if is_symmetric else seconds, MEASURED_SECONDS, most)
    axes = grid_axes.even_axis(across, *box[:2], side), grid_axes.even_axis(up, *box[2:], side)
    return AdaptiveGrid(study, *axes, seconds, is_symmetric=is_symmetric, least_batch=MEASURED_SECONDS * 0.75)


def _lower_bounds(plane: Plane, picture: Picture, box: Box) -> Layers:
    radius = theory.plain_factor(plane.stack(*grid(box, len(picture.known))).eigenvalues)
    return _as_layers(picture.cells.values, radius, box, "≥")._replace(fraction=picture.fraction)


@lru_cache(maxsize=12)
def _by_formula(plane: Plane, method: Method, box: Box) -> Layers:
    x, y = grid(box, SHEARED_SIZE if plane.shear or len(plane.held) >= max(method.memory, 1) else SIZE)
    factors = plane.study(method).cells(dict(zip(plane.keys, (x, y), strict=True))).values
    return _as_layers(factors, theory.plain_factor(plane.stack(x, y).eigenvalues), box)


def _as_layers(factors: Array, radius: Array | float, box: Box, relation: str = "=") -> Layers:
    """The `relation` stands between each name and its value in a read-off."""
    images = [
        Image("ϱ", factors, box, FACTOR_SCALE, relation=relation),
        Image("ratio", theory.ratio_to_plain(factors, [radius]), box, RATIO_SCALE, relation=relation),
    ]
    if box[1] - box[0] < ZOOMED:
        images = [replace(image, scale=fitted_scale(image.scale, image.values)) for image in images]
    boundary = contour("ϱ = 1", images[0], 1.0, Style(BLACK, width=1.5))
    return Layers(read_only(images[0]), read_only(images[1]), read_only(boundary))


def _chart(
    state: State, plane: Plane | None, name: str, title: str, image: Image, lines: list[Line], note: str
) -> Chart:
    is_real = plane is not None and not plane.is_pair
    symbols = ("m₁", "m₂") if is_real else ("Re z", "Im z")
    labels = [f"eigenvalue {symbol}" for symbol in symbols] if is_real else symbols
    # The maps are exact for the matrices that they show. Only if M is among those do they speak of M.
    is_own = experiment.is_exact(state) or (plane is not None and plane.shear != 0)
    scope = " (exact)" if is_own else ", if M were normal"
    if _is_searched(state.method):
        scope = " (measured)"
    chart = Chart(
        name,
        title + scope,
        Axis(labels[0], *image.box[:2], symbol=symbols[0]),
        Axis(labels[1], *image.box[2:], symbol=symbols[1]),
        (image, *_zero_lines(plane, state.method, image), *lines, *_marks(state, is_real)),
        note=note,
        help=_HELP[name],
        square=True,
        zoom="view",
    )
    if state.marker_keys is None:
        return chart
    return replace(chart, picks=Picks(*state.marker_keys, square_around(small.M1.high)))


def _zeros(plane: Plane, method: Method) -> list[float]:
    """The eigenvalues that give an exact finish: a held one, or the one that a plain step removes."""
    if method.minimax is None or not method.minimax.plain_steps:
        return list(plane.held)
    return [*plane.held, removed_eigenvalue(method.damping)]


def _zero_lines(plane: Plane | None, method: Method, image: Image) -> list[Line]:
    """For a larger m the valleys are narrower than a pixel, and would show only by luck."""
    if plane is None or plane.is_pair or not 0 < len(plane.held) == method.memory - 1 or not method.minimax:
        return []
    left, right, bottom, top = image.box
    points = [(left, left), (right, right)]
    for zero in _zeros(plane, method):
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
            square = replace(_DOTS, size=11, marker="square")
            marks.append(Dots("pinned", *other.marker, square, print_name="reference"))
        x, y = state.marker
        if not is_real:
            marks.append(Dots("conjugate", x, -y, replace(MARKER, size=12, marker="diamond")))
        return [*marks, Handle("your matrix", x, y, MARKER, print_name="chosen matrix")]
    values, worst = experiment.problem(state).eigenvalues, experiment.formula(state)
    active = worst.active if worst else np.empty(0)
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
        return "The factor that a cycle with the optimal polynomial gives an eigenvalue z, for each step."
    method = state.method
    lasting = [z for z in plane.held if not np.isclose(z, removed_eigenvalue(method.damping))]
    if method.minimax and len(lasting if method.minimax.plain_steps else plane.held) + 2 <= method.memory:
        return f"Zero everywhere: {method.label} finishes exactly on so few eigenvalues."
    held = ", ".join(f"{value:.4g}".replace("-", "−") for value in plane.held)
    held = f" Others: {held}." if held else ""
    if plane.shear and method.minimax:
        return "On the thin line, the start matters."
    if state.marker is not None:
        return held.strip()
    if plane.is_pair:
        return "Each point z stands for a matrix with z and its conjugate." + held
    shown, distinct = len(_spread_out(state)), len(np.unique(experiment.problem(state).eigenvalues))
    dots = "" if shown < 2 else f" Dots: {'the' if shown == distinct else 'some'} pairs of M."
    return f"A point is two eigenvalues.{dots}{held}"
