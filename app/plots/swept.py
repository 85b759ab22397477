"""What `sweep` found: a map over two parameters, or else a curve for each method."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from raa1.methods import Restarted
from raa1.parameters import Integer, Number
from raa1.surfaces.cells import Cells
from raa1.surfaces.refinement import AdaptiveGrid, GridAxis, Picture
from raa1.surfaces.study import METHOD, QUANTITY
from raa1.surfaces.sweeping import Surface
from raa1.vectors import Array
from raa1.wording import numbered
from raa1_app.plots.runs import marked_line, marked_styles
from raa1_app.plots.surface import SurfaceView
from raa1_app.rendering.chart import Axis, Chart, Scale
from raa1_app.rendering.fitting import fitted_axis
from raa1_app.state import State


class _SweptView(SurfaceView):
    """Its cells are known, so its state plays no part."""

    @cached_property
    def adaptive_grid(self) -> AdaptiveGrid:
        return AdaptiveGrid(self.study, self.given[0], self.given[1], 0.0)

    def _is_log(self, parameter: Number | Integer) -> bool:
        return isinstance(parameter, Number) and parameter.log


def swept_chart(surface: Surface) -> Chart:
    name = f"Steps for {surface.digits:g} digits" if surface.quantity == "steps" else ""
    name = name or QUANTITY.options[surface.quantity]
    if METHOD in surface.axes or 1 in (
        len(surface.axes),
        *(len(set(each)) for each in surface.axes.values()),
    ):
        return _curves(surface, name)
    (x, columns), (y, rows) = (np.unique(each, return_index=True) for each in surface.axes.values())
    given = tuple(GridAxis(key, tuple(each.tolist())) for key, each in zip(surface.axes, (x, y), strict=True))
    across, up = (
        Number(key, surface.labels.get(key, key), each[0], "", each[0], each[-1], log=_is_geometric(each))
        if each.dtype.kind == "f"
        else Integer(key, surface.labels.get(key, key), each[0], "", each[0], each[-1])
        for key, each in zip(surface.axes, (x, y), strict=True)
    )
    cells = Cells(*(part.T for part in surface.cells.at(np.ix_(columns, rows))))
    view = _SweptView(State(), across, up, surface.quantity, given=given)
    chart = view.chart(Picture(cells, np.ones(cells.values.shape, bool)))
    return replace(chart, title=f"{name}: {surface.labels.get(METHOD, '')}")


def _curves(surface: Surface, name: str) -> Chart:
    """Methods alone stand side by side, at 1, 2, …"""
    axes, values = surface.axes, np.where(np.isfinite(surface.values), surface.values, np.nan)
    key = max(axes, key=lambda key: (key != METHOD, len(set(axes[key]))))
    methods = list(axes.get(METHOD, [Restarted()]))
    labels = (
        numbered([each.label_for_any(key) for each in methods])
        if METHOD in axes
        else [surface.labels.get(METHOD, name)]
    )
    if key == METHOD:
        places, rows = np.arange(1, len(methods) + 1), np.where(np.eye(len(methods)), values, np.nan)
    else:
        places, order = np.unique(axes[key], return_index=True)
        rows = np.moveaxis(values, list(axes).index(key), -1).reshape(-1, len(axes[key]))[:, order]
    scale: Scale = "log" if _is_geometric(places) else "linear" if places.dtype.kind == "f" else "whole"
    x = fitted_axis(surface.labels.get(key, key), places, scale=scale)
    if key == METHOD:
        x = Axis(METHOD, 0.5, len(methods) + 0.5, "whole", names=tuple(labels))
    # Beside a pole, a few huge values would flatten the rest.
    top = 10 * np.nanmedian(rows) if np.isfinite(rows).any() else 0
    y = fitted_axis(name, np.minimum(rows, top or np.inf), [0])
    curves = zip(labels, rows, marked_styles(methods), strict=False)
    layers = [layer for label, row, style in curves for layer in marked_line(label, places, row, style)]
    if x.names:
        layers = [replace(layer, legend=False) for layer in layers]
    return Chart("surface", name, x, y, tuple(layers))


def _is_geometric(values: Array) -> bool:
    """Whether these rising values are spread more evenly on a logarithmic axis."""
    if len(values) < 3 or values[0] <= 0 or values[-1] < 10 * values[0]:
        return False
    gaps, ratios = np.diff(values), np.diff(np.log(values))
    return bool(ratios.max() / ratios.sum() < gaps.max() / gaps.sum())
