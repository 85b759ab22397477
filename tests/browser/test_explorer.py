import numpy as np
import pytest
from numpy.testing import assert_allclose

import raa1
from tests.browser.driver import PHONE


def paper_worst(m1, m2):
    return np.sqrt(abs(m1 * m2 * (m2 - m1)) / (abs(m1 * (1 - m1)) + abs(m2 * (1 - m2))))


def curve(M, r0, m=1, method="restarted", steps=120):
    return raa1.simulate(M, r0 / np.linalg.norm(r0), m=m, method=method, steps=steps).root_factors[0]


def assert_shows(tab, m1, m2, eps=1.0):
    M, r0 = np.diag([m1, m2]), np.array([1, eps])
    assert_allclose(tab.plotted("history", "rAA(1)"), curve(M, r0))
    assert_allclose(tab.plotted("history", "plain"), curve(M, r0, method="fixed-point"))
    assert_allclose(tab.plotted("against-eps", "worst case"), paper_worst(m1, m2))
    assert tab.readout("Worst case") == f"{paper_worst(m1, m2):.4f}"
    for chart in ("worst-map", "ratio-map"):
        box = tab.chart(chart).locator(".handle").bounding_box()
        centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        assert_allclose(centre, tab.pixel(chart, m1, m2), atol=1)


def test_the_checked_example_on_one_screen(visit):
    tab = visit("?m1=0.7&m2=-0.5&eps=1")
    names = ("Predicted ϱ", "Measured ϱ", "Worst case", "ρ(M)", "Ratio")
    assert [tab.readout(name) for name in names] == ["0.5650", "0.5650", "0.6614", "0.7000", "0.9449"]
    assert tab.charts == ["worst-map", "ratio-map", "history", "against-eps"]
    assert_shows(tab, 0.7, -0.5)
    overflow = "all => all.map(el => el.scrollHeight - el.clientHeight)"
    assert tab.page.locator(".content, .grid, .controls-body").evaluate_all(overflow) == [0, 0, 0]


def test_a_slider_moves_by_key_by_pointer_and_by_typing(visit):
    tab = visit()
    slider = tab.field("m1").locator("[type=range]")
    for _ in range(5):
        slider.press("ArrowRight")
    assert_shows(tab.settle(), 0.75, -0.5)

    entries = tab.page.evaluate("history.length")
    box = slider.bounding_box()
    tab.page.mouse.move(box["x"] + 0.62 * box["width"], box["y"] + 10)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 0.1 * box["width"], box["y"] + 10, steps=30)
    tab.page.mouse.up()
    m1 = float(tab.settle().query["m1"])
    assert m1 < -2
    assert tab.axes("worst-map") == [-3, 3, -3, 3]
    assert_shows(tab, m1, -0.5)
    assert tab.page.evaluate("history.length") == entries

    assert_shows(tab.type("m1", "0.123").type("eps", "1e-2"), 0.123, -0.5, 0.01)


@pytest.mark.parametrize("chart", ["worst-map", "ratio-map"])
def test_the_plots_follow_the_marker_during_a_drag(visit, chart):
    tab = visit()
    tab.page.mouse.move(*tab.pixel(chart, 0.7, -0.5))
    tab.page.mouse.down()
    for target in [(0.3, -0.8), (-0.6, 0.4)]:
        tab.page.mouse.move(*tab.pixel(chart, *target), steps=10)
        reached = [float(tab.settle().query[key]) for key in ("m1", "m2")]
        assert_allclose(reached, target, atol=0.011)
        assert_shows(tab, *reached)
    tab.page.mouse.up()
    assert tab.settle().axes(chart) == [-1, 1, -1, 1]


def test_the_marker_moves_by_keyboard(visit):
    tab = visit()
    for key in ("ArrowUp", "Shift+ArrowLeft"):
        tab.chart("worst-map").get_by_role("application").press(key)
    assert_shows(tab.settle(), 0.5, -0.48)


def test_family_and_restart_size(visit):
    tab = visit().select("family", "rotation")
    M = np.array([[0.6, -0.9], [0.9, 0.6]])
    assert_allclose(tab.plotted("history", "rAA(1)"), curve(M, np.ones(2)))
    assert tab.readout("Measured ϱ") == "0.9942"
    assert tab.charts[-1] == "against-radius"

    tab.select("family", "symmetric").type("m", 2).type("eps", 0.3)
    assert tab.field("extra").locator("textarea").input_value() == "0.2"
    assert_allclose(tab.plotted("history", "rAA(2)"), curve(np.diag([0.7, -0.5, 0.2]), [1, 0.3, 1], m=2))
    assert (tab.readout("Measured ϱ"), tab.readout("Worst case")) == ("0.4209", "0.4664")
    assert tab.plotted("worst-map", "ϱ", "image").reshape(401, 401)[100, 340] == pytest.approx(0.4664)

    tab.field("keep2x2").click()
    assert "finishes exactly at step 3" in tab.settle().text

    tab.select("family", "two-grid").type("m", 1).press("Worst start")
    assert (tab.readout("Measured ϱ"), tab.readout("Worst case")) == ("0.1725", "0.1725 – 0.2020")
    assert tab.plotted("spectrum", "eigenvalues").max() == pytest.approx(0.350836, abs=1e-6)


def test_worst_eps_and_the_norm_curves(visit):
    tab = visit().press("Worst ε").press("‖rₖ‖")
    assert tab.query == {"eps": "0.377964", "curve": "norm"}
    assert tab.readout("Measured ϱ") == "0.6614"
    assert_allclose(tab.plotted("history", "rAA(1)")[::4], np.arange(0, 121, 4) * np.log10(0.661438), 1e-5)


def test_hover_reads_off_a_computed_point(visit):
    tab = visit()
    tab.page.mouse.move(*tab.pixel("worst-map", -0.4, 0.8))
    value, place = tab.chart("worst-map").locator(".tip").inner_text().replace("−", "-").splitlines()
    m1, m2 = (float(part.split("=")[1]) for part in place.split(","))
    assert_allclose([m1, m2], [-0.4, 0.8], atol=0.011)
    assert value == f"ϱ = {paper_worst(m1, m2):.4f}"
    tab.page.mouse.move(*tab.pixel("history", 100, 0.55))
    assert "rAA(1)" in tab.chart("history").locator(".tip").inner_text()


def test_zoom_recomputes_both_maps(visit):
    tab = visit()
    tab.page.mouse.move(*tab.pixel("worst-map", 0.5, -0.5))
    for _ in range(4):
        tab.page.mouse.wheel(0, -200)
    left, right, bottom, top = box = tab.settle().axes("worst-map")
    assert right - left < 0.5 and left < 0.5 < right
    assert tab.axes("ratio-map") == box == [float(edge) for edge in tab.query["view"].split(",")]
    expected = paper_worst(np.linspace(left, right, 401), np.linspace(bottom, top, 401)[:, None])
    assert_allclose(tab.plotted("worst-map", "ϱ", "image"), expected.ravel(), atol=5.1e-5)
    assert tab.press("Reset the zoom").axes("ratio-map") == [-1, 1, -1, 1]


def test_the_link_restores_the_state_and_back_returns(visit):
    tab = visit().type("m2", 0.25).type("m", 3).press("Dark theme")
    query, text = tab.query, tab.text
    assert query == {"m2": "0.25", "m": "3", "theme": "dark"}
    tab.page.reload()
    assert (tab.settle().query, tab.text) == (query, text)
    assert tab.go("Why").query == query
    tab.page.go_back()
    tab.page.wait_for_selector("[data-chart=worst-map]")
    assert tab.settle().text == text


def test_bad_values_are_named_and_lose_nothing(visit):
    tab = visit("?m1=<b>9</b>&m2=0.2?eps=2&theme=mauve")
    assert len(tab.notices) == 2
    assert "Eigenvalue m₁ must be a number from -3 to 3, not “<b>9</b>”" in tab.notices[0]
    assert_shows(tab, 0.7, 0.2, 2)
    tab.type("m2", "99")
    assert "m₂ must be" in tab.notices[-1]
    assert tab.field("m2").locator("input").first.input_value() == "0.2"
    assert_shows(tab, 0.7, 0.2, 2)
    assert "singular" in tab.type("m1", 1).text
    assert "nan" not in tab.text.lower().split()


def test_two_visitors_do_not_affect_each_other(visit):
    first, second = visit(), visit("?m1=0.2")
    first.type("m2", 0.9).press("Dark theme")
    assert_shows(second.settle(), 0.2, -0.5)
    assert second.query == {"m1": "0.2"}
    assert_shows(first, 0.7, 0.9)


def test_on_a_phone_the_map_and_its_sliders_show_together(visit):
    tab = visit(size=PHONE, has_touch=True, is_mobile=True)
    assert tab.page.locator(".content").evaluate("el => el.scrollWidth") <= PHONE[0]
    sheet = tab.page.locator(".controls").bounding_box()
    frame = tab.chart("worst-map").locator(".overlay").bounding_box()
    assert frame["width"] > 200 and frame["y"] + frame["height"] < sheet["y"]
    assert tab.field("m2").bounding_box()["y"] < PHONE[1] - 30
    tab.page.touchscreen.tap(*tab.pixel("worst-map", -0.5, 0.8))
    tab.page.wait_for_url("**/?m1=*")
    assert float(tab.settle().query["m2"]) == pytest.approx(0.8, abs=0.02)


def test_a_newcomer_is_told_what_this_is_and_what_each_number_means(visit):
    tab = visit()
    assert "Anderson acceleration" in tab.text and "x ← Mx + b" in " ".join(tab.text.split())
    tab.page.locator('[data-readout="ρ(M)"]').hover()
    assert "spectral radius" in tab.page.get_by_role("tooltip").inner_text()
    assert tab.go("New here? Start with lesson 1").query["lesson"] == "plain-iteration"


def test_back_restores_the_problem_that_a_regime_replaced(visit):
    tab = visit("?family=custom&matrix=0.5,2;0,0.25").press("rAA diverges")
    assert tab.readout("ρ(M)") == "2.5000"
    tab.page.go_back()
    assert tab.settle().readout("Worst case") == "0.7071"


def test_best_damping_and_a_pin(visit):
    tab = visit("?family=eigenvalues&eigenvalues=0.7,-0.5,0.2,0.1&start=worst").press("Pin this setting")
    assert tab.press("Best β").readout("Measured ϱ") == tab.readout("Worst case") == "0.5345"
    tab.page.reload()
    assert "pinned: 0.6614" in tab.settle().text
    assert tab.plotted("history", "rAA(1), pinned: β = 1")[-1] > 0.65
    assert "pinned" not in tab.press("Unpin").text


def test_a_line_plot_zooms_and_comes_back(visit):
    tab = visit()
    before, chart = tab.axes("history"), tab.chart("history")
    chart.hover()
    chart.get_by_label("Zoom in").click()
    assert tab.settle().axes("history")[1] - tab.axes("history")[0] == pytest.approx(60)
    chart.get_by_label("Reset the zoom").click()
    assert tab.settle().axes("history") == before and tab.query == {}


def test_a_click_on_the_tuning_map_sets_both(visit):
    tab = visit("compare?tab=tuning&family=symmetric-spread")
    tab.page.mouse.click(*tab.pixel("tuning", 4, 1.5))
    assert tab.settle().query["m"] == "4" and float(tab.query["damping"]) == pytest.approx(1.5, abs=0.02)
