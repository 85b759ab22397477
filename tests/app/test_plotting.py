import io

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import raa1
from raa1_app import plot
from raa1_app.lessons.vocabulary import PLOTS
from raa1_app.plots.history import history
from raa1_app.session.exports import download
from raa1_app.state import State
from tests.scripts import check_script

PINNED = State().change({"pin": True}).change({"m1": 0.9, "damping": 0.8})


@pytest.mark.slow
@pytest.mark.parametrize("name", PLOTS)
def test_every_plot_renders_through_both_libraries(name):
    figure = plot(name, steps=40, samples=100)
    assert all(dimension.label for element in figure for dimension in element.dimensions())
    assert hv.render(figure, backend="bokeh").renderers
    assert hv.render(figure, backend="matplotlib").axes


def test_the_curves_are_those_of_simulate():
    curve = next(layer for layer in plot("history", m=1, steps=30) if layer.label == "rAA(1)")
    run = raa1.simulate(np.diag([0.7, -0.5]), [1, 1], steps=30)
    expected = np.exp((run.log_norms[0, 1:] - run.log_norms[0, 0]) / np.arange(1, 31))
    np.testing.assert_allclose(curve.dimension_values(1), expected)


@pytest.mark.slow
def test_plots_compose():
    layout = plot("history") * hv.HLine(0.5) + plot("spectrum", np.diag([0.5, 0.1]))
    assert len(layout) == 2 and hv.render(layout, backend="bokeh")


def test_bad_names_list_the_good_ones():
    with pytest.raises(ValueError, match="worst-map"):
        plot("worst map")


def saved(form):
    return next(download(history(PINNED), form, PINNED))["data"].tobytes()


def test_the_csv_is_plain_and_has_the_pin_the_link_and_the_version():
    table = pd.read_csv(io.BytesIO(saved("csv")))
    assert table["link"][0].startswith("./?m1=0.9&damping=0.8&pin=") and table["made by"][0].startswith(
        "raa1 "
    )
    assert "rAA(1), pinned: m₁ = 0.7, β = 1" in set(table["series"])


def test_the_script_remakes_the_theory_and_the_pin():
    assert {"worst rAA(1) (exact)", "rAA(1), pinned: m₁ = 0.7, β = 1"} <= check_script(
        history(PINNED), PINNED
    ).keys()


@pytest.mark.slow
@pytest.mark.parametrize(("form", "points"), [("svg", "244.8pt"), ("svg two-column", "504pt")])
def test_a_figure_has_a_journals_width_and_its_link(form, points):
    text = saved(form).decode()
    assert f'width="{points}"' in text and "./?m1=0.9" in text and "raa1 " in text
