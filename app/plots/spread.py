"""The histogram of the measured factor over many random starts."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from raa1.analysis.runs import SEED
from raa1.lazy import read_only
from raa1.methods import Method
from raa1.problems import Problem
from raa1.problems.cost import step_seconds
from raa1.vectors import Array
from raa1.wording import counted
from raa1_app.experiments import cost, experiment
from raa1_app.plots.start_map import mapped_method, run_state
from raa1_app.rendering.chart import Axis, Chart, Handle, Line, Picks, band
from raa1_app.rendering.fitting import fitted_axis
from raa1_app.rendering.styles import INK, MARKER, PLAIN, Style, method_style
from raa1_app.state import State

MOST_STARTS, BARS = 400, 40


def spread(state: State) -> Chart:
    method, trimmed = mapped_method(state), run_state(state)
    assessed, style = experiment.assess(trimmed, method), replace(method_style(method), dash="solid")
    factors = _factors(assessed.problem, method, trimmed["steps"])
    seeds = np.flatnonzero(np.isfinite(factors))
    slowest, bound, yours = assessed.slowest, assessed.theory.bound, assessed.factor.value
    marks = {"ρ(M)": (assessed.problem.spectral_radius, PLAIN.theory())}
    if assessed.theory.by_eigenvalues is None:
        marks[slowest.standing] = slowest.value, Style(INK, "dotted")
        marks[bound.standing] = bound.high, style.theory()
    else:
        marks[f"worst case ({bound.standing})"] = bound.high, style.theory()
    x = fitted_axis("measured ϱ", factors, [0, 1, yours, *(at for at, _ in marks.values())], symbol="ϱ")
    # The last bar ends at the slowest run, or it would seem to cross a bound that holds.
    counts, edges = np.histogram(factors[seeds], BARS, (0, factors[seeds].max(initial=0) or x.high))
    y = Axis("starts", 0, 1.25 * max(counts.max(), 1), "whole")
    centres = (edges[:-1] + edges[1:])[counts > 0] / 2
    choices = tuple((float(at), int(seeds[abs(factors[seeds] - at).argmin()])) for at in centres)
    across, heights = edges.repeat(4)[2:-2], np.outer(counts, [0, 1, 1, 0]).ravel()  # the bars' corners
    upright = [0, 1.25 * len(factors)]  # a lesson may hold the axis higher than these bars need
    return Chart(
        "spread",
        f"Measured ϱ of {method.label} from {counted(len(seeds), 'random start')}",
        x,
        y,
        (
            band("bars", across, 0, heights, style, legend=False),
            Line("starts", across, heights, replace(style, width=1.0), legend=False),
            *(Line(name, [at, at], upright, look) for name, (at, look) in marks.items() if at >= 0),
            Handle("your start", yours, 0.05 * y.high, MARKER, print_name="chosen start"),
        ),
        note=f"{trimmed['steps']:,} steps each. A run that has not settled can lie beyond the worst case.",
        hint="Click a bar to run one of its starts.",
        picks=Picks(SEED.key, None, (SEED.low, SEED.high, 0, 0), (("start", "near"),), choices=choices)
        if choices
        else None,
    )


@lru_cache(maxsize=4)
def _factors(problem: Problem, method: Method, steps: int) -> Array:
    """From the first random start of each seed, so that a link can name any of them."""
    count = int(np.clip(cost.SECONDS / 2 / (steps * step_seconds(problem, method)), 2, MOST_STARTS))
    starts = np.vstack([problem.starts(1, seed=seed) for seed in range(count)])
    return read_only(problem.run(starts, method=method, steps=steps).factor)
