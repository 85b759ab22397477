import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raa1
from raa1.problems import FAMILIES
from raa1_app.pages import compare
from raa1_app.rendering.chart import Image, grid
from raa1_app.state import State
from tests.app.pages.reading import EDGES, Shown
from tests.core.simulation.exact_methods import exact_run

NAMES = {"fixed-point": "plain", "restarted": "rAA(1)", "windowed": "AA(1)", "gmres": "GMRES(1)"}
TABS = ["methods", "winners", "starts"]


@pytest.fixture(autouse=True)
def small_maps(monkeypatch):
    monkeypatch.setattr(compare.start_map, "SHARPEST", 8)
    monkeypatch.setattr(compare.winners, "MEASURED_SIDE", 8)
    monkeypatch.setattr(compare.winners, "SIDE", 40)
    yield
    compare.winners._by_formula.cache_clear()


def show(query=""):
    return Shown(compare, query)


def paper_factor(m1, m2, eps):
    top = ((m2 - m1) * m1 * m2) ** 2
    return (top / (((1 - m1) ** 2 + (eps * (1 - m2)) ** 2) * (m1**2 + (m2 / eps) ** 2))) ** 0.25


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow
def test_every_family(family):
    query = f"family={family}&steps=44&starts=1" + "&grid=8" * (family in ("newton", "two-grid"))
    methods, starts, winners = (
        show(f"{query}&tab={tab}") for tab in ("methods", "starts&m=2", "winners&m=3")
    )
    assert list(methods.charts) == ["methods", "against-restart"]
    assert list(starts.charts) == ["start-map", "start-run", "spread"]
    for page in (methods, starts, winners):
        page.check()
    if not winners.charts:
        (way_out,) = set(winners.buttons) & {"Take its worst pair of eigenvalues", "Try a 2×2 matrix"}
        winners = winners.press(way_out)
    assert list(winners.charts) == ["formula-winners", "measured-winners"]


@pytest.mark.parametrize("query", EDGES)
def test_edges(query):
    for tab in TABS:
        show(f"{query}&tab={tab}&steps=20&starts=0").check()


def test_the_four_curves_are_the_exact_runs():
    page = show("curve=norm&steps=24")
    for method, name in NAMES.items():
        logs, _ = exact_run(np.diag([0.7, -0.5]), [1, 1], method, 1, 24)
        assert_allclose(page.layer("methods", name).y, (logs - logs[0]) / np.log(10), atol=1e-9)


def test_the_table_for_the_checked_example():
    page = show()
    table = page.table("The methods")
    assert table["plain"] == ["51", "0.7000", "0.7000 (exact)"]
    assert table["rAA(1)"] == ["33", "0.5650", "0.6614 (exact)"]
    assert table["AA(1)"][2].endswith("(slowest run – spectral-range guarantee)")
    sine = (1 - 1.8**2 / (2 * (0.3**2 + 1.5**2))) ** 0.5  # of the angle between r and Ar
    assert table["GMRES(1)"] == ["32", f"{sine:.4f}", f"{1.2 / 1.8:.4f} (exact)"]


def test_the_worst_case_against_the_restart_size():
    page = show("family=eigenvalues&eigenvalues=0.7,-0.5,0.2&start=worst&m=2&steps=48&starts=0")
    worst = page.layer("against-restart", "worst rAA(m) (exact)").y
    assert_allclose(worst, [0.661438, 0.466390, *[0] * 8], atol=1e-6)
    assert page.layer("against-restart", "rAA(m)").y[1] == pytest.approx(0.466390, abs=1e-6)


@pytest.mark.parametrize("m", [2, 3])
def test_the_dots_at_the_chosen_restart_size_are_the_table(m):
    page = show(f"family=symmetric-spread&m={m}&steps=60&starts=2")
    assert page.layer("against-restart", f"m = {m}").x.tolist() == [m, m]
    for name in ("rAA", "AA", "GMRES"):
        dot = page.layer("against-restart", f"{name}(m)").y[m - 1]
        shown = page.table("The methods")[f"{name}({m})"][1].split()[0]
        assert shown == f"{dot:.{len(shown) - 2}f}"


def test_small_factors_fill_the_axis_and_stay_on_it():
    page = show("family=two-grid&steps=44&starts=0")
    assert [chart.y.high for chart in page.charts.values()] == [0.5, 0.5]
    assert page.layer("methods", "plain").y.max() < 0.5


def test_the_tortoise_beats_the_hare():
    hare = show().press("Tortoise and hare")
    assert 10 ** hare.layer("methods", "GMRES(2)").y[-1] == pytest.approx(0.3765, abs=1e-4)
    assert hare.table("The methods")["GMRES(1)"][:2] == ["3", "finished at step 3"]


def test_the_formula_map_follows_the_textbook_formulas():
    image = show("tab=winners&view=-2.9,2.9,-2.8,2.8").layer("formula-winners", "winner")
    x, y = np.broadcast_arrays(*grid(image.box, len(image.values)))
    restarted = np.sqrt(abs(x * y * (y - x)) / (abs(x * (1 - x)) + abs(y * (1 - y))))
    factors = np.array([np.maximum(abs(x), abs(y)), restarted, abs(x - y) / (abs(1 - x) + abs(1 - y))])
    alternating = (abs(x - y) * (x * y) ** 2 / (x**2 * abs(1 - x) + y**2 * abs(1 - y))) ** (1 / 3)
    factors = np.array([*factors, alternating])
    best, second, *_ = np.sort(factors, axis=0)
    shown = np.array(image.categories)[image.values.astype(int)]
    names = np.array(["plain", "rAA(1)", "GMRES(1)", "aAA(1, p=3)"])[factors.argmin(axis=0)]
    expected = np.where(best > 1 - 1e-9, "none converges", np.where(second < 1.001 * best, "tie", names))
    assert {"aAA(1, p=3)", "GMRES(1)", "none converges"} <= set(expected.ravel())
    assert (shown == expected).all()


@pytest.mark.parametrize("query", ["m=1", "m=2", "family=rotation", "family=skew"])
def test_the_slowest_measured_run_is_the_worst_case_for_a_normal_matrix(query):
    page = show(f"tab=winners&{query}")
    for name, (formula, slowest, _) in page.table("ϱ at the marker").items():
        assert formula == ("—" if name.startswith("AA") else slowest)
    assert "slowest start" in page.charts["measured-winners"].note
    assert "formula (exact)" in page.charts["formula-winners"].title


def test_the_map_of_starts_is_the_papers_formula():
    image = show("tab=starts").layer("start-map", "ϱ")
    x, y = grid(image.box, len(image.values))
    assert_allclose(image.values, paper_factor(0.7, -0.5, y / x))


def test_a_map_sharpens_and_a_click_does_not_blur_it(monkeypatch):
    monkeypatch.setattr(compare.start_map, "SHARPEST", 200)

    def shades(page):
        images = [node for draft in page.drafts for node in draft.walk() if isinstance(node, Image)]
        return [len(np.unique(image.values)) for image in images]

    first, *_, last = shades(show("tab=starts"))
    assert 2 * first < last
    clicked = show("tab=starts&start=point&x=2&y=-0.5")
    assert shades(clicked) == [last]
    assert f"your start gives {paper_factor(0.7, -0.5, 0.25):.4f}" in clicked.sentence


def test_the_note_says_whether_the_start_is_on_the_map():
    assert "The red dot" in show("tab=starts").text
    assert "not on this map" in show("tab=starts&plane=2,3,2,3").text


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("Symmetric 3×3", f"at most 0.48.*worst case of {0.0576**0.25:.4f} .exact"),
        ("Sheared 2×2", "median ϱ of 0.7071 .*guarantee of 0.7071"),
        ("Embree's stall", r"GMRES\(1\) .*median ϱ of 0.*finishes at step 3"),
        ("Embree's fractal", r"GMRES\(1\) .*at most 1.0000.*finishes at step 3"),
    ],
)
def test_a_preset_shows_what_it_promises(label, words):
    page = show("tab=starts&m=4&method=windowed&plane=0,1,0,1").press(label)
    assert re.search(words, page.sentence)
    assert page.buttons[label].pressed
    page.check()


def test_a_stall_does_not_have_the_colour_of_divergence():
    stall = show("tab=starts&family=embree-stall&method=gmres&m=2").layer("start-map", "ϱ")
    assert np.median(stall.values) == pytest.approx(1)
    assert stall.scale.high == 1
    assert show("tab=starts&m1=2&m2=-2").layer("start-map", "ϱ").scale.ticks[-1][1] == "diverges"


def test_embrees_fractal_is_gmres_on_his_matrix():
    image = show("tab=starts").press("Embree's fractal").layer("start-map", "ϱ")
    x, y = np.broadcast_arrays(*grid(image.box, len(image.values)))
    M = np.eye(3) - [[1, 2, -2], [0, 2, 4], [0, 0, 3]]
    run = raa1.simulate(M, np.c_[x.ravel(), y.ravel(), np.ones(x.size)], method="gmres", steps=120)
    stalls = run.factor > 0.999
    assert 0 < stalls.sum() < stalls.size
    assert ((image.values.ravel() > 0.999) == stalls).all()


def test_a_withheld_count_is_not_called_a_failure_to_converge():
    log = np.linspace(0.1, 0.99, 60) ** np.arange(8)[:, None]
    shown = Shown(compare.PAGE, State().with_problem(raa1.problems.from_log(log)))
    assert "has a count for 8 digits, for the evidence does not reach so far" in shown.sentence
