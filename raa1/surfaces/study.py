"""One quantity of a method on a family, at any values of their parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from raa1.analysis import cost
from raa1.analysis.assessment import Assessment, Theory, rerun_lengths
from raa1.analysis.runs import LARGE, Runs
from raa1.errors import InputError
from raa1.methods import DAMPING, Method, Plain
from raa1.methods.batch import EachDamped
from raa1.parameters import Choice, Integer, Number
from raa1.problems.family import Family
from raa1.problems.problem import Problem
from raa1.simulation.histories import histories
from raa1.simulation.run import Run
from raa1.surfaces import stacked
from raa1.surfaces.cells import SINGULAR, Cells
from raa1.surfaces.measured import measure

QUANTITY = Choice(
    "quantity",
    "Quantity",
    "worst",
    "What the colours show.",
    {
        "worst": "Worst-case ϱ",
        "factor": "Measured ϱ",
        "steps": "Steps for 8 digits",
        "ratio": "Ratio to the plain iteration",
    },
)
Points = Mapping[str, Any]  # for some keys, arrays that broadcast


@lru_cache(maxsize=4)
def build(family: Family, values: tuple[tuple[str, Any], ...]) -> Problem:
    """The last few are kept, with their spectra and factorisations. Never hand one to a user's code."""
    return family.make(**dict(values))


@dataclass(frozen=True)
class Study:
    family: Family
    values: tuple[tuple[str, Any], ...]  # of all the family's parameters
    method: Method
    runs: Runs
    quantity: str
    _: KW_ONLY
    versus: Method | None = None  # each value is then divided by this method's
    with_plain: bool = False  # whether to fill in `Cells.plain`
    leader: Method | None = None  # whose worst start is run, if that start is chosen; by default the method's

    @property
    def axes(self) -> dict[str, Number | Integer]:
        """The parameters that can vary."""
        parameters = (*self.family.parameters, *self.method.parameters)
        return {p.key: p for p in parameters if isinstance(p, Number | Integer)}

    def against(self, method: Method) -> Study:
        """The same for another method alone, from the same starts."""
        leader = (self.leader or self.method) if self.runs.start == "worst" else None
        return replace(self, method=method, leader=leader, versus=None, with_plain=False)

    def cells(self, points: Points) -> Cells:
        """With the shape of the points. Keys that neither the family nor the method has are ignored."""
        shape = np.broadcast_shapes(*map(np.shape, points.values()))
        keys = {*self.axes, *(self.leader.settings if self.leader else ())}
        points = {key: np.asarray(values) for key, values in points.items() if key in keys}
        if not self._is_stacked(points):
            return self._in_groups(points, self._family_keys(points), Study._compared).spread(shape)
        apart = [key for key in points if key in self.method.settings and key != DAMPING.key]
        return self._in_groups(points, apart, Study._compared).spread(shape)

    def seconds(self, points: Points) -> float:
        """What a cell costs, estimated at the points' largest sizes."""
        sizes = {key: int(np.max(points[key])) for key in points if isinstance(self.axes.get(key), Integer)}
        study = self.at(sizes)
        method, runs, is_worst = study.method, study.runs, self.quantity in ("worst", "ratio")
        if self._is_stacked(points):
            n = self._stack({}).n
            if is_worst and method.minimax is not None:
                return 3e-8 * max(math.comb(n, method.minimax.degree + 1), 1) * (method.minimax.degree + 1)
            runs = runs.for_a_limit(method, n) if is_worst else replace(runs, starts=0)
            return (runs.starts + 1) * runs.steps * (2e-9 * n**2 + method.step_seconds(n))
        problem = self._any_problem(points)
        is_new = all(key not in method.settings for key in points)
        building = (2e-3 + 2e-10 * min(problem.n, 1000) ** 3) if is_new else 0.0
        if runs.start == "worst":
            return building + 2 * cost.run_seconds(problem.linearised(), method, 64, 300)
        if not is_worst:
            shared = 16 if DAMPING.key in points and problem.is_linear else 1
            return building + cost.run_seconds(problem, method, shared, min(runs.steps, 150)) / shared
        if method.minimax is None:
            runs = runs.for_a_limit(method, problem.n, problem.is_linear)
            return building + cost.run_seconds(problem.linearised(), method, runs.starts + 1, runs.steps)
        if Theory(problem, method).is_exact:
            return building + (1e-2 if np.iscomplexobj(problem.eigenvalues) else 1e-3)
        return building + (method.memory + 1) * (5e-3 + 5e-10 * min(problem.n, 3 * LARGE) ** 3)

    def at(self, settings: Mapping[str, Any]) -> Study:
        """With these values for some parameters of the family or the method."""

        def changed(method: Method) -> Method:
            return method.with_settings(**{key: settings[key] for key in settings if key in method.settings})

        values = tuple((key, settings.get(key, value)) for key, value in self.values)
        leader = self.leader and changed(self.leader)
        versus = self.versus if self.versus in (None, Plain()) else self.versus and changed(self.versus)
        return replace(self, values=values, method=changed(self.method), leader=leader, versus=versus)

    def _any_problem(self, points: Points) -> Problem:
        """One to estimate costs by: the last of some points that can be built."""
        keys = self._family_keys(points)
        for place in (-1, 0, np.size(points[keys[0]]) // 2) if keys else ():
            with suppress(InputError):
                at = {key: np.ravel(points[key])[place % np.size(points[key])].item() for key in keys}
                return build(self.family, self.at(at).values)
        return Problem(np.eye(2), "symmetric") if keys else build(self.family, self.values)

    def _family_keys(self, points: Points) -> list[str]:
        return [key for key, _ in self.values if key in points]

    def _stack(self, points: Points) -> stacked.Stack:
        assert self.family.stack is not None
        return self.family.stack(**{key: points.get(key, value) for key, value in self.values})

    def _is_stacked(self, points: Points) -> bool:
        if self.family.stack is None:
            return False
        return stacked.can_stack(self._stack(points), self.method, self.runs, self.quantity)

    def _in_groups(
        self, points: Points, keys: Sequence[str], evaluate: Callable[[Study, Points], Cells]
    ) -> Cells:
        """Call `evaluate(study, rest)` once for all the points that share their values of these keys."""
        if not keys:
            return evaluate(self, points)
        shape = np.broadcast_shapes(*map(np.shape, points.values()))
        flat = {key: np.broadcast_to(values, shape).ravel() for key, values in points.items()}
        cells = Cells.empty(math.prod(shape))
        for settings, indices in _groups(flat, keys):
            rest = {key: values[indices] for key, values in flat.items() if key not in keys}
            cells.put(indices, evaluate(self.at(settings), rest))
        return cells.reshaped(shape)

    def _compared(self, points: Points) -> Cells:
        """The points share one problem or one stack, which the other methods then find ready."""
        shape = np.broadcast_shapes(*map(np.shape, points.values()))
        if self._is_stacked(points):
            cells = self._of_one_stack(points).spread(shape)
        elif self._family_keys(points):  # a stack, but not one with a closed form at this m
            return self._in_groups(points, self._family_keys(points), Study._compared)
        else:
            cells = self._of_one_problem(points).spread(shape)
        undamped = {key: values for key, values in points.items() if key != DAMPING.key}
        if self.versus is not None:
            other = self.against(self.versus).cells(undamped if self.versus == Plain() else points)
            return cells.over(other.spread(shape))
        if self.with_plain:
            cells.plain[...] = self.against(Plain()).cells(undamped).values
        return cells

    def _of_one_stack(self, points: Points) -> Cells:
        damping = points.get(DAMPING.key, self.method.damping)
        return stacked.stacked_cells(self._stack(points), self.method, damping, self.runs, self.quantity)

    def _of_one_problem(self, points: Points) -> Cells:
        try:
            problem = build(self.family, self.values)
            is_worst = self.quantity in ("worst", "ratio")
            is_batched = not is_worst and problem.is_linear and self.runs.start != "worst"
            apart = [key for key in points if key != DAMPING.key or not is_batched]
            cells = self._in_groups(points, apart, lambda study, rest: study._of_one_method(problem, rest))
            # Runs need no eigenvalues, which are slow to find. But an eigenvalue 1 explains a stall.
            is_suspect = is_worst or (problem.n <= LARGE and (cells.reasons != "").any())
            return (
                Cells.failed(SINGULAR) if is_suspect and Theory(problem, self.method).has_no_factor else cells
            )
        except InputError as refusal:
            return Cells.failed(str(refusal))

    def _of_one_method(self, problem: Problem, points: Points) -> Cells:
        """`points` holds dampings, or nothing."""
        try:
            if self.quantity in ("worst", "ratio"):
                return self._worst(problem)
            return self._measured(problem, points.get(DAMPING.key))
        except InputError as refusal:
            return Cells.failed(str(refusal))

    def _worst(self, problem: Problem) -> Cells:
        runs = self.runs if self.method.minimax is None else replace(self.runs, start="usual")
        assessment = Assessment(
            Theory(problem, self.method), runs, runs.rows(problem, self.leader or self.method)
        )
        worst = assessment.worst_value
        cells = Cells.of_factors(worst.value, worst.kind)
        if self.quantity == "ratio":
            ratio = assessment.theory.ratio(worst)
            if math.isnan(ratio.value):
                return Cells.failed(f"The ratio is {ratio.standing}.")
            cells.values[...], cells.kinds[...] = ratio.value, ratio.kind.value
        return cells

    def _measured(self, problem: Problem, dampings: np.ndarray | None) -> Cells:
        start = replace(self.runs, starts=0).rows(problem, self.leader or self.method)

        def run(indices: np.ndarray, steps: int) -> Run:
            if dampings is None:
                return problem.run(start, method=self.method, steps=steps)
            M = EachDamped(problem.working_matrix, dampings.ravel()[indices])
            return histories(M, start.repeat(len(indices), axis=0), self.method.undamped, steps)

        shape = () if dampings is None else dampings.shape
        longer = rerun_lengths(problem, self.method, self.runs.steps)
        return measure(self.quantity, run, math.prod(shape), self.runs.steps, longer).reshaped(shape)


def _groups(flat: Points, keys: Sequence[str]) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    members: dict[tuple[Any, ...], list[int]] = {}
    for index, values in enumerate(zip(*(flat[key].tolist() for key in keys), strict=True)):
        members.setdefault(values, []).append(index)
    for values, indices in members.items():
        yield dict(zip(keys, values, strict=True)), np.array(indices)
