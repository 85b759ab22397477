"""Guided lessons. Most steps ask for a prediction, let the student try, and then explain."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from raa1_app.lessons import markup
from raa1_app.lessons.bench import bench
from raa1_app.lessons.check import building_faults
from raa1_app.lessons.lesson import Lesson, Step
from raa1_app.lessons.nodes import Move, Record, Remote, RoomPanel, Standing, StepEntry
from raa1_app.lessons.place import ROUTE, Place, place, step_id, step_link
from raa1_app.lessons.shelf import Shelf, report_faults, shelf
from raa1_app.lessons.story import has_explanation, story, work
from raa1_app.pages.page import Page
from raa1_app.rendering.nodes import Button, Group, Node, Progress, Text
from raa1_app.rendering.prose import markdown
from raa1_app.state import LESSON_KEYS, LOOK, State

WELCOME = """
# Lessons

How to make a slow iteration converge faster by Anderson acceleration, for anyone who knows what an
eigenvalue is. In each step you make a prediction, try it on live plots, and then read why.
Each lesson ends with a recap and an exercise. The arrow keys ← and → take you through.
"""
# A student can change these in a plot or with the start's buttons, whatever a step's controls are.
_MOVABLE = ("m1", "m2", "re", "im", "eps", "start", "view")


def arrive(state: State) -> State:
    """A link that names only a step opens it at its own setting."""
    report_faults()
    here = place(state)
    if here is None:
        return state
    step = here.step
    if _names_only_the_step(here):
        own = step.setting.change(dict(state.chosen))
        state = replace(state, chosen=own.chosen)
    return state.change({"asis": _can_reach_the_defaults(step)})


def _names_only_the_step(here: Place) -> bool:
    state, step = here.state, here.step
    if state["asis"] or state.without((*LESSON_KEYS, *LOOK)).chosen:
        return False
    # A link from before `asis`: a student who has answered has moved the controls to the defaults.
    has_answered = state["answer"] or state["explain"]
    return not (has_answered and step.controls and not step.setting.without(step.controls).chosen)


def _can_reach_the_defaults(step: Step) -> bool:
    """A link leaves defaults out. Unless it says `asis`, it would then reload as the step's own setting."""
    if "family" in step.controls:
        return bool(step.setting.chosen)
    return bool(step.setting.chosen) and not step.setting.without((*step.controls, *_MOVABLE)).chosen


def content(state: State) -> Iterator[Node | Progress]:
    found = shelf()
    here = place(state)
    if here is None:
        yield _index(state, found)
        for fault in building_faults():  # the list does not wait for these
            found.faults.append(fault)
            yield _index(state, found)
        return
    yield Progress(0.2, "Computing the step")
    text = list(story(here))
    if here.number == len(here.lesson.steps):
        text.append(_record(found))
    reading = Group([RoomPanel(), Group(text, "card story", "story")], "stack reading", "reading")
    parts: list[Node] = [_navigation(here, found), reading]
    look = "lesson"
    if live := bench(here):
        parts.append(live)
        look += " pair" if len(here.plots) > 1 else " single"
    yield Group(parts, look, "step")


def _index(state: State, found: Shelf) -> Group:
    faults = list(found.faults)
    if state["lesson"]:
        faults.append(f"There is no step {state['step']} of a lesson “{state['lesson']}” here.")
    warnings = [Text(fault, "warning") for fault in faults]
    cards = [_card(number, name, lesson) for number, (name, lesson) in enumerate(found.lessons.items(), 1)]
    return Group(
        [markdown(WELCOME), RoomPanel(), *warnings, Group(cards, "grid three", "lessons"), _record(found)],
        "article",
    )


def _card(number: int, name: str, lesson: Lesson) -> Group:
    words = markup.prose(f"## {number}. {lesson.title}\n\n{lesson.summary}", lesson.images)
    start = Button(f"Start lesson {number}", link=step_link(name, 1), look="primary")
    return Group([words, Group([start, Standing(_entries(name, lesson))], "row")], "card entry", name)


def _entries(name: str, lesson: Lesson) -> list[StepEntry]:
    return [
        StepEntry(step_id(name, number, step), step.title, step_link(name, number))
        for number, step in enumerate(lesson.steps, 1)
    ]


def _record(found: Shelf) -> Record:
    numbered = enumerate(found.lessons.items(), 1)
    return Record(
        {f"{number}. {lesson.title}": _entries(name, lesson) for number, (name, lesson) in numbered}
    )


def _navigation(here: Place, found: Shelf) -> Group:
    """The steps of all the lessons make one path, with the list of lessons at both ends."""
    steps = [
        (name, number) for name, lesson in found.lessons.items() for number in range(1, len(lesson.steps) + 1)
    ]
    index = steps.index((here.name, here.number))
    before = step_link(*steps[index - 1]) if index > 0 else ROUTE
    after = step_link(*steps[index + 1]) if index + 1 < len(steps) else ROUTE
    if after == ROUTE:
        onward = "Finish"
    elif here.number == len(here.lesson.steps):
        onward = "Next lesson →"
    else:
        onward = "Next →"
    done_here = work(here)
    buttons = [
        Button("All lessons", link=ROUTE),
        Button("Reset", link=step_link(here.name, here.number), help="Put the step's controls back."),
        Button("← Back", link=before, look="apart"),
        Button(onward, link=after, look="primary" if done_here.done else ""),
    ]
    remote = Remote(_forward(here, after), _back(here, before))
    return Group([*buttons, remote, done_here], "row navigation", "navigation")


def _forward(here: Place, next_step: str) -> Move:
    """Predict, Try, Explain, and then the next step."""
    step = here.step
    if step.options and not here.is_past_prediction and (step.task or step.reveal):
        return Move({"tried": True})
    if has_explanation(here) and not here.is_explained:
        return Move({"explain": True})
    return Move(link=next_step)


def _back(here: Place, previous_step: str) -> Move:
    """The same way back, unless that would unlock an answer."""
    state = here.state
    if here.answer or state["guess"]:
        return Move(link=previous_step)
    if state["explain"]:
        return Move({"explain": False})
    if state["tried"]:
        return Move({"tried": False})
    return Move(link=previous_step)


PAGE = Page(ROUTE, "Lessons", content, arrive=arrive)
