"""`raa1_app.plot`: any plot of the dashboard as a HoloViews object."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import holoviews as hv

from raa1.errors import InputError
from raa1.methods import Method
from raa1_app import pages
from raa1_app.lessons.vocabulary import PLOTS
from raa1_app.plots.paper import FIGURES
from raa1_app.rendering.as_holoviews import as_holoviews
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.fitting import tightened
from raa1_app.rendering.nodes import Node
from raa1_app.state import Given, GivenMethod, State
from raa1_app.state.arguments import with_arguments


def plot(
    name: str,
    problem: Any = None,
    *,
    page: str | None = None,
    pin: Mapping[str, Any] | None = None,
    offer: Method | None = None,
    **settings: Any,
) -> hv.Overlay:
    """A plot of the dashboard, with one labelled element for each curve, band, map or set of dots.

    `name` is one that lessons use, such as "history" or "worst-map". With `page`, such as "compare",
    it is that of any plot on that page. `problem` is your own iteration matrix M, a
    `raa1.problems.Problem` or a parametric family. The `settings` are the keys of a link, and `method`
    may be an object from `raa1.methods`. `pin` holds the changes that lead to a second setting, which
    is drawn as a ghost. `offer` is a method that the settings can name as "given".

    >>> figure = plot("history", family="two-grid", m=3)
    >>> [dimension.label for dimension in figure.get(0).dimensions()]
    ['step k', 'ϱₖ']
    """
    state = State() if offer is None else State(given=Given(method=GivenMethod.of(offer)))
    state = with_arguments(state, problem, settings)
    if pin is not None:
        if not isinstance(pin, Mapping):
            raise InputError(f"pin must be a dict of settings, such as {{'m': 2}}, not {pin!r}.")
        state = state.with_pin(state.with_keywords(pin))
    chart = _named(name, state) if page is None else _on_page(name, replace(state, page=pages.route_of(page)))
    return as_holoviews(tightened(chart))


def _named(name: str, state: State) -> Chart:
    if not isinstance(name, str) or name not in PLOTS:
        raise InputError(
            f"There is no plot {name!r}. Choose from {', '.join(PLOTS)}, or name the page that it is on."
        )
    return PLOTS[name](state)


def _on_page(name: str, state: State) -> Chart:
    others = []
    for chart in _charts(state):
        if chart.name == name:
            return chart
        others.append(chart.name)
    raise InputError(
        f"With these settings the page has no plot {name!r}. It has {', '.join(others) or 'none'}."
    )


def _charts(state: State) -> Iterator[Chart]:
    if state.page == "paper":  # figure by figure, so that those after the wanted one are not computed
        for compute in FIGURES.values():
            yield from compute().charts
        return
    trees = (item for item in pages.content(state) if isinstance(item, Node))
    finished = deque(trees, maxlen=1)[0]
    yield from (node for node in finished.walk() if isinstance(node, Chart))
