"""The plots `coefficients` and `spread`, and the pages under a sliding window."""

import numpy as np
import pytest

import raa1
from raa1.methods import REGISTRY
from raa1_app import plot, save_plot
from raa1_app.controls.fields import field
from raa1_app.experiments import experiment
from raa1_app.pages import conjectures
from raa1_app.plots.coefficients import coefficients
from raa1_app.plots.spread import spread
from raa1_app.rendering.csv_file import to_csv, to_pgfplots
from raa1_app.rendering.nodes import Button
from raa1_app.state import State, link
from tests.scripts import check_script

WINDOWED = State().change({"accelerator": "windowed", "steps": 300})


def layers(chart):
    return {layer.name: layer for layer in chart.children}


@pytest.mark.parametrize("name", REGISTRY)
def test_every_method_has_both_plots(name):
    state = State().change({"family": "symmetric-spread", "accelerator": name, "steps": 30})
    chart = coefficients(state)
    assert np.isfinite(layers(chart)["gain θₖ"].y).sum() == 30
    assert ("no weights" in chart.note) == ("gmres" in name) == ("weight of q(xₖ)" not in layers(chart))
    assert ("iterates" in chart.note) == (name == "chebyshev")
    assert layers(spread(state))["starts"].y[1::4].sum() == 400


@pytest.mark.parametrize(
    "query", ["m1=1", "m2=0.7", "m1=0&m2=0", "m1=3&m2=-3&steps=5000", "m=3&keep2x2=1", "family=embree-stall"]
)
@pytest.mark.parametrize("name", ["restarted", "windowed", "gmres"])
def test_runs_that_finish_stall_or_diverge_are_drawn(query, name):
    state, faults = link.read(f"?{query}&accelerator={name}")
    assert not faults
    for chart in (coefficients(state), spread(state)):
        assert -np.inf < chart.x.low < chart.x.high < np.inf and -np.inf < chart.y.low < chart.y.high < np.inf


def test_the_marks_are_the_radius_the_slowest_start_and_the_guarantee():
    marks = layers(spread(WINDOWED))
    assert marks["ρ(M)"].x == pytest.approx(0.7)
    assert marks["slowest start found"].x == pytest.approx(0.6507, abs=0.004)
    assert marks["guarantee"].x == pytest.approx(0.6548, abs=1e-4)
    assert layers(spread(State()))["worst case (exact)"].x == pytest.approx(0.4375**0.5)


def test_a_click_gives_a_link_whose_start_is_in_that_bar():
    chart = spread(WINDOWED)
    half_width = np.diff(np.unique(layers(chart)["starts"].x))[0] / 2
    assert len(chart.picks.choices) > 20
    for centre, seed in chart.picks.choices:
        state = link.read(link.write(WINDOWED.change({**dict(chart.picks.also), chart.picks.x: seed})))[0]
        run = raa1.simulate(np.diag([0.7, -0.5]), experiment.starts(state)[0], method="windowed")
        assert abs(run.factor[0] - centre) <= half_width + 1e-6


@pytest.mark.parametrize(("draw", "series"), [(coefficients, "gain θₖ"), (spread, "guarantee")])
def test_the_exports(draw, series, tmp_path):
    chart = draw(WINDOWED)
    assert series in to_csv(chart).decode() and series in to_pgfplots(chart, "").decode()
    assert series in [element.label for element in plot(chart.name, method="windowed")]
    save_plot(tmp_path / "a.pdf", chart.name, method="windowed", start="near", seed=3)
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    check_script(chart)


def test_m_is_the_window_size():
    assert (field(WINDOWED, "m").label, field(State(), "m").label) == ("Window size m", "Restart size m")


@pytest.mark.parametrize("query", ["family=skew&keep2x2=1", "family=symmetric-spread"])
def test_no_button_of_conjectures_changes_the_method(query):
    state = link.read(f"conjectures?{query}&accelerator=windowed&m=3")[0]
    *_, tree = conjectures.content(state)
    buttons = [node for node in tree.walk() if isinstance(node, Button)]
    assert len(buttons) > 6
    assert {state.change(button.changes).method.label for button in buttons} == {"AA(3)"}


def test_the_worst_start_of_a_window_runs_at_the_lower_end_of_the_bracket():
    assessed = experiment.assess(WINDOWED.change({"start": "worst", "steps": 1000}))
    assert assessed.factor.value == pytest.approx(0.6507, abs=0.002)
    assert assessed.worst.low == pytest.approx(assessed.factor.value, abs=0.002)
