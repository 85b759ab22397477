from raa1_app.lessons.shelf import shelf
from tests.browser.driver import Dashboard
from tests.serving import serving


def test_the_arrow_key_opens_every_step(visit):
    tab = visit().go("Lessons").press("Start lesson 1")
    for lesson in shelf().lessons.values():
        for step in lesson.steps:
            assert tab.page.locator(".story h2").inner_text() == step.title
            tab.press("Explain").settle()
            assert tab.charts == [*step.plots, *step.reveal]
            assert tab.page.locator(".math:not(:has(svg)), [data-mjx-error], .notice").count() == 0
            tab.page.keyboard.press("ArrowRight")
            tab.settle()
    assert "Start lesson 8" in tab.text


def test_a_student_predicts_tries_and_reads_why(visit):
    tab = visit("lessons?lesson=plain-iteration&step=2&present=1")
    assert tab.readout("Plain steps, 8 digits") == "175"
    tab.press("About twice as many").type("m1", 0.99)
    assert tab.readout("Plain steps, 8 digits") == "1,833"
    assert "Not quite." in tab.press("Explain").text
    tab.page.reload()
    assert "Not quite." in tab.settle().text and tab.readout("ρ(M)") == "0.9900"
    tab.page.keyboard.press("ArrowLeft")
    assert tab.settle().query == {"curve": "norm", "present": "1", "lesson": "plain-iteration"}


def test_a_lecturer_adds_a_folder_with_a_flag(browser, tmp_path):
    parts = "### Predict\n- [x] Yes\n- [ ] No\n### Try\nGo.\n### Explain\nSo."
    (tmp_path / "own.md").write_text(
        f"# Mine\n## First\n- set: m1=0.9\n- plots: plain\nIt is {{{{radius}}}}.\n{parts}"
    )
    with serving("--lessons", tmp_path) as server:
        tab = Dashboard(browser, server.url).open("lessons").press("Start lesson 9")
        assert "It is 0.9000." in tab.text and tab.charts == ["plain"]
        tab.close()
