import numpy as np
import pytest

import raa1
from raa1.simulation import REGISTRY, Method, Step
from raa1_app.experiments import searches
from raa1_app.pages import compare, explorer
from raa1_app.state import State
from raa1_app.state.methods import METHOD_LOOKS, MethodLook
from tests.app.pages.reading import Shown

POISSON = 2 * np.eye(16) - np.eye(16, k=1) - np.eye(16, k=-1)


def test_a_cell_of_the_map_is_what_a_click_on_it_gives():
    shown = Shown(compare.PAGE, "tab=tuning&family=symmetric-spread")
    shown.check()
    image, picks = shown.charts["tuning"].images[0], shown.charts["tuning"].picks
    dampings = np.linspace(*image.box[2:], len(image.values))
    clicked = shown.state.change({picks.x: 3, picks.y: dampings[5]})
    worst = float(Shown(explorer.PAGE, clicked).readouts["Worst case"])
    assert image.values[5, 2] == pytest.approx(-8 / np.log10(worst), abs=1)


@pytest.mark.slow
def test_sor_is_quickest_near_youngs_weight():
    state = State("compare").change(
        {"family": "custom", "matrix": POISSON, "splitting": "sor", "tab": "tuning"}
    )
    shown = Shown(compare.PAGE, state)
    shown.check()
    plain = shown.layer("against-weight", "plain")
    assert plain.x[np.nanargmin(plain.y)] == pytest.approx(2 / (1 + np.sin(np.pi / 17)), abs=0.05)


def test_the_worst_start_lands_on_the_line_of_the_best_damping():
    state = State().change({"family": "eigenvalues", "eigenvalues": "0.7,-0.5,0.2,0.1", "start": "worst"})
    (found,) = searches.search(state, Shown(explorer.PAGE, state).buttons["Best β"].changes)
    assert found["damping"] == pytest.approx(0.7551, abs=1e-4)
    readouts = Shown(explorer.PAGE, state.change(found)).readouts
    assert readouts["Measured ϱ"] == readouts["Worst case"] == "0.5345"


def test_the_plot_against_m_has_what_the_slider_gives():
    shown, there = Shown(compare.PAGE, ""), Shown(explorer.PAGE, "m=3").readouts
    assert f"{shown.layer('against-restart', 'worst rAA(m) (exact)').y[2]:.4f}" == there["Worst case"]
    assert f"{shown.layer('against-restart', 'rAA(m), measured').y[2]:.4f}" == there["Measured ϱ"] == "0.4623"


def half_steps(batch, u, m):
    while True:
        r = (u + batch.apply(u)) / 2
        yield Step(batch.norm(r), r)
        u = r / batch.norm(r)


@pytest.mark.parametrize("tab", ["methods", "winners", "starts"])
def test_a_method_is_described_once_in_the_core_and_once_in_the_app(monkeypatch, tab):
    monkeypatch.setitem(REGISTRY, "toy", Method(steps=half_steps, cycle=lambda m: 1))
    monkeypatch.setitem(METHOD_LOOKS, "toy", MethodLook("Toy", "ink", "solid", "circle"))
    monkeypatch.setattr("raa1_app.experiments.cost.SECONDS", 0.2)
    assert raa1.simulate([[0.7]], [1], method="toy").factor == pytest.approx(0.85)
    shown = Shown(compare.PAGE, f"tab={tab}&method=toy&m2=-0.4")
    assert "Toy(1)" in shown.text and "0.8500" in shown.text


@pytest.mark.parametrize("m", [4, 10])
def test_a_cell_of_an_exact_finish_has_the_step_of_the_run(m):
    shown = Shown(compare.PAGE, f"tab=tuning&family=eigenvalues&eigenvalues=0.7,-0.5,0.2,0.1&m={m}")
    run = raa1.simulate(np.diag([0.7, -0.5, 0.2, 0.1]), np.ones(4), m=m)
    assert set(shown.charts["tuning"].images[0].values[:, m - 1]) == {run.finish_step[0]}
    assert f"rAA({m}) is quickest" in shown.sentence
