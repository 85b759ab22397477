"""Which method wins over the eigenvalue plane: once by the formulas, and once by measurement.

A map never sets a formula against a measurement. Windowed AA has no formula, so it is only in the second.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from raa1.analysis import comparison
from raa1.analysis.cost import fewest_steps
from raa1.analysis.factor import Kind
from raa1.lazy import read_only
from raa1.methods import Method
from raa1.problems.small import M1
from raa1.simulation.damping import damped_eigenvalues
from raa1.surfaces.cells import Cells
from raa1.surfaces.refinement import AdaptiveGrid
from raa1.surfaces.stacked import is_singular, slowest_runs
from raa1.surfaces.study import Points
from raa1_app.experiments import cost, experiment, grid_axes
from raa1_app.experiments.not_applicable import NotApplicable, resizing_button, two_eigenvalues
from raa1_app.plots.maps import Plane, marker_plane
from raa1_app.plots.surface import resolution
from raa1_app.rendering.chart import Array, Axis, Chart, Handle, Image, Picks, grid
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.prose import listed
from raa1_app.rendering.scales import ColorScale
from raa1_app.rendering.styles import MARKER, method_rank, method_style
from raa1_app.state import State, square_around
from raa1_app.state.settings import Box

SIDE, MEASURED_SIDE = 400, 256  # even, so that no row of exact finishes is drawn a pixel wide
STARTS = 2 + len(comparison.TILTS)  # that all the methods run from, at each point


class Comparison(NamedTuple):
    plane: Plane
    methods: tuple[Method, ...]
    damping: float

    @property
    def steps(self) -> int:
        return max(80, *(2 * fewest_steps(method) for method in self.methods))

    def formulas(self, x: Any, y: Any) -> dict[Method, Any]:
        """The worst cases of those methods that have a formula, without any shear."""
        normal, points = self.plane._replace(shear=0.0), dict(zip(self.plane.keys, (x, y), strict=True))
        return {
            method: normal.study(method).cells(points).values[()] for method in self.methods if method.minimax
        }

    def measured(self, x: Any, y: Any) -> dict[Method, Any]:
        """Each method's greatest ϱ from the same starts."""
        stack = self.plane.stack(x, y)
        starts = comparison.hard_starts([damped_eigenvalues(z, self.damping) for z in stack.eigenvalues])
        return {
            method: np.where(
                is_singular(stack), np.nan, slowest_runs(stack, method, method.damping, starts, self.steps)
            )[()]
            for method in self.methods
        }

    def cells(self, points: Points) -> Cells:
        factors = self.measured(*np.broadcast_arrays(points["x"], points["y"]))
        return Cells.of(comparison.winner(list(factors.values())), Kind.MEASURED)


def formula_standing(state: State) -> str:
    return "exact" if experiment.is_exact(state) else "if M were normal"


def without_formula(state: State) -> str:
    return listed(method.label for method in state.methods.values() if method.minimax is None)


def formula_winners(state: State) -> Chart:
    return _chart(
        state,
        "formula-winners",
        f"Winner by formula ({formula_standing(state)})",
        _by_formula(_comparison(state), _box(state)),
        "Each method's worst case over all starts. With no formula, so not in this contest: "
        f"{without_formula(state)}.",
    )


def measured_winners(state: State) -> Iterator[tuple[Chart, float]]:
    """Ever sharper pictures, each with the share of its points that is computed."""
    contest, box = _comparison(state), _box(state)
    n = contest.plane.stack().n
    seconds = STARTS * contest.steps * sum(2e-9 * n**2 + method.step_seconds(n) for method in contest.methods)
    side = int(np.clip((cost.SECONDS / seconds) ** 0.5 // 2 * 2, 6, MEASURED_SIDE))
    across, up = grid_axes.even_axis("x", *box[:2], side), grid_axes.even_axis("y", *box[2:], side)
    for picture in AdaptiveGrid(contest, across, up, seconds).pictures():
        image = _image(picture.cells.values, box, contest.methods)
        note = f"Each method's slowest of the same {STARTS} starts, over {contest.steps} steps. "
        note += f"{resolution(picture)}."
        yield _chart(state, "measured-winners", "Winner by measurement", image, note), picture.fraction


def at_marker(state: State) -> tuple[dict[Method, float], dict[Method, float]]:
    """The factors that the two maps compare at the marker, by method."""
    contest = _comparison(state)
    assert state.marker is not None
    return contest.formulas(*state.marker), contest.measured(*state.marker)


def _comparison(state: State) -> Comparison:
    if state.marker is None:
        reason = "These maps vary two eigenvalues of a small matrix, and this family has none to vary."
        raise NotApplicable(reason, two_eigenvalues(state))
    if (n := experiment.problem(state).n) != state["m"] + 1:
        reason = (
            f"These maps are of matrices with m + 1 eigenvalues, and here m is {state['m']} and M has {n}."
        )
        raise NotApplicable(reason, resizing_button(state))
    if 1 in state["extra"]:
        raise NotApplicable(experiment.SINGULAR, Button("Reset the further eigenvalues", {"extra": None}))
    return Comparison(marker_plane(state), tuple(state.methods.values()), state["damping"])


def _box(state: State) -> Box:
    return state["view"] or square_around(*(state.marker or ()))


@lru_cache(maxsize=4)
def _by_formula(contest: Comparison, box: Box) -> Image:
    factors = contest.formulas(*grid(box, SIDE))
    return read_only(_image(comparison.winner(list(factors.values())), box, list(factors)))


def _image(winners: Array, box: Box, methods: Sequence[Method]) -> Image:
    # Neighbouring regions should differ in lightness too, so some take the paler shade of their colour.
    colors = {
        method.label: method_style(method).color[method_rank(method) in (0, 3, 4)] for method in methods
    }
    colors |= {"tie": "#f1ecd2", "none converges": "#33373d"}
    scale = ColorScale("winner", -0.5, len(colors) - 0.5, tuple(colors.values()), tuple(enumerate(colors)))
    return Image("winner", winners, box, scale, tuple(colors))


def _chart(state: State, name: str, title: str, image: Image, note: str) -> Chart:
    assert state.marker is not None and state.marker_keys is not None
    contest = _comparison(state)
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
