"""The residual split by eigencomponent as k grows, and the components that survive."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raa1 import diagnostics
from raa1_app.charts.chart import Array, Axis, Chart, Labels, Line
from raa1_app.charts.styles import GREY, RESTARTED, Style
from raa1_app.plots import budget, directions, experiment
from raa1_app.plots.obstacle import MANY_EIGENVALUES, NotApplicable
from raa1_app.plots.script import script
from raa1_app.state import State

MOST_CURVES = 60  # of each kind
MOST_NAMED = 5
MOST_POINTS = 400
SHORT_RUN = 40  # steps, each of which is drawn


class Split(NamedTuple):
    eigenvalues: Array  # distinct; a conjugate pair counts once
    sizes: Array  # (steps + 1, eigenvalues), as far as the run has directions
    survives: Array


def split(state: State) -> Split:
    return _split(directions.trimmed(state))


def components(state: State) -> Chart:
    trimmed = directions.trimmed(state)
    eigenvalues, sizes, survives = split(state)
    # Sizes swing within a period, so a long run is drawn at whole periods.
    period, last = 2 * (state["m"] + 1), len(sizes) - 1
    stride = 1 if last <= SHORT_RUN else period * math.ceil(last / period / MOST_POINTS)
    k = np.arange(0, last + 1, stride)
    logs = np.log10(np.where(sizes[k] > 0, sizes[k], np.nan)).T
    kept, lost = (_spread(np.flatnonzero(flags)) for flags in (survives, ~survives))

    named = kept if len(kept) <= MOST_NAMED else kept[:0]
    places = (len(k) * np.linspace(0.3, 0.75, len(named))).astype(int)
    end = trimmed["steps"] if last > SHORT_RUN else min(trimmed["steps"], SHORT_RUN)
    notes = [f"Drawn every {stride} steps." if stride > 1 else "Drawn at every step."]
    if len(kept) + len(lost) < len(eigenvalues):
        notes.append(f"A spread of {len(kept) + len(lost)} of the {len(eigenvalues)} components is shown.")
    if (finish := directions.run(state).finish_step[0]) >= 0:
        notes.append(f"None is left at step {finish}.")
    elif last < trimmed["steps"]:
        notes.append(f"The run stops at step {last}, so parts that die slowly still count as survivors.")
    if not experiment.problem(state).is_normal:
        notes.append("The eigenvectors are not orthogonal, so a part can be longer than the whole.")
    return Chart(
        "components",
        "The residual, split by eigenvalue (measured)",
        Axis("step k", 0, end, "whole", "k"),
        Axis("size of the part / ‖rₖ‖", -8, max(1, math.ceil(math.log10(max(sizes.max(), 1)))), "decades"),
        (
            Line("dying out", k, logs[lost], Style(GREY, width=1.2, alpha=0.7), legend=len(lost) > 0),
            Line("survivors", k, logs[kept], RESTARTED if len(named) else replace(RESTARTED, width=1.0)),
            Labels(
                "their eigenvalues",
                k[places],
                logs[named, places],
                RESTARTED,
                texts=tuple(map(eigenvalue_text, eigenvalues[named])),
            ),
        ),
        note=" ".join(notes) + budget.cuts(state, trimmed),
        script=script(
            directions.directions_code(state),
            f"""
            values, V = problem.eigenvalues, problem.eigenvectors
            coefficients = np.linalg.solve(V, directions[0, : {last + 1}].T)[:, ::{stride}]


            def log_sizes(eigenvalues):
                \"""For each eigenvalue, the part along its eigenvectors and its conjugate's.\"""
                sizes = np.zeros((len(eigenvalues), {len(k)}))
                for size, z in zip(sizes, eigenvalues):
                    own = abs(values.real + 1j * abs(values.imag) - z) <= 1e-12 * abs(values).max()
                    size[:] = np.linalg.norm(V[:, own] @ coefficients[own], axis=0)
                return np.log10(np.where(sizes > 0, sizes, np.nan))


            series = {{
                "survivors": log_sizes({eigenvalues[kept].tolist()!r}),
                "dying out": log_sizes({eigenvalues[lost].tolist()!r}),
            }}
            """,
        ),
    )


def eigenvalue_text(z: complex) -> str:
    """An eigenvalue, or a conjugate pair, to four digits."""
    real = f"{z.real:z.4g}" if abs(z.real) > 1e-12 * abs(z.imag) or not z.imag else ""
    return (f"{real}±{abs(z.imag):.4g}i" if z.imag else real).replace("-", "−")


@lru_cache(maxsize=1)
def _split(state: State) -> Split:
    problem = experiment.problem(state)
    try:
        vectors = problem.eigenvectors
    except ValueError as fault:
        raise NotApplicable(f"The residual cannot be split. {fault}", MANY_EIGENVALUES) from None
    rows = directions.directions(state)[0, : directions.last_step(state) + 1]
    eigenvalues, sizes = diagnostics.eigencomponents(rows, problem.eigenvalues, vectors)
    has_finished = directions.run(state).finish_step[0] >= 0
    return Split(eigenvalues, sizes, diagnostics.survivors(sizes, m=state["m"]) & ~has_finished)


def _spread(indices: Array) -> Array:
    return indices[:: max(math.ceil(len(indices) / MOST_CURVES), 1)]
