"""Within a step the axes hold still, so that a steeper curve is always a faster run."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from raa1.errors import InputError
from raa1_app.lessons.lesson import Step
from raa1_app.lessons.vocabulary import PLOTS
from raa1_app.rendering.chart import Axis, Chart, Image
from raa1_app.state import State


def can_hold(chart: Chart) -> bool:
    """An image is computed for its own axes, and a map's already hold still while its marker is in view."""
    return not any(isinstance(layer, Image) for layer in chart.children)


def held(chart: Chart, plot: str, step: Step) -> Chart:
    """The chart on axes that have room for the step's own setting, and for those that its text names."""
    if not can_hold(chart):
        return chart
    frames = [frame for setting in (step.setting, *step.room_for) if (frame := _frame(plot, setting))]
    return replace(
        chart,
        x=_spanning(chart.x, [x for x, _ in frames]),
        y=_spanning(chart.y, [y for _, y in frames]),
    )


@lru_cache(maxsize=512)
def _frame(plot: str, setting: State) -> tuple[Axis, Axis] | None:
    try:
        chart = PLOTS[plot](setting)
    except InputError:  # no such plot at this setting, so it needs no room
        return None
    return chart.x, chart.y


def _spanning(axis: Axis, others: list[Axis]) -> Axis:
    """If a control has changed what the axis measures, it keeps its own ends."""
    alike = [other for other in others if (other.label, other.scale) == (axis.label, axis.scale)]
    if not alike:
        return axis
    return replace(axis, low=min(other.low for other in alike), high=max(other.high for other in alike))
