"""The usual rivals and a user's rule, on every page and from every way in."""

import asyncio
import csv
import io

import numpy as np
import pytest

import raa1
from examples import own_rules
from examples.own_rules import heavy_ball
from raa1.methods import Chebyshev, Mixing
from raa1_app import Explorer, plot
from raa1_app.experiments import experiment
from raa1_app.pages import PAGES, explorer
from raa1_app.plots import maps, methods, summary, surface
from raa1_app.rendering.nodes import Slider
from raa1_app.state import State, link
from tests.app.pages.reading import EDGES, Shown
from tests.core.methods.test_rule import tikhonov
from tests.serving import serving
from tests.visitor import Visitor

RIVALS = ["type-one", "chebyshev", "full-gmres"]


@pytest.fixture(autouse=True)
def small_maps(monkeypatch):
    monkeypatch.setattr(maps, "MEASURED_SIZE", 3)
    monkeypatch.setattr(surface, "SECONDS", 0.01)


@pytest.mark.slow
@pytest.mark.parametrize("route", ["", "why", "compare", "conjectures", "matrix", "surface"])
@pytest.mark.parametrize("method", [*RIVALS, heavy_ball], ids=[*RIVALS, "rule"])
def test_each_is_on_every_page(method, route):
    state = PAGES[route].arrive(State(route).with_keywords({"method": method, "steps": 40, "starts": 1}))
    if route == "surface":
        state = state.change({"across": "m1", "up": "m2", "quantity": "factor"})
    shown = Shown(PAGES[route], state)
    shown.check()
    assert route in ("conjectures", "matrix") or state.method.short_name.lower() in shown.text.lower()


@pytest.mark.slow
@pytest.mark.parametrize("query", [*EDGES, "family=h-equation", "family=rotation"])
@pytest.mark.parametrize("name", RIVALS)
def test_the_explorer_puts_every_edge_into_words(name, query):
    Shown(explorer.PAGE, f"{query}&accelerator={name}&steps=40&starts=1").check()


def test_chebyshev_follows_the_problem_until_its_interval_is_set():
    for query, interval in (("m1=0.7", (-0.5, 0.7)), ("m1=0.9", (-0.5, 0.9)), ("high=0.8", (-0.5, 0.8))):
        state = link.read(f"?accelerator=chebyshev&{query}")[0]
        problem = experiment.problem(state)
        run = raa1.simulate(problem.M, problem.first_start, method=Chebyshev(*interval), steps=state["steps"])
        assert experiment.assess(state).factor.value == pytest.approx(run.factor[0])


def test_gmres_on_a_nonlinear_map_is_said_to_be_linearised_where_it_is_drawn():
    page = Shown(explorer.PAGE, "family=h-equation&accelerator=full-gmres&steps=40&starts=0")
    assert page.sentence.startswith("Linearised full GMRES") and "linearised" in page.charts["history"].note
    assert summary.sentence(link.read("?accelerator=full-gmres")[0]).startswith("Full GMRES")
    assert "GMRES" not in methods.all_methods(page.state.change({"methods": "windowed"})).note


def test_a_rule_that_gives_nan_has_no_slowest_start():
    rule = raa1.methods.Rule("broken", lambda k, x, g: np.nan * g[-1])
    assert raa1.compare(np.diag([0.5, 0.2]), [rule]).table[1][-1] == "— (no run shows a limit)"


def solved_logs(beta, **settings):
    """log₁₀‖r_k‖/‖r_0‖ of the heavy ball."""
    problem = Explorer(**settings).problem
    rule, b = heavy_ball.with_settings(beta=beta), problem.usual_start
    norms = raa1.solve(lambda x: problem.M @ x + b, 0 * b, method=rule, maxiter=20).residual_norms
    return pytest.approx(np.log10(norms / norms[0]), abs=1e-8)


def test_a_rules_range_is_a_keyword_and_a_slider_and_its_residuals_are_those_of_solve():
    figure = plot("history", method=heavy_ball, beta=0.6, curve="norm", steps=20)
    curve = next(layer for layer in figure if layer.label == "heavy ball(alpha=1, beta=0.6)")
    assert curve.dimension_values(1) == solved_logs(0.6)

    chosen = Explorer(method=heavy_ball, curve="norm", steps=20)
    chosen.change(beta=0.4)
    shown = Shown(explorer.PAGE, chosen._state)
    assert np.ravel(shown.layer("history", "heavy ball(alpha=1, beta=0.4)").y) == solved_logs(0.4)
    slider = next(each for each in shown.all(Slider) if each.label == "beta")
    assert (slider.low, slider.value, slider.high) == (0, 0.4, 0.99)


def test_a_served_rule_has_the_residuals_of_solve():
    async def saved(url):
        visitor = await Visitor(url).open("?beta=0.6&curve=norm&steps=20&starts=0&family=eigenvalues")
        assert not visitor.notices
        data = await visitor.download("history", "csv")
        visitor.close()
        return csv.reader(io.StringIO(data.decode("utf-8-sig")))

    with serving("--method", f"{own_rules.__file__}:heavy_ball") as server:
        rows = asyncio.run(saved(server.url))
    expected = solved_logs(0.6, family="eigenvalues")  # which has no maps to wait for
    assert [float(row[3]) for row in rows if row[0] == "heavy ball(alpha=1, beta=0.6)"] == expected


@pytest.mark.filterwarnings("ignore:The weights of")
def test_the_side_panel_says_when_weights_depend_on_the_scale():
    def text(weights):
        return Shown(explorer.PAGE, State().with_method(Mixing("mine", weights)).change({"steps": 20})).text

    assert "depend on the scale" in text(tikhonov)
    assert "depend on the scale" not in text(lambda k, r: np.ones(len(r)) / len(r))
