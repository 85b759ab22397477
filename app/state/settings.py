"""The settings that do not belong to a matrix family, each declared once.

A declaration gives a setting its validation, its control, its link key and its Python keyword, and
its role decides which caches depend on it. A method's own parameters need no declaration here.
Each link key is promised for good.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from raa1 import methods
from raa1.analysis import runs
from raa1.parameters import Choice, Integer, Number, Numbers, Parameter, Switch
from raa1.problems import FAMILIES
from raa1.surfaces import study
from raa1_app.state.method_list import MethodList

Box = tuple[float, float, float, float]  # left, right, bottom, top
P = TypeVar("P", bound=Parameter)
# In a link, these stand for the visitor's own matrix when it cannot be carried.
FILE_KEY, DIGEST_KEY = "file", "digest"
LARGEST_OWN_M = 50  # for a user's own problem


class Role(Enum):
    """What a setting can change."""

    PROBLEM = auto()  # the matrix
    METHOD = auto()
    RUN = auto()  # the starts, and the length of a run
    PAGE = auto()  # only what a page shows of the runs
    LESSON = auto()  # the student's place in a lesson
    DISPLAY = auto()  # nothing that the server computes: the browser alone acts on it


class Setting(NamedTuple):
    parameter: Parameter
    role: Role
    per_family: bool = False  # it suits one matrix, so a change of family restores its default
    first: bool = False  # other settings depend on it, so it is applied before them
    resets: tuple[str, ...] = ()  # the keys that lose their meaning when it changes


SETTINGS: dict[str, Setting] = {}


def declare(role: Role, parameter: P, **traits: Any) -> P:
    """The `traits` are the other fields of `Setting`."""
    SETTINGS[parameter.key] = Setting(parameter, role, **traits)
    return parameter


def keys_of(role: Role) -> tuple[str, ...]:
    return tuple(key for key, setting in SETTINGS.items() if setting.role is role)


@dataclass(frozen=True, eq=False)
class Window(Numbers):
    """The part of a plane that a map shows. Empty lets the map choose."""

    fewest: int = 0
    most: int = 4
    largest: float = 1e6

    def check(self, value: object) -> tuple[complex, ...]:
        edges = tuple(edge.real for edge in super().check(value))
        if edges and (len(edges) != 4 or min(edges[1] - edges[0], edges[3] - edges[2]) < 1e-9):
            raise self.refusal(value, "four numbers: left, right, bottom, top, with room between them")
        return edges


@dataclass(frozen=True, eq=False)
class Interval(Numbers):
    """The ends of an axis. Empty leaves them to its parameter."""

    fewest: int = 0
    most: int = 2
    largest: float = 1e100

    def check(self, value: object) -> tuple[complex, ...]:
        ends = tuple(end.real for end in super().check(value))
        if ends and (len(ends) != 2 or ends[1] - ends[0] <= 1e-9 * abs(ends[1])):
            raise self.refusal(value, "two numbers, the smaller first")
        return ends


@dataclass(frozen=True, eq=False)
class Name(Parameter):
    """The name of a plot or a lesson. Empty names none."""

    def check(self, value: object) -> str:
        if not isinstance(value, str) or not re.fullmatch(r"[\w.-]{0,80}", value):
            raise self.refusal(value, "a name made of letters, digits and hyphens")
        return value


@dataclass(frozen=True, eq=False)
class Entry(Parameter):
    """A few characters as a student typed them."""

    def check(self, value: object) -> str:
        text = " ".join(str(value).split())
        if len(text) > 40 or not text.isprintable():
            raise self.refusal(value, "at most 40 characters")
        return text


FAMILY = declare(
    Role.PROBLEM,
    Choice(
        "family",
        "Matrix family",
        "symmetric",
        "The kind of matrix M.",
        {k: f.label for k, f in FAMILIES.items()},
    ),
    first=True,
)
# A state fills in the options of this, METHOD and VERSUS, since methods can be added.
ACCELERATOR = declare(
    Role.METHOD,
    Choice("accelerator", "Method", "restarted", "The method that is set against the plain iteration.", {}),
    first=True,
    resets=("method",),
)
M = declare(Role.METHOD, methods.M, first=True)
DAMPING = declare(Role.METHOD, methods.DAMPING, per_family=True)
KEEP = declare(
    Role.PROBLEM,
    Switch("keep2x2", "Keep the matrix 2×2", False, "Add no eigenvalues, and see the exact finish."),
    first=True,
)
for _parameter in runs.PARAMETERS:
    declare(Role.RUN, _parameter, per_family=_parameter not in (runs.SEED, runs.DIGITS))
PIN = declare(
    Role.PAGE, Switch("pin", "Pin", False, "Keep this setting's curves and numbers, to compare others with.")
)
CURVE = declare(
    Role.PAGE,
    Choice(
        "curve",
        "Curves show",
        "factor",
        "Against the step k: the mean factor ϱₖ of the steps so far, or the length ‖rₖ‖ of the residual.",
        {"factor": "ϱₖ", "norm": "‖rₖ‖"},
    ),
)
VIEW = declare(
    Role.PAGE,
    Window("view", "Zoom", (), "The part of the eigenvalue plane that the maps show."),
    per_family=True,
)
PATHS = declare(
    Role.PAGE,
    Switch("paths", "Show the iterates", False, "Draw both paths in the plane of the two slowest modes."),
    per_family=True,
)
UPTO = declare(
    Role.PAGE,
    Integer("upto", "Steps drawn", 40, "The step up to which the paths of the iterates are drawn.", 0, 40),
    per_family=True,
)
FOLLOW = declare(
    Role.PAGE,
    Switch("follow", "Zoom with the path", False, "Keep the newest iterates in view as they close in."),
)
THEME = declare(
    Role.DISPLAY,
    Choice("theme", "Theme", "auto", "Colours.", {"auto": "Automatic", "light": "Light", "dark": "Dark"}),
)
PRESENT = declare(Role.DISPLAY, Switch("present", "Projector mode", False, "Large type and thick lines."))
EMBED = declare(
    Role.DISPLAY, Switch("embed", "Embedded", False, "Show only the chosen plot and its controls.")
)
PLOT = declare(
    Role.DISPLAY, Name("plot", "Enlarged plot", "", "The plot that takes the room of its neighbours.")
)

# Why
MOVE = declare(
    Role.PAGE,
    Integer("move", "Move", 3, "How far the construction has come. A cycle takes four moves.", 0, 16),
    per_family=True,
)

# Compare
TAB = declare(
    Role.PAGE,
    Choice(
        "tab",
        "Compare",
        "methods",
        "What to compare.",
        {"methods": "Methods", "winners": "Who wins", "starts": "Map of starts", "tuning": "Tuning"},
    ),
)
METHODS = declare(
    Role.METHOD, MethodList("methods", "Methods", "", "The list as text, such as fixed-point;windowed:m=5.")
)
# Its default is the accelerator.
METHOD = declare(
    Role.PAGE, Choice("method", "Method on the map", None, "The method that the map of starts measures.", {})
)
PLANE = declare(
    Role.PAGE,
    Window("plane", "Zoom", (), "The part of the plane of starts that the map shows."),
    per_family=True,
)

# Surface
_AXIS = {"per_family": True, "first": True}
ACROSS = declare(
    Role.PAGE, Name("across", "Across", "", "The parameter along the map."), resets=("xrange",), **_AXIS
)
UP = declare(Role.PAGE, Name("up", "Up", "", "The parameter up the map."), resets=("yrange",), **_AXIS)
X_RANGE = declare(
    Role.PAGE, Interval("xrange", "Range across", (), "The two ends of the axis."), per_family=True
)
Y_RANGE = declare(Role.PAGE, Interval("yrange", "Range up", (), "The two ends of the axis."), per_family=True)
QUANTITY = declare(Role.PAGE, study.QUANTITY)
VERSUS = declare(
    Role.PAGE,
    Choice(
        "versus", "Divided by", "none", "Another method, to compare with as a ratio.", {"none": "Nothing"}
    ),
)

# Conjectures
SAMPLES = declare(
    Role.PAGE,
    Integer("samples", "Random vectors", 10_000, "How many vectors to try.", 100, 100_000, log=True),
)
REPEATS = declare(
    Role.PAGE, Integer("repeats", "Repeats", 10, "How often to replace each vector v by X(v)v.", 1, 50)
)

# Lessons
LESSON = declare(Role.LESSON, Name("lesson", "Lesson", "", "The lesson that is open."))
STEP = declare(Role.LESSON, Integer("step", "Step", 1, "The step of the lesson.", 1, 99))
ANSWER = declare(
    Role.LESSON,
    Integer("answer", "Prediction", 0, "The option that the student chose, or 0 for none yet.", 0, 9),
)
EXPLAIN = declare(
    Role.LESSON, Switch("explain", "Explanation", False, "Whether the step's explanation shows.")
)
TRIED = declare(
    Role.LESSON, Switch("tried", "Task", False, "Whether the step's task shows, even without a prediction.")
)
GUESS = declare(
    Role.LESSON, Entry("guess", "Your answer", "", "The student's answer to the step's exercise.")
)
REFIT = declare(Role.LESSON, Switch("refit", "Fit the axes", False, "Let a step's axes follow its curves."))
ASIS = declare(
    Role.LESSON,
    Switch("asis", "As it is", False, "The link holds the step's setting, even if that is all defaults."),
)
ALPHA = declare(
    Role.PAGE,
    Number("alpha", "Weight α", 0.0, "The weight of the newer iterate in a mix of two.", -0.5, 1.5),
    per_family=True,
)

LOOK = keys_of(Role.DISPLAY)
LESSON_KEYS = keys_of(Role.LESSON)
