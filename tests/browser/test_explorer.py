import numpy as np
import pytest
from numpy.testing import assert_allclose

import raa1
from tests.browser.driver import PHONE


def paper_worst(m1, m2):
    return np.sqrt(abs(m1 * m2 * (m2 - m1)) / (abs(m1 * (1 - m1)) + abs(m2 * (1 - m2))))


def curve(M, r0, m=1, method="restarted", steps=120):
    return raa1.simulate(M, r0 / np.linalg.norm(r0), m=m, method=method, steps=steps).root_factors[0]


def frame_size(tab, chart):
    box = tab.chart(chart).locator(".overlay").bounding_box()
    return box["width"], box["height"]


def assert_shows(tab, m1, m2, eps=1.0):
    M, r0 = np.diag([m1, m2]), np.array([1, eps])
    assert_allclose(tab.plotted("history", "rAA(1)"), curve(M, r0))
    assert_allclose(tab.plotted("history", "plain"), curve(M, r0, method="fixed-point"))
    errors = np.array([1 / (1 - m1), eps / (1 - m2)]) * np.array([m1, m2]) ** np.arange(3)[:, None]
    assert_allclose(tab.plotted("iterates", "plain")[:3], errors[:, 1] / np.linalg.norm(errors[0]))
    assert tab.readout("Worst case") == f"{paper_worst(m1, m2):.4f}"
    for chart in ("worst-map", "ratio-map"):
        box = tab.chart(chart).locator(".handle").bounding_box()
        centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        assert_allclose(centre, tab.pixel(chart, m1, m2), atol=1)


def test_the_checked_example_on_one_screen(visit):
    tab = visit("?m1=0.7&m2=-0.5&eps=1")
    names = ("Predicted ϱ", "Measured ϱ", "Worst case", "ρ(M)", "Ratio")
    assert [tab.readout(name) for name in names] == ["0.5650", "0.5650", "0.6614", "0.7000", "0.9449"]
    assert tab.charts == ["iterates", "history", "worst-map", "ratio-map"]
    assert_shows(tab, 0.7, -0.5)
    overflow = "all => all.map(el => el.scrollHeight - el.clientHeight)"
    assert set(tab.page.locator(".content, .grid, .numbers, .controls-body").evaluate_all(overflow)) == {0}
    assert frame_size(tab, "history")[1] >= 240
    assert min(*frame_size(tab, "worst-map"), *frame_size(tab, "ratio-map")) >= 300
    shown = "all => all.filter(el => el.checkVisibility({opacityProperty: true})).length"
    assert tab.page.locator(".dashboard button").evaluate_all(shown) <= 6
    assert tab.page.locator(".readout").evaluate_all(shown) == 4
    assert_allclose(tab.unfold("Also").plotted("against-eps", "worst case"), paper_worst(0.7, -0.5))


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
    assert tab.unfold("Also").charts[-1] == "against-radius"

    tab.select("family", "symmetric").type("m", 2).type("eps", 0.3)
    assert tab.field("extra").locator("textarea").input_value() == "0.21"
    assert_allclose(tab.plotted("history", "rAA(2)"), curve(np.diag([0.7, -0.5, 0.21]), [1, 0.3, 1], m=2))
    tab.type("extra", 0.2)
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
    tab.page.mouse.move(*tab.pixel("history", 100, 0.57))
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
    tab.chart("worst-map").get_by_label("Reset the zoom").click()
    assert tab.settle().axes("ratio-map") == [-1, 1, -1, 1]


def test_the_link_restores_the_state_and_back_returns(visit):
    tab = visit().type("m2", 0.25).type("m", 3).press("Dark theme")
    query, text = tab.query, tab.text
    assert query == {"m2": "0.25", "m": "3", "extra": "0.21,-0.24", "theme": "dark"}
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


def test_on_a_phone_a_slider_reaches_each_value_and_keeps_its_plot_in_sight(visit):
    tab = visit("?m1=0.8", size=PHONE, has_touch=True, is_mobile=True)
    assert tab.page.locator(".content").evaluate("el => el.scrollWidth") <= PHONE[0]
    sheet = tab.page.locator(".controls").bounding_box()

    def shows(chart):
        frame = tab.chart(chart).locator(".overlay").bounding_box()
        return frame["width"] > 200 and frame["y"] > 48 and frame["y"] + frame["height"] < sheet["y"]

    assert shows("iterates") and tab.field("m2").bounding_box()["y"] < PHONE[1] - 30
    assert tab.field("m1").locator("[type=range]").bounding_box()["width"] >= 200
    for _ in range(3):
        tab.page.get_by_label("Raise Eigenvalue m₁").tap()
    assert tab.settle().query == {"m1": "0.83"}
    tab.chart("ratio-map").scroll_into_view_if_needed()
    assert not shows("history")
    tab.page.get_by_label("Lower Start ε").tap()  # which leaves the maps as they are
    assert float(tab.settle().query["eps"]) < 1 and shows("history")
    tab.page.touchscreen.tap(*tab.pixel("worst-map", -0.5, 0.8))
    tab.page.wait_for_url("**/?*m2=*")
    assert float(tab.settle().query["m2"]) == pytest.approx(0.8, abs=0.02)


def test_a_newcomer_is_told_what_this_is_and_what_each_number_means(visit):
    tab = visit()
    assert "Anderson acceleration" in tab.text and "x ← Mx + b" in " ".join(tab.text.split())
    tab.page.locator('[data-readout="ρ(M)"]').hover()
    assert "spectral radius" in tab.page.get_by_role("tooltip").inner_text()
    assert tab.go("New here? Start with lesson 1").query["lesson"] == "plain-iteration"


def test_back_restores_the_problem_that_a_regime_replaced(visit):
    tab = visit("?family=custom&matrix=0.5,2;0,0.25").unfold("Examples").press("rAA diverges")
    assert tab.readout("ρ(M)") == "2.5000"
    tab.page.go_back()
    assert tab.settle().readout("Worst case") == "0.7071"


def test_best_damping_and_a_pin(visit):
    tab = visit("?family=eigenvalues&eigenvalues=0.7,-0.5,0.2,0.1&start=worst")
    tab.unfold("Damping and pinning").press("Pin this setting")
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


def test_the_axis_of_the_curves_fits_them_and_widens_at_most_once_in_a_drag(visit):
    tab = visit()
    assert tab.axes("history")[2:] == [0.55, 0.75]
    tab.page.mouse.move(*tab.pixel("worst-map", 0.7, -0.5))
    tab.page.mouse.down()
    seen = set()
    for m1 in np.linspace(0.7, 0.1, 7):
        tab.page.mouse.move(*tab.pixel("worst-map", m1, -0.5))
        seen.add(tuple(tab.settle().axes("history")))
    tab.page.mouse.up()
    assert len(seen) == 2 and np.ptp(tab.settle().axes("history")[2:]) < 0.7


def test_both_paths_the_curves_and_eps_follow_a_drag_of_the_start(visit):
    tab = visit()
    view = tab.axes("iterates")
    tab.chart("iterates").locator(".handle").hover()
    tab.page.mouse.down()
    for target in [(0.9, -0.1), (0.4, 0.25)]:
        tab.page.mouse.move(*tab.pixel("iterates", *target), steps=5)
        x, y = (float(tab.settle().query[key]) for key in "xy")
        assert_allclose([x, y], target, atol=0.011)
        assert tab.axes("iterates") == view
        assert_allclose(tab.plotted("iterates", "plain", "x")[:3], x * 0.7 ** np.arange(3))
        assert tab.plotted("iterates", "rAA(1)")[0] == pytest.approx(y)
        assert_allclose(tab.plotted("history", "rAA(1)"), curve(np.diag([0.7, -0.5]), [0.3 * x, 1.5 * y]))
        eps = float(tab.field("eps").locator("input").first.input_value())
        assert eps == pytest.approx(abs(5 * y / x), rel=1e-5)
    tab.page.mouse.up()


@pytest.mark.parametrize("motion", ["reduce", "no-preference"])
def test_the_iterates_step_play_and_are_followed(visit, motion):
    tab = visit(reduced_motion=motion)
    for _ in range(3):
        tab.press("Next step")
    assert len(tab.plotted("iterates", "rAA(1)")) == 3 and "x₂ = 0.23 q(x₀)" in " ".join(tab.text.split())
    tab.page.get_by_label("Play the steps").click()
    tab.page.get_by_text("Step 4 mixes").wait_for()
    upto = tab.press("Play the steps").query["upto"]
    tab.page.wait_for_timeout(1000)
    assert tab.query["upto"] == upto

    watch = "el => { window.sizes = new Set(); el.addEventListener('painted', () =>"
    tab.chart("iterates").evaluate(watch + " sizes.add(el.view.figure.plot.x_range.end)) }")
    tab.page.get_by_label("Zoom with the path").check()
    tab.settle()
    assert (tab.page.evaluate("sizes.size") == 1) == (motion == "reduce")


@pytest.mark.parametrize("width", [700, 920])
def test_in_a_narrow_column_no_map_shrinks(visit, width):
    tab = visit(size=(width, 650))
    assert min(*frame_size(tab, "worst-map"), *frame_size(tab, "ratio-map")) >= 170


@pytest.mark.parametrize(
    ("link", "chart"),
    [("m1=0.9", "against-eps"), ("family=skew", "against-radius"), ("family=eigenvalues", "iterates")],
)
def test_a_link_enlarges_or_embeds_a_plot_that_is_not_on_the_first_screen(visit, link, chart):
    for more in ("", "&embed=1"):
        tab = visit(f"?{link}&plot={chart}{more}")
        assert tab.page.locator(".chart:visible").count() == 1 and frame_size(tab, chart)[1] > 400
    assert tab.field("damping").is_visible()


def test_a_click_on_the_tuning_map_sets_both(visit):
    tab = visit("compare?tab=tuning&family=symmetric-spread")
    tab.page.mouse.click(*tab.pixel("tuning", 4, 1.5))
    assert tab.settle().query["m"] == "4" and float(tab.query["damping"]) == pytest.approx(1.5, abs=0.02)
