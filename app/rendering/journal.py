"""A chart in a journal's words. The screen speaks to its visitor, and a printed figure to any reader."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from raa1_app.rendering.chart import Chart, Handle, Image, Series


def reworded(chart: Chart) -> Chart:
    """Without the title and the note, whose place a caption takes, and with an impersonal legend."""
    names: list[str] = []
    for layer in chart.children:
        name = _name(layer, chart)
        names.append(layer.name if name in names else name)
    layers = (replace(layer, name=name) for layer, name in zip(chart.children, names, strict=True))
    return replace(chart, title="", note="", children=tuple(layers))


def _name(layer: Series | Image, chart: Chart) -> str:
    if isinstance(layer, Image):
        return layer.name
    place = _place(layer, chart) if isinstance(layer, Handle) and layer.has_points else ""
    return place or layer.print_name or layer.name


def _place(handle: Handle, chart: Chart) -> str:
    """The setting that the marker stands for, such as "m₁ = 0.7, m₂ = −0.5", if the axes have symbols."""
    if chart.picks is None:
        return ""
    sides = ((chart.picks.x, chart.x, handle.x), (chart.picks.y, chart.y, handle.y))
    pairs = [(axis.symbol or axis.label, float(np.ravel(values)[0])) for key, axis, values in sides if key]
    if any(" " in symbol for symbol, _ in pairs):
        return ""
    return ", ".join(f"{symbol} = {f'{value:.4g}'.replace('-', '−')}" for symbol, value in pairs)
