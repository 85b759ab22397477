"""Within a step the axes hold still, so that a steeper curve is always a faster run."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from raa1.errors import InputError
from raa1_app.lessons.lesson import Step
from raa1_app.lessons.vocabulary import PLOTS
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.fitting import with_axes_of
from raa1_app.state import State


def can_hold(chart: Chart) -> bool:
    """An image is computed for its own axes, and a map's already hold still while its marker is in view."""
    return not chart.images and chart.player is None


def held(chart: Chart, plot: str, step: Step) -> Chart:
    """The chart on axes that have room for the step's own setting, and for those that its text names."""
    if not can_hold(chart):
        return chart
    references = [_reference(plot, setting) for setting in (step.setting, *step.room_for)]
    return with_axes_of(chart, [reference for reference in references if reference is not None])


@lru_cache(maxsize=512)
def _reference(plot: str, setting: State) -> Chart | None:
    """Only its axes are kept."""
    try:
        return replace(PLOTS[plot](setting), children=())
    except InputError:  # no such plot at this setting, so it needs no room
        return None
