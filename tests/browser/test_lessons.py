import contextlib
import re

import pytest

from raa1_app.lessons.shelf import shelf
from tests.browser.driver import PHONE, Dashboard
from tests.serving import serving


def test_a_remote_walks_through_every_step(visit):
    tab = visit().go("Lessons").press("Start lesson 1")

    def forward():
        tab.page.keyboard.press("PageDown")
        return tab.settle().text

    for lesson in shelf().lessons.values():
        for step in lesson.steps:
            assert tab.page.locator(".story h2").inner_text() == step.title
            if step.options:
                tab.page.locator(".dials :is(input, textarea, select)").first.focus()
                assert "Try it." in forward()
            assert "Why." in forward()
            assert tab.charts == [*step.plots, *step.reveal]
            assert tab.page.locator(".math:not(:has(svg)), [data-mjx-error], .notice").count() == 0
            forward()
    assert "Start lesson 9" in tab.text


def test_the_browser_remembers_answers_and_saves_a_record(visit):
    tab = visit("lessons?lesson=plain-iteration").press("It gets steeper.").press("Explain")
    assert "Not quite." in tab.open("lessons?lesson=plain-iteration").text
    tab.open("lessons?lesson=plain-iteration&step=4").page.get_by_label("Your answer").fill("360")
    assert "Right." in tab.press("Check").text
    with tab.page.expect_download() as download:
        tab.page.locator(".record button").first.click()
    record = download.value.path().read_text(encoding="utf-8")
    assert "It gets steeper." in record and "360" in record


def test_the_record_has_mathematics_as_plain_text(browser, tmp_path):
    lesson = "# Own\n\nWords.\n\n## One\n\n### Predict\n\n{}\n\n- [x] $\\beta^2$\n- [ ] No\n"
    (tmp_path / "own.md").write_text(lesson.format(r"*What* is $\rho(M) \le \frac{1}{m_1}$?"))
    with serving("--lessons", tmp_path) as server, contextlib.closing(Dashboard(browser, server.url)) as tab:
        tab.open("lessons?lesson=own").page.locator(".options > button").first.click()
        tab.settle().press("Explain")
        with tab.page.expect_download() as download:
            tab.press("Save my record")
        record = download.value.path().read_text(encoding="utf-8")
    assert "Question: What is ρ(M) ≤ 1/m₁?\n    Answer: β² (right)\n" in record


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_right_option_is_green(visit, theme):
    tab = visit(f"lessons?lesson=plain-iteration&explain=1&theme={theme}")
    color = tab.page.locator(".options > .right").evaluate("el => getComputedStyle(el).borderTopColor")
    red, green, blue = map(int, re.findall(r"\d+", color))
    assert green > red + 100 and green > blue + 20


def test_a_visit_to_the_explorer_loses_neither_the_place_nor_the_steps_matrix(visit):
    tab = (
        visit("lessons?lesson=plain-iteration&step=2").press("Open in the explorer").select("family", "skew")
    )
    tab.go("Lessons")
    assert tab.query["step"] == "2" and "family" not in tab.query and tab.readout("ρ(M)") == "0.9000"


def test_on_a_phone_the_slider_and_the_plot_share_the_screen(visit):
    tab = visit("lessons?lesson=plain-iteration&answer=1", PHONE)
    tab.chart("plain").evaluate("el => el.scrollIntoView()")
    plot, slider = tab.chart("plain").locator(".overlay").bounding_box(), tab.field("m2").bounding_box()
    assert plot["y"] >= 0 and plot["y"] + plot["height"] <= slider["y"] < PHONE[1]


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
        tab = Dashboard(browser, server.url).open("lessons").press("Start lesson 12")
        assert "It is 0.9000." in tab.text and tab.charts == ["plain"]
        tab.close()


def test_an_exercise_keeps_its_answer_until_it_is_solved(visit):
    answer = shelf().lessons["restart-size"].steps[5].fill("{{worst}}")
    tab = visit("lessons?lesson=restart-size&step=6")
    assert "= ? (exact)" in tab.text and answer not in tab.text
    tab.page.get_by_label("Your answer").fill(answer)
    tab.page.keyboard.press("Enter")
    assert "Right." in tab.settle().text and f"= {answer} (exact)" in tab.text
