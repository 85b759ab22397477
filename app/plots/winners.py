"""Which method wins over the eigenvalue plane: by the formulas alone, and with the searched methods too."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from raa1.analysis import comparison
from raa1.analysis.factor import Kind
from raa1.lazy import read_only
from raa1.methods import Method
from raa1.problems.small import M1
from raa1.surfaces.cells import Cells
from raa1.surfaces.refinement import AdaptiveGrid
from raa1.surfaces.study import Points
from raa1.vectors import Array
from raa1.wording import listed
from raa1_app.experiments import cost, experiment, grid_axes
from raa1_app.experiments.not_applicable import NotApplicable, resizing_button, two_eigenvalues
from raa1_app.plots.maps import Plane, marker_plane
from raa1_app.plots.surface import resolution
from raa1_app.rendering.chart import Axis, Chart, Handle, Image, Picks, grid
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.scales import ColorScale
from raa1_app.rendering.styles import MARKER, region_color
from raa1_app.state import State, square_around
from raa1_app.state.settings import Box

SIDE, MEASURED_SIDE = 400, 256  # even, so that no row of exact finishes is drawn a pixel wide


class Contest(NamedTuple):
    plane: Plane
    methods: tuple[Method, ...]

    def formulas(self, x: Any, y: Any) -> dict[Method, Any]:
        """The worst cases of those methods that have a formula, without any shear."""
        with_formula = tuple(method for method in self.methods if method.minimax)
        return Contest(self.plane._replace(shear=0.0), with_formula).slowest(x, y)

    def slowest(self, x: Any, y: Any) -> dict[Method, Any]:
        """What each method's map in the Explorer shows."""
        points = dict(zip(self.plane.keys, (x, y), strict=True))
        return {method: self.plane.study(method).cells(points).values[()] for method in self.methods}

    def cells(self, points: Points) -> Cells:
        factors = self.slowest(points["x"], points["y"])
        return Cells.of(comparison.winner(list(factors.values())), Kind.MEASURED)


def formula_standing(state: State) -> str:
    return "exact" if experiment.is_exact(state) else "if M were normal"


def without_formula(state: State) -> str:
    return listed(method.label for method in state.methods if method.minimax is None)


def formula_winners(state: State) -> Chart:
    return _chart(
        state,
        "formula-winners",
        f"Winner by formula ({formula_standing(state)})",
        _by_formula(_contest(state), _box(state)),
        "Each method's worst case over all starts. With no formula, so not in this contest: "
        f"{without_formula(state)}.",
    )


def measured_winners(state: State) -> Iterator[tuple[Chart, float]]:
    """Ever sharper pictures, each with the share of its points that is computed."""
    contest, box = _contest(state), _box(state)
    seconds = sum(contest.plane.study(method).seconds({}) for method in contest.methods)
    is_symmetric = not (contest.plane.is_pair or contest.plane.shear)
    affordable = cost.SECONDS / (seconds / 2 if is_symmetric else seconds)
    side = int(np.clip(affordable**0.5 // 2 * 2, 6, MEASURED_SIDE))
    across, up = grid_axes.even_axis("x", *box[:2], side), grid_axes.even_axis("y", *box[2:], side)
    for picture in AdaptiveGrid(contest, across, up, seconds, is_symmetric=is_symmetric).pictures():
        image = _image(picture.cells.values, box, contest.methods)
        note = f"Without a formula, the slowest start of a quick search. {resolution(picture)}."
        yield _chart(state, "measured-winners", "Winner of all the methods", image, note), picture.fraction


def at_marker(state: State) -> tuple[dict[Method, float], dict[Method, float]]:
    """The factors that the two maps compare at the marker, by method."""
    contest = _contest(state)
    assert state.marker is not None
    return contest.formulas(*state.marker), contest.slowest(*state.marker)


def _contest(state: State) -> Contest:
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
    return Contest(marker_plane(state), tuple(map(experiment.problem(state).fit, state.methods)))


def _box(state: State) -> Box:
    return state["view"] or square_around(*(state.marker or ()))


@lru_cache(maxsize=4)
def _by_formula(contest: Contest, box: Box) -> Image:
    factors = contest.formulas(*grid(box, SIDE))
    return read_only(_image(comparison.winner(list(factors.values())), box, list(factors)))


def _image(winners: Array, box: Box, methods: Sequence[Method]) -> Image:
    colors = {method.label: region_color(method) for method in methods}
    colors |= {"tie": "#f1ecd2", "none converges": "#33373d"}
    scale = ColorScale("winner", -0.5, len(colors) - 0.5, tuple(colors.values()), tuple(enumerate(colors)))
    return Image("winner", winners, box, scale, tuple(colors))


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
