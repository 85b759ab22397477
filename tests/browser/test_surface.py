from pathlib import Path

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
    tab = visit("compare")
    whole = tab.axes("methods")
    for _ in range(3):
        tab.chart("methods").get_by_label("Zoom in").click()
    assert tab.settle().axes("methods") != whole
    assert tab.select("family", "skew").axes("methods")[::2] == [0, 0]


def test_a_surface_follows_its_axes_and_zooms_on_a_logarithmic_one(visit):
    tab = visit("surface?quantity=factor").select("across", "eps")
    tab.chart("surface").get_by_label("Zoom in").click()
    assert [float(f"{float(end):.1g}") for end in tab.settle().query["xrange"].split(",")] == [0.1, 10]
    assert "xrange" not in tab.select("across", "damping").query


def test_a_scripts_model_and_method_reach_the_surface(browser, tmp_path):
    script = tmp_path / "rule.py"
    script.write_text(
        "import raa1\nrule = raa1.methods.Mixing('<push>', lambda k, r: [-0.2, 1.2] if k else [1])\n"
    )
    with serving("--problem", f"{MODEL}:family", "--method", f"{script}:rule") as server:
        tab = Dashboard(browser, server.url).open("surface?quantity=steps&xrange=0.5,1&yrange=0,1")
        assert "Steps for 8 digits: <push>" in tab.text
        tab.page.mouse.click(*tab.pixel("surface", 0.8, 0.5))
        assert {key: tab.settle().query[key] for key in ("omega", "c")} == {"omega": "0.8", "c": "0.5"}
        assert not tab.faults and not tab.notices
        tab.close()
