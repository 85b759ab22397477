"""Which method wins over the eigenvalue plane: once by the formulas, and once by measurement.

A map never sets a formula against a measurement. Windowed AA has no formula, so it is only in the second.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from raa1 import simulate, theory
from raa1.analysis import comparison
from raa1.problems.small import M1
from raa1.simulation import METHODS
from raa1_app.experiments import cost, experiment, progressive
from raa1_app.experiments.not_applicable import NotApplicable, two_eigenvalues
from raa1_app.rendering.chart import Array, Axis, Chart, Handle, Image, Picks, grid
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.prose import basis
from raa1_app.rendering.styles import MARKER, METHOD_STYLES, ColorScale, method_name
from raa1_app.state import State, square_around
from raa1_app.state.settings import Box

WITH_FORMULA = ("fixed-point", "restarted", "gmres")
SIDE = 400  # even, so that no row of exact finishes is drawn a pixel wide
STARTS = 2 + len(comparison.TILTS)
MOST_AT_ONCE = 600  # points


class Contest(NamedTuple):
    """The matrices of a map. A point stands for the eigenvalues x and y, or for the pair x ± iy."""

    rest: tuple[tuple[float, ...], ...]  # M, with zeros for the entries that the point sets
    is_pair: bool
    box: Box

    @property
    def m(self) -> int:
        return len(self.rest) - 1

    @property
    def steps(self) -> int:
        return max(80, 2 * cost.fewest_steps(self.m))

    @property
    def held(self) -> list[float]:
        return np.diag(self.rest)[2:].tolist()

    def eigenvalues(self, x: Any, y: Any) -> list[Any]:
        return [x + 1j * y, x - 1j * y, *self.held] if self.is_pair else [x, y, *self.held]

    @property
    def units(self) -> Array:
        """M is `rest` plus x times the first of these, plus y times the second."""
        corners = (
            [[[1, 0], [0, 1]], [[0, -1], [1, 0]]] if self.is_pair else [[[1, 0], [0, 0]], [[0, 0], [0, 1]]]
        )
        return np.pad(corners, ((0, 0), (0, self.m - 1), (0, self.m - 1)))


def formula_winners(state: State) -> Chart:
    contest = _contest(state)
    kind = basis(experiment.is_exact(state))
    return _chart(
        state,
        "formula-winners",
        f"Winner by formula ({kind})",
        _image(_by_formula(contest), contest, WITH_FORMULA),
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
            _image(picture, contest, METHODS),
            f"Each method's slowest of the same {STARTS} starts, over {contest.steps} steps. "
            f"{progressive.resolution(len(picture), sides(state))}.",
        )


def at_marker(state: State) -> tuple[dict[str, float], dict[str, float]]:
    """The factors that the two maps compare at the marker, by method."""
    contest = _contest(state)
    assert state.marker is not None
    formulas = zip(WITH_FORMULA, _formulas(contest, *state.marker), strict=True)
    measured = zip(METHODS, _measured(contest, np.array([state.marker]))[:, 0], strict=True)
    return dict(formulas), dict(measured)


def sides(state: State) -> list[int]:
    contest = _contest(state)
    n = contest.m + 1
    step = sum(1e-9 * n**2 + cost.method_seconds(n, method, contest.m) for method in METHODS)
    return progressive.sizes(STARTS * contest.steps * step)


def _contest(state: State) -> Contest:
    problem = experiment.problem(state)
    if state.marker is None:
        reason = "These maps vary two eigenvalues of a small matrix, and this family has none to vary."
        raise NotApplicable(reason, two_eigenvalues(state))
    if problem.n <= state["m"]:
        reason = f"With m = {state['m']} the three accelerated methods can all solve a 2×2 problem exactly."
        raise NotApplicable(reason, Button("Add eigenvalues", {"keep2x2": False}))
    if 1 in state["extra"]:
        raise NotApplicable(experiment.SINGULAR, Button("Reset the further eigenvalues", {"extra": None}))
    rest, is_pair = problem.M.copy(), "im" in state.parameters
    rest[:2, :2] *= 0 if is_pair else 1 - np.eye(2)
    return Contest(
        tuple(map(tuple, (rest + 0.0).tolist())), is_pair, state["view"] or square_around(*state.marker)
    )


def _formulas(contest: Contest, x: Any, y: Any) -> Array:
    z = contest.eigenvalues(x, y)
    return np.array(
        [theory.plain_factor(z), theory.worst_closed_form(z), comparison.worst_gmres_closed_form(z)]
    )


@lru_cache(maxsize=4)
def _by_formula(contest: Contest) -> Array:
    return comparison.winner(_formulas(contest, *grid(contest.box, SIDE)))


def _measured(contest: Contest, points: Array) -> Array:
    """Each method's slowest run at each point (x, y), and NaN where an eigenvalue is 1."""
    M = (contest.rest + np.tensordot(points, contest.units, 1)).repeat(STARTS, axis=0)
    z = contest.eigenvalues(*points.T)
    starts = comparison.hard_starts(z).reshape(len(M), -1)
    runs = [simulate(M, starts, method=method, m=contest.m, steps=contest.steps) for method in METHODS]
    slowest = np.array([run.factor.reshape(len(points), -1).max(axis=1) for run in runs])
    return np.where(np.equal(z[:2], 1).any(axis=0), np.nan, slowest)


def _by_measurement(contest: Contest, side: int) -> Array:
    points = np.stack(np.broadcast_arrays(*grid(contest.box, side)), axis=-1).reshape(-1, 2)
    winners = [
        comparison.winner(_measured(contest, part)) for part in np.array_split(points, _batches(side**2))
    ]
    return np.concatenate(winners).reshape(side, side)


def _batches(points: int) -> int:
    return math.ceil(points / MOST_AT_ONCE)


def _image(winners: Array, contest: Contest, methods: Sequence[str]) -> Image:
    # Each method's own hue, in the shade that sets it apart from its neighbours by lightness too.
    shades = {"fixed-point": 1, "restarted": 0, "windowed": 0, "gmres": 1}
    colors = {method_name(name, contest.m): METHOD_STYLES[name].color[shades[name]] for name in methods}
    colors |= {"tie": "#f1ecd2", "none converges": "#33373d"}
    scale = ColorScale("winner", -0.5, len(colors) - 0.5, tuple(colors.values()), tuple(enumerate(colors)))
    return Image("winner", winners, contest.box, scale, tuple(colors))


def _chart(state: State, name: str, title: str, image: Image, note: str) -> Chart:
    assert state.marker is not None and state.marker_keys is not None
    contest = _contest(state)
    labels = ("Re z", "Im z") if contest.is_pair else ("m₁", "m₂")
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
