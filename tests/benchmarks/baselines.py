"""The ordinary Panel apps that the explorer is timed against. It takes a port, and serves them.

Each but `bare` has one slider, for m₁, and the explorer's two plots of curves. None has its maps or text.
"""

import sys

import holoviews as hv
import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

from raa1_app.plots.dependence import dependence
from raa1_app.plots.history import history
from raa1_app.rendering.chart import Dots, Line
from raa1_app.state import link

SIZE = {"width": 500, "height": 350}


def bare():
    plot = figure(**SIZE)
    plot.line([0, 1], [0, 1])
    return pn.Column(plot)


def page_of(view):
    """`view(slider, chart_at)` makes one plot, where `chart_at(m1)` computes its numbers."""

    def page():
        state = link.read(f"?{pn.state.session_args['state'][0].decode()}")[0]
        slider = pn.widgets.FloatSlider(start=-3, end=3, step=0.01, value=state["m1"])
        plots = [
            view(slider, lambda m1, plot=plot: plot(state.change({"m1": m1})))
            for plot in (history, dependence)
        ]
        return pn.Column(slider, pn.Row(*plots))

    return page


def series_of(chart):
    return [layer for layer in chart.children if isinstance(layer, (Line, Dots))]


def joined(layer):
    """All the curves of a layer as one, with NaN between them. That is the quickest to send and draw."""
    curves = np.atleast_2d(layer.y)
    gaps = np.full((len(curves), 1), np.nan)
    return np.tile(np.append(layer.x, np.nan), len(curves)), np.hstack([curves, gaps]).ravel()


def element(layer, points):
    return (hv.Curve if isinstance(layer, Line) else hv.Scatter)(points).opts(color=layer.style.color[0])


def overlay(chart, elements):
    return hv.Overlay(elements).opts(**SIZE, logx=chart.x.scale == "log", shared_axes=False)


def new_overlays(slider, chart_at):
    """What a first attempt looks like: an element for each curve, made anew at each move."""

    def draw(m1):
        chart = chart_at(m1)
        curves = [(layer, y) for layer in series_of(chart) for y in np.atleast_2d(layer.y)]
        return overlay(chart, [element(layer, (layer.x, y)) for layer, y in curves])

    return pn.bind(draw, slider)


def dynamic_map(slider, chart_at):
    def draw(m1):
        chart = chart_at(m1)
        return overlay(chart, [element(layer, joined(layer)) for layer in series_of(chart)])

    return hv.DynamicMap(pn.bind(draw, slider))


def reused_figure(slider, chart_at):
    """A Bokeh figure that is built once. A move sends only the new y."""
    chart = chart_at(slider.value)
    plot = figure(
        **SIZE,
        x_range=(chart.x.low, chart.x.high),
        y_range=(chart.y.low, chart.y.high),
        x_axis_type="log" if chart.x.scale == "log" else "linear",
    )
    sources = {}
    for layer in series_of(chart):
        x, y = joined(layer)
        sources[layer.name] = ColumnDataSource({"x": x, "y": y})
        draw = plot.line if isinstance(layer, Line) else plot.scatter
        draw(source=sources[layer.name], color=layer.style.color[0])

    def update(event):
        for layer in series_of(chart_at(event.new)):
            if source := sources.get(layer.name):
                x, y = joined(layer)
                source.data.update({"y": y} if len(y) == len(source.data["y"]) else {"x": x, "y": y})

    slider.param.watch(update, "value")
    return plot


if __name__ == "__main__":
    hv.extension("bokeh")
    hv.renderer("bokeh").webgl = False  # without a GPU it would slow the baseline several times over
    pages = {view.__name__: page_of(view) for view in (new_overlays, dynamic_map, reused_figure)}
    pn.serve(
        {"bare": bare, **pages}, port=int(sys.argv[1]), address="localhost", show=False, liveness="health"
    )
