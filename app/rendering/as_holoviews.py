"""A chart as a HoloViews overlay, styled for both Bokeh and Matplotlib."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # each import registers a back end, without the display of hv.extension
import holoviews.plotting.mpl
import numpy as np
from bokeh.models import FixedTicker

from raa1_app.rendering.chart import Axis, Chart, Image, Series
from raa1_app.rendering.lettering import raised
from raa1_app.rendering.marks import Mark, mark_of


def as_holoviews(chart: Chart) -> hv.Overlay:
    """One element for each layer that has something to draw, labelled with the layer's name."""
    bokeh_frame, matplotlib_frame = _frames(chart)
    elements = []
    for layer in (each for each in chart.children if each.has_points):
        mark = mark_of(layer, chart)
        element = _element(layer, mark, chart)
        bokeh, matplotlib = _color_bar(layer) if isinstance(layer, Image) else ({}, {})
        in_legend = {"show_legend": isinstance(layer, Series) and layer.legend}
        # The elements carry the frame's options too, because `*` makes a new overlay of them.
        element.opts(backend="bokeh", **(bokeh_frame | in_legend | mark.bokeh | bokeh))
        if element.get_dimension(layer.name):  # the Matplotlib backend would label it with that column
            in_legend = {"show_legend": False}
        element.opts(backend="matplotlib", **(matplotlib_frame | in_legend | mark.matplotlib | matplotlib))
        elements.append(element)
    overlay = hv.Overlay(elements)
    overlay.opts(backend="bokeh", show_legend=True, legend_position="right", **bokeh_frame)
    overlay.opts(backend="matplotlib", show_legend=True, legend_position="best", **matplotlib_frame)
    return overlay


def as_holomap(frames: Mapping[tuple[Any, ...], Chart], labels: Mapping[str, str]) -> hv.HoloMap:
    """`labels` names each part of a frame's key."""
    dimensions = [hv.Dimension(key, label=label) for key, label in labels.items()]
    shared = set.intersection(*({layer.name for layer in chart.children} for chart in frames.values()))
    overlays = {}
    for key, chart in frames.items():
        values = dict(zip(labels, key, strict=True))
        layers = [
            layer if layer.name in shared else replace(layer, name=_for_any(layer.name, values))
            for layer in chart.children
        ]
        overlays[key] = as_holoviews(replace(chart, children=tuple(layers)))
    # A saved HoloMap redraws only the labels that a frame has, so each frame gets them all, if only empty.
    every = {(type(element), element.label): element for overlay in overlays.values() for element in overlay}
    for key, overlay in overlays.items():
        own = {(type(element), element.label): element for element in overlay}
        blanks = {name: _blank(element) for name, element in every.items() if name not in own}
        overlays[key] = whole = overlay.clone([*own.values(), *blanks.values()])
        for backend in ("bokeh", "matplotlib"):
            whole.opts(backend=backend, title=_frames(frames[key])[0]["title"] + "\n{dimensions}")
    return hv.HoloMap(overlays, dimensions, sort=False)


def _for_any(name: str, values: Mapping[str, Any]) -> str:
    """A method's label without the varied values, as "aAA(m, p)" for "aAA(2, p=3)"."""
    for key, value in values.items():
        before, symbol = (r"(?<=\()", "m") if key == "m" else ("=", "")
        name = re.sub(rf"{before}{re.escape(str(value))}(?=[,)])", symbol, name)
    return name


def _blank(element: Any) -> Any:
    return element.clone(element.data * np.nan if isinstance(element, hv.Image) else [])


def _frames(chart: Chart) -> tuple[dict[str, Any], dict[str, Any]]:
    """The options for the axes and the size, in Bokeh's words and in Matplotlib's."""
    shared: dict[str, Any] = {
        "title": raised(chart.title).replace("{", "{{").replace("}", "}}"),  # it is a format string
        "logx": chart.x.scale == "log",
        "logy": chart.y.scale == "log",
        "show_grid": not chart.images,
    }
    if chart.x.names:
        shared |= {"xticks": list(enumerate(map(raised, chart.x.names), 1)), "xrotation": 30}
    bokeh = {"frame_width": 320 if chart.square else 480, "frame_height": 320}
    matplotlib = {
        "aspect": "square" if chart.square else 1.5,
        "fig_inches": 5.5,
        "fontsize": {"title": 10, "labels": 10, "ticks": 9, "legend": 8},
    }
    return shared | bokeh, shared | matplotlib


def _dimension(axis: Axis) -> hv.Dimension:
    name, label = raised(axis.symbol or axis.label), raised(axis.label)
    if axis.scale == "decades":
        name, label = f"log₁₀ {name}", f"log₁₀ {label}"
    return hv.Dimension(name, label=label, range=(axis.low, axis.high))


def _element(layer: Series | Image, mark: Mark, chart: Chart) -> Any:
    x, y = _dimension(chart.x), _dimension(chart.y)
    if y.name == x.name or y.label == x.label:  # HoloViews would take them for one
        y = y.clone(f"{y.name} (up)", label=f"{y.label} ")
    if isinstance(layer, Image):
        value = hv.Dimension(raised(layer.name), label=raised(layer.scale.label or layer.name))
        if mark.kind == "QuadMesh" and "log" in (chart.x.scale, chart.y.scale):
            # HoloViews knows only arithmetic midpoints, so it is given both the edges and the centres.
            data = (*mark.data, *np.meshgrid(layer.x, layer.y))
            mesh = hv.QuadMesh(data, [x, y], [value, "at_x", "at_y"], label=layer.name)
            return mesh.opts(
                backend="bokeh", hover_tooltips=[(x.label, "@at_x"), (y.label, "@at_y"), value.name]
            )
        if mark.kind == "QuadMesh":
            return hv.QuadMesh((layer.x, layer.y, mark.data[2]), [x, y], [value], label=layer.name)
        values, (left, right, bottom, top) = mark.data
        return hv.Image(values, [x, y], [value], bounds=(left, bottom, right, top), label=layer.name)
    if mark.kind == "Labels":
        return hv.Labels(mark.data, [x, y], "text", label=layer.name)
    heights = [y, y.clone(f"upper {y.name}", label=f"upper {y.label}")] if mark.kind == "Area" else [y]
    return getattr(hv, mark.kind)(mark.data, [x], heights, label=layer.name)


def _color_bar(image: Image) -> tuple[dict[str, Any], dict[str, Any]]:
    ticks = [(value, raised(text)) for value, text in tuple(enumerate(image.categories)) or image.scale.ticks]
    shared = {"logz": image.scale.log, "colorbar": len(image.categories) != 1}
    bar = {"ticker": FixedTicker(ticks=[place for place, _ in ticks]), "major_label_overrides": dict(ticks)}
    return shared | {"colorbar_opts": bar}, shared | {"cbar_ticks": ticks}
