"""The live side of a step: controls, numbers and plots."""

from __future__ import annotations

import re
from dataclasses import replace

from raa1_app.controls.panels import in_its_place
from raa1_app.controls.side_panel import control
from raa1_app.experiments.not_applicable import NotApplicable
from raa1_app.lessons import axes
from raa1_app.lessons.place import Place, step_link
from raa1_app.lessons.vocabulary import PLOTS, readout
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Button, Group, Node, Text
from raa1_app.state import link


def bench(place: Place) -> Group | None:
    """None for a step that is only text."""
    state, step = place.state, place.step
    if not (place.plots or step.controls or step.readouts):
        return None
    plots = [_plot(place, name) for name in place.plots]
    fields = [control(state, key) for key in step.controls if key in state.parameters]

    dials: list[Node] = []
    if _has_another_matrix(place):
        warning = Text("This link has changed the step's matrix, so the text may not fit.", "warning")
        way_back = Button("Use the step's own", link=step_link(place.name, place.number))
        dials.append(Group([warning, way_back], "row", "strayed"))
    if fields:
        dials.append(Group(fields, "card row", "controls"))
    if step.readouts:
        dials.append(Group([readout(name, state) for name in step.readouts], "readouts", "numbers"))
    parts = [Group(dials, "stack dials", "dials"), Group(plots, "grid", "plots"), _tools(place, plots)]
    return Group(parts, "stack bench", "bench")


def _plot(place: Place, name: str) -> Node:
    try:
        chart = PLOTS[name](place.state)
    except NotApplicable as reason:
        return replace(in_its_place(reason), name=name)
    if not place.state["refit"]:
        chart = axes.held(chart, name, place.step)
    return replace(chart, name=name, note=_without_solution(chart.note, place))


def _without_solution(note: str, place: Place) -> str:
    """A plot's note may state the very number that an open exercise asks for."""
    if not place.solution or place.is_explained:
        return note
    # Not part of a longer number, nor of a formula such as rAA(1) or 1 − z.
    return re.sub(rf"(?<!\S){re.escape(place.solution)}(?=[.,;:]?(?:\s|$))(?! [−+])", "?", note)


def _tools(place: Place, plots: list[Node]) -> Group:
    state = place.state
    buttons = []
    if any(isinstance(plot, Chart) and axes.can_hold(plot) for plot in plots):
        why = "The axes hold still within a step. This lets them follow the curves."
        buttons.append(Button("Fit the axes", {"refit": not state["refit"]}, why, pressed=state["refit"]))
    # The link keeps the lesson's keys, from which the menu offers the way back.
    buttons.append(Button("Open in the explorer", link=link.write(replace(state, page=""))))
    return Group(buttons, "row tools", "tools")


def _has_another_matrix(place: Place) -> bool:
    """Whether the problem differs from the step's in a way that no control or marker here can bring about."""
    state, step = place.state, place.step
    if state.family is not step.setting.family:
        return "family" not in step.controls
    movable = {*step.controls, *(state.marker_keys or ()), "eps", "extra"}
    return any(state[key] != value for key, value in step.setting.family_values.items() if key not in movable)
