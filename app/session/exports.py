"""What a visitor can take away: a chart's data, figure and script, and the link."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from raa1.errors import InputError
from raa1_app.experiments.script import chart_script
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.csv_file import to_csv
from raa1_app.rendering.files import COLUMN_WIDTHS
from raa1_app.state import State, link

MEDIA_TYPES = {
    "csv": "text/csv",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "png": "image/png",
    "py": "text/x-python",
}


def download(
    chart: Chart, form: str, state: State | None = None, options: Mapping[str, Any] | None = None
) -> Iterator[dict[str, Any]]:
    """`form` is a kind of file. A figure's may be followed by its size, as in "pdf two-column"."""
    state = state or State()
    kind, _, size = form.partition(" ")
    if kind not in MEDIA_TYPES:
        raise InputError(f"A plot can be saved as {', '.join(MEDIA_TYPES)}.")
    if size and size not in COLUMN_WIDTHS:
        raise InputError(f"The size of a figure is {' or '.join(COLUMN_WIDTHS)}.")
    if kind == "csv":
        data = to_csv(chart, link.write(state))
    elif kind == "py":
        data = chart_script(chart.name, state).encode()
    else:
        from raa1_app.rendering.print_figure import render_for_journal  # Matplotlib is slow to import

        data = render_for_journal(chart, kind, size=size or "one-column", link=link.write(state))
    yield {
        "name": f"raa1-{chart.name}.{kind}",
        "type": MEDIA_TYPES[kind],
        "data": np.frombuffer(data, np.uint8),
    }
