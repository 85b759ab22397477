import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import raa1
from raa1.analysis.factor import Kind
from raa1.errors import InputError
from raa1.methods import GMRES, Alternating, Restarted, Windowed
from raa1.problems import build, parametric
from raa1.surfaces.cells import Cells
from raa1.surfaces.refinement import AdaptiveGrid, GridAxis


def test_the_plane_is_the_papers_formula():
    m1, m2 = np.linspace(-0.95, 0.95, 20), np.linspace(-1.9, 0.9, 7)
    surface = raa1.sweep("symmetric", {"m1": m1, "m2": m2})
    a, b = m1[:, None], m2
    assert_allclose(
        surface.values, np.sqrt(abs(a * b * (b - a)) / (abs(a * (1 - a)) + abs(b * (1 - b)))), atol=1e-7
    )
    assert set(surface.kind.flat) == {"exact"}


@pytest.mark.parametrize("method", [Restarted(2), GMRES(2), Alternating(2, 5), Restarted(4)], ids=repr)
@pytest.mark.parametrize("extra", [(), (0.2,), (0.2, -0.8, 0.4)])
def test_closed_forms_agree_with_the_exchange_algorithm(method, extra):
    m1 = [-1.2, 0, 0.2, 0.9]
    expected = [raa1.worst_case([z, -0.5, *extra], method=method).factor for z in m1]
    assert_allclose(
        raa1.sweep("symmetric", {"m1": m1}, method=method, extra=extra).values, expected, atol=1e-12
    )


def test_dampings_that_share_a_batch_count_as_they_do_alone():
    dampings, problem = [0.05, 0.5, 1.0, 1.7], build("two-grid", grid=8)
    surface = raa1.sweep(
        "two-grid", {"damping": dampings, "m": [1, 3]}, quantity="steps", method="windowed", grid=8
    )
    for (i, j), steps in np.ndenumerate(surface.values):
        logs = problem.run(problem.starts(1), method=Windowed([1, 3][j], damping=dampings[i])).log_norms[0]
        assert steps == np.argmax(logs - logs[0] <= np.log(1e-8))


def model(c, size: int):
    if c > 2:
        raise ZeroDivisionError("too far")
    return np.diag(np.linspace(-c, c, size))


def test_a_cell_that_fails_or_diverges_has_its_reason():
    family = parametric(model, c=(0, 3), size=(2, 9))
    surface = raa1.sweep(family, {"c": [0.5, 1, 1.5, 3], "size": [2, 4]}, method="fixed-point")
    assert surface.kind[:, 0].tolist() == ["exact", "failed", "exact", "failed"]
    assert "singular" in surface.reason[1, 0] and surface.reason[2, 0] == "diverges"
    line = model.__code__.co_firstlineno + 2
    assert (
        surface.reason[3, 1] == f"At c = 3, size = 4: test_sweep.py, line {line}: ZeroDivisionError: too far"
    )
    assert surface.best == {"c": 0.5, "size": 2}
    assert surface.to_pandas().query("c == 1.5")["worst"].tolist() == [1.5, 1.5]
    assert surface.to_xarray().sel(c=1.5, size=4).reason == "diverges"


def test_a_problem_is_built_once_for_the_cells_that_share_it():
    built = []

    def make(c):
        built.append(c)
        return np.diag([0.1, 0.5, c])

    values = np.linspace(0.6, 0.9, 9)
    raa1.sweep(parametric(make, c=(0, 1)), {"m": [1, 2, 3], "c": values}, quantity="steps")
    assert built == values.tolist()


def test_a_model_may_be_a_map_with_its_start():
    family = parametric(lambda c: (lambda x: c * np.cos(x), 1.0), c=(0.5, 1))
    assert raa1.sweep(family, {"c": [1]}, method="fixed-point").values == pytest.approx(
        [np.sin(0.7390851332)]
    )


def test_the_kinds_of_a_non_normal_matrix():
    guaranteed = raa1.sweep("sheared", {"shear": [0, 2]}, m1=0.5, m2=0.25)
    assert guaranteed.values == pytest.approx([0.2673, 0.7071], abs=1e-4)
    assert guaranteed.kind.tolist() == ["exact", "guaranteed"]
    assert raa1.sweep("embree-fractal", {"m": [1]}).kind.tolist() == ["measured"]  # its guarantee is 1.65
    assert raa1.sweep("symmetric", {"m1": [0.99]}, quantity="steps", method="fixed-point").kind == "estimated"


@pytest.mark.parametrize(
    "axes, settings, cause",
    [
        ({}, {}, "one or two parameters"),
        ({"period": [2]}, {}, "no axis"),
        ({"m": [1.5]}, {}, "whole number"),
        ({"damping": [0]}, {}, "other than 0"),
        ({"m1": [4]}, {}, "from -3 to 3"),
        ({"m1": 0.5}, {}, "flat list"),
        ({"m1": [0.5]}, {"m1": 0.2}, "is an axis"),
        ({"m1": [0.5]}, {"grid": 8}, "no parameter 'grid'"),
        ({"m1": [0.5]}, {"quantity": "speed"}, "one of worst"),
    ],
)
def test_refusals(axes, settings, cause):
    with pytest.raises(InputError, match=cause):
        raa1.sweep("symmetric", axes, **settings)


class Cliff:
    """A step at x = 48, which counts the cells that it is asked for."""

    asked = 0

    def cells(self, points):
        x, y = np.broadcast_arrays(points["x"], points["y"])
        self.asked += x.size
        return Cells.of((x > 48) + 1e-6 * (x + y), Kind.EXACT)


def test_a_survey_comes_coarse_computes_each_cell_once_and_keeps_them_for_a_zoom():
    cliff, across, up = Cliff(), GridAxis("x", tuple(range(65))), GridAxis("y", tuple(range(33)))
    pictures = list(AdaptiveGrid(cliff, across, up, 1e-3).pictures())
    assert pictures[0].known.sum() <= 81 and np.isfinite(pictures[0].cells.values).all()
    assert cliff.asked == 65 * 33
    assert_array_equal(pictures[-1].cells.values[0] > 0.5, np.arange(65) > 48)
    half = next(picture.known for picture in pictures if picture.fraction > 0.3)
    assert half[:, 45:53].mean() > 1.2 * half[:, 20:28].mean()
    (zoomed,) = AdaptiveGrid(cliff, GridAxis("x", tuple(range(10, 40))), up, 1e-3).pictures()
    assert cliff.asked == 65 * 33
    with pytest.raises(ValueError, match="read-only"):
        zoomed.cells.values[0, 0] = 0
