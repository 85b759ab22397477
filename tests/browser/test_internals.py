"""What assets/js/internals.js assumes about BokehJS. A failure here points at an upgrade."""

import numpy as np
import pytest

from tests.browser.driver import PHONE

# A patch that has lost its place is never installed, so what is there would not be ours.
ARE_INSTALLED = """async () => (await import("./assets/js/internals.js")).patches().map(
  ([prototype, patch]) => Object.keys(patch).every((name) => String(prototype[name]) === String(patch[name]))
)"""
READ = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]"


def colour(tab, chart, x, y):
    """Red, green, blue and alpha on the canvas of the curves."""
    canvas = tab.chart(chart).locator("canvas").nth(1)
    (x, y), corner = tab.pixel(chart, x, y), canvas.bounding_box()
    return canvas.evaluate(READ, [x - corner["x"], y - corner["y"]])


def test_every_patch_has_its_place(visit):
    assert visit().page.evaluate(ARE_INSTALLED) == [True] * 7


def test_a_curve_is_painted_where_its_data_says_and_moves_with_it(visit):
    tab = visit("?theme=light")
    before = tab.plotted("history", "rAA(1)")[99]
    red, _, blue, alpha = colour(tab, "history", 100, before)
    assert alpha > 150 and blue > red + 100
    after = tab.type("m2", 0.5).plotted("history", "rAA(1)")[99]
    assert colour(tab, "history", 100, after)[3] > 150
    assert colour(tab, "history", 100, before)[3] == 0


def test_a_curve_ends_at_the_frame(visit):
    tab = visit("?view=-1,1,-0.5,0.5&m1=0.1&m2=0.2")  # the line m₂ = −m₁ runs on past the bottom
    near = np.linspace(0.42, 0.48, 12)
    inside, outside = ([colour(tab, "ratio-map", x, -x)[3] for x in xs] for xs in (near, near + 0.12))
    assert max(inside) > 0 and max(outside) == 0


def test_a_map_is_painted_in_the_colours_that_a_zoom_refits(visit):
    def painted(tab):
        canvas = tab.chart("worst-map").locator("canvas").first
        (x, y), corner = tab.pixel("worst-map", 0.2, -0.2), canvas.bounding_box()
        return canvas.evaluate(READ, [x - corner["x"], y - corner["y"]])

    tab = visit("?m1=0.1&m2=-0.1")
    before = painted(tab)
    for _ in range(2):
        tab.chart("worst-map").get_by_label("Zoom in").click()
        tab.settle()
    opened_there = painted(visit(f"?m1=0.1&m2=-0.1&view={tab.query['view']}"))
    assert opened_there != pytest.approx(before, abs=10)
    assert painted(tab) == pytest.approx(opened_there, abs=3)


def test_an_axis_that_changes_keeps_none_of_its_old_ticks(visit):
    tab = visit(size=PHONE)
    tab.unfold("Examples").press(
        "rAA diverges"
    )  # the map widens from ±1 to ±3, so the tick at 0.5 was where 1.5 is
    canvas = tab.chart("worst-map").locator("canvas").first

    def ink_beside(y):
        (left, top), corner = tab.pixel("worst-map", -3, y), canvas.bounding_box()
        places = [[left - corner["x"] - 2, top - corner["y"] + down] for down in (-1, 0, 1)]
        return max(canvas.evaluate(READ, place)[3] for place in places)

    assert ink_beside(2) > 0 and ink_beside(1.5) == 0
