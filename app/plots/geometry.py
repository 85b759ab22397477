"""rAA(1) on a 2×2 matrix, drawn in the plane one move at a time.

A cycle takes four moves: its residual r, the plain step Mr, the least-squares point w, and Mw.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raa1.analysis import diagnostics
from raa1_app.experiments import experiment
from raa1_app.experiments.not_applicable import NotApplicable, two_eigenvalues
from raa1_app.experiments.script import script
from raa1_app.rendering.chart import Array, Axis, Chart, Dots, Labels, Line, Series
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.prose import significant
from raa1_app.rendering.styles import GREY, GUIDE, INK, PLAIN, RED, RESTARTED, Style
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


def geometry(state: State) -> Chart:
    points = _points(state)
    cycle, stage = _place(state, points)
    tips = np.array([points.r, points.Mr, points.w, points.Mw])
    reach = _reach(np.abs(tips).max())
    r, Mr, w, _ = now = np.where(np.arange(4)[:, None] <= stage, tips[:, cycle], np.nan)
    names = (_r(2 * cycle), f"M{_r(2 * cycle)}", "w", "Mw")
    places = np.where(np.isnan(now), np.nan, reach * _label_places(tips[:, cycle] / reach, names))

    turn = np.exp(2j * np.pi * np.linspace(0, 1, 121))
    along = (Mr - r) / (np.linalg.norm(Mr - r) or 1)
    corner = 0.07 * reach * np.array([along * np.copysign(1, (r - w) @ along), -w / (np.linalg.norm(w) or 1)])
    earlier = points.r[:cycle]
    layers: list[Series] = [
        Line("length 1", turn.real, turn.imag, GUIDE, legend=False),
        _path("combinations", w + 4 * reach * np.outer([-1, 1], along), replace(GUIDE, width=1.5)),
        _path("right angle", w + np.array([corner[0], corner.sum(axis=0), corner[1]]), GUIDE),
        Dots("earlier cycles", earlier[:, 0], earlier[:, 1], Style(GREY, size=15, hollow=True), legend=False),
    ]
    for (name, style), tip in zip(_ARROWS.items(), now, strict=True):
        layers += [
            _path(f"to {name}", np.array([0 * tip, tip]), style),
            Dots(name, tip[0], tip[1], style, False),
        ]
    layers += [
        Labels(f"name of {name}", x, y, style, texts=(text,))
        for (name, style), (x, y), text in zip(_ARROWS.items(), places, names, strict=True)
    ]
    return Chart(
        "geometry",
        f"Cycle {cycle + 1} of rAA(1), in the plane",
        Axis("first component", -reach, reach, symbol="x"),
        Axis("second component", -reach, reach, symbol="y"),
        tuple(layers),
        note=_caption(points, cycle, stage),
        script=script(
            experiment.starts_code(state),
            f"""
            M = problem.M @ np.eye(2)
            run = raa1.simulate(M, starts[0], steps={2 * CYCLES}, keep_directions=True)
            r = run.directions[0, {2 * cycle}]
            line = M @ r - r
            w = r - (r @ line) / (line @ line or 1) * line
            points = {{"r": r, "Mr": M @ r, "w": w, "Mw": M @ w}}
            series = {{name: points[name][1] for name in {list(_ARROWS)[: stage + 1]!r}}}  # [0] is across
            """,
        ),
        square=True,
    )


def last_move(state: State) -> int:
    """An exact finish leaves fewer moves than the slider has."""
    return min(4 * len(_points(state).r) - 1, MOVE.high)


def _points(state: State) -> diagnostics.Geometry:
    problem = experiment.problem(state)
    if problem.n != 2 or state["m"] != 1:
        here = f"M is {problem.n:,}×{problem.n:,}" if problem.n != 2 else f"m is {state['m']}"
        way_out = two_eigenvalues(state) if problem.n != 2 else Button("Set m to 1", {"m": 1})
        raise NotApplicable(
            f"The picture in the plane is of rAA(1) on a 2×2 matrix, and here {here}.", way_out
        )
    return diagnostics.geometry(problem.M @ np.eye(2), experiment.starts(state)[0], cycles=CYCLES)


def _place(state: State, points: diagnostics.Geometry) -> tuple[int, int]:
    return divmod(min(state["move"], 4 * len(points.r) - 1), 4)


def _reach(largest: float) -> float:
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
    r, plain, following = (_r(2 * cycle + step) for step in range(3))
    length = np.linalg.norm((points.r, points.Mr, points.w, points.Mw)[stage][cycle])
    size = f"‖ = {significant(float(length))} ‖{r}‖"
    if stage == 1:
        return f"A plain step: {plain} = M{r}, with ‖{plain}{size}."
    if stage == 2:
        return f"On the line through {r} and {plain}, the point nearest 0 is w, with ‖w{size}."
    if stage == 3 and not length:
        return f"{following} = Mw is 0: the run has finished exactly."
    if stage == 3:
        return f"The Anderson step: {following} = Mw, with ‖{following}{size}. Now the method restarts."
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
