"""Two explorers in a Panel app of your own: `panel serve examples/panel_app.py`."""

import numpy as np
import panel as pn

import raa1
from raa1_app import Explorer

# Panel's own widgets drive this one, and follow when its marker is dragged.
small = Explorer(m1=0.7, m2=-0.5, controls=False, height=720)
widgets = pn.Column(
    pn.widgets.FloatSlider.from_param(small.param.m1),
    pn.widgets.FloatSlider.from_param(small.param.m2),
    pn.Param(small, parameters=["m", "damping"], show_name=False),
    pn.pane.Str(small.param.link),
)

# This one shows a nonlinear map: Jacobi's iteration for −u″ = eᵘ.
POINTS = 12


def q(u):
    padded = np.pad(u, 1)
    return (padded[:-2] + padded[2:] + np.exp(u) / (POINTS + 1) ** 2) / 2


own = Explorer(raa1.problems.from_map(q, np.zeros(POINTS)), m=3, curve="norm")

pn.Column(
    "# Anderson acceleration",
    pn.Row(widgets, small, sizing_mode="stretch_width"),
    "## A map of your own",
    own,
    sizing_mode="stretch_width",
).servable(title="raa1 in Panel")
