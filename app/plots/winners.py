"""Which method wins over the eigenvalue plane: once by the formulas, and once by measurement.

A map never sets a formula against a measurement. Windowed AA has no formula, so it is only in the second.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from raa1.analysis import comparison
from raa1.analysis.planes import STARTS, Plane
from raa1.problems.small import M1
from raa1.simulation import REGISTRY
from raa1_app.experiments import cost, experiment, progressive
from raa1_app.experiments.not_applicable import NotApplicable, two_eigenvalues
from raa1_app.plots.maps import marker_plane
from raa1_app.rendering.chart import Array, Axis, Chart, Handle, Image, Picks, grid
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.styles import MARKER, ColorScale, method_name, method_style
from raa1_app.state import State, square_around
from raa1_app.state.methods import METHOD_LOOKS
from raa1_app.state.settings import Box

SIDE = 400  # even, so that no row of exact finishes is drawn a pixel wide
MOST_AT_ONCE = 600  # points


class Contest(NamedTuple):
    plane: Plane
    box: Box
    methods: tuple[str, ...]

    @property
    def steps(self) -> int:
        return max(80, 2 * cost.fewest_steps(self.plane.m))

    def formulas(self, x: Any, y: Any) -> dict[str, Any]:
        """The worst cases of those methods that have a formula, without any shear."""
        normal = self.plane._replace(shear=0.0)
        factors = {method: normal.formula(method, x, y) for method in self.methods}
        return {method: factor for method, factor in factors.items() if factor is not None}


def formula_standing(state: State) -> str:
    return "exact" if experiment.is_exact(state) else "if M were normal"


def formula_winners(state: State) -> Chart:
    contest = _contest(state)
    return _chart(
        state,
        "formula-winners",
        f"Winner by formula ({formula_standing(state)})",
        _by_formula(contest),
        "Each method's worst case over all starts. AA has no formula, so it is not in this contest.",
    )


def measured_winners(state: State) -> Iterator[Chart]:
    """Ever sharper pictures. One that has been drawn before comes at once."""
    contest = _contest(state)
    for *_, picture in progressive.sharpen(_by_measurement, contest, sides(state)):
        yield _chart(
            state,
            "measured-winners",
            "Winner by measurement",
            _image(picture, contest, contest.methods),
            f"Each method's slowest of the same {STARTS} starts, over {contest.steps} steps. "
            f"{progressive.resolution(len(picture), sides(state))}.",
        )


def at_marker(state: State) -> tuple[dict[str, float], dict[str, float]]:
    """The factors that the two maps compare at the marker, by method."""
    contest = _contest(state)
    assert state.marker is not None
    measured = contest.plane.slowest_runs(contest.methods, np.array([state.marker]), contest.steps)[:, 0]
    return contest.formulas(*state.marker), dict(zip(contest.methods, measured, strict=True))


def sides(state: State) -> list[int]:
    contest = _contest(state)
    m = contest.plane.m
    step = sum(1e-9 * (m + 1) ** 2 + REGISTRY[method].step_seconds(m + 1, m) for method in contest.methods)
    return progressive.sizes(STARTS * contest.steps * step)


def _contest(state: State) -> Contest:
    if state.marker is None:
        reason = "These maps vary two eigenvalues of a small matrix, and this family has none to vary."
        raise NotApplicable(reason, two_eigenvalues(state))
    if experiment.problem(state).n <= state["m"]:
        reason = f"With m = {state['m']} the accelerated methods can all solve a 2×2 problem exactly."
        raise NotApplicable(reason, Button("Add eigenvalues", {"keep2x2": False}))
    if 1 in state["extra"]:
        raise NotApplicable(experiment.SINGULAR, Button("Reset the further eigenvalues", {"extra": None}))
    return Contest(marker_plane(state), state["view"] or square_around(*state.marker), experiment.methods())


@lru_cache(maxsize=4)
def _by_formula(contest: Contest) -> Image:
    factors = contest.formulas(*grid(contest.box, SIDE))
    return _image(comparison.winner(list(factors.values())), contest, list(factors))


def _by_measurement(contest: Contest, side: int) -> Array:
    points = np.stack(np.broadcast_arrays(*grid(contest.box, side)), axis=-1).reshape(-1, 2)
    winners = [
        comparison.winner(contest.plane.slowest_runs(contest.methods, part, contest.steps))
        for part in np.array_split(points, math.ceil(len(points) / MOST_AT_ONCE))
    ]
    return np.concatenate(winners).reshape(side, side)


def _image(winners: Array, contest: Contest, methods: Sequence[str]) -> Image:
    colors = {
        method_name(name, contest.plane.m): method_style(name).color[METHOD_LOOKS[name].is_pale_on_maps]
        for name in methods
    }
    colors |= {"tie": "#f1ecd2", "none converges": "#33373d"}
    scale = ColorScale("winner", -0.5, len(colors) - 0.5, tuple(colors.values()), tuple(enumerate(colors)))
    return Image("winner", winners, contest.box, scale, tuple(colors))


def _chart(state: State, name: str, title: str, image: Image, note: str) -> Chart:
    assert state.marker is not None and state.marker_keys is not None
    contest = _contest(state)
    labels = ("Re z", "Im z") if contest.plane.is_pair else ("m₁", "m₂")
    return Chart(
        name,
        title,
        Axis(labels[0], *image.box[:2]),
        Axis(labels[1], *image.box[2:]),
        (image, Handle("your matrix", *state.marker, MARKER, legend=False)),
        note=note,
        square=True,
        picks=Picks(*state.marker_keys, square_around(M1.high)),
        zoom="view",
    )
