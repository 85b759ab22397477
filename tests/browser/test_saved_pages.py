"""Pages that were saved, opened from their files in a browser whose network is off."""

import holoviews as hv
import numpy as np
import panel as pn
import pytest
from PIL import Image
from playwright.sync_api import expect

import raa1
from raa1_app import Explorer, plot
from raa1_app.commands.main import main
from tests.browser.driver import Dashboard

PATIENCE = 60_000


@pytest.fixture
def offline(browser):
    """`offline(path)` opens a file. Any console error or request to a host fails the test."""
    tabs = []

    def open_file(path, *, is_dashboard=True):
        tabs.append(tab := Dashboard(browser, path.as_uri(), offline=True))
        tab.page.goto(tab.url)
        return tab.settle() if is_dashboard else tab

    yield open_file
    faults = [fault for tab in tabs for fault in tab.faults]
    for tab in tabs:
        tab.close()
    assert not faults


def slide(tab, key, stop):
    tab.field(key).locator("input[type=range]").fill(str(stop))
    return tab.settle()


def factors(m1, m2, damping=1.0):
    """ϱₖ of rAA(1), from the public simulation and not from a chart."""
    logs = raa1.simulate(np.diag([m1, m2]), [1, 1], steps=30, damping=damping).log_norms[0]
    return np.exp((logs[1:] - logs[0]) / np.arange(1, 31))


def test_two_sliders_show_what_the_library_computes(offline, tmp_path):
    file = tmp_path / "page.html"
    varied = ["--vary", "m1=0.2:0.8:4", "--vary", "damping=0.5,1"]
    assert main(["export", "http://localhost:5006/?m1=0.61&steps=30&starts=3", *varied, "-o", str(file)]) == 0
    tab = offline(file)
    np.testing.assert_allclose(tab.plotted("history", "rAA(1)"), factors(0.6, -0.5), rtol=1e-6)
    axes = tab.axes("history")

    slide(slide(tab, "m1", 3), "damping", 0)
    np.testing.assert_allclose(tab.plotted("history", "rAA(1)"), factors(0.8, -0.5, 0.5), rtol=1e-6)
    assert tab.axes("history") == axes
    (image,) = plot("worst-map", damping=0.5).traverse(specs=["Image"])
    drawn = tab.plotted("worst-map", image.label, "image")
    np.testing.assert_allclose(drawn, image.data[::-1].ravel(), atol=1e-4)

    tab.page.mouse.click(*tab.pixel("worst-map", 0.37, 0.9))  # only m₁ can follow, and only to a stop
    np.testing.assert_allclose(tab.settle().plotted("history", "rAA(1)"), factors(0.4, -0.5, 0.5), rtol=1e-6)
    tab.page.keyboard.press("ArrowLeft")
    assert tab.settle().field("m1").locator(".value").inner_text() == "0.2"
    tab.press("Sweep " + tab.field("m1").locator("label").inner_text())
    expect(tab.field("m1").locator(".value")).to_have_text("0.8", timeout=PATIENCE)


def test_the_dialog_tells_the_size_and_saves_the_current_view(visit, offline, tmp_path):
    tab = visit("?m1=0.63&steps=30&theme=dark")
    tab.chart("history").get_by_label("Save this plot").click()
    tab.chart("history").get_by_role("button", name="Interactive page").click()
    dialog = tab.page.get_by_role("dialog", name="Interactive page")
    dialog.get_by_label("Slider", exact=True).select_option("m1")
    dialog.get_by_label("Slider: Frames", exact=True).fill("many")
    dialog.get_by_role("button", name="Make the file").click()
    expect(dialog.get_by_role("status")).to_contain_text("not “many”", timeout=PATIENCE)

    dialog.get_by_label("Slider: Frames", exact=True).fill("9")
    dialog.get_by_role("button", name="Make the file").click()
    expect(dialog.get_by_role("link", name="Save")).to_be_visible(timeout=PATIENCE)
    told = dialog.get_by_role("status").inner_text()
    with tab.page.expect_download() as download:
        dialog.get_by_role("link", name="Save").click()
    download.value.save_as(file := tmp_path / download.value.suggested_filename)
    assert told.startswith(f"raa1-explorer.html is {-(-file.stat().st_size // 1000)} kB. The frame at")
    assert "was moved to 0.63" in told

    saved = offline(file)
    assert saved.charts == [*tab.charts, "against-eps"]  # which is in the fold
    assert saved.page.locator("html").get_attribute("data-look") == "dark"
    np.testing.assert_allclose(saved.plotted("history", "rAA(1)"), factors(0.63, -0.5), rtol=1e-6)


def test_a_page_with_m_and_another_slider_equals_the_live_page(visit, offline, tmp_path):
    file = tmp_path / "page.html"
    assert main(["export", "?steps=30", "--vary", "m1=0.3,0.7", "--vary", "m=1,3", "-o", str(file)]) == 0
    saved, live = slide(slide(offline(file), "m", 1), "m1", 0), visit("?steps=30")
    slide(live, "m", 3).type("m1", 0.3)
    curves = [tab.plotted("history", "rAA(3)") for tab in (saved, live)]
    assert np.isfinite(curves).all()
    np.testing.assert_allclose(*curves, rtol=1e-6)


def test_a_saved_holomap_shows_only_the_curves_of_its_frame(offline, tmp_path):
    hv.save(
        plot("history", steps=30, vary={"m": [1, 2, 3]}),
        tmp_path / "a.html",
        backend="bokeh",
        resources="inline",
    )
    tab = offline(tmp_path / "a.html", is_dashboard=False)
    drawn = """() => [...Bokeh.documents[0].all_models].filter((m) => m.type === "GlyphRenderer" && m.visible)
        .map((m) => m.data_source.data[m.glyph.y?.field]?.at(-1)).filter(Number.isFinite).sort()"""
    handle = tab.page.locator(".noUi-handle")
    for key, m in [("ArrowRight", 2), ("ArrowRight", 3), ("Home", 1), ("End", 3), ("ArrowLeft", 2)]:
        handle.press(key)
        ends = sorted(
            curve.dimension_values(1)[-1]
            for curve in plot("history", steps=30, m=m).traverse(specs=["Curve"])
        )
        tab.page.wait_for_function(
            f"(ends) => String(({drawn})()) === String(ends)", arg=ends, timeout=10_000
        )
    tab.faults[:] = [fault for fault in tab.faults if "/panel/" not in fault and "DISCONNECTED" not in fault]


def test_no_tools_cover_an_open_save_menu(visit):
    tab = visit("?steps=30", size=(1440, 900))
    is_on_top = """(el) => { const {left, top, width, height} = el.getBoundingClientRect()
        return [0.1, 0.5, 0.9].flatMap((x) => [0.1, 0.5, 0.9].map((y) =>
            document.elementFromPoint(left + x * width, top + y * height) ?? el)).every((e) => e === el) }"""
    for name in tab.charts[:3]:
        tab.chart(name).get_by_label("Save this plot").click()
        items = tab.chart(name).locator(".save button").all()
        assert items and [item.inner_text() for item in items if not item.evaluate(is_on_top)] == []
        tab.page.keyboard.press("Escape")


def test_the_dialog_makes_a_gif(visit):
    tab = visit("?steps=30")
    tab.chart("history").get_by_label("Save this plot").click()
    tab.chart("history").get_by_role("button", name="Animated GIF").click()
    tab.page.get_by_label("Along: Frames").fill("3")
    tab.page.get_by_label("Along", exact=True).press("Tab")
    tab.page.get_by_role("button", name="Make the file").click()
    with tab.page.expect_download() as download:
        tab.page.get_by_role("link", name="Save", exact=True).click()
    assert download.value.suggested_filename == "raa1-history.gif"
    assert Image.open(download.value.path()).n_frames == 3


def test_an_explorer_saves_itself_with_its_formulas(offline, tmp_path):
    Explorer(page="conjectures", samples=100).save(tmp_path / "page.html")
    tab = offline(tmp_path / "page.html")
    expect(tab.page.locator(".math svg").first).to_be_attached(timeout=PATIENCE)
    assert tab.charts and not tab.page.locator(".content :is(input, select, a[href^='.'])").count()


def test_a_saved_panel_page_shows_its_explorer(offline, tmp_path):
    explorer = Explorer(m1=0.7, controls=False)
    layout = pn.Column("My notes", explorer, sizing_mode="stretch_width")
    explorer.m1 = 0.83
    layout.save(tmp_path / "page.html", resources="inline")
    tab = offline(tmp_path / "page.html", is_dashboard=False)
    frame = tab.page.frame_locator('iframe[title="raa1 explorer"]')
    expect(frame.locator(".content")).to_contain_text("0.83", timeout=PATIENCE)
    expect(frame.locator('[data-chart="history"] canvas').first).to_be_visible(timeout=PATIENCE)
    expect(frame.locator("header")).to_be_hidden()
    # Panel's own page asks for Panel's style sheets even when it is saved inline, and does without them.
    panels = ("/panel/", "ERR_INTERNET_DISCONNECTED")
    tab.faults[:] = [fault for fault in tab.faults if not any(part in fault for part in panels)]
