import numpy as np
import pytest
from numpy.testing import assert_allclose

from raa1 import simulate
from raa1.methods import REGISTRY
from raa1.problems import FAMILIES
from raa1_app import plot
from raa1_app.lessons.place import step_id
from raa1_app.lessons.shelf import shelf
from raa1_app.pages import explorer
from raa1_app.state import State
from tests.app.pages.reading import EDGES, Shown


def shown(query):
    return Shown(explorer.PAGE, f"{query}&paths=1")


def check(page):
    if chart := page.charts.get("iterates"):
        assert all(-1e308 < axis.low < 0 < axis.high < 1e308 for axis in (chart.x, chart.y))
        assert "nan" not in chart.note
        assert len({layer.name for layer in chart.children}) == len(chart.children)
    else:
        assert "Try a 2×2 matrix" in page.buttons


@pytest.mark.parametrize("query", EDGES)
def test_the_edges(query):
    for view in ("upto=2&follow=1", "follow=1", "start=dragged&x=0&y=3"):
        check(shown(f"{query}&{view}"))


@pytest.mark.slow
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_draws_the_start_where_it_was_dragged(family):
    page = shown(f"family={family}&steps=20&starts=0&start=dragged&x=0.5&y=-0.25&upto=2")
    check(page)
    if "iterates" in page.charts:
        start = page.layer("iterates", "start")
        assert_allclose([*start.x, *start.y], [0.5, -0.25], atol=1e-6)


@pytest.mark.parametrize("name", REGISTRY)
def test_every_method_has_a_path_in_python(name):
    state = State().change({"accelerator": name, "m": 2})
    curves = {curve.label: curve for curve in plot("iterates", method=name, m=2, upto=3)}
    first, second = (curves[state.method.label].dimension_values(i) for i in (0, 1))
    # The third residual of the method's own run, since r = (I − M)(x − x*).
    run = simulate(np.diag([0.7, -0.5, 0.2]), np.ones(3), method=name, m=2, steps=3, keep_directions=True)
    r = np.exp(run.log_norms[0, 3]) * run.directions[0, 3]
    assert_allclose([first[3] / first[0], second[3] / second[0]], r[:2])


def test_the_view_that_follows_shows_the_four_step_pattern_again_and_again():
    def picture(k):
        page = shown(f"upto={k}&follow=1")
        chart, path = page.charts["iterates"], page.layer("iterates", "rAA(1)")
        return path.x[-5:] / chart.x.high, path.y[-5:] / chart.y.high

    assert_allclose(picture(10), picture(30))
    assert not np.allclose(picture(10), picture(12))


def test_a_large_problem_begins_with_its_runs_and_its_spectrum():
    assert list(Shown(explorer.PAGE, "family=eigenvalues").charts)[:2] == ["history", "spectrum"]
    assert "two slowest modes" in shown("family=eigenvalues").charts["iterates"].title


def test_lesson_1_begins_with_the_iterates_and_keeps_the_names_that_browsers_store():
    steps = shelf().lessons["plain-iteration"].steps
    assert steps[0].plots[0] == "iterates"
    ids = [step_id("plain-iteration", number, step) for number, step in enumerate(steps, 1)]
    assert ids == [
        "plain-iteration/1/d5f0f9fb",
        "plain-iteration/2/a8a99ee7",
        "plain-iteration/3/d903d472",
        "plain-iteration/4/f80f776d",
    ]
