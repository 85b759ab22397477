"""`compare`: several methods on one problem, from one start."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from raa1.advice.parametric import as_problem
from raa1.analysis.assessment import Assessment, Theory
from raa1.analysis.comparison import Comparison
from raa1.analysis.runs import DIGITS, Runs
from raa1.arguments import check_count
from raa1.errors import InputError
from raa1.methods import Method, as_method
from raa1.problems import Problem, as_family, cost
from raa1.problems.family import Family

_LONGEST_RUN, _MOST_SECONDS = 100_000, 10.0  # for one method's count; the time is an estimate


def compare(
    problem: Any, methods: Sequence[str | Method], *, digits: float = 8, steps: int | None = None
) -> Comparison:
    """Run each method from the same start, and give its steps, its measured factor and its worst case.

    Args:
        problem: a matrix M, a Problem or (q, x0). A family, or the name of one, is built at its defaults.
        methods: names, or objects from `raa1.methods`.
        digits: the steps are counted until the residual has fallen by so many powers of 10.
        steps: the length of each run. By default it goes on until it has gained the digits, if that is
            affordable. A count beyond the end of a run is an estimate, which prints with ≈.

    >>> compare([[0.5, 0], [0, 0.5]], ["fixed-point", "restarted"], digits=3).steps.tolist()
    [10.0, 2.0]
    """
    is_name = isinstance(problem, str) and re.fullmatch(r"[A-Za-z][\w-]*", problem)  # other text is a matrix
    built = as_family(problem).build() if is_name or isinstance(problem, Family) else as_problem(problem)
    usual = cost.affordable_runs(cost.product_seconds(built))[1]
    runs = Runs(usual if steps is None else check_count("steps", steps, 1), digits=DIGITS.check(digits))
    return side_by_side(built, methods, runs, may_go_on=steps is None)


def side_by_side(problem: Problem, methods: Any, runs: Runs, *, may_go_on: bool) -> Comparison:
    """From the chosen start of `runs`. A worst start is that of the first method."""
    if not isinstance(methods, list | tuple) or not methods:
        raise InputError("methods must be a list of at least one method, such as ['gmres', Windowed(5)].")
    theories = [Theory(problem, as_method(each)) for each in methods]
    start = runs.rows(problem, theories[0].method)[:1]
    assessments = []
    for theory in theories:
        assessed = Assessment(theory, runs, start)
        while (length := _longer_run(assessed)) and may_go_on:
            assessed = replace(assessed, runs=replace(runs, steps=length))
        assessments.append(assessed)
    return Comparison(tuple(assessments))


def _longer_run(assessed: Assessment) -> int:
    """The length of a run that should gain the digits. 0 if this one did, or if none can at a fair cost."""
    length, needed = assessed.runs.steps, assessed.steps.steps
    if assessed.run.last_step[0] < length or needed <= length:
        return 0
    most = min(_LONGEST_RUN, _MOST_SECONDS / cost.run_seconds(assessed.problem, assessed.method, 1, 1))
    if math.isnan(needed):  # the run cannot tell yet
        needed = 3 * length
    return math.ceil(1.25 * needed) if needed <= most else 0
