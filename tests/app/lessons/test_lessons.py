import math
import re
from pathlib import Path

import numpy as np
import pytest

from raa1 import worst_case
from raa1.analysis.diagnostics import geometry
from raa1_app.experiments import experiment
from raa1_app.lessons.nodes import Option
from raa1_app.lessons.shelf import shelf
from raa1_app.lessons.vocabulary import NUMBERS, PLOTS
from raa1_app.pages import lessons
from raa1_app.plots.components import split
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Button, Field, Readout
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


def test_there_are_eleven_sound_lessons_that_each_end_with_an_exercise():
    assert (len(OURS), shelf().faults) == (11, [])
    assert all(lesson.steps[-1].exercise for lesson in OURS.values())


@pytest.mark.slow
@pytest.mark.parametrize(("name", "number"), [s for s in STEPS if s[1] < len(OURS[s[0]].steps)])
def test_a_step_asks_then_lets_the_student_try_then_explains(name, number):
    step = OURS[name].steps[number - 1]
    asked, tried = opened(name, number), opened(name, number, answer=step.right)
    explained = opened(name, number, answer=step.right, explain=True)
    assert "Predict." in words(asked) and "Try it." not in words(asked)
    assert "Try it." in words(tried) and "Right." not in words(tried)
    assert "Right." in words(explained)
    assert not re.search(r"\{\{|—|\bnan\b", words(explained))
    assert any(isinstance(node, Field) for node in asked)
    assert all(node.disabled for node in explained if isinstance(node, Option))
    charts = [node for node in explained if isinstance(node, Chart)]
    assert [chart.name for chart in charts] == [*step.plots, *step.reveal] != []
    for chart in charts:
        check_script(chart)


# Each is worked out as a student would, from the formula that the lesson gives.
EXERCISES = {
    "plain-iteration": -8 / math.log10(0.95),
    "anderson-step": 6.5 / 9.25,
    "the-start": math.sqrt(0.12 / 0.41),
    "worst-case-map": math.sqrt(0.9 * 0.6 * 0.3 / (0.09 + 0.24)) / 0.9,
    "skew-matrices": 1.1 / 2.21**0.25,
    "restart-size": float(OURS["restart-size"].steps[-1].fill("{{tau}}")) ** 0.25,
    "multigrid-and-newton": math.ceil(-8 / math.log10(0.1725)),
    "testing-a-conjecture": 0.0576**0.25,
    "when-eigenvalues-mislead": -8 / math.log10(0.5**0.5),
    "restart-slide-or-alternate": 0.6006,  # from a run in 120 digits
    "window-or-restart": 0.6548,  # the bound on [−0.5, 0.7], by a linear programme
}


@pytest.mark.parametrize("name", OURS)
def test_an_exercise_takes_the_right_number_and_no_other(name):
    number, answer = len(OURS[name].steps), EXERCISES[name]
    assert "Right." in words(opened(name, number, guess=f"{answer:.4g}"))
    assert "Not yet" in words(opened(name, number, guess=f"{1.2 * answer:.4g}"))
    assert "is not a number" in words(opened(name, number, guess="<b>"))


def test_an_answer_with_an_uncertainty_is_a_range():
    exercise = OURS["restart-slide-or-alternate"].steps[-1].exercise  # within 0.002
    guesses = ["0.595", "0.597", "0.601 ± 0.003", "0.605", "0.607", "0.6 ± 1"]
    assert [guess for guess in guesses if exercise.accepts(guess, "0.601 ± 0.003")] == guesses[1:4]


def near(a, b, tolerance=5e-4):
    return abs(a - b) <= tolerance


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "number", "claim"),
    [
        ("plain-iteration", 1, lambda n: n("plain") == n("plain: m2=0.1") == 0.7),
        ("plain-iteration", 2, lambda n: 9 < n("plain-steps: m1=0.99") / n("plain-steps") < 11),
        ("plain-iteration", 3, lambda n: n("plain: m2=-1.2") == n("plain: m2=-1.2&eps=1") == 1.2),
        ("anderson-step", 1, lambda n: n(f"mix-angle: alpha={n('best-alpha')}") == 90),
        (
            "anderson-step",
            1,
            lambda n: n(f"mix-length: alpha={n('best-alpha')}") < n("mix-length: alpha=0.5"),
        ),
        ("anderson-step", 2, lambda n: n("finish: m2=0.9") == 2 and n("measured: m2=0.89") < 0.35),
        ("anderson-step", 3, lambda n: n("measured: eps=3") == n("predicted: eps=3") != n("measured")),
        ("the-start", 1, lambda n: n("plain: eps=100") == n("plain") and n("measured: eps=100") < 0.1),
        ("the-start", 2, lambda n: n("worst-eps") < 1 and near(n("worst-eps") ** 2, 0.15 / 1.05)),
        ("the-start", 3, lambda n: {n(f"survivors: seed={s}") for s in range(12)} == {2}),
        ("worst-case-map", 1, lambda n: n("ratio: m2=-0.8") == 1),
        (
            "worst-case-map",
            1,
            lambda n: (
                max(n(f"ratio: m1={a / 10}&m2={b / 10}") for a in (-9, -3, 9) for b in range(-9, 10, 2)) <= 1
            ),
        ),
        ("worst-case-map", 2, lambda n: n("worst: m2=0.9") < n("worst")),
        ("worst-case-map", 2, lambda n: n("worst: m2=0.95") == n("worst: m2=0") == n("worst: m1=0") == 0),
        ("worst-case-map", 3, lambda n: n("worst: m1=1.5") < 1 < n("worst: m1=2&m2=-2")),
        ("skew-matrices", 1, lambda n: n("measured: eps=30") == n("measured") == round(0.9 / 1.81**0.25, 4)),
        ("skew-matrices", 2, lambda n: n("measured: im=1.27") < 1 < n("measured: im=1.28")),
        (
            "skew-matrices",
            3,
            lambda n: n("measured: courant=2.5") < 1 < n("radius: courant=2.5") < n("threshold"),
        ),
        ("restart-size", 1, lambda n: n("finish: m=2") == 3),
        ("restart-size", 2, lambda n: n("tau: m=4") < n("tau")),
        ("restart-size", 3, lambda n: n("measured") < n("measured: start=worst") == n("worst")),
        ("restart-size", 4, lambda n: n("worst: m=3") > n("worst") and n("tau: m=3") < n("tau")),
        (
            "restart-size",
            5,
            lambda n: n("worst: damping=0.755136") == n("worst: damping=2.102007") < n("worst"),
        ),
        (
            "restart-size",
            5,
            lambda n: (
                n("worst: damping=0.755136")
                == round(worst_case([0.7, -0.5, 0.2, 0.1], m=2, method="gmres").factor, 4)
            ),
        ),
        ("restart-slide-or-alternate", 1, lambda n: n("measured: accelerator=windowed") < n("worst")),
        (
            "restart-slide-or-alternate",
            2,
            lambda n: near(n("measured: accelerator=windowed"), 0.4525, 0.002) and n("worst") < 0.45,
        ),
        ("restart-slide-or-alternate", 3, lambda n: n("worst: period=5") == 0.7368 < n("worst")),
        ("restart-slide-or-alternate", 3, lambda n: n("worst") == n("worst: accelerator=restarted")),
        ("window-or-restart", 1, lambda n: n("measured") + 0.01 < n("measured: accelerator=windowed")),
        (
            "window-or-restart",
            2,
            lambda n: all(
                (n(f"measured: accelerator=windowed&eps={eps}") < n(f"measured: eps={eps}")) == (eps < 1)
                for eps in (0.05, 0.2, 0.3, 1, 3, 10)
            ),
        ),
        ("window-or-restart", 3, lambda n: 0 < n("guarantee") - n("slowest") < 0.01),
        (
            "window-or-restart",
            3,
            lambda n: (
                n("slowest: m1=0.9&m2=0.3") + 0.2
                < n("worst: m1=0.9&m2=0.3&accelerator=restarted")
                < n("guarantee: m1=0.9&m2=0.3")
            ),
        ),
        ("window-or-restart", 4, lambda n: n("guarantee") < n("worst: accelerator=restarted")),
        ("multigrid-and-newton", 1, lambda n: 0.45 < n("measured") / n("radius") < 0.55),
        ("multigrid-and-newton", 2, lambda n: near(n("measured: grid=32"), n("measured"), 0.01)),
        ("multigrid-and-newton", 3, lambda n: near(n("measured"), n("estimate"), 0.01)),
        ("testing-a-conjecture", 1, lambda n: n("found: m1=2.5") == n("conjectured: m1=2.5")),
        ("testing-a-conjecture", 2, lambda n: n("found: eigenvalues=0.1,0.6,0.8") > n("conjectured")),
        ("testing-a-conjecture", 2, lambda n: n("conjectured: eigenvalues=0.1,0.6,0.8") == n("conjectured")),
        ("testing-a-conjecture", 3, lambda n: n("found-factor") <= n("worst")),
        (
            "when-eigenvalues-mislead",
            1,
            lambda n: n("estimate: shear=2") == n("worst") < 0.5 < n("measured: shear=2"),
        ),
        ("when-eigenvalues-mislead", 1, lambda n: n("measured: shear=4") == round(0.5**0.5, 4)),
        ("anderson-step", 2, lambda n: n("worst: m1=0.99&m2=0.999") > 2 * n("worst: m2=0.89")),
        ("multigrid-and-newton", 1, lambda n: n("measured: weight=1") / n("radius: weight=1") > 0.8),
        ("when-eigenvalues-mislead", 2, lambda n: n("plain-count: shear=5") > n("plain-steps")),
        ("when-eigenvalues-mislead", 3, lambda n: n("measured") < n("guarantee") - 0.02),
        (
            "when-eigenvalues-mislead",
            4,
            lambda n: n("measured") == n("guarantee") and n("count") <= n("guaranteed-steps"),
        ),
        ("when-eigenvalues-mislead", 4, lambda n: round(-8 / math.log10(n("estimate"))) == 14),
    ],
)
def test_the_numbers_bear_out_the_text(name, number, claim):
    step = OURS[name].steps[number - 1]

    def number_of(placeholder):
        """Without its ±. A bracket is no one number, so a claim must name an end."""
        return float(step.fill(f"{{{{{placeholder}}}}}").replace(",", "").partition(" ± ")[0])

    assert claim(number_of)


def test_tau_bounds_a_cycle_from_w_to_w_but_not_from_r_to_r():
    points = geometry(np.diag([0.7, -0.5]), [1, 0.5], cycles=6)
    log_w = points.log_norms + np.log(np.linalg.norm(points.w, axis=1))
    tau = worst_case([0.7, -0.5]).bound
    assert np.exp(np.diff(log_w)).max() <= tau < np.exp(np.diff(points.log_norms)).max()


def test_the_axes_hold_still_within_a_step():
    charts = [
        [node for node in opened("plain-iteration", 1, m2=m2) if isinstance(node, Chart)][-1]
        for m2 in (0.1, 0.75, 0.8, 2)
    ]
    assert len({(chart.x, chart.y) for chart in charts}) == 1


def test_an_explanation_has_the_numbers_of_the_readouts_after_the_try():
    for name, number, change in [
        ("anderson-step", 3, {"eps": 9}),
        ("the-start", 3, {"seed": 4}),
        ("testing-a-conjecture", 1, {"m1": 0.3}),
    ]:
        nodes = opened(name, number, answer=1, explain=True, **change)
        assert all(node.value in words(nodes) for node in nodes if isinstance(node, Readout))


def test_the_counts_that_lessons_state():
    assert split(OURS["the-start"].steps[2].setting)[2].sum() == 2
    assert len(experiment.formula(OURS["restart-size"].steps[1].varied("m=4")).active) == 5


@pytest.mark.slow
def test_next_leads_through_every_step_and_back_to_the_list():
    seen, address = [], f"lessons?lesson={STEPS[0][0]}"
    while address != "lessons":
        state = link.read(address)[0]
        seen.append((state["lesson"], state["step"]))
        buttons = [node for node in opened(*seen[-1]) if isinstance(node, Button)]
        address = next(button.link for button in buttons if button.label.startswith(("Next", "Finish")))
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
        ("shear=0", "shear=99", "Shear must be"),
        ("[x]", "[ ]", "just one"),
        ("### Try", "### Tyr", "“### Tyr”"),
        ("{{worst}}", "{{best}}", "no number “best”"),
        ("controls: shear", "controls: grid", "no control “grid”"),
        ("family=sheared&m1=0.5&m2=0.25&shear=0", "m1=0.5", "no control “shear”; put family=sheared"),
        ("controls: shear", "controls: sheer", "choose from (?!.*(theme|embed|lesson|answer|guess)).*shear"),
    ],
)
def test_a_faulty_lesson_is_named_and_the_others_stay(tmp_path, monkeypatch, old, new, cause):
    monkeypatch.setenv("RAA1_LESSONS", str(tmp_path))
    (tmp_path / "mine.md").write_text(EXAMPLE.replace(old, new), encoding="utf-8")
    assert shelf().lessons == OURS
    assert re.fullmatch(f"mine.md was left out. Step 1: .*{cause}.*\\(line \\d+\\)", shelf().faults[0])


def own_lesson(tmp_path, monkeypatch, data, name="mine.md"):
    monkeypatch.setenv("RAA1_LESSONS", str(tmp_path))
    (tmp_path / name).write_bytes(data)
    assert shelf().faults == []
    return words(opened("mine", 1))


@pytest.mark.parametrize(
    ("name", "encoding"), [("mine.MD", "utf-16"), ("mine.md.txt", "cp1252"), ("mine.md", "utf-8")]
)
def test_files_as_windows_saves_them(tmp_path, monkeypatch, name, encoding):
    text = "# Café\r\n\r\n## Plain words\r\n\r\nNo quiz – just text.\r\n"
    assert "No quiz – just text." in own_lesson(tmp_path, monkeypatch, text.encode(encoding), name)


def test_mathematics_images_and_a_sentence_before_the_setting(tmp_path, monkeypatch):
    (tmp_path / "a b.svg").write_text("<svg xmlns='http://www.w3.org/2000/svg'/>")
    text = EXAMPLE.replace("- set:", "See \\(x^2\\) in ![this](a%20b.svg).\n\n- set:").replace(
        "[ ] Yes", "[ ] $y_1$"
    )
    shown = own_lesson(tmp_path, monkeypatch, text.encode())
    assert re.search('class="math inline">x\\^2<', shown) and 'class="math inline">y_1<' in shown
    assert 'src="data:image/svg+xml;base64,' in shown and "0.2673" in shown


def test_an_image_outside_the_folder_is_not_shown(tmp_path, monkeypatch):
    (tmp_path / "lessons").mkdir()
    (tmp_path / "secret.png").write_bytes(b"secret")
    (tmp_path / "lessons" / "mine.md").write_text("# T\n\n## S\n\n![](../secret.png)")
    monkeypatch.setenv("RAA1_LESSONS", str(tmp_path / "lessons"))
    assert "<img" not in words(opened("mine", 1)) and "outside" in shelf().faults[0]


@pytest.mark.slow
def test_lesson_files_of_the_first_release_open_whole(monkeypatch):
    monkeypatch.setenv("RAA1_LESSONS", str(Path(__file__).parents[2] / "data" / "released_lessons"))
    assert shelf().faults == []
    for name, count in (("anderson-step", 3), ("restart-size", 4)):
        assert len(shelf().lessons[name].steps) == count
        for number in range(1, count + 1):
            assert not re.search(r"\{\{|—", words(opened(name, number, explain=True)))
