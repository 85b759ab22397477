import re
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from raa1.problems import FAMILIES
from raa1_app.experiments import experiment
from raa1_app.pages import conjectures
from raa1_app.plots import conjecture_tests
from raa1_app.rendering.nodes import Html
from tests.app.pages.reading import EDGES, Shown
from tests.core.simulation.exact_methods import exact_run

QUICK = "samples=200&steps=24&starts=1"
COUNTEREXAMPLE = "family=eigenvalues&eigenvalues=0.1,0.6,0.8"


def show(query=""):
    return Shown(conjectures, f"{query}&{QUICK}")


def ratio_squared(eigenvalues, vector):
    z, r = (np.array([Fraction(str(item)) for item in items]) for items in (eigenvalues, vector))
    length = r @ r
    for _ in range(2):
        Ar = r - z * r
        r = z * (r - (r @ Ar) / (Ar @ Ar) * Ar)
    return (r @ r) / length


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow
def test_every_family(family):
    page = show(f"family={family}" + "&grid=8" * (family == "newton"))
    problem = experiment.problem(page.state)
    page.check()
    if "sampling" in page.charts:
        assert ("and not on M" in page.text) == (problem.structure != "symmetric")
    else:
        assert np.iscomplexobj(problem.eigenvalues) or len(set(problem.eigenvalues) - {0}) < 2
        assert "fails here" in page.press("Try diag(0.1, 0.6, 0.8)").sentence


@pytest.mark.parametrize("query", EDGES)
def test_edges(query):
    show(query).check()


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_excess_and_fractions_confirm_it(seed):
    page = show(f"{COUNTEREXAMPLE}&seed={seed}")
    assert "fails here" in page.sentence
    assert page.readouts["Conjectured maximum"] == "0.0576"
    assert float(page.readouts["Best of the search"]) >= 0.0760
    table = page.table("The best vector")
    exact = ratio_squared([0.1, 0.6, 0.8], re.findall(r"\d+", table["v, rounded to integers"][0]))
    assert exact > Fraction(36, 625) ** 2
    assert table["Its ratio, squared"][0].startswith(f"{exact.numerator} / {exact.denominator},")
    assert table["Conjectured maximum"][0].startswith("36 / 625")
    assert table["Verdict"][0].startswith("Above")


@pytest.mark.parametrize(("m1", "m2"), [(0.7, -0.5), (2, 0.1), (-1, -2), (0.95, 0.9)])
def test_a_2x2_matrix_has_no_excess(m1, m2):
    page = show(f"m1={m1}&m2={m2}")
    worst = (m1 * m2 * (m2 - m1) / (abs(m1 * (1 - m1)) + abs(m2 * (1 - m2)))) ** 2
    assert "finds no excess" in page.sentence
    assert page.readouts["Best of the search"] == page.readouts["Conjectured maximum"] == f"{worst:.4f}"
    assert page.table("The best vector")["Verdict"][0].startswith("Not above")


def test_the_excess_is_a_transient():
    page = show(COUNTEREXAMPLE)
    ratios = page.layer("transient", "from residual r to r").y
    logs, _ = exact_run(
        np.diag([0.1, 0.6, 0.8]), conjecture_tests.find(page.state).vector, "restarted", 1, 26
    )
    assert_allclose(ratios, np.exp(logs[4::2] - logs[:-4:2]))
    assert ratios[0] > 0.076 and ratios[-1] < 0.0576
    between = page.layer("transient", "from least-squares point w to w").y
    assert between.max() <= 0.0576
    axis = page.charts["transient"].y
    assert axis.low < between.min() and ratios.max() < axis.high
    assert float(page.readouts["ϱ from the best vector"]) <= float(page.readouts["Worst-case ϱ"]) == 0.4899


def test_the_random_vectors_are_counted_as_fractions_would_count_them():
    page = show(f"{COUNTEREXAMPLE}&seed=3")
    vectors = np.random.default_rng(3).uniform(-1, 1, (200, 3))
    ratios = np.sort([float(ratio_squared([0.1, 0.6, 0.8], v)) ** 0.5 for v in vectors])
    assert_allclose(page.layer("sampling", "random v").y, ratios)
    assert f"Of 200 vectors, {(ratios > 0.0576).sum()} are above the line" in page.charts["sampling"].note


@pytest.mark.parametrize(
    ("name", "eigenvalues", "vector", "conjectured"),
    [("Y. He", (0, -1, -2), (15, 5, 1), 1 / 16), ("M. Colbrook", (0.1, 0.5, 0.6), (1, 1, 1), 1 / 121)],
)
def test_the_earlier_counterexamples_are_credited_and_hold(name, eigenvalues, vector, conjectured):
    page = show().press(f"{name}'s example")
    ratios = page.table("The earlier")[name][1]
    ratio = float(ratio_squared(eigenvalues, vector)) ** 0.5
    assert_allclose([float(text) for text in ratios.split(" > ")], [ratio, conjectured], rtol=1e-3)
    assert conjecture_tests.find(page.state).ratio >= ratio


def test_the_32_eigenvalues_have_no_excess_as_their_button_says():
    assert "finds no excess" in show().press("32 eigenvalues").sentence


def test_the_standing_of_each_claim_is_given_even_where_the_search_cannot_run():
    page = show("family=skew&m=2")
    prose = " ".join(node.html for node in page.all(Html))
    for words in ("Proved in the paper", "IE-18", "Derived here", "not peer reviewed", "Open, as far as"):
        assert words in prose
    assert "Here M is not symmetric and m is 2, so the plot goes beyond" in page.text
    assert "goes beyond" not in show().text
