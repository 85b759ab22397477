"""What a visitor can take away: a chart's data, figure, script and GIF, and the page as a file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from raa1.errors import InputError
from raa1_app.experiments.script import chart_script
from raa1_app.experiments.variation import Variation
from raa1_app.pages.finished import finished_chart
from raa1_app.plots.methods import comparison
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.csv_file import inert, rows_to_csv, to_csv, to_pgfplots
from raa1_app.rendering.files import COLUMN_WIDTHS, maker
from raa1_app.rendering.fitting import framed, held_still
from raa1_app.rendering.nodes import Node, Progress, Slider, Table
from raa1_app.session.saved_page import saved_page
from raa1_app.state import LOOK, State, link

MEDIA_TYPES = {
    "csv": "text/csv",
    "pgfplots": "text/csv",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "png": "image/png",
    "py": "text/x-python",
}
RECORDED_TYPES = {"html": "text/html", "gif": "image/gif"}
USUAL_FRAMES = 25


def download(
    chart: Chart | Table, form: str, state: State | None = None, options: Mapping[str, Any] | None = None
) -> Iterator[dict[str, Any]]:
    """`form` is a kind of file. A figure's may be followed by its size, as in "pdf two-column"."""
    state, zoom = state or State(), (options or {}).get("zoom")
    if isinstance(chart, Table):
        yield _table_file(form, state)
        return
    framed(chart, zoom)  # refuses a bad zoom, before it can reach a script
    kind, _, size = form.partition(" ")
    if kind not in MEDIA_TYPES:
        raise InputError(f"A plot can be saved as {', '.join(MEDIA_TYPES)}.")
    if size and size not in COLUMN_WIDTHS:
        raise InputError(f"The size of a figure is {' or '.join(COLUMN_WIDTHS)}.")
    if kind == "csv":
        data = to_csv(chart, link.write(state))
    elif kind == "pgfplots":
        data = to_pgfplots(chart, link.write(state))
    elif kind == "py":
        data = chart_script(chart.name, state, zoom).encode()
    else:
        from raa1_app.rendering.print_figure import render_for_journal  # Matplotlib is slow to import

        data = render_for_journal(chart, kind, size=size or "one-column", link=link.write(state), zoom=zoom)
    ending = "-pgfplots.csv" if kind == "pgfplots" else f".{kind}"
    yield _file(f"raa1-{chart.name}{ending}", MEDIA_TYPES[kind], data)


def _table_file(form: str, state: State) -> dict[str, Any]:
    """It is complete, even if the page is still waiting for its worst cases."""
    if form == "csv":
        rows = [list(map(inert, row)) for row in comparison(state).table]
        return _file("raa1-methods-table.csv", MEDIA_TYPES[form], rows_to_csv(rows))
    if form != "tex":
        raise InputError("A table can be saved as csv or tex.")
    return _file("raa1-methods-table.tex", "text/x-tex", comparison(state).to_latex().encode())


def variables(*trees: Node) -> list[dict[str, Any]]:
    """What the dialog offers to vary: the page's sliders, each over the range that its play button has."""
    sliders = {node.name: node for tree in trees for node in tree.walk() if isinstance(node, Slider)}
    offered = []
    for key, slider in sliders.items():
        if key.startswith("methods."):  # part of a setting, which cannot be varied alone
            continue
        low, high = slider.sweep or (slider.low, slider.high)
        count = min(USUAL_FRAMES, round((high - low) / slider.step) + 1) if slider.whole else USUAL_FRAMES
        offered.append({"key": key, "label": slider.label, "low": low, "high": high, "count": count})
    for chart in (node for tree in trees for node in tree.walk() if isinstance(node, Chart)):
        if (player := chart.player) is not None:
            last = min(player.last, USUAL_FRAMES - 1)
            label = f"Step in “{chart.title}”"
            offered.append({"key": player.key, "label": label, "low": 0, "high": last, "count": last + 1})
    return offered


def record_for_dialog(state: State, request: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The news for `assets/js/recorder.js`: progress, and last the file."""
    kind, name = request["format"], str(request["chart"])
    variation = Variation.of(state, ranges_by_key(request["vary"]))
    if kind == "html":
        variation = variation.through(state)
    is_one_plot = kind == "gif" or request["alone"]
    state = state.change({"embed": True, "plot": name} if is_one_plot else {"embed": False})
    reported = None
    notes: list[str] = []
    for item in record(kind, state, variation, request["zoom"]):
        if isinstance(item, bytes):
            stem = name if is_one_plot else state.page or "explorer"
            yield {"file": _file(f"raa1-{stem}.{kind}", RECORDED_TYPES[kind], item), "notes": notes}
        elif isinstance(item, str):
            notes.append(item)
        elif item != reported:
            yield {"progress": (reported := item)}


def ranges_by_key(pairs: Iterable[Sequence[str]]) -> dict[str, str]:
    ranges: dict[str, str] = {}
    for key, text in pairs:
        if key in ranges:
            raise InputError(f"“{key[:40]}” is varied twice. Choose two different settings.")
        ranges[key] = text
    return ranges


def record(
    kind: str, state: State, variation: Variation, zoom: Sequence[float] | None = None
) -> Iterator[Progress | str | bytes]:
    """Yields its progress, notes on frames that are not as asked, and last the file.

    A GIF shows the plot that the state names, or the first.
    """
    if kind not in RECORDED_TYPES:
        raise InputError(f"The file's name must end in {' or '.join(f'.{each}' for each in RECORDED_TYPES)}.")
    yield from variation.notes
    yield from saved_page(state, variation) if kind == "html" else _animation(state, variation, zoom)


def _animation(
    state: State, variation: Variation, zoom: Sequence[float] | None
) -> Iterator[Progress | bytes]:
    if len(variation.keys) != 1:
        raise InputError("A GIF runs along exactly one setting.")
    from raa1_app.rendering.animation import gif  # Matplotlib is slow to import

    shown = finished_chart(state["plot"], state.without(LOOK))
    charts: list[Chart] = []

    def plot(each: State) -> list[Chart]:
        return [finished_chart(shown.name, each.without(LOOK), shown.title)]

    for item in variation.frames(state, plot):
        if isinstance(item, Chart):
            charts.append(item)
        elif isinstance(item, Progress):
            yield Progress(item.fraction / 2, item.text)
    captions = map(variation.caption, variation.combinations)
    yield from gif(held_still(charts, zoom), captions, f"Made by {maker()} from the link {link.write(state)}")


def _file(name: str, media_type: str, data: bytes) -> dict[str, Any]:
    return {"name": name, "type": media_type, "data": np.frombuffer(data, np.uint8)}
