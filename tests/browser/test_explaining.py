import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.browser.driver import PHONE

# Windowed runs are the slowest, so this map leaves ample time to stop it.
SLOW_MAP = "compare?tab=starts&family=symmetric-spread&method=windowed&m=2&starts=0&steps=40"


def paper_factor(eps, m1=0.7, m2=-0.5):
    top = ((m2 - m1) * m1 * m2) ** 2
    return (top / (((1 - m1) ** 2 + (eps * (1 - m2)) ** 2) * (m1**2 + (m2 / eps) ** 2))) ** 0.25


def point(tab, name):
    return np.concatenate([tab.plotted("geometry", name, column) for column in "xy"])


def test_step_play_and_reset(visit):
    tab = visit("why").press("Reset")
    r = np.array([1, 1]) / 2**0.5
    assert_allclose(point(tab, "r"), r)
    assert np.isnan(point(tab, "Mr")).all()
    assert_allclose(point(tab.press("Step"), "Mr"), [0.7, -0.5] * r)
    assert_allclose(point(tab.press("Step"), "w"), (1 - 1.8 / 2.34 * np.array([0.3, 1.5])) * r)

    play = tab.page.get_by_role("button", name="Sweep Move")
    play.click()
    tab.page.get_by_text(f"r₄ = {paper_factor(1) ** 4:.4f} r₀").wait_for()
    play.click()
    assert int(tab.settle().query["move"]) >= 8
    assert tab.press("Reset").query == {"move": "0"}
    assert np.isnan(point(tab, "w")).all()


def test_the_weights_are_drawn_once_they_are_in_sight(visit):
    tab = visit("why")
    assert "coefficients" not in tab.charts
    tab.page.get_by_text("The weights of each step").scroll_into_view_if_needed()
    tab.chart("coefficients").wait_for()
    # rAA(1) takes a plain step, and then mixes r = (1, 1) with Mr = (0.7, −0.5).
    assert_allclose(tab.settle().plotted("coefficients", "weight of q(xₖ)")[:2], [1, 1.8 / 2.34])
    assert tab.open("why?plot=coefficients").page.locator(".chart:visible").count() == 1


def test_the_pages_share_the_explorers_state(visit):
    tab = visit("?m1=0.9&m2=0.3")
    for title in ("Why", "Compare"):
        assert f"{paper_factor(1, 0.9, 0.3):.4f}" in tab.go(title).text
    assert tab.go("Conjectures").query == {"m1": "0.9", "m2": "0.3"}


def test_the_map_of_starts_is_coarse_first_and_can_be_stopped_and_resumed(visit):
    tab = visit("why")
    tab.page.goto(tab.url + SLOW_MAP)
    tab.chart("start-map").get_by_text("A first look").wait_for()
    tab.press("Stop")
    coarse = tab.plotted("start-map", "ϱ", "image")
    assert "A first look" in tab.text and "Stopped" in tab.text
    assert np.isfinite(coarse).all()
    assert tab.press("Resume").plotted("start-map", "ϱ", "image").size == coarse.size
    assert len(np.unique(tab.plotted("start-map", "ϱ", "image"))) > len(np.unique(coarse))
    assert "A first look" not in tab.text


def test_a_click_runs_that_start_and_a_zoom_measures_again(visit):
    tab = visit("compare?tab=starts")
    tab.page.mouse.click(*tab.pixel("start-map", 2, -0.5))
    x, y = (float(tab.settle().query[key]) for key in "xy")
    assert_allclose([x, y], [2, -0.5], atol=0.03)
    assert f"your start gives {paper_factor(y / x):.4f}" in tab.text
    assert tab.plotted("start-run", "rAA(1)")[-1] == pytest.approx(paper_factor(y / x))

    tab.chart("start-map").get_by_role("button", name="Zoom in").click()
    left, right, bottom, top = tab.settle().axes("start-map")
    assert_allclose([right - left, top - bottom], 3)
    image = tab.plotted("start-map", "ϱ", "image")
    assert_allclose(image[[0, -1]], paper_factor(np.array([bottom / left, top / right])), atol=1e-4)
    assert tab.press("Reset the zoom").axes("start-map") == [-3, 3, -3, 3]


def test_the_four_presets(visit):
    tab = visit("compare?tab=starts")
    for label, words in [
        ("Symmetric 3×3", "worst case of 0.4899 (exact)"),
        ("Sheared 2×2", "median ϱ of 0.7071"),
        ("Embree's stall", "in the long run; your start finishes at step 3"),
        ("Embree's fractal", "a guarantee of 1.0000 in the long run; your start finishes at step 3"),
    ]:
        assert words in tab.press(label).text
        assert tab.chart("start-map").locator(".handle").is_visible()
    stalls = tab.plotted("start-map", "ϱ", "image") > 0.999
    assert np.count_nonzero(np.diff(stalls)) > 20 * stalls.size**0.5  # a fractal's edge, in every row


def test_a_click_on_either_map_asks_who_wins_there(visit):
    tab = visit("compare?tab=winners")
    assert "aAA(1, p=3) wins with ϱ = 0.6555 by formula (exact)" in tab.text
    for chart, target in [("formula-winners", (0.8, 0.6)), ("measured-winners", (-0.4, -0.7))]:
        tab.page.mouse.click(*tab.pixel(chart, *target))
        m1, m2 = (float(tab.settle().query[key]) for key in ("m1", "m2"))
        assert_allclose([m1, m2], target, atol=0.02)
        verdict = f"GMRES(1) wins with ϱ = {abs(m1 - m2) / (2 - m1 - m2):.4f}"
        assert f"{verdict} by formula" in tab.text and f"Of them all, {verdict}" in tab.text


def test_the_search_finds_the_counterexample(visit):
    tab = visit("conjectures").press("diag(0.1, 0.6, 0.8)")
    verdict = tab.page.get_by_text("a counterexample, with no rounding error").bounding_box()
    assert verdict["y"] < tab.page.viewport_size["height"]
    assert tab.readout("Conjectured maximum") == "0.0576"
    assert float(tab.readout("Best of the search")) >= 0.0760
    assert "a counterexample, with no rounding error" in tab.text
    first, *_, last = tab.plotted("transient", "from residual r to r")
    assert first > 0.076 and last < 0.0576
    assert "finds no excess" in tab.type("eigenvalues", "0.6, 0.8").text


@pytest.mark.parametrize("route", ["why", "compare", "conjectures"])
def test_nothing_is_wider_than_a_phone(visit, route):
    tab = visit(f"{route}?family=eigenvalues&starts=1&steps=60", PHONE)
    if route == "compare":
        tab.unfold("Also")
    overflows = tab.page.locator(".content, .table").evaluate_all(
        "all => all.map(el => el.scrollWidth - el.clientWidth)"
    )
    assert max(overflows) == 0
    margins = tab.page.locator(".chart .overlay").evaluate_all(
        "all => all.map(el => el.closest('.chart').getBoundingClientRect().right"
        " - el.getBoundingClientRect().right)"
    )
    assert len(margins) >= 2
    assert min(margins) > 0
