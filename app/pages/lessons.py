"""Guided lessons. Each step asks for a prediction, lets the student try, and then explains."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from raa1_app.controls.panels import in_its_place
from raa1_app.controls.side_panel import control
from raa1_app.experiments.not_applicable import NotApplicable
from raa1_app.lessons.lesson import Lesson, Step
from raa1_app.lessons.shelf import Shelf, shelf
from raa1_app.lessons.vocabulary import NUMBERS, PLOTS
from raa1_app.pages.page import Page
from raa1_app.rendering.nodes import Button, Group, Node, Progress, Readout, Text
from raa1_app.rendering.prose import MISSING, markdown
from raa1_app.state import LESSON_KEYS, LOOK, State, link

ROUTE = "lessons"
WELCOME = """
# Lessons

From the plain iteration to the minimax formula, for anyone who knows what an eigenvalue is.
In each step you make a prediction, try it on live plots, and then read why.
The arrow keys ← and → move between steps.
"""


def arrive(state: State) -> State:
    """A link that names only a step opens it at its own setting."""
    lesson = shelf().lessons.get(state["lesson"])
    if lesson is None or state["step"] > len(lesson.steps) or state.without((*LESSON_KEYS, *LOOK)).chosen:
        return state
    step = lesson.steps[state["step"] - 1]
    if _has_predicted(state) and not step.setting.without(step.controls).chosen:
        return state  # a student has moved the controls to the defaults, which a link leaves out
    return replace(step.setting.change(dict(state.chosen)), page=ROUTE)


def content(state: State) -> Iterator[Node | Progress]:
    found = shelf()
    lesson = found.lessons.get(state["lesson"])
    if lesson is None or state["step"] > len(lesson.steps):
        yield _index(state, found)
        return
    step = lesson.steps[state["step"] - 1]
    yield Progress(0.2, "Computing the step")
    text = Group([_heading(state, lesson), *_story(state, step)], "card story", "story")
    yield Group(
        [Group([_navigation(state, found), text], name="reading"), _bench(state, step)], "lesson", "step"
    )


def _index(state: State, found: Shelf) -> Group:
    faults = list(found.faults)
    if state["lesson"]:
        faults.append(f"There is no step {state['step']} of a lesson “{state['lesson']}” here.")
    cards = [
        Group(
            [
                markdown(f"## {number}. {lesson.title}\n\n{lesson.summary}"),
                Button(f"Start lesson {number}", link=_link(name, 1), look="primary"),
            ],
            "card entry",
            name,
        )
        for number, (name, lesson) in enumerate(found.lessons.items(), 1)
    ]
    warnings = [Text(fault, "warning") for fault in faults]
    return Group([markdown(WELCOME), *warnings, Group(cards, "grid three", "lessons")], "article")


def _link(name: str, step: int) -> str:
    return link.write(State(ROUTE).change({"lesson": name, "step": step}))


def _navigation(state: State, found: Shelf) -> Group:
    """The steps of all the lessons make one path, with the list of lessons at both ends."""
    steps = [_link(name, i + 1) for name, lesson in found.lessons.items() for i in range(len(lesson.steps))]
    path = [ROUTE, *steps, ROUTE]
    here = path.index(_link(state["lesson"], state["step"]))
    is_last = state["step"] == len(found.lessons[state["lesson"]].steps)
    onward = "Finish" if path[here + 1] == ROUTE else "Next lesson →" if is_last else "Next →"
    buttons = [
        Button("All lessons", link=ROUTE),
        Button("Reset", link=path[here], help="Begin this step again."),
        Button("← Back", link=path[here - 1], hotkeys=("ArrowLeft", "PageUp"), look="apart"),
        Button(
            onward,
            link=path[here + 1],
            hotkeys=("ArrowRight", "PageDown"),
            look="primary" if state["explain"] else "",
        ),
    ]
    return Group(buttons, "row", "navigation")


def _heading(state: State, lesson: Lesson) -> Text:
    return Text(f"{lesson.title} · step {state['step']} of {len(lesson.steps)}", "hint")


def _story(state: State, step: Step) -> Iterator[Node]:
    yield markdown(f"## {step.title}\n\n{step.fill(step.opening)}")
    yield markdown(f"**Predict.** {step.fill(step.question)}")
    options = [_option(state, step, number) for number in range(1, len(step.options) + 1)]
    yield Group(options, "stack options", "options")
    if _has_predicted(state):
        yield Group([markdown(f"**Try it.** {step.fill(step.task)}")], "fresh", "task")
    if not state["explain"]:
        look = "primary" if state["answer"] else ""
        yield Group([Button("Explain", {"explain": True}, look=look)], "row", "explain")
        return
    verdict = "Why." if not state["answer"] else "Right." if state["answer"] == step.right else "Not quite."
    yield Group(
        [markdown(f"**{verdict}** {step.fill(step.explanation)}")], "fresh explanation", "explanation"
    )


def _option(state: State, step: Step, number: int) -> Button:
    label, is_chosen = step.fill(step.options[number - 1]), number == state["answer"]
    look = ""
    if state["explain"] and number == step.right:
        label, look = f"✓ {label}", "right"
    elif state["explain"] and is_chosen:
        label, look = f"✗ {label}", "wrong"
    return Button(label, {"answer": number}, pressed=is_chosen, look=look)


def _has_predicted(state: State) -> bool:
    return bool(state["answer"] or state["explain"])


def _bench(state: State, step: Step) -> Group:
    """The live side: controls, numbers and plots."""
    fields = [control(state, key) for key in step.controls if key in state.parameters]
    elsewhere = link.write(replace(state.without(LESSON_KEYS), page=""))
    fields.append(Button("Open in the explorer", link=elsewhere))
    nodes = [Group(fields, "card row", "controls")]
    if step.readouts:
        nodes.append(Group([_readout(state, name) for name in step.readouts], "readouts", "numbers"))
    names = step.plots + (step.reveal if _has_predicted(state) else ())
    return Group(
        [*nodes, Group([_plot(state, name) for name in names], "grid", "plots")], "stack bench", "bench"
    )


def _readout(state: State, name: str) -> Readout:
    quantity = NUMBERS[name]
    try:
        text = quantity.text(state)
    except NotApplicable:
        text = MISSING
    return Readout(
        quantity.label, text, quantity.note(state), "fixed-point" if quantity.is_plain else "restarted"
    )


def _plot(state: State, name: str) -> Node:
    try:
        chart = PLOTS[name](state)
    except NotApplicable as obstacle:
        return replace(in_its_place(obstacle), name=name)
    return replace(chart, name=name)


PAGE = Page(ROUTE, "Lessons", content, arrive=arrive)
