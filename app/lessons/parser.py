"""Read a lesson from Markdown. Each fault names its line."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from raa1.errors import InputError
from raa1.problems import FAMILIES
from raa1_app.lessons.exercise import Exercise, intervals, readings
from raa1_app.lessons.lesson import NOW, PLACEHOLDER, Lesson, Step, Use, settings_in
from raa1_app.lessons.source import LessonError, Line, Section, check_braces, read_lines, split
from raa1_app.lessons.vocabulary import NUMBERS, PLOTS
from raa1_app.state import LESSON_KEYS, LOOK, State
from raa1_app.state.settings import ANSWER, STEP

_PARTS = ("predict", "exercise", "try", "explain")  # in this order
_DIRECTIVE = re.compile(r"\s*[-*] +(\w+):(.*)")
# Also "- [] C" and "-[x]C", but neither the link "- [x](…)" nor the citation "- [1] …".
_OPTION = re.compile(r" {0,3}(?:[-*+]|\d[.)])\s*\[ *([^\s\d\]]?) *\](?!\()\s*(.*)")
# What follows each directive's name. Below a sentence, this tells a directive from an item of a list.
_QUERY = r".*\w=.*"
_NAMES = r"[\w-]+(\s*,\s*[\w-]+)*"
_STEP_DIRECTIVES = {
    "set": _QUERY,
    "plots": _NAMES,
    "reveal": _NAMES,
    "controls": _NAMES,
    "readouts": _NAMES,
    "axes": _QUERY,
}
_EXERCISE_DIRECTIVES = {"answer": ".*", "within": ".*"}


_NOT_GIVEN = Line(0, "")


def parse(text: str) -> Lesson:
    head, sections = split(read_lines(text), "##")
    _, titles = split(head, "#")
    if len(titles) != 1 or not sections:
        line = titles[1].heading.number if len(titles) > 1 else 1
        raise LessonError(line, "A lesson needs one “# Title”, and then a “## Title” for each step.")
    if len(sections) > STEP.high:
        raise LessonError(sections[STEP.high].heading.number, f"A lesson has at most {STEP.high} steps.")
    steps = []
    for number, section in enumerate(sections, 1):
        try:
            steps.append(_step(section))
        except LessonError as fault:
            # A part that was taken for a step has lost its setting, so its heading is what to mend.
            line, cause = section.heading.number, dict(_misplaced_parts(section)).get(section.heading.number)
            raise LessonError(line if cause else fault.line, f"Step {number}: {cause or fault}") from None
    return Lesson(titles[0].heading.text, _joined(titles[0].lines), tuple(steps))


def _step(section: Section) -> Step:
    check_braces(section.lines)
    opening, subsections = split(section.lines, "###")
    given, opening = _directives(opening, _STEP_DIRECTIVES)
    parts = _parts(subsections)

    line = given.get("set", Line(section.heading.number, ""))
    setting = _changed(State(), _query_of(line.text), line)
    plots = _names(given, "plots", PLOTS, "plot")
    reveal = _names(given, "reveal", PLOTS, "plot", taken=plots)
    controls = _controls(given, setting)
    readouts = _names(given, "readouts", NUMBERS, "number")
    uses = [Use("plot", name, setting, line.number) for name in plots + reveal]
    uses += [Use("readout", name, setting, line.number) for name in readouts]
    uses += _numbers_in_text(section, setting)
    room_for = [use.setting for use in uses if use.setting != setting]
    slips = _misplaced_parts(section)
    if setting["across"] and setting["across"] == setting["up"]:
        slips.append((line.number, "“across” and “up” must be two different parameters."))
    if "axes" in given:
        room_for = [_changed(setting, query, given["axes"]) for query in given["axes"].text.split()]

    question: list[Line] = []
    options: tuple[str, ...] = ()
    right = 0
    exercise = None
    if "predict" in parts:
        question = [line for line in parts["predict"].lines if not line.match(_OPTION)]
        options, right = _options(parts["predict"])
    if "exercise" in parts:
        exercise, question = _exercise(parts["exercise"])
    return Step(
        title=section.heading.text,
        setting=setting,
        plots=plots,
        reveal=reveal,
        controls=controls,
        readouts=readouts,
        room_for=tuple(dict.fromkeys(room_for)),
        opening=_joined(opening),
        question=_joined(question),
        options=options,
        right=right,
        exercise=exercise,
        task=_joined(parts["try"].lines) if "try" in parts else "",
        explanation=_joined(parts["explain"].lines) if "explain" in parts else "",
        uses=tuple(uses),
        slips=tuple(slips),
    )


def _query_of(address: str) -> str:
    """Of a link as it was pasted: bare, between < and >, or as Markdown's [text](link)."""
    if wrapped := re.fullmatch(r"<(.*)>|\[.*\]\((.*)\)", address):
        address = wrapped[1] or wrapped[2] or ""
    address = address.partition("#")[0]
    return "" if re.fullmatch(r"https?://[^?]*", address) else address.rpartition("?")[2]


def _parts(sections: list[Section]) -> dict[str, Section]:
    parts: dict[str, Section] = {}
    allowed: tuple[str, ...] = _PARTS
    for section in sections:
        name = _part_name(section)
        if name not in allowed:
            raise LessonError(
                section.heading.number,
                f"“### {section.heading.text}” cannot come here. A step may have “### Predict” or "
                "“### Exercise”, then “### Try”, then “### Explain”. For other headings use “####”.",
            )
        parts[name] = section
        allowed = _PARTS[max(_PARTS.index(name) + 1, _PARTS.index("try")) :]
    return parts


def _part_name(section: Section) -> str:
    return section.heading.text.lower().strip("*_:. ")


def _misplaced_parts(step: Section) -> list[tuple[int, str]]:
    """Headings of parts with a “#” too few or too many. A step with directives may take a part's name."""
    opening, parts = split(step.lines, "###")
    is_step = any(match[1] in _STEP_DIRECTIVES for line in opening if (match := line.match(_DIRECTIVE)))
    suspects = ([] if is_step else [step]) + split(step.lines, "####")[1]
    return [
        (each.heading.number, f"to begin a part of a step, write “### {each.heading.text}”, with three “#”.")
        for each in suspects
        if _part_name(each) in set(_PARTS) - set(map(_part_name, parts))
    ]


def _directives(lines: list[Line], known: dict[str, str]) -> tuple[dict[str, Line], list[Line]]:
    """The value of each line "- name: value" by its name, and the other lines."""
    given: dict[str, Line] = {}
    others: list[Line] = []
    for line in lines:
        match = line.match(_DIRECTIVE)
        if match is None:
            others.append(line)
            continue
        name, value = match[1], match[2].strip(" \t`")
        if not _joined(others):
            _check(name, known, "line", line)
        elif name in given or name not in known or not re.fullmatch(known[name], value):
            others.append(line)
            continue
        given[name] = Line(line.number, value)
    return given, others


def _names(
    given: dict[str, Line], directive: str, known: Collection[str], kind: str, taken: tuple[str, ...] = ()
) -> tuple[str, ...]:
    line = given.get(directive, _NOT_GIVEN)
    names: list[str] = []
    for name in re.findall(r"[\w-]+", line.text):
        _check(name, known, kind, line)
        if name in names or name in taken:
            raise LessonError(line.number, f"it names the {kind} “{name}” twice.")
        names.append(name)
    return tuple(names)


def _controls(given: dict[str, Line], setting: State) -> tuple[str, ...]:
    """Any key of the setting is accepted, but only those that suit a control are suggested."""
    line = given.get("controls", _NOT_GIVEN)
    for name in re.findall(r"[\w-]+", line.text):
        if name in setting.parameters:
            continue
        if owners := [key for key, each in FAMILIES.items() if name in (p.key for p in each.parameters)]:
            remedy = f"put {' or '.join(f'family={key}' for key in owners)} in the step's “- set:”"
            cause = f"the family {setting.family.name} has no control “{name}”; {remedy}."
            raise LessonError(line.number, cause)
        _check(name, [key for key in setting.parameters if key not in (*LOOK, *LESSON_KEYS)], "control", line)
    return _names(given, "controls", setting.parameters, "control")


def _numbers_in_text(section: Section, setting: State) -> Iterator[Use]:
    """Each {{number}}, at the setting that its changes lead to."""
    text = "\n".join(line.text for line in section.lines)
    for match in PLACEHOLDER.finditer(text):
        line = section.lines[text.count("\n", 0, match.start())]
        if line.is_code and match[1] not in NUMBERS:
            continue
        _check(match[1], NUMBERS, "number", line)
        changes = (match[2] or "").strip()
        # One that follows the controls is as a readout, unless guesses are checked against it.
        kind = "readout" if changes == NOW and "answer:" not in line.text else "number"
        yield Use(kind, match[1], _changed(setting, "" if changes == NOW else changes, line), line.number)


def _options(section: Section) -> tuple[tuple[str, ...], int]:
    """The options, and the number of the right one."""
    matches = []
    for line in section.lines:
        if match := line.match(_OPTION):
            if match[1] not in ("", "x", "X") or not match[2]:
                raise LessonError(line.number, "an option is “- [ ] its text”, or “- [x] its text” if right.")
            matches.append(match)
    marked = [number for number, match in enumerate(matches, 1) if match[1]]
    if len(marked) != 1 or not 2 <= len(matches) <= ANSWER.high:
        cause = f"it needs 2 to {ANSWER.high} options “- [ ] …”, and just one of them “- [x] …”."
        raise LessonError(section.heading.number, cause)
    return tuple(match[2].strip() for match in matches), marked[0]


def _exercise(section: Section) -> tuple[Exercise, list[Line]]:
    """The exercise, and the lines of its question."""
    given, question = _directives(section.lines, _EXERCISE_DIRECTIVES)
    answer = given.get("answer", Line(section.heading.number, ""))
    if not (PLACEHOLDER.fullmatch(answer.text) or intervals(answer.text)):
        raise LessonError(answer.number, "it needs a line such as “- answer: {{worst}}” or “- answer: 0.5”.")
    if "within" not in given:
        return Exercise(answer.text), question
    within = given["within"]
    sizes = readings(within.text.removesuffix("%"))
    if not sizes or sizes[0] < 0:
        raise LessonError(within.number, "“within” must be a number such as 0.001, or a share such as 2%.")
    is_relative = within.text.endswith("%")
    return Exercise(answer.text, sizes[0] / 100 if is_relative else sizes[0], is_relative), question


def _changed(setting: State, query: str, line: Line) -> State:
    try:
        return setting.change(settings_in(query))
    except InputError as fault:
        raise LessonError(line.number, str(fault)) from None


def _check(name: str, known: Collection[str], kind: str, line: Line) -> None:
    if name not in known:
        raise LessonError(line.number, f"there is no {kind} “{name}”; choose from {', '.join(known)}.")


def _joined(lines: list[Line]) -> str:
    return "\n".join(line.text for line in lines).strip()
