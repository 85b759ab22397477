import re
from pathlib import Path

import pytest

from tests.browser.driver import Dashboard
from tests.serving import serving

MODEL = Path(__file__).parents[2] / "examples/own_model.py"


def test_a_click_in_tuning_snaps_to_a_cell_whose_count_the_explorer_shows(visit):
    tab = visit("compare?tab=tuning&m=3")
    tab.page.mouse.move(*tab.pixel("tuning", 2.3, 0.91))
    count, kind = tab.chart("tuning").locator(".tip b").inner_text().removeprefix("steps = ").split()
    tab.page.mouse.click(*tab.pixel("tuning", 2.3, 0.91))
    assert (tab.settle().query["m"], tab.query["damping"], kind) == ("2", "0.9", "(measured)")
    tab.chart("tuning").locator(".overlay").press("ArrowLeft")
    assert "m" not in tab.settle().query
    tab.chart("tuning").locator(".overlay").press("ArrowRight")
    assert f"8 digits in {count} steps" in tab.settle().go("Explorer").text
    for _ in range(2):
        tab.page.go_back()
        tab.settle()
    assert tab.query == {"m": "3", "tab": "tuning"}


def test_back_undoes_best_damping_and_a_notice_goes_with_its_cause(visit):
    tab = visit("why").press("Best β")
    assert "damping" in tab.query
    tab.page.go_back()
    assert tab.settle().query == {}
    assert tab.type("m1", 9).notices
    assert not tab.type("m1", 0.5).notices


def test_a_zoom_does_not_outlast_the_family(visit):
    tab = visit("compare?curve=factor")
    whole = tab.axes("methods")
    for _ in range(3):
        tab.chart("methods").get_by_label("Zoom in").click()
    assert tab.settle().axes("methods") != whole
    assert tab.select("family", "skew").axes("methods")[::2] == [0, 0]


def test_a_surface_follows_its_axes_and_zooms_on_a_logarithmic_one(visit):
    tab = visit("surface?quantity=factor").select("across", "eps")
    tab.chart("surface").get_by_label("Zoom in").click()
    ends = [float(end) for end in tab.settle().query["xrange"].split(",")]
    assert ends == pytest.approx([0.1, 10], rel=0.2)  # half of the axis, with its margins
    assert "xrange" not in tab.select("across", "damping").query


def test_the_axes_swap_and_a_reset_returns_to_the_presets_range(visit):
    tab = visit("surface?family=two-grid&grid=4&across=weight&up=m&xrange=0.7,0.8&yrange=1,2")
    query = tab.select("across", "m").query
    assert [query[key] for key in ("across", "up", "xrange", "yrange")] == ["m", "weight", "1,2", "0.7,0.8"]
    tab.chart("surface").get_by_label("Reset the zoom").click()
    assert tab.settle().query["yrange"] == "0.3,1" and "xrange" not in tab.query


def test_a_change_of_method_keeps_the_old_map_dimmed(visit):
    tab = visit("surface?family=two-grid&across=grid&up=m&xrange=28,32&yrange=1,2")
    tab.page.evaluate("""() => {
        const content = document.querySelector(".content")
        const title = () => content.querySelector("[data-chart=surface]")?.view.chart.title
        window.seen = []
        new MutationObserver(() => seen.push([content.classList.contains("stale"), title()]))
            .observe(content, {attributes: true, childList: true, subtree: true})
    }""")
    tab.select("accelerator", "gmres")
    seen = list(dict.fromkeys(map(tuple, tab.page.evaluate("seen"))))
    assert seen[-2:] == [(True, "Worst-case ϱ: rAA(m)"), (False, "Worst-case ϱ: GMRES(m)")]
    assert all(title for _, title in seen)


def test_a_read_off_shows_an_uncertainty_or_a_bound(visit):
    def read(tab, chart, x, y):
        tab.page.mouse.move(*tab.pixel(chart, x, y))
        return tab.chart(chart).locator(".tip").inner_text()

    tab = visit(
        "surface?accelerator=windowed&m1=0.9&m2=0.3&across=m&up=m2&xrange=1,2&yrange=0.2,0.4&quantity=factor"
    )
    [shown] = re.findall(r"Your setting has ϱ.=.(\S+ ± \S+)", tab.text)
    assert f"ϱ = {shown} (measured)" in read(tab, "surface", 1, 0.3)
    assert f"ϱ = {shown}" in read(tab, "section-across", 1, float(shown.split()[0]))
    assert re.match(r"ϱ ≤ 0\.\d{4} \(guaranteed\)", read(tab.select("quantity", "bound"), "surface", 1, 0.3))


def test_a_scripts_model_and_method_reach_the_surface(browser, tmp_path):
    script = tmp_path / "rule.py"
    script.write_text(
        "import raa1\nrule = raa1.methods.Mixing('<push>', lambda k, r: [-0.2, 1.2] if k else [1])\n"
    )
    with serving("--problem", f"{MODEL}:family", "--method", f"{script}:rule") as server:
        tab = Dashboard(browser, server.url)
        # The coarse map is enough: a rule in Python takes long to fill the rest.
        tab.page.goto(f"{server.url}surface?quantity=steps&xrange=0.5,1&yrange=0,1")
        tab.chart("surface").get_by_text("Steps for 8 digits: <push>").wait_for()
        tab.page.mouse.click(*tab.pixel("surface", 0.8, 0.5))
        tab.page.wait_for_url(lambda url: "omega=" in url)
        assert {key: tab.query[key] for key in ("omega", "c")} == {"omega": "0.8", "c": "0.5"}
        assert not tab.faults and not tab.notices
        tab.close()
