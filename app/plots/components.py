"""The residual split by eigencomponent as k grows, and the components that survive."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raa1.analysis import diagnostics
from raa1.errors import InputError
from raa1.lazy import read_only
from raa1.methods.fixed_point import FixedPointMethod
from raa1.problems.nonlinear import NonlinearProblem
from raa1.vectors import Array
from raa1_app.experiments import cost, directions, experiment
from raa1_app.experiments.not_applicable import MANY_EIGENVALUES, NotApplicable
from raa1_app.rendering.chart import Axis, Chart, Line, Series
from raa1_app.rendering.styles import BLUE, GREEN, GREY, INK, PURPLE, RED, Style
from raa1_app.state import State

MOST_CURVES = 60  # of each kind
_COLORS = (BLUE, RED, INK, GREEN, PURPLE)
MOST_NAMED = len(_COLORS)
MOST_POINTS = 400
SHORT_RUN = 40  # steps, each of which is drawn
_ABOVE_NOISE = 10  # a part counts if it is this many times the noise in q
_DYING = Style(GREY, width=1.2, alpha=0.7)


class Split(NamedTuple):
    eigenvalues: Array  # distinct; a conjugate pair counts once
    sizes: Array  # (steps + 1, eigenvalues), as far as the run has directions
    survives: Array


def split(state: State) -> Split:
    return _split(directions.trimmed(state))


def components(state: State) -> Chart:
    trimmed = directions.trimmed(state)
    eigenvalues, sizes, survives = split(state)
    period, last = state.method.run_period, len(sizes) - 1
    # With at most m + 1 parts none dies out, so their swing within a period is all there is to see.
    is_cycle = len(eigenvalues) <= state.method.memory + 1
    end = min(trimmed["steps"], 4 * period if is_cycle else SHORT_RUN if last <= SHORT_RUN else last)
    stride = 1 if is_cycle or last <= SHORT_RUN else period * math.ceil(last / period / MOST_POINTS)
    k = np.arange(0, min(last, end) + 1, stride)
    curves = sizes[k].T if is_cycle else np.log10(np.where(sizes[k] > 0, sizes[k], np.nan)).T
    kept, lost = (_spread(np.flatnonzero(flags)) for flags in (survives, ~survives))
    groups = {"dying out": lost}
    layers: list[Series] = [Line("dying out", k, curves[lost], _DYING, legend=len(lost) > 0)]
    if len(kept) > MOST_NAMED:
        groups["survivors"] = kept
        layers.append(Line("survivors", k, curves[kept], Style(BLUE, width=1.0)))
        kept = kept[:0]
    size, largest = "size of the part / ‖rₖ‖", max(sizes.max() - 1e-9, 1)
    top = 2 ** math.ceil(math.log2(largest)) if is_cycle else math.ceil(math.log10(largest))
    y = Axis(size, 0, 1.05 * top, symbol="size") if is_cycle else Axis(size, -8, top + 0.4, "decades", "size")
    for index, text, color in zip(kept, eigenvalue_texts(eigenvalues[kept]), _COLORS, strict=False):
        groups[f"survivor at {text}"] = np.array([index])
        layers.append(Line(f"survivor at {text}", k, curves[[index]], Style(color, width=2.2)))

    notes = [f"Drawn every {stride} steps." if stride > 1 else f"The first {k[-1]} steps."]
    if (drawn := sum(map(len, groups.values()))) < len(eigenvalues):
        notes.append(f"A spread of {drawn} of the {len(eigenvalues)} components is shown.")
    if (finish := directions.run(state).finish_step[0]) >= 0:
        notes.append(f"None is left at step {finish}.")
    elif last < trimmed["steps"]:
        notes.append(f"The run stops at step {last}, so parts that die slowly still count as survivors.")
        if not experiment.problem(state).is_linear:
            notes.append("Rounding noise, whose share grows towards the end, does not.")
    elif len(eigenvalues) > survives.sum() > period:
        notes.append("More steps may thin out the survivors.")
    if not experiment.problem(state).is_normal:
        notes.append("The eigenvectors are not orthogonal, so a part can be longer than the whole.")
    return Chart(
        "components",
        "The residual's parts (measured)",
        Axis("step k", 0, end, "whole", "k"),
        y,
        tuple(layers),
        note=" ".join(notes) + cost.cuts(state, trimmed),
    )


def eigenvalue_text(z: complex, digits: int = 4) -> str:
    """An eigenvalue, or a conjugate pair."""
    real = f"{z.real:z.{digits}g}" if abs(z.real) > 1e-12 * abs(z.imag) or not z.imag else ""
    return (f"{real}±{abs(z.imag):.{digits}g}i" if z.imag else real).replace("-", "−")


def eigenvalue_texts(values: Array) -> list[str]:
    """With as many digits as it takes to tell them apart."""
    for digits in range(4, 18):
        texts = [eigenvalue_text(z, digits) for z in values]
        if len(set(texts)) == len(texts):
            break
    return texts


@lru_cache(maxsize=1)
def _split(state: State) -> Split:
    problem = experiment.problem(state)
    try:
        vectors = problem.eigenvectors
    except InputError as fault:
        raise NotApplicable(f"The residual cannot be split. {fault}", MANY_EIGENVALUES) from None
    rows = directions.directions(state)[0, : directions.last_step(state) + 1]
    eigenvalues, sizes = diagnostics.eigencomponents(rows, problem.eigenvalues, vectors)
    run, clear = directions.run(state), sizes
    if isinstance(problem, NonlinearProblem) and isinstance(state.method, FixedPointMethod):
        # The noise in q stays as the residual falls, so its share grows, and it would pass for survivors.
        parts = sizes * np.exp(run.log_norms[0, : len(sizes), None])
        clear = np.where(parts > _ABOVE_NOISE * problem.noise, sizes, 0)
    survives = diagnostics.survivors(clear, cycle=state.method.cycle) & (run.finish_step[0] < 0)
    return read_only(Split(eigenvalues, sizes, survives))


def _spread(indices: Array) -> Array:
    return indices[:: max(math.ceil(len(indices) / MOST_CURVES), 1)]
