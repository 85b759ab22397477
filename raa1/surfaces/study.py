"""One quantity of a method on a family, at any values of their parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from raa1.analysis.assessment import Assessment, Theory
from raa1.analysis.counts import batches
from raa1.analysis.factor import Kind, converges
from raa1.analysis.runs import LARGE, START_X, START_Y, Runs
from raa1.errors import InputError
from raa1.methods import DAMPING, Method, Plain
from raa1.methods.batch import EachDamped
from raa1.parameters import Choice, Integer, Number
from raa1.problems import cost
from raa1.problems.family import Family
from raa1.problems.problem import Problem
from raa1.problems.worst_start import THOROUGH, Effort
from raa1.simulation.histories import histories
from raa1.simulation.run import Run
from raa1.surfaces import stacked
from raa1.surfaces.cells import SINGULAR, Cells, measure
from raa1.surfaces.stacked import RUN_QUANTITIES

QUANTITY = Choice(
    "quantity",
    "Quantity",
    "worst",
    "What the colours show.",
    {
        "worst": "Worst-case ϱ",
        "factor": "Measured ϱ",
        "steps": "Steps",
        "ratio": "Ratio to the plain iteration",
        "slowest": "ϱ of the slowest start found",
        "bound": "Guaranteed ϱ",
    },
)
METHOD = "method"  # the key of an axis whose values are methods
_TYPICAL_STEPS = 150  # of a cell's run
_PLANE = (START_X.key, START_Y.key)
Points = Mapping[str, Any]  # for some keys, arrays that broadcast


@lru_cache(maxsize=4)
def build(family: Family, values: tuple[tuple[str, Any], ...]) -> Problem:
    """The last few are kept, with their spectra and factorisations. Never hand one to a user's code."""
    return copy(family.make(**dict(values)))  # so that no cache knows a problem that is given again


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
    effort: Effort = THOROUGH  # of the search for a slow start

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
        """With the shape of the points. Their keys are `axes`, METHOD, or the start's x and y."""
        if METHOD in points:
            return self._in_groups(points, [METHOD], Study.cells)
        shape = np.broadcast_shapes(*map(np.shape, points.values()))
        keys = {*self.axes, *_PLANE, *(self.leader.settings if self.leader else ())}
        points = {key: np.asarray(values) for key, values in points.items() if key in keys}
        if not self._is_stacked(points):
            return self._in_groups(points, self._family_keys(points), Study._compared).spread(shape)
        apart = [key for key in points if key in self.method.settings and key != DAMPING.key]
        return self._in_groups(points, apart, Study._compared).spread(shape)

    def seconds(self, points: Points) -> float:
        """What a cell costs, estimated at the points' largest sizes."""
        sizes = {key: int(np.max(points[key])) for key in points if isinstance(self.axes.get(key), Integer)}
        study = self.at(sizes)
        method, runs, is_run = study.method, study.runs, self.quantity in RUN_QUANTITIES
        if self._is_stacked(points):
            stack = self._stack(points)
            if not is_run and method.minimax and stacked.has_closed_form(stack, method.minimax):
                return cost.closed_form_seconds(stack.n, method.minimax.degree)
            if self.quantity == "bound":
                return cost.guarantee_seconds(stack.n, method) / 4  # a batch shares its overhead
            steps = runs.steps if is_run else self.effort.suited(method, stack.n).steps
            return cost.stacked_seconds(stack.n, method, steps)
        problem = self._any_problem(points)
        if START_X.key in points:
            return runs.steps * cost.step_seconds(problem, method)
        seconds = (
            cost.building_seconds(problem.n) if all(key not in method.settings for key in points) else 0.0
        )
        effort, theory = self.effort.suited(method, problem.n), Theory(problem, method)
        search = cost.run_seconds(problem.linearised(), method, effort.steps // effort.long, effort.long)
        if is_run and runs.start == "worst":
            return seconds + search
        if is_run:
            shared = 16 if DAMPING.key in points and problem.is_linear else 1
            # A count goes on past the end of a short run.
            steps = _TYPICAL_STEPS if self.quantity == "steps" else min(runs.steps, _TYPICAL_STEPS)
            return seconds + cost.run_seconds(problem, method, shared, steps) / shared
        if theory.is_exact and method.minimax is not None:
            return seconds + cost.formula_seconds(problem)
        bound = cost.guarantee_seconds(problem.n, method, in_blocks=problem.sparse_form is not None)
        return seconds + (bound if self.leads_with_bound else search)

    @property
    def leads_with_bound(self) -> bool:
        return self.quantity == "bound" or (self.quantity != "slowest" and self.method.minimax is not None)

    def at(self, settings: Mapping[str, Any]) -> Study:
        """With these values for some parameters of the family or the method."""

        def changed(method: Method) -> Method:
            return method.with_settings(**{key: settings[key] for key in settings if key in method.settings})

        values = tuple((key, settings.get(key, value)) for key, value in self.values)
        leader = self.leader and changed(self.leader)
        versus = self.versus if self.versus in (None, Plain()) else self.versus and changed(self.versus)
        return replace(
            self,
            values=values,
            method=changed(settings.get(METHOD, self.method)),
            leader=leader,
            versus=versus,
        )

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
            plain = self.against(Plain()).cells(undamped)
            cells.plain[...], cells.plain_uncertainty[...] = plain.values, plain.uncertainty
        return cells

    def _of_one_stack(self, points: Points) -> Cells:
        damping = points.get(DAMPING.key, self.method.damping)
        return stacked.stacked_cells(
            self._stack(points), self.method, damping, self.runs, self.quantity, self.effort
        )

    def _of_one_problem(self, points: Points) -> Cells:
        try:
            problem = build(self.family, self.values)
            is_run = self.quantity in RUN_QUANTITIES
            batched = [*_PLANE]
            if is_run and problem.is_linear and self.runs.start != "worst" and problem.evidence is None:
                batched.append(DAMPING.key)
            apart = [key for key in points if key not in batched]
            cells = self._in_groups(points, apart, lambda study, rest: study._of_one_method(problem, rest))
            # Runs need no eigenvalues, which are slow to find. But an eigenvalue 1 explains a stall.
            is_suspect = not is_run or (problem.n <= LARGE and (cells.reasons != "").any())
            is_suspect &= problem.evidence is None or not is_run
            return (
                Cells.failed(SINGULAR) if is_suspect and Theory(problem, self.method).has_no_factor else cells
            )
        except InputError as refusal:
            return Cells.failed(str(refusal))

    def _of_one_method(self, problem: Problem, points: Points) -> Cells:
        """`points` holds what one batch of runs can vary: the damping, and the start."""
        try:
            if self.quantity not in RUN_QUANTITIES:
                return self._worst(problem)
            if self.quantity == "steps" and problem.evidence is not None:
                return Cells.of_counts(self._assessment(problem, replace(self.runs, starts=0)).steps)
            return self._measured(problem, points)
        except InputError as refusal:
            return Cells.failed(str(refusal))

    def _assessment(self, problem: Problem, runs: Runs) -> Assessment:
        theory = Theory(problem, self.method, self.effort)
        return Assessment(theory, runs, runs.rows(problem, self.leader or self.method))

    def _worst(self, problem: Problem) -> Cells:
        """Only the end of the bracket that leads is computed."""
        assessment = self._assessment(problem, replace(self.runs, start="usual"))
        worst = assessment.theory.bound if self.leads_with_bound else assessment.slowest
        if self.quantity == "bound" and worst.kind == Kind.FAILED:
            return Cells.failed(worst.standing)
        if self.leads_with_bound and self.quantity != "bound" and not converges(worst.value):
            worst = assessment.worst
        # A bound alone, even an estimated one, cannot show that a run diverges.
        cells = Cells.of_factors(worst.value, Kind.GUARANTEED if math.isnan(worst.low) else worst.kind)
        if self.quantity == "ratio":
            worst = assessment.theory.ratio(worst)
            if math.isnan(worst.value):
                return Cells.failed(f"The ratio is {worst.standing}.")
        if not math.isnan(worst.value):
            kind = Kind.ESTIMATED if problem.is_model else worst.kind
            cells.values[...], cells.kinds[...] = worst.value, kind.value
        return cells

    def _measured(self, problem: Problem, points: Points) -> Cells:
        shape = np.broadcast_shapes(*map(np.shape, points.values()))
        flat = {key: np.broadcast_to(values, shape).ravel() for key, values in points.items()}
        method, chosen = problem.fit(self.method), replace(self.runs, starts=0)
        start = None if START_X.key in flat else chosen.rows(problem, self.leader or method)

        def run(part: np.ndarray, within: np.ndarray, steps: int) -> Run:
            indices = part[within]
            if start is None:
                starts = problem.plane_starts(*(flat[key][indices] for key in _PLANE))
            else:
                starts = start.repeat(len(indices), axis=0)
            if DAMPING.key not in flat:
                return problem.run(starts, method=method, steps=steps)
            M = EachDamped(problem.working_matrix, flat[DAMPING.key][indices])
            return histories(M, starts, method.undamped, steps)

        longer = cost.longer_runs(chosen.steps, cost.step_seconds(problem, method))
        kind = Kind.ESTIMATED if problem.is_model else Kind.MEASURED
        cells = Cells.empty(math.prod(shape))
        for part in batches(np.arange(cells.values.size), problem.n * (method.memory + 2)):
            cells.put(part, measure(self.quantity, partial(run, part), len(part), chosen, longer, kind))
        return cells.reshaped(shape)


def _groups(flat: Points, keys: Sequence[str]) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    members: dict[tuple[Any, ...], list[int]] = {}
    for index, values in enumerate(zip(*(flat[key].tolist() for key in keys), strict=True)):
        members.setdefault(values, []).append(index)
    for values, indices in members.items():
        yield dict(zip(keys, values, strict=True)), np.array(indices)
