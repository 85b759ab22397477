"""The worst-case surface of the two-grid cycle."""

import numpy as np
import pytest

from raa1_app.pages import explorer
from raa1_app.plots.surface import surface_view
from raa1_app.state import link
from tests.app.pages.reading import Shown


def test_its_many_cells_are_the_explorers_in_any_order():
    view = surface_view(link.read("surface?family=two-grid&quantity=worst")[0])
    assert len(view.adaptive_grid.across.values) * len(view.adaptive_grid.up.values) >= 280
    weights, ms = np.array([0.35, 0.8, 0.8]), np.array([3, 10, 1])
    cells = view.study.cells({"weight": weights, "m": ms}).values
    assert cells == pytest.approx(
        view.study.cells({"weight": weights[::-1], "m": ms[::-1]}).values[::-1], abs=0
    )
    for weight, m, cell in zip(weights, ms, cells, strict=True):
        readouts = Shown(explorer.PAGE, f"family=two-grid&weight={weight}&m={m}").readouts
        assert any(value.endswith(f"{cell:.4f}") for value in readouts.values())
