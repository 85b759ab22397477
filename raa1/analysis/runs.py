"""Which runs a measurement is made of."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from raa1.errors import InputError
from raa1.methods import Method
from raa1.parameters import Choice, Integer, Number
from raa1.problems.family import Family
from raa1.problems.problem import Problem
from raa1.problems.slow_plane import moved_start
from raa1.simulation import run

LARGE = 300  # the n beyond which runs and searches are no longer quick

START = Choice(
    "start",
    "Start",
    "usual",
    "Which start the thick curve and the measured factor belong to.",
    {
        "usual": "Usual start",
        "worst": "Worst start",
        "point": "Point on the map of starts",
        "dragged": "Point in the plane of the iterates",
        "near": "Random start",
    },
    symbol="start",
)
START_X = Number("x", "x", 1.0, "The start's first coordinate on the map of starts.", -1e6, 1e6)
START_Y = Number("y", "y", 1.0, "The start's second coordinate on the map of starts.", -1e6, 1e6)
# The family suggests the defaults of these two.
STEPS = Integer("steps", "Steps", None, "The number of products with M in a run.", 10, 20_000, log=True)
STARTS = Integer("starts", "Extra random starts", None, "More runs, drawn as faint curves.", 0, 100)
SEED = Integer("seed", "Seed", 0, "The seed of the random starts.", 0, 9999)
DIGITS = Number(
    "digits",
    "Digits",
    float(run.DIGITS),
    "The steps are counted until the residual has fallen by so many powers of 10.",
    1,
    30,
    step=1,
)
PARAMETERS = (START, START_X, START_Y, STEPS, STARTS, SEED, DIGITS)


@dataclass(frozen=True)
class Runs:
    """One chosen start, and `starts` more at random. A start "near" the solution is a random one too."""

    steps: int
    starts: int = 0
    seed: int = 0
    start: str = "usual"
    x: float = 1.0
    y: float = 1.0
    digits: float = DIGITS.default

    @classmethod
    def suggested(cls, family: Family, values: Mapping[str, Any]) -> Runs:
        starts, steps = family.run_size(values)
        return cls(steps, starts - 1)

    def rows(self, problem: Problem, method: Method) -> np.ndarray:
        """The starts. The worst start is that of `method`."""
        is_random = self.starts > 0 or self.start == "near" or problem.first_start is None
        rows = problem.starts(self.starts + 1, seed=self.seed) if is_random else np.empty((1, problem.n))
        if self.start == "worst" and not problem.is_singular and problem.eigenvalues.size:
            rows[0] = problem.worst_start(method=method)
        elif self.start == "point":
            rows[0] = problem.plane_starts(self.x, self.y)
        elif self.start != "near" and problem.first_start is not None:
            rows[0] = problem.first_start
        if self.start == "dragged":
            with suppress(InputError):  # a matrix that has no such plane keeps its usual start
                rows[0] = moved_start(problem, rows[0], self.x, self.y)
        if self.start in ("point", "dragged") and problem.is_linear and not rows[0].any():
            raise InputError("The start (0, 0) is the solution itself, so there is nothing to run.")
        return rows
