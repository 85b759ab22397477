"""The two plain Panel apps that the explorer is timed against. It takes a port, and serves them."""

import sys

import holoviews as hv
import numpy as np
import panel as pn
import panel_material_ui as pmui
from bokeh.plotting import figure

from raa1_app.plots.dependence import dependence
from raa1_app.plots.history import history
from raa1_app.rendering.chart import Line
from raa1_app.state import link


def bare():
    plot = figure(width=500, height=350)
    plot.line([0, 1], [0, 1])
    return pmui.Page(main=[plot])


def bound():
    """The explorer's two plots of curves, as new overlays at each move. It has no maps and no text."""
    state = link.read(f"?{pn.state.session_args['state'][0].decode()}")[0]

    def overlay(chart_of, m1):
        chart = chart_of(state.change({"m1": m1}))
        elements = [
            (hv.Curve if isinstance(layer, Line) else hv.Scatter)((layer.x, y)).opts(
                color=layer.style.color[0]
            )
            for layer in chart.children
            for y in np.atleast_2d(layer.y)
        ]
        return hv.Overlay(elements).opts(
            width=500, height=350, logx=chart.x.scale == "log", shared_axes=False
        )

    slider = pmui.FloatSlider(start=-3, end=3, step=0.01, value=state["m1"])
    plots = pn.Row(*(pn.bind(overlay, chart_of, slider) for chart_of in (history, dependence)))
    return pmui.Page(main=[slider, plots])


if __name__ == "__main__":
    hv.extension("bokeh")
    hv.renderer("bokeh").webgl = False  # without a GPU it would slow the baseline several times over
    pn.serve(
        {"bare": bare, "bound": bound},
        port=int(sys.argv[1]),
        address="localhost",
        show=False,
        liveness="health",
    )
