"""The link keys that do not belong to a matrix family. Each is promised for good."""

from __future__ import annotations

import re
from dataclasses import dataclass

from raa1.parameters import Choice, Integer, Nonzero, Number, Numbers, Parameter, Switch
from raa1.problems import FAMILIES
from raa1_app.state.methods import MethodLabels

Box = tuple[float, float, float, float]  # left, right, bottom, top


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


FAMILY = Choice(
    "family", "Matrix family", "symmetric", "The kind of matrix M.", {k: f.label for k, f in FAMILIES.items()}
)
M = Integer(
    "m",
    "Restart size m",
    1,
    "rAA(m) mixes up to m + 1 iterates, and then forgets them. This m is not an eigenvalue.",
    1,
    10,
)
DAMPING = Nonzero(
    "damping",
    "Damping β",
    1.0,
    "Each step goes only β of the way from x to Mx + b, or further if β is above 1. "
    "The plain iteration and ρ(M) stay undamped.",
    -1e6,
    1e6,
)
KEEP = Switch("keep2x2", "Keep the matrix 2×2", False, "Add no eigenvalues, and see the exact finish.")
START = Choice(
    "start",
    "Start",
    "usual",
    "Which start the thick curve and the measured factor belong to.",
    {"usual": "Usual start", "worst": "Worst start", "point": "Point on the map of starts"},
)
START_X = Number("x", "x", 1.0, "The start's first coordinate on the map of starts.", -1e6, 1e6)
START_Y = Number("y", "y", 1.0, "The start's second coordinate on the map of starts.", -1e6, 1e6)
# The family suggests the defaults of these two.
STEPS = Integer("steps", "Steps", None, "The number of products with M in a run.", 10, 20_000, log=True)
STARTS = Integer("starts", "Extra random starts", None, "More runs, drawn as faint curves.", 0, 100)
SEED = Integer("seed", "Seed", 0, "The seed of the random starts.", 0, 9999)
PIN = Switch("pin", "Pin", False, "Keep this setting's curves and numbers, to compare others with.")
CURVE = Choice(
    "curve",
    "Curves show",
    "factor",
    "Against the step k: the mean factor ϱₖ of the steps so far, or the length ‖rₖ‖ of the residual.",
    {"factor": "ϱₖ", "norm": "‖rₖ‖"},
)
VIEW = Window("view", "Zoom", (), "The part of the eigenvalue plane that the maps show.")
THEME = Choice("theme", "Theme", "auto", "Colours.", {"auto": "Automatic", "light": "Light", "dark": "Dark"})
PRESENT = Switch("present", "Projector mode", False, "Large type and thick lines.")
EMBED = Switch("embed", "Embedded", False, "Show only the chosen plot and its controls.")
PLOT = Name("plot", "Enlarged plot", "", "The plot that takes the room of its neighbours.")

# Why
MOVE = Integer("move", "Move", 3, "How far the construction has come. A cycle takes four moves.", 0, 16)

# Compare
TAB = Choice(
    "tab",
    "Compare",
    "methods",
    "What to compare.",
    {"methods": "Methods", "winners": "Who wins", "starts": "Map of starts", "tuning": "Tuning"},
)
METHOD = Choice(
    "method",
    "Method",
    "restarted",
    "The method that the map of starts measures.",
    MethodLabels(),
)
PLANE = Window("plane", "Zoom", (), "The part of the plane of starts that the map shows.")

# Conjectures
SAMPLES = Integer("samples", "Random vectors", 10_000, "How many vectors to try.", 100, 100_000, log=True)
REPEATS = Integer("repeats", "Repeats", 10, "How often to replace each vector v by X(v)v.", 1, 50)

# Lessons
LESSON = Name("lesson", "Lesson", "", "The lesson that is open.")
STEP = Integer("step", "Step", 1, "The step of the lesson.", 1, 99)
ANSWER = Integer("answer", "Prediction", 0, "The option that the student chose, or 0 for none yet.", 0, 9)
EXPLAIN = Switch("explain", "Explanation", False, "Whether the step's explanation shows.")
TRIED = Switch("tried", "Task", False, "Whether the step's task shows, even without a prediction.")
GUESS = Entry("guess", "Your answer", "", "The student's answer to the step's exercise.")
REFIT = Switch("refit", "Fit the axes", False, "Let a step's axes follow its curves.")
ASIS = Switch("asis", "As it is", False, "The link holds the step's setting, even if that is all defaults.")
ALPHA = Number("alpha", "Weight α", 0.0, "The weight of the newer iterate in a mix of two.", -0.5, 1.5)

SETTINGS: dict[str, Parameter] = {p.key: p for p in list(globals().values()) if isinstance(p, Parameter)}
