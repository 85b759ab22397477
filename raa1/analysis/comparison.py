"""Several methods on one problem, from one start."""

from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from raa1 import latex
from raa1.analysis.assessment import Assessment
from raa1.analysis.factor import SHORT_RUN, Factor
from raa1.methods import Method
from raa1.methods.fixed_point import FixedPointMethod
from raa1.wording import aligned, numbered

TIE = 1e-3  # factors this close, relative to the smaller, are tied


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found. Each array has an entry for each of the `methods`. It prints as a table."""

    assessments: tuple[Assessment, ...]
    is_complete: bool = True  # or else a bracket has only its lower end, from these runs

    def __repr__(self) -> str:
        return aligned(self.table)

    @property
    def methods(self) -> list[Method]:
        return [each.method for each in self.assessments]

    @property
    def labels(self) -> list[str]:
        """A Krylov method cannot run on a nonlinear q itself, and its label says so."""
        is_linear = self.assessments[0].problem.is_linear
        return numbered(
            [
                each.description + ("" if is_linear or isinstance(each, FixedPointMethod) else ", linearised")
                for each in self.methods
            ]
        )

    @property
    def digits(self) -> float:
        return self.assessments[0].runs.digits

    @property
    def steps(self) -> np.ndarray:
        """To gain the digits: inf without convergence, and NaN if the runs cannot tell."""
        return np.array([each.steps.steps for each in self.assessments], float)

    @property
    def factor(self) -> np.ndarray:
        """Measured."""
        return np.array([each.factor.value for each in self.assessments])

    @property
    def uncertainty(self) -> np.ndarray:
        return np.array([each.factor.uncertainty for each in self.assessments])

    @property
    def worst(self) -> list[Factor]:
        """Each lies from its `low` to its `high`, and is computed when first asked for."""
        if self.is_complete:
            return [each.worst for each in self.assessments]
        return [each.theory.by_eigenvalues or each.slowest_run for each in self.assessments]

    @property
    def table(self) -> list[tuple[str, ...]]:
        """The headings, and then a row for each method."""
        of = "" if self.assessments[0].problem.is_linear else ", near the solution"
        rows = [("Method", f"Steps for {self.digits:g} digits", "Measured ϱ", f"Worst case{of}")]
        for label, each, worst in zip(self.labels, self.assessments, self.worst, strict=True):
            factor = each.factor.text + (" (short run)" if each.factor.standing == SHORT_RUN else "")
            if (finish := each.run.finish_step[0]) >= 0:
                factor = f"finished at step {finish}"
            elif each.run.last_step[0] < each.runs.steps and not each.steps.steps < np.inf:
                factor = f"stopped at step {each.run.last_step[0] + 1}"
            rows.append((label, each.steps.text, factor, f"{worst.text} ({worst.standing})"))
        return list(rows)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each method, by its label."""
        import pandas

        columns = {
            "steps": self.steps,
            "counted": [bool(each.steps.is_counted) for each in self.assessments],
            "factor": self.factor,
            "uncertainty": self.uncertainty,
            "worst_low": [each.low for each in self.worst],
            "worst_high": [each.high for each in self.worst],
            "worst_standing": [each.standing for each in self.worst],
        }
        return pandas.DataFrame(columns, pandas.Index(self.labels, name="method"))

    def to_latex(self) -> str:
        """A `tabular` for booktabs. Notes under it say how each worst case is known."""
        headings, *rows = ([*map(latex.escaped, row)] for row in self.table)
        standings = dict.fromkeys(each.standing for each in self.worst)
        marks = {
            each: rf"\textsuperscript{{{mark}}}"
            for each, mark in zip(standings, ascii_lowercase, strict=False)
        }
        for row, worst in zip(rows, self.worst, strict=True):
            row[-1] = latex.escaped(worst.text) + marks[worst.standing]
        notes = [f"{mark} {latex.escaped(standing)}" for standing, mark in marks.items()]
        return latex.tabular("lrrr", [headings, *rows], notes)


def winner(factors: ArrayLike) -> NDArray[np.float64]:
    """The index of the least factor along the first axis, which has one entry for each method.

    With c methods the result is c for a tie, c + 1 where none converges, and NaN where one is NaN.

    >>> winner([[0.5, 0.3, 1.2], [0.4, 0.3, 1.0]]).tolist()
    [1.0, 2.0, 3.0]
    """
    factors = np.asarray(factors, dtype=float)
    best, second = np.sort(factors, axis=0)[:2]
    cases = [np.isnan(factors).any(axis=0), best > 1 - 1e-9, second <= best * (1 + TIE)]
    return np.select(cases, [np.nan, len(factors) + 1, len(factors)], factors.argmin(axis=0))
