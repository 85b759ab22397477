"""Lessons as their authors type them, and exercises of every kind."""

import re

import pytest

from raa1_app.lessons.exercise import Exercise
from raa1_app.lessons.parser import parse
from raa1_app.lessons.source import LessonError
from raa1_app.rendering.chart import Chart
from raa1_app.rendering.nodes import Button, Readout
from tests.app.lessons.test_lessons import EXAMPLE, OURS, opened, own_lesson, words

SETTING = "family=sheared&m1=0.5&m2=0.25&shear=0"


def shown(nodes):
    """All the text, with that of the plots and readouts."""
    charts = [f"{node.title} {node.note} {node.help}" for node in nodes if isinstance(node, Chart)]
    names = [getattr(node, "name", "") for node in nodes]
    return " ".join([words(nodes), *charts, *names, *(n.value for n in nodes if isinstance(n, Readout))])


@pytest.mark.slow
@pytest.mark.parametrize("name", OURS)
def test_no_exercise_shows_its_answer_before_it_is_solved(name):
    number, step = len(OURS[name].steps), OURS[name].steps[-1]
    answer = rf"(?<![\d.]){re.escape(step.fill(step.exercise.answer))}(?!\d)"
    assert not re.search(answer, shown(opened(name, number)))
    assert re.search(answer, shown(opened(name, number, explain=True)))


def test_a_plots_note_gets_the_answer_back_once_it_is_solved():
    def note(**changes):
        return next(node.note for node in opened("restart-size", 6, **changes) if isinstance(node, Chart))

    answer = OURS["restart-size"].steps[5].fill("{{worst}}")
    assert "τ^(1/4) = ? (exact)" in note() == note(guess=answer).replace(answer, "?")
    assert answer in note(guess=answer)


@pytest.mark.parametrize(
    ("answer", "right", "wrong"),
    [
        (
            "0.2673 – 0.7071",
            ["0.2673", "0.5", "0,71", "0.27 - 0.707", "0.3 to 0.4"],
            ["0.26", "0.72", "0 – 1"],
        ),
        ("-2 to -1", ["−1.5", "-2 - -1"], ["1.5", "0"]),
        ("1e-3..2e-3", ["0.0015"], ["1"]),
        ("≤ 0.5000", ["0.5", "≤ 0.5"], ["0.1"]),
        ("≈ 1,833", ["1833"], ["1.833"]),
        ("never", ["Never"], ["100"]),
    ],
)
def test_answers_that_are_not_one_number(answer, right, wrong):
    assert [guess for guess in right + wrong if Exercise(answer).accepts(guess, answer)] == right


@pytest.mark.parametrize("answer", ["{{worst}}", "0.5 to 0.7"])
def test_an_exercise_with_a_range_can_be_solved(tmp_path, monkeypatch, answer):
    text = f"# T\n## S\n- set: family=sheared&m1=0.5&m2=0.25&shear=1\n### Exercise\n- answer: {answer}\n\nϱ?"
    assert "The answer is a range" in own_lesson(tmp_path, monkeypatch, text.encode())
    low, high = map(float, re.findall(r"[\d.]+", parse(text).steps[0].fill(answer)))
    assert "Right." in words(opened("mine", 1, guess=f"{(low + high) / 2:.3f}"))
    assert "Not yet" in words(opened("mine", 1, guess=f"{1.1 * high:.3f}"))


@pytest.mark.parametrize("form", ["{}", "<{}>", "[here]({})", "{}#top"])
def test_a_pasted_link_leaves_its_authors_place_behind(form):
    nodes = opened("when-eigenvalues-mislead", 1, answer=2, explain=True, tried=True, guess="3")
    address = next(n.link for n in nodes if isinstance(n, Button) and n.label == "Open in the explorer")
    assert "explain=1" in address
    pasted = form.format(f"http://localhost:5006/{address.removeprefix('./')}&step=3&theme=dark")
    setting = parse(EXAMPLE.replace(SETTING, pasted)).steps[0].setting
    assert setting == OURS["when-eigenvalues-mislead"].steps[0].setting


@pytest.mark.parametrize(
    ("meant", "typed"),
    [
        ("{{worst}}", "{{worst}"),
        ("{{worst}}", "{worst}}"),
        ("{{measured: shear=2}}", "{{measured: shear=2}"),
        ("### Predict", "###Predict"),
        ("### Predict", " ###\tPredict: ###"),
        ("### Try", "### **Try**"),
        ("## A shear", "##A shear"),
        ("# Non-normal", "#Non-normal"),
        ("- [ ] Yes", "- [] Yes"),
        ("- [ ] Yes", "-[  ]Yes"),
        ("- [x] No", "  + [ X] No"),
    ],
)
def test_a_slip_with_one_meaning_is_read_as_meant(meant, typed):
    assert meant in EXAMPLE
    assert parse(EXAMPLE.replace(meant, typed)) == parse(EXAMPLE)


@pytest.mark.parametrize(
    ("meant", "typed", "cause"),
    [
        ("{{worst}}", "{{worst", "“{{worst.” is no number"),
        ("{{worst}}", "{{wrost}", "“{{wrost}.” is no number"),
        ("{{measured: shear=2}}", "{{measured shear=2}}", "“{{measured” is no number"),
        ("### Predict", "###Perdict", "“### Perdict” cannot come here"),
        ("- [x] No", "- [*] No", "an option is"),
        ("- [ ] Yes", "- [ ]", "an option is"),
        ("Raise the shear", "```python\nRaise the shear", "never closed"),
    ],
)
def test_any_other_slip_is_named_with_its_line(meant, typed, cause):
    with pytest.raises(LessonError, match=re.escape(cause)) as fault:
        parse(EXAMPLE.replace(meant, typed))
    assert fault.value.line == EXAMPLE[: EXAMPLE.index(meant)].count("\n") + 1


@pytest.mark.parametrize("mark", ["```", "~~~~"])
def test_code_and_mathematics_stay_as_they_are(mark):
    code = f"{mark}\n# one\n## two\n### Try\n- [x] three\n- plots: four\n{{{{five}}}} {{{{worst}}\n{mark}"
    text = code + "\n\n#1 has ${{tau}^2}$, $x_{\\text{worst}}$ and `{{this}`."
    lesson = parse(
        EXAMPLE.replace("When the", f"{code}\nWhen the").replace("A shear leaves", f"{text}\nIt leaves")
    )
    (step,) = lesson.steps
    assert code in lesson.summary and step.fill(step.question).startswith(text)
    assert (step.options, step.right, step.plots) == (("Yes", "No"), 2, ("history",))
