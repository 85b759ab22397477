"""A quantity over any two parameters of the problem and the method."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from raa1.analysis.counts import count_text
from raa1.analysis.factor import Kind, telling_decimals
from raa1.errors import InputError
from raa1.methods import Method
from raa1.problems.small import EPS
from raa1.surfaces.cells import NO_PROMISE, Cells
from raa1.surfaces.refinement import Picture
from raa1.surfaces.stacked import RUN_QUANTITIES
from raa1_app.controls.fields import field
from raa1_app.controls.panels import WAITING, caveat, headline
from raa1_app.controls.side_panel import problem_controls
from raa1_app.experiments import cost, grid_axes
from raa1_app.experiments.not_applicable import NotApplicable
from raa1_app.pages.page import Page
from raa1_app.plots.history import history
from raa1_app.plots.surface import SurfaceView, axes_of, chosen_axes, surface_view
from raa1_app.rendering.nodes import Button, Group, Menu, Node, Progress, Text
from raa1_app.state import PLAIN, State, link
from raa1_app.state.settings import ACROSS, UP

ROUTE = "surface"
_POISSON = 2 * np.eye(16) - np.eye(16, k=1) - np.eye(16, k=-1)

# By label: the settings, and what to look for. tests/app/pages/test_surface.py checks each sentence.
PRESETS: dict[str, tuple[Mapping[str, Any], str]] = {
    "Two-grid weight": (
        {"family": "two-grid", "across": "weight", "up": "m", "quantity": "steps", "xrange": (0.3, 1)},
        "The weight matters more than m: at ω = 0.8, rAA(1) beats rAA(10) at ω = 0.5, and is within "
        "a step of any m.",
    ),
    "SOR and damping": (
        {
            "family": "custom",
            "matrix": _POISSON,
            "splitting": "sor",
            "across": "omega",
            "up": "damping",
            "quantity": "steps",
        },
        "At Young's weight ω = 1.69, no damping makes rAA(1) more than a fifth quicker than plain SOR.",
    ),
    "Newton's γ": (
        {"family": "newton", "grid": 16, "across": "gamma", "up": "m", "quantity": "steps"},
        "The nonlinearity γ hardly matters, and nearly all of the gain comes with m = 1.",
    ),
    "H-equation": (
        {"family": "h-equation", "across": "absorption", "up": "m", "quantity": "steps"},
        "Down to 1 − c = 0.001, rAA(1) is as quick as the eigenvalues of q′ suggest. At 0.00001 they suggest "
        "about 270 steps, but the run from H = 1 stalls, and rAA(3) finds the unphysical root.",
    ),
    "Sloshing": (
        {"family": "sloshing", "m": 5, "across": "disturbance", "up": "screening", "quantity": "steps"},
        "At screening 6, the worst case of q′ gives rAA(5) 8 digits in 32 steps. A run keeps to that after "
        "a disturbance of up to 0.02, but takes over twice as long after one of 1.",
    ),
    "ADMM's penalty": (
        {"family": "admm", "m": 3, "across": "penalty", "up": "shrinkage", "quantity": "steps"},
        "At shrinkage 0.02 and penalty 0.3, rAA(3) is nearly as quick from 0 as from beside the solution. "
        "At penalty 30 it usually takes over twice as long: "
        "q′ says nothing until the nonzero entries are found.",
    ),
    "Period against m": (
        {
            "family": "symmetric-spread",
            "accelerator": "alternating",
            "across": "period",
            "up": "m",
            "quantity": "steps",
        },
        "With m = 5, mixing only at every third step costs at most three more steps than mixing at each.",
    ),
}


@cache
def _preset(label: str) -> State:
    return State(ROUTE).change(PRESETS[label][0])


def controls(state: State) -> Node:
    try:
        across, up = chosen_axes(state)
    except NotApplicable:
        return problem_controls(state, *_presets(state))
    options = [(key, parameter.label, "") for key, parameter in axes_of(state).items()]
    own: list[Node] = []
    swap = {"across": up.key, "up": across.key, "xrange": state["yrange"], "yrange": state["xrange"]}
    for menu, parameter, other, key in ((ACROSS, across, up, "xrange"), (UP, up, across, "yrange")):
        ends = state[key] or grid_axes.usual_range(state, parameter)
        box = replace(field(state, key), label="from, to", value=", ".join(f"{end:.6g}" for end in ends))
        choice = Menu(menu.key, menu.label, menu.help, parameter.key, options, {other.key: swap})
        own.append(Group([choice, box], "axis", menu.key))
    own += [field(state, "quantity"), field(state, "versus")]
    rivals = [state.method_named(state["versus"])] if state["versus"] != "none" else []
    shared = problem_controls(state, *_presets(state), methods=rivals, more=[field(state, "curve")])
    return Group([shared.children[0], *own, *shared.children[1:]])


def content(state: State) -> Iterator[Node | Progress]:
    try:
        view = surface_view(state)
    except NotApplicable as reason:
        yield Group([headline(str(reason)), Group([reason.way_out], "row", "way out")])
        return
    yield Progress(0.02, "Drawing the surface")
    pictures = view.adaptive_grid.pictures()
    picture = next(pictures)
    beside: list[Node] = [replace(WAITING, name=name) for name in ("across", "up", "curves")]
    if picture.fraction < 1:
        yield _tree(view, picture, beside, "")
        yield Progress(0.05, "Running your setting")
    beside[2], here = _curves(state), _here(view)
    sections = [view.sections(view.across), view.sections(view.up)]
    while True:  # the map and the two sections take turns
        further = [next(section, None) for section in sections]
        beside[:2] = [new or old for new, old in zip(further, beside, strict=False)]
        if picture.fraction == 1 and not any(further):
            return
        picture = next(pictures, picture)
        yield _tree(view, picture, beside, here)
        if picture.fraction < 1:
            yield Progress(picture.fraction, f"Refining: {picture.fraction:.0%} of the cells")


def _tree(view: SurfaceView, picture: Picture, beside: list[Node], here: str) -> Node:
    chart = replace(view.chart(picture, zoom="xrange,yrange"), unzoomed=_preset_ranges(view))
    plots = Group([chart, *beside], "grid surface", "plots")
    lesson = [Text(why) for label, (_, why) in PRESETS.items() if _is_on(view, _preset(label))]
    footer = caveat(*_methods(view.state)) if view.quantity not in RUN_QUANTITIES else []
    return Group(
        [headline(f"{_best(view, picture)} {here}".strip()), *lesson, *_of_eps(view), plots, *footer]
    )


def _preset_ranges(view: SurfaceView) -> tuple[tuple[str, Any], ...]:
    """The range that a preset of this family gives the parameter of either axis."""
    own = [preset for preset in map(_preset, PRESETS) if preset["family"] == view.state["family"]]
    ranges = {p[axis]: p[key] for p in own for axis, key in (("across", "xrange"), ("up", "yrange"))}
    return ("xrange", ranges.get(view.across.key)), ("yrange", ranges.get(view.up.key))


def _of_eps(view: SurfaceView) -> list[Node]:
    if EPS not in (view.across, view.up):
        return []
    if view.quantity not in RUN_QUANTITIES:
        return [Text("ε has no effect on this quantity, which is over all starts.")]
    reason = "ε has no effect on the start that you chose, so the map and its sections use the usual start."
    return [] if view.state["start"] == "usual" else [Text(reason)]


def _is_on(view: SurfaceView, preset: State) -> bool:
    """Whether this is the preset's surface, wherever the marker is."""
    return view.across.key == preset["across"] and view.study == surface_view(preset).study


def _best(view: SurfaceView, picture: Picture) -> str:
    so_far = "" if picture.fraction == 1 else " so far"
    if (best := view.best(picture)) is None:
        return f"No cell{so_far} {_lack(view, picture.cells.at(picture.known))}."
    settings, cell = best
    at = ", ".join(f"{p.symbol or p.key} = {settings[p.key]:.6g}" for p in (view.across, view.up))
    return f"The best cell{so_far} is {at.replace('-', '−')}, with {_amount(view, cell)} ({cell.kinds})."


def _lack(view: SurfaceView, cells: Cells) -> str:
    """What no cell does, if none is the best."""
    if np.isnan(cells.values).all():
        return "has a value"
    if view.is_ratio:
        return "is best: a ratio counts only where both methods converge, and neither finishes exactly"
    if cells.fails_to_converge.all():
        return "converges"
    return "has a bound below 1" if (cells.reasons == NO_PROMISE).all() else "is known to converge"


def _here(view: SurfaceView) -> str:
    cell = view.here.at(())
    if cell.kinds == Kind.FAILED:
        return f"Your setting has no value. {cell.reasons}"
    if cell.fails_to_converge:
        return f"Your setting {cell.reasons}."
    return (
        f"Your setting has {_amount(view, cell)} ({cell.kinds}{'; ' if cell.reasons else ''}{cell.reasons})."
    )


def _amount(view: SurfaceView, cell: Cells) -> str:
    value, relation = float(cell.values), view.relation(str(cell.kinds))
    text = telling_decimals(value, float(cell.uncertainty)) if np.isfinite(value) else "∞"
    if view.is_ratio:
        return f"a ratio of {text}" if relation == "=" else f"a ratio {relation}\u00a0{text}"
    return f"{count_text(value)} steps" if view.quantity == "steps" else f"ϱ\u00a0{relation}\u00a0{text}"


def _methods(state: State) -> list[Method]:
    versus = [state.method_named(state["versus"])] if state["versus"] != "none" else []
    return list(dict.fromkeys([PLAIN, *versus, state.method]))


def _curves(state: State) -> Node:
    methods = _methods(state)
    try:
        chart = history(cost.affordable(state.change({"starts": 0}), methods), methods, with_theory=False)
    except InputError as refusal:  # a cell may be one whose problem cannot be built
        return Group([Text(str(refusal))], "card vacant", "curves")
    return chart


def _presets(state: State) -> list[Node]:
    buttons = [
        Button(label, help=why, link=link.write(replace(_preset(label), given=state.given)))
        for label, (_, why) in PRESETS.items()
    ]
    return [Text("Presets", "label"), Group(buttons, "row", "presets")]


PAGE = Page(ROUTE, "Surface", content, controls)
