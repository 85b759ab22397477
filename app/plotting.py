"""`raa1_app.plot` and `save_plot`: any plot of the dashboard as a HoloViews object, or as a file."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import holoviews as hv

from raa1 import names
from raa1.advice.comparing import side_by_side
from raa1.analysis.comparison import Comparison
from raa1.errors import InputError
from raa1.methods import Method
from raa1.simulation.run import Run
from raa1.surfaces.sweeping import Surface
from raa1_app import pages
from raa1_app.experiments import experiment
from raa1_app.experiments.variation import Variation
from raa1_app.lessons.vocabulary import PLOTS
from raa1_app.pages.finished import finished_chart
from raa1_app.plots.runs import comparison_chart, run_chart
from raa1_app.plots.swept import swept_chart
from raa1_app.rendering.as_holoviews import as_holomap, as_holoviews
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.fitting import framed, held_still
from raa1_app.rendering.notebook import show_figures
from raa1_app.rendering.print_figure import render_for_journal, render_panels
from raa1_app.state import Given, GivenMethod, State, link
from raa1_app.state.arguments import with_arguments

Result = Run | Surface | Comparison

show_figures()


@names.users_first
def plot(
    name: str | Result,
    problem: Any = None,
    *,
    page: str | None = None,
    pin: Mapping[str, Any] | None = None,
    offer: Method | None = None,
    zoom: Sequence[float] | None = None,
    vary: Mapping[str, Any] | None = None,
    **settings: Any,
) -> hv.Overlay | hv.HoloMap:
    """A plot of the dashboard, with one labelled element for each curve, band, map or set of dots.

    `name` is one that lessons use, such as "history" or "worst-map". With `page`, such as "compare",
    it is that of any plot on that page. What `simulate`, `sweep` or `compare` gave can take its place.
    `problem` is your own iteration matrix M, a `raa1.problems.Problem`, (q, x0) or a parametric family.
    The `settings` are the keys of a link, and `method` may be an object from `raa1.methods`, or for
    "methods" a list. `pin` holds the changes that lead to a second setting, which
    is drawn as a ghost. `offer` is a method that the settings can name as "given". `zoom` is
    (left, right, bottom, top). With `vary` the result is a HoloMap, whose frames share their axes.

    >>> figure = plot("history", family="two-grid", m=3)
    >>> [dimension.label for dimension in figure.get(0).dimensions()]
    ['step k', 'ϱₖ']
    >>> plot("history", vary={"m": [1, 2, 3]}).keys()
    [1, 2, 3]
    """
    if isinstance(name, Result):
        return as_holoviews(framed(_result_chart(name, problem, page, pin, offer, vary, *settings), zoom))
    state = _state(problem, page, pin, offer, settings)
    if vary is None:
        return as_holoviews(framed(_chart(name, page, state, settings), zoom))
    variation = Variation.of(state, vary)
    if not variation.keys:
        raise InputError("vary needs a setting and its values, such as {'m': [1, 2, 3]}.")
    items = variation.frames(
        state, lambda each: [_chart(name, page, each, {**settings, **vary})], State.with_keywords
    )
    charts = [item for item in items if isinstance(item, Chart)]
    frames = dict(zip(variation.combinations, held_still(charts, zoom), strict=True))
    return as_holomap(frames, {parameter.key: parameter.label for parameter in variation.parameters})


@names.users_first
def save_plot(
    file: str | os.PathLike[str],
    name: str | Result | Mapping[str, Result],
    problem: Any = None,
    *,
    page: str | None = None,
    pin: Mapping[str, Any] | None = None,
    offer: Method | None = None,
    zoom: Sequence[float] | None = None,
    two_column: bool = False,
    **settings: Any,
) -> None:
    """Write the journal figure that a plot's save menu gives, as .pdf, .svg or .png.

    It is 3.4 inches wide, or 7 with `two_column`. The other arguments are those of `plot`.
    A dict of results gives a panel for each, under its key as a title.
    """
    path, others = Path(file), (problem, page, pin, offer, *settings)
    kind, size = path.suffix[1:].lower(), "two-column" if two_column else "one-column"
    if isinstance(name, Mapping):
        panels = {str(title): _result_chart(result, *others) for title, result in name.items()}
        path.write_bytes(render_panels(panels, kind, size=size, zoom=zoom))
        return
    if isinstance(name, Result):
        chart, address = _result_chart(name, *others), ""
    else:
        state = _state(problem, page, pin, offer, settings)
        chart, address = _chart(name, page, state, settings), "" if _methods(settings) else link.write(state)
    path.write_bytes(render_for_journal(chart, kind, size=size, link=address, zoom=zoom))


def _state(
    problem: Any, page: str | None, pin: object, offer: Method | None, settings: Mapping[str, Any]
) -> State:
    state = State() if offer is None else State(given=Given(method=GivenMethod.of(offer)))
    if _methods(settings):
        settings = {key: value for key, value in settings.items() if key != "method"}
    state = with_arguments(state, problem, settings)
    if pin is not None:
        if not isinstance(pin, Mapping):
            raise InputError(f"pin must be a dict of settings, such as {{'m': 2}}, not {pin!r}.")
        state = state.with_pin(state.with_keywords(pin))
    return state if page is None else replace(state, page=pages.route_of(page))


def _methods(settings: Mapping[str, Any]) -> Sequence[Any]:
    return settings["method"] if isinstance(settings.get("method"), list | tuple) else ()


def _result_chart(result: object, *others: object) -> Chart:
    if not isinstance(result, Result):
        raise InputError(f"A panel must be what simulate, sweep or compare gave, not {result!r:.40}.")
    if any(each is not None for each in others):
        raise InputError(
            f"A {type(result).__name__} is drawn as it is: it takes zoom, but no problem or setting."
        )
    if isinstance(result, Run):
        return run_chart(result)
    return swept_chart(result) if isinstance(result, Surface) else comparison_chart(result)


def _chart(name: str, page: str | None, state: State, settings: Mapping[str, Any]) -> Chart:
    if methods := _methods(settings):
        if name != "methods" or state.pinned or settings.keys() & {"m", "damping", "period"}:
            raise InputError(
                "A list of methods is for the plot 'methods', with no pin. Each holds its own settings."
            )
        runs = side_by_side(experiment.problem(state), methods, state.runs, may_go_on="steps" not in settings)
        return comparison_chart(runs)
    if page is not None:
        return finished_chart(name, state)
    if not isinstance(name, str) or name not in PLOTS:
        raise InputError(
            f"There is no plot {name!r}. Choose from {', '.join(PLOTS)}, or name the page that it is on."
        )
    return PLOTS[name](state)
