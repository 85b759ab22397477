"""The text of a step, as far as the student has come."""

from __future__ import annotations

from collections.abc import Iterator

from raa1_app.lessons import markup
from raa1_app.lessons.exercise import intervals
from raa1_app.lessons.nodes import GuessBox, Option, Work
from raa1_app.lessons.place import Place, step_id
from raa1_app.lessons.plain_text import plain_text
from raa1_app.rendering.nodes import Button, Group, Html, Node, Text


def story(place: Place) -> Iterator[Node]:
    step = place.step
    yield Text(f"{place.lesson.title} · step {place.number} of {len(place.lesson.steps)}", "hint")
    yield _prose(place, f"## {step.title}\n\n{step.opening}")
    if step.options:
        yield _prose(place, f"**Predict.** {step.question}")
        options = [_option(place, number) for number in range(1, len(step.options) + 1)]
        yield Group(options, "stack options", "options")
    if step.exercise:
        yield _prose(place, f"**Exercise.** {step.question}")
        yield Group([GuessBox(place.state["guess"], place.is_explained), _feedback(place)], name="guess")
    if step.task and not step.options:
        yield _prose(place, f"**Try it.** {step.task}")
    elif step.task and place.is_past_prediction:
        yield Group([_prose(place, f"**Try it.** {step.task}")], "fresh", "task")
    if not has_explanation(place):
        return
    if place.is_explained:
        yield Group([_prose(place, _explanation(place))], "fresh explanation", "explanation")
    else:
        label = "Show the solution" if step.exercise else "Explain"
        button = Button(label, {"explain": True}, look="primary" if place.answer else "")
        yield Group([button], "row", "explain")


def has_explanation(place: Place) -> bool:
    """A question always has one, if only its verdict."""
    return bool(place.step.explanation or place.step.options or place.step.exercise)


def work(place: Place) -> Work:
    state, step = place.state, place.step
    response = state["guess"] if step.exercise else ""
    if place.answer:
        response = plain_text(markup.label(place.options[place.answer - 1]))
    return Work(
        id=step_id(place.name, place.number, step),
        keys={"answer": place.answer, "guess": state["guess"], "explain": state["explain"]},
        question=plain_text(markup.prose(place.question, {}).html),
        response=response,
        verdict=_verdict(place),
        done=place.is_explained or not has_explanation(place),
    )


def _prose(place: Place, text: str) -> Html:
    return markup.prose(place.fill(text), place.lesson.images)


def _option(place: Place, number: int) -> Option:
    label = place.options[number - 1]
    is_chosen = number == place.answer
    look = ""
    if place.is_explained and number == place.right:
        label, look = f"✓ {label}", "right"
    elif place.is_explained and is_chosen:
        label, look = f"✗ {label}", "wrong"
    return Option(
        label,
        {} if place.is_explained else {"answer": number},
        pressed=is_chosen,
        disabled=place.is_explained,
        look=look,
        html=markup.label(label),
    )


def _feedback(place: Place) -> Text:
    assert place.step.exercise is not None
    guess, precision = place.state["guess"], place.step.exercise.precision
    if not guess or place.is_explained:
        if any(low < high for low, high in intervals(place.solution)):
            return Text(f"The answer is a range. Any number in it counts, {precision}.", "hint")
        return Text(f"It is checked {precision}.", "hint")
    if not intervals(guess):
        return Text(f"“{guess}” is not a number. Type one such as 0.25 or 1/4.", "warning")
    return Text(f"Not yet: {guess} is not right {precision}. Try again.", "warning")


def _verdict(place: Place) -> str:
    if place.step.exercise and (place.is_solved or intervals(place.state["guess"])):
        return "right" if place.is_solved else "wrong"
    if place.answer and place.is_explained:
        return "right" if place.answer == place.right else "wrong"
    return ""


def _explanation(place: Place) -> str:
    step = place.step
    lead = {"right": "Right.", "wrong": "Not quite.", "": "Why."}[_verdict(place)]
    if step.exercise:
        return f"**{lead}** The answer is {step.exercise.answer}. {step.explanation}"
    return f"**{lead}** {step.explanation}"
