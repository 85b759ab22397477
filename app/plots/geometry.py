"""rAA(1) on a 2×2 matrix, drawn in the plane one move at a time.

A cycle takes four moves: its residual r, the plain step Mr, the least-squares point w, and Mw.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raa1.analysis import diagnostics, mixing
from raa1.methods import Restarted
from raa1.simulation.damping import damped
from raa1.vectors import Array
from raa1_app.experiments import experiment
from raa1_app.experiments.not_applicable import NotApplicable, two_eigenvalues
from raa1_app.rendering.chart import Axis, Chart, Dots, Labels, Line, Series
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.prose import significant
from raa1_app.rendering.styles import GREEN, GREY, GUIDE, INK, PLAIN, RED, RESTARTED, Style
from raa1_app.state import State
from raa1_app.state.settings import MOVE

CYCLES = MOVE.high // 4 + 1
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_ARROWS = {
    "r": Style(INK, width=2.5),
    "Mr": replace(PLAIN, dash="solid"),
    "w": Style(RED, width=2.5, marker="diamond", size=10),
    "Mw": replace(RESTARTED, width=2.5),
}
_OWN = Style(GREEN, width=2.5, marker="square", size=10)


def geometry(state: State) -> Chart:
    points = _points(state)
    cycle, stage = _place(state, points)
    every_tip = np.array([points.r, points.Mr, points.w, points.Mw])
    half_width = _half_width(np.abs(every_tip).max())
    texts = (_r(2 * cycle), f"M{_r(2 * cycle)}", "w", "Mw")
    tips = every_tip[:, cycle].copy()
    corners = half_width * _label_places(tips / half_width, texts)
    # A move that has not been made keeps its layers, with nothing in them.
    tips[stage + 1 :] = np.nan
    corners[stage + 1 :] = np.nan

    earlier = points.r[:cycle]
    layers: list[Series] = [
        _circle("length 1", 1, GUIDE),
        *_construction(tips, half_width),
        Dots("earlier cycles", earlier[:, 0], earlier[:, 1], Style(GREY, size=15, hollow=True), legend=False),
    ]
    for (name, style), tip in zip(_ARROWS.items(), tips, strict=True):
        layers.append(_path(f"to {name}", np.array([0 * tip, tip]), style))
        layers.append(Dots(name, tip[0], tip[1], style, legend=False))
    for (name, style), (x, y), text in zip(_ARROWS.items(), corners, texts, strict=True):
        layers.append(Labels(f"name of {name}", x, y, style, texts=(text,)))
    return Chart(
        "geometry",
        f"Cycle {cycle + 1} of rAA(1), in the plane",
        Axis("first component", -half_width, half_width, symbol="x"),
        Axis("second component", -half_width, half_width, symbol="y"),
        tuple(layers),
        note=_caption(points, cycle, stage) + _damping_note(state),
        square=True,
    )


def geometry_with_mix(state: State) -> Chart:
    """The same picture with the student's own mix, on the circle of the points that are as long."""
    chart, mix = geometry(state), own_mix(state)
    circle = _circle("as long as your mix", mix.length, replace(_OWN, dash="dotted", width=1.5))
    layers = (
        replace(circle, print_name="as long as chosen mix"),
        replace(_path("to your mix", np.array([[0, 0], mix.w]), _OWN), print_name="to chosen mix"),
        Dots("your mix", mix.w[0], mix.w[1], _OWN, print_name="chosen mix"),
    )
    return replace(chart, name="mix", children=(*layers, *chart.children))


def own_mix(state: State) -> mixing.Mix:
    """The mix with the state's weight α, in the cycle that is drawn."""
    points = _points(state)
    cycle, _ = _place(state, points)
    return mixing.mix(points.r[cycle], points.Mr[cycle], state["alpha"])


def best_weight(state: State) -> float:
    """The α that least squares chooses in the cycle that is drawn."""
    points = _points(state)
    cycle, _ = _place(state, points)
    return float(points.alpha[cycle])


def last_move(state: State) -> int:
    """An exact finish leaves fewer moves than the slider has."""
    return min(4 * len(_points(state).r) - 1, MOVE.high)


def _points(state: State) -> diagnostics.Geometry:
    problem = experiment.problem(state)
    only = "The picture in the plane is of rAA(1) on a 2×2 matrix, and here"
    way_out = two_eigenvalues(state) if problem.n != 2 else Button("Set m to 1", {"m": 1})
    if not isinstance(state.method, Restarted):
        label = "Use rAA(1)" if state.marker or problem.n == 2 else way_out.label
        way_out = Button(label, {**way_out.changes, "accelerator": None})
    if problem.n != 2:
        raise NotApplicable(f"{only} M is {problem.n:,}×{problem.n:,}.", way_out)
    if state.method.undamped != Restarted():
        raise NotApplicable(f"{only} the method is {state.method.label}.", way_out)
    M = damped(problem.M @ np.eye(2), state["damping"])
    return diagnostics.geometry(M, experiment.starts(state)[0], cycles=CYCLES)


def _place(state: State, points: diagnostics.Geometry) -> tuple[int, int]:
    """The cycle that is drawn, and the move within it."""
    return divmod(min(state["move"], 4 * len(points.r) - 1), 4)


def _construction(tips: Array, half_width: float) -> list[Line]:
    """The line through r and Mr, and the mark of its right angle with w."""
    r, Mr, w, _ = tips
    along = _unit(Mr - r)
    towards_r = 0.07 * half_width * along * np.copysign(1, (r - w) @ along)
    towards_origin = -0.07 * half_width * _unit(w)
    return [
        _path("combinations", r + 8 * half_width * np.outer([-1, 1], along), replace(GUIDE, width=1.5)),
        _path("right angle", w + np.array([towards_r, towards_r + towards_origin, towards_origin]), GUIDE),
    ]


def _unit(vector: Array) -> Array:
    return vector / (np.linalg.norm(vector) or 1)


def _circle(name: str, radius: float, style: Style) -> Line:
    turn = radius * np.exp(2j * np.pi * np.linspace(0, 1, 121))
    return Line(name, turn.real, turn.imag, style, legend=False)


def _half_width(largest: float) -> float:
    """One of a few sizes, so that the axes seldom move."""
    return 1.3 * 2 ** math.ceil(math.log2(max(largest / 1.15, 1)))


def _label_places(tips: Array, names: Sequence[str]) -> Array:
    """Each name's lower left corner in a frame of ±1, on the side of its tip that has the most room."""
    ends = tips @ [1, 1j]
    strokes = np.linspace([0, 0, 0, 0, ends[0]], [*ends, ends[1]], 30)  # the arrows, and the line through two
    taken = strokes.ravel()
    around = np.exp(2j * np.pi * np.arange(16) / 16)
    corners = []
    for end, name in zip(ends, names, strict=True):
        half = 0.036 * len(name)
        centres = end + (half + 0.06) * around.real + 0.12j * around.imag
        room = np.abs(centres[:, None] - taken).min(axis=1)
        is_inside = (np.abs(centres.real) + half < 0.97) & (np.abs(centres.imag) < 0.92)
        centre = centres[np.argmax(room + is_inside)]
        taken = np.append(taken, centre + np.array([-half, 0, half]))
        corners.append([centre.real - half - 0.04, centre.imag - 0.08])
    return np.array(corners)


def _path(name: str, points: Array, style: Style) -> Line:
    return Line(name, points[:, 0], points[:, 1], style, legend=False)


def _r(k: int) -> str:
    return f"r{k}".translate(_SUBSCRIPTS)


def _caption(points: diagnostics.Geometry, cycle: int, stage: int) -> str:
    if stage == 0:
        return _restart_caption(points, cycle)
    r, plain, following = _r(2 * cycle), _r(2 * cycle + 1), _r(2 * cycle + 2)
    newest = (points.r, points.Mr, points.w, points.Mw)[stage][cycle]
    size = f"{significant(float(np.linalg.norm(newest)))} ‖{r}‖"
    if stage == 1:
        return f"A plain step: {plain} = M{r}, with ‖{plain}‖ = {size}."
    if stage == 2:
        return f"On the line through {r} and {plain}, the point nearest 0 is w, with ‖w‖ = {size}."
    if not newest.any():
        return f"{following} = Mw is 0: the run has finished exactly."
    return f"The Anderson step: {following} = Mw, with ‖{following}‖ = {size}. Now the method restarts."


def _restart_caption(points: diagnostics.Geometry, cycle: int) -> str:
    r = _r(2 * cycle)
    if cycle == 0:
        return f"The start {r}, scaled to length 1."
    if cycle == 1:
        return f"{r} is scaled to length 1, and a new cycle begins. Rings mark where the others began."
    before = _r(2 * cycle - 4)
    gain = significant(math.exp(points.log_norms[cycle] - points.log_norms[cycle - 2]))
    turn = abs(np.angle(complex(*points.r[cycle]) / complex(*points.r[cycle - 2]), deg=True))
    if turn < 1e-6:
        return f"Scaled to length 1, {r} lands on {before}: {r} = {gain} {before}, a four-step cycle."
    return f"Scaled to length 1, {r} is {turn:.3g}° from {before}. Unscaled, ‖{r}‖ = {gain} ‖{before}‖."


def _damping_note(state: State) -> str:
    if state["damping"] == 1:
        return ""
    return f" M is damped here, by β = {state['damping']:g}."
