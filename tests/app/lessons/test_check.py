"""A lecturer hears of each mistake, with its file and line, before a student meets it."""

from pathlib import Path

import pytest

from raa1_app.folders import ASSETS
from raa1_app.lessons import check
from raa1_app.lessons.shelf import shelf
from raa1_app.pages import lessons
from raa1_app.state import State
from tests.app.lessons.test_lessons import EXAMPLE, opened, words
from tests.serving import serving, wait_until

BAD_AXIS = "# T\n## Sound\n## S\n- plots: surface\n- set: across=size"
NO_FORMULA = "- set: accelerator=windowed\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("RAA1_LESSONS", str(tmp_path))
    return tmp_path


def warnings_in(tree):
    return [node.text for node in tree.walk() if getattr(node, "look", "") == "warning"]


def listed():
    *_, tree = lessons.content(State("lessons"))
    return warnings_in(tree)


# The mistake is on the last line.
@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("- plots: surface\n- set: across=size", "“size” is no parameter"),
        ("- reveal: surface\n- set: up=size", "“size” is no parameter"),
        ("- plots: surface\n- set: across=m1&up=m1", "two different parameters"),
        ("- plots: surface\n- set: across=m1&xrange=50,90", "must lie from -3 to 3"),
        ("- plots: polynomial\n- set: accelerator=windowed", "the plot “polynomial” cannot be shown"),
        (NO_FORMULA + "### Exercise\n- answer: {{tau}}", "“tau” has no value"),
        (NO_FORMULA + "### Exercise\n- answer: {{tau: now}}", "“tau” has no value"),
        ("{{tau}} and\n{{tau: accelerator=windowed}}", "“tau” has no value"),
        ("Text.\n## Predict", "write “### Predict”"),
        ("Text.\n#### Explain", "write “### Explain”"),
    ],
)
def test_a_mistake_is_listed_with_its_file_and_line_and_the_lesson_stays(folder, step, cause):
    text = f"# T\n## Sound\n## S\n{step}"
    (folder / "1-mine.md").write_text(text, encoding="utf-8")
    (fault,) = listed()
    assert fault.startswith("1-mine.md: ") and cause in fault
    assert fault.endswith(f"(line {len(text.splitlines())})")
    assert "Sound" in words(opened("mine", 1))


@pytest.mark.parametrize(
    ("text", "heading"), [(EXAMPLE, "### Predict"), ("# T\n## S\n### Exercise\n- answer: 1", "### Exercise")]
)
def test_a_heading_of_the_wrong_rank_is_blamed_for_the_faults_below_it(folder, text, heading):
    (folder / "mine.md").write_text(text.replace(heading, heading[1:]), encoding="utf-8")
    (fault,) = listed()
    assert f"write “{heading}”" in fault and fault.endswith(f"(line {text.splitlines().index(heading) + 1})")


@pytest.mark.parametrize(
    "step",
    [
        "## Exercise\n### Exercise\n- answer: 1",
        "## Try\n- plots: history",
        f"## S\n{NO_FORMULA}- controls: accelerator\n- readouts: tau\n\n{{{{tau: now}}}}",
    ],
)
def test_what_only_looks_like_a_mistake_is_not_listed(folder, step):
    (folder / "mine.md").write_text(f"# T\n{step}")
    assert listed() == [] and "mine" in shelf().lessons


@pytest.mark.slow
@pytest.mark.parametrize("own", [ASSETS / "lessons", Path(__file__).parents[2] / "data" / "released_lessons"])
def test_our_lessons_of_now_and_of_old_build_without_a_fault(monkeypatch, own):
    monkeypatch.setenv("RAA1_LESSONS", str(own))
    assert len(shelf().own_files) == len(list(own.glob("*.md"))) > 0
    assert listed() == []


def test_neither_the_shelf_nor_the_first_list_builds_a_step_and_a_mended_file_is_cleared(folder, monkeypatch):
    (folder / "mine.md").write_text(BAD_AXIS)
    with monkeypatch.context() as patch:
        patch.setattr(check, "_fault", lambda use: pytest.fail("A step was built"))
        assert warnings_in(next(lessons.content(lessons.arrive(State("lessons"))))) == []
    assert len(listed()) == 1
    (folder / "mine.md").unlink()
    (folder / "1-mine.md").write_text(BAD_AXIS.replace("size", "m2"))
    assert listed() == []


def test_two_files_that_take_one_name(folder):
    (folder / "05-intro.md").write_text("# Five\n## S")
    (folder / "06-intro.md").write_text("# Six\n## S")
    (folder / "restart-size.md").write_text("# Replaces ours\n## S")
    assert listed() == ["05-intro.md was left out. 06-intro.md takes the same name, “intro”."]
    assert shelf().lessons["intro"].title == "Six"


def test_a_broken_file_does_not_take_the_name_of_a_sound_one(folder):
    (folder / "05-intro.md").write_text("# Five\n## S")
    (folder / "06-intro.md").write_text("No title")
    (fault,) = listed()
    assert fault.startswith("06-intro.md was left out") and shelf().lessons["intro"].title == "Five"


@pytest.mark.slow
def test_the_terminal_is_told_though_nobody_visits(tmp_path):
    (tmp_path / "mine.md").write_text(BAD_AXIS)
    with serving("--lessons", tmp_path, "--workers", 1) as server:
        wait_until(lambda: "(line 5)" in server.log(), 120)
        assert "mine.md: Step 2: the plot" in server.log()
