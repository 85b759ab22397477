import csv
import runpy

import pytest
import segno
from numpy.testing import assert_allclose

from tests.browser.driver import PROJECTOR

LINE_WIDTH = "el => el.view.figure.plot.renderers.at(-1).glyph.line_width.value"


def test_projector_mode_has_larger_type_and_thicker_lines(visit):
    tab = visit(size=PROJECTOR)

    def sizes():
        font = tab.page.locator(".sentence").evaluate("el => parseFloat(getComputedStyle(el).fontSize)")
        return font, tab.chart("history").evaluate(LINE_WIDTH)

    before = sizes()
    tab.press("Projector mode")
    assert all(large > 1.25 * small for large, small in zip(sizes(), before, strict=True))
    for chart in ("iterates", "history"):
        frame = tab.chart(chart).locator(".overlay").bounding_box()
        assert frame["height"] > 230 and frame["y"] + frame["height"] < PROJECTOR[1]
    assert tab.query == {"present": "1"}


def test_a_plot_can_take_the_room_of_the_others(visit):
    tab = visit()
    before = tab.chart("worst-map").locator(".overlay").bounding_box()["width"]
    tab.chart("worst-map").get_by_label("Enlarge this plot").click()
    assert tab.settle().query == {"plot": "worst-map"}
    assert tab.chart("worst-map").locator(".overlay").bounding_box()["width"] > 1.6 * before
    assert not tab.chart("history").is_visible()


def test_the_theme_follows_the_system_until_it_is_chosen(visit):
    tab = visit(color_scheme="dark")
    red = "el => Number(getComputedStyle(el).backgroundColor.match(/\\d+/)[0])"
    assert tab.chart("history").evaluate(red) < 50
    assert tab.press("Dark theme").chart("history").evaluate(red) == 255
    assert tab.query == {"theme": "light"}


def test_play_sweeps_a_parameter_until_it_is_pressed_again(visit):
    tab = visit("?m1=-0.9")
    tab.page.get_by_label("Sweep Eigenvalue m₁").click()
    tab.page.wait_for_function("Number(new URLSearchParams(location.search).get('m1')) > -0.7")
    m1 = float(tab.press("Sweep Eigenvalue m₁").query["m1"])
    assert tab.readout("ρ(M)") == f"{max(abs(m1), 0.5):.4f}"
    tab.page.wait_for_timeout(300)
    assert float(tab.settle().query["m1"]) == m1


def test_share_shows_the_link_and_its_code(visit, server):
    tab = visit("?m1=0.25", permissions=["clipboard-read", "clipboard-write"]).press("Share this view")
    url = f"{server.url}?m1=0.25"
    expected = segno.make_qr(url, error="l").svg_data_uri(light="white", omitsize=True)
    code = tab.page.get_by_alt_text("The link as a QR code")
    assert code.get_attribute("src") == expected and code.bounding_box()["width"] > 400
    assert tab.press("Copy").page.evaluate("navigator.clipboard.readText()") == url


def test_formulas_are_typeset(visit):
    tab = visit()
    tab.page.get_by_text("Symbols and formulas").click()
    tab.page.wait_for_selector(".math.block svg")
    assert tab.settle().page.locator(".math:not(:has(svg)), [data-mjx-error]").count() == 0


def test_a_plot_downloads_as_data_figure_and_script(visit, tmp_path):
    tab = visit("?m1=0.9")
    shown = tab.plotted("history", "rAA(1)")
    with open(tab.download("history", "Data (CSV)").path(), encoding="utf-8-sig") as file:
        assert [float(row[3]) for row in csv.reader(file) if row[0] == "rAA(1)"] == pytest.approx(shown)
    for kind, mark in {"SVG": b"<svg", "PDF": b"%PDF", "PNG": b"\x89PNG"}.items():
        download = tab.download("worst-map", f"Figure ({kind})")
        assert download.suggested_filename == f"raa1-worst-map.{kind.lower()}"
        assert mark in download.path().read_bytes()[:400]
    tab.download("history", "Python script").save_as(tmp_path / "script.py")
    assert_allclose(runpy.run_path(str(tmp_path / "script.py"))["series"]["rAA(1)"], shown)


def test_an_embedded_map_is_alone_and_large_enough(visit):
    tab = visit("?embed=1&plot=worst-map", (800, 500))
    assert tab.charts == ["worst-map"] and not tab.page.locator("header").is_visible()
    assert tab.chart("worst-map").locator(".overlay").bounding_box()["width"] >= 280
    assert tab.type("m1", 0.3).query["embed"] == "1"


def test_a_lessons_maps_are_large_on_a_small_projector(visit):
    tab = visit("lessons?lesson=worst-case-map&tried=1&present=1", (1024, 768))
    widths = [
        tab.chart(name).locator(".overlay").bounding_box()["width"] for name in ("worst-map", "ratio-map")
    ]
    assert min(widths) >= 280


def test_the_qr_code_gives_away_neither_the_answer_nor_the_projector_mode(visit):
    tab = visit("lessons?lesson=plain-iteration&present=1").press("It stays the same.").press("Explain")
    link = tab.press("Share this view").page.locator(".share input:not([type=checkbox])").first.input_value()
    assert link.endswith("lessons?lesson=plain-iteration")
    assert "opens on this computer only" in tab.page.locator(".share").inner_text()
