"""`raa1_app.plot` and `save_plot`: any plot of the dashboard as a HoloViews object, or as a file."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import holoviews as hv

from raa1.errors import InputError
from raa1.methods import Method
from raa1_app import pages
from raa1_app.experiments.variation import Variation
from raa1_app.lessons.vocabulary import PLOTS
from raa1_app.pages.finished import finished_chart
from raa1_app.rendering.as_holoviews import as_holomap, as_holoviews
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.fitting import framed, held_still
from raa1_app.rendering.print_figure import render_for_journal
from raa1_app.state import Given, GivenMethod, State, link
from raa1_app.state.arguments import with_arguments


def plot(
    name: str,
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
    it is that of any plot on that page. `problem` is your own iteration matrix M, a
    `raa1.problems.Problem` or a parametric family. The `settings` are the keys of a link, and `method`
    may be an object from `raa1.methods`. `pin` holds the changes that lead to a second setting, which
    is drawn as a ghost. `offer` is a method that the settings can name as "given". `zoom` is
    (left, right, bottom, top). With `vary` the result is a HoloMap, whose frames share their axes.

    >>> figure = plot("history", family="two-grid", m=3)
    >>> [dimension.label for dimension in figure.get(0).dimensions()]
    ['step k', 'ϱₖ']
    >>> plot("history", vary={"m": [1, 2, 3]}).keys()
    [1, 2, 3]
    """
    state = _state(problem, page, pin, offer, settings)
    if vary is None:
        return as_holoviews(framed(_chart(name, page, state), zoom))
    variation = Variation.of(state, vary)
    if not variation.keys:
        raise InputError("vary needs a setting and its values, such as {'m': [1, 2, 3]}.")
    charts = []
    for values, each in zip(
        variation.combinations, variation.states(state, State.with_keywords), strict=True
    ):
        try:
            charts.append(_chart(name, page, each))
        except InputError as error:
            raise InputError(f"At {variation.caption(values)}: {error}") from None
    frames = dict(zip(variation.combinations, held_still(charts, zoom), strict=True))
    return as_holomap(frames, {parameter.key: parameter.label for parameter in variation.parameters})


def save_plot(
    file: str | os.PathLike[str],
    name: str,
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
    """
    state, path = _state(problem, page, pin, offer, settings), Path(file)
    size = "two-column" if two_column else "one-column"
    chart, kind = _chart(name, page, state), path.suffix[1:].lower()
    path.write_bytes(render_for_journal(chart, kind, size=size, link=link.write(state), zoom=zoom))


def _state(
    problem: Any, page: str | None, pin: object, offer: Method | None, settings: Mapping[str, Any]
) -> State:
    state = State() if offer is None else State(given=Given(method=GivenMethod.of(offer)))
    state = with_arguments(state, problem, settings)
    if pin is not None:
        if not isinstance(pin, Mapping):
            raise InputError(f"pin must be a dict of settings, such as {{'m': 2}}, not {pin!r}.")
        state = state.with_pin(state.with_keywords(pin))
    return state if page is None else replace(state, page=pages.route_of(page))


def _chart(name: str, page: str | None, state: State) -> Chart:
    if page is not None:
        return finished_chart(name, state)
    if not isinstance(name, str) or name not in PLOTS:
        raise InputError(
            f"There is no plot {name!r}. Choose from {', '.join(PLOTS)}, or name the page that it is on."
        )
    return PLOTS[name](state)
