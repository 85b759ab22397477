import re
from pathlib import Path

import pytest

from raa1_app.experiments.experiment import worst
from raa1_app.lessons.shelf import shelf
from raa1_app.lessons.vocabulary import NUMBERS, PLOTS
from raa1_app.pages import lessons
from raa1_app.plots.components import split
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Button, Field
from raa1_app.state import link
from tests.scripts import check_script

OURS = shelf().lessons
STEPS = [(name, number) for name, lesson in OURS.items() for number in range(1, len(lesson.steps) + 1)]
MANUAL = (Path(__file__).parents[3] / "docs" / "lecturers.md").read_text(encoding="utf-8")
EXAMPLE = re.search(r"```markdown\n(.*?)```", MANUAL, re.DOTALL)[1]


def opened(name, number, **changes):
    state = lessons.arrive(link.read(f"lessons?lesson={name}&step={number}")[0]).change(changes)
    *_, tree = lessons.content(state)
    return list(tree.walk())


def words(nodes):
    return " ".join(getattr(node, key, "") for node in nodes for key in ("html", "text", "label"))


def test_there_are_eight_sound_lessons():
    assert (len(OURS), shelf().faults) == (8, [])


@pytest.mark.parametrize(("name", "number"), STEPS)
def test_a_step_asks_then_lets_the_student_try_then_explains(name, number):
    step = OURS[name].steps[number - 1]
    asked, tried = opened(name, number), opened(name, number, answer=step.right)
    explained = opened(name, number, answer=step.right, explain=True)
    assert "Predict." in words(asked) and "Try it." not in words(asked)
    assert "Try it." in words(tried) and "Right." not in words(tried)
    assert "Right." in words(explained)
    assert not re.search(r"\{\{|—|\bnan\b", words(explained))
    assert any(isinstance(node, Field) for node in asked)
    charts = [node for node in explained if isinstance(node, Chart)]
    assert [chart.name for chart in charts] == [*step.plots, *step.reveal] != []
    for chart in charts:
        check_script(chart)


@pytest.mark.parametrize(
    ("name", "number", "claim"),
    [
        ("plain-iteration", 1, lambda n: n("plain") == n("plain: m2=0.1") == 0.7),
        ("plain-iteration", 2, lambda n: 9 < n("plain-steps: m1=0.99") / n("plain-steps") < 11),
        ("anderson-step", 2, lambda n: n("finish: m2=0.9") == 2),
        ("the-start", 1, lambda n: n("plain: eps=100") == n("plain") and n("measured: eps=100") < 0.1),
        ("the-start", 2, lambda n: n("worst-eps") < 1),
        ("worst-case-map", 1, lambda n: n("ratio: m2=-0.8") == 1),
        ("worst-case-map", 2, lambda n: n("worst: m2=0.9") < n("worst")),
        ("worst-case-map", 3, lambda n: n("worst: m1=1.5") < 1 < n("worst: m1=2&m2=-2")),
        ("skew-matrices", 1, lambda n: n("measured: eps=30") == n("measured")),
        ("skew-matrices", 2, lambda n: n("measured: im=1.27") < 1 < n("measured: im=1.28")),
        (
            "skew-matrices",
            3,
            lambda n: n("measured: courant=2.5") < 1 < n("radius: courant=2.5") < n("threshold"),
        ),
        ("restart-size", 1, lambda n: n("finish: m=2") == 3),
        ("restart-size", 3, lambda n: n("measured") < n("measured: start=worst") == n("worst")),
        ("restart-size", 4, lambda n: n("worst: m=3") > n("worst") and n("tau: m=3") < n("tau")),
        ("multigrid-and-newton", 1, lambda n: 0.45 < n("measured") / n("radius") < 0.55),
        ("multigrid-and-newton", 2, lambda n: abs(n("worst: grid=32") - n("worst")) < 0.01),
        ("multigrid-and-newton", 3, lambda n: abs(n("measured") - n("worst")) < 0.01),
        ("testing-a-conjecture", 1, lambda n: n("found") == n("conjectured")),
        ("testing-a-conjecture", 2, lambda n: n("found: eigenvalues=0.1,0.6,0.8") > n("conjectured")),
        ("testing-a-conjecture", 3, lambda n: n("found-factor") <= n("worst")),
    ],
)
def test_the_numbers_bear_out_the_right_answer(name, number, claim):
    step = OURS[name].steps[number - 1]
    assert claim(lambda placeholder: float(step.fill(f"{{{{{placeholder}}}}}").replace(",", "")))


def test_the_counts_that_lessons_state():
    assert split(OURS["the-start"].steps[2].setting)[2].sum() == 2
    assert len(worst(OURS["restart-size"].steps[1].varied("m=4")).active) == 5


def test_next_leads_through_every_step_and_back_to_the_list():
    seen, address = [], f"lessons?lesson={STEPS[0][0]}"
    while address != "lessons":
        state = link.read(address)[0]
        seen.append((state["lesson"], state["step"]))
        buttons = [node for node in opened(*seen[-1]) if isinstance(node, Button)]
        address = next(button.link for button in buttons if "ArrowRight" in button.hotkeys)
    assert seen == STEPS


def test_a_link_with_the_students_changes_keeps_them():
    state = link.read("lessons?lesson=skew-matrices&m1=0.1")[0]
    assert lessons.arrive(state) == state
    assert "There is no step 9" in words(next(lessons.content(state.change({"step": 9}))).walk())


def test_a_typed_link_to_an_explanation_has_the_steps_setting():
    state = lessons.arrive(link.read("lessons?lesson=skew-matrices&explain=1")[0])
    assert (state["family"], state["explain"]) == ("skew", True)


def test_the_manuals_example_is_a_lesson_and_the_manual_lists_the_vocabulary(tmp_path, monkeypatch):
    monkeypatch.setenv("RAA1_LESSONS", str(tmp_path))
    text = EXAMPLE + "\n<script>alert(1)</script> ![](http://example.invalid/a.png)"
    (tmp_path / "01 My Lesson.md").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    shown = words(opened("my-lesson", 1, explain=True))
    assert "0.7071" in shown and "<script" not in shown and "<img" not in shown
    assert all(f"`{name}`" in MANUAL for name in [*NUMBERS, *PLOTS])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("plots: history", "plots: histery", "no plot “histery”"),
        ("shear=0", "shear=99", "shear must be"),
        ("[x]", "[ ]", "just one"),
        ("### Try", "", "“### Try”"),
        ("{{worst}}", "{{best}}", "no number “best”"),
        ("controls: shear", "controls: grid", "no control “grid”"),
    ],
)
def test_a_faulty_lesson_is_named_and_the_others_stay(tmp_path, monkeypatch, old, new, cause):
    monkeypatch.setenv("RAA1_LESSONS", str(tmp_path))
    (tmp_path / "mine.md").write_text(EXAMPLE.replace(old, new), encoding="utf-8")
    assert shelf().lessons == OURS
    assert re.fullmatch(f"mine.md was left out. Step 1: .*{cause}.*", shelf().faults[0])
