"""`sweep`: a quantity over one or two parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raa1.analysis import runs
from raa1.errors import InputError
from raa1.lazy import lazy
from raa1.methods import Method, as_method
from raa1.parameters import Integer, Number
from raa1.problems import as_family
from raa1.problems.family import Family
from raa1.surfaces.cells import Cells
from raa1.surfaces.study import QUANTITY, Study


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """What `sweep` found. Its arrays have one dimension for each of the `axes`, in their order."""

    quantity: str
    axes: dict[str, np.ndarray]
    cells: Cells

    def __repr__(self) -> str:
        size = " × ".join(f"{len(values)} {key}" for key, values in self.axes.items())
        best = ", ".join(f"{key} = {value:.6g}" for key, value in self.best.items())
        least = (
            f"least {self.values[best_cell(self.cells, self.axes)]:.4g} at {best}"
            if best
            else "no convergence"
        )
        return f"<Surface: {self.quantity} over {size}, {least}>"

    @property
    def values(self) -> np.ndarray:
        """NaN where there is none. A count is inf without convergence."""
        return self.cells.values

    @lazy
    def kind(self) -> np.ndarray:
        """ "exact", "guaranteed", "estimated" or "measured"; "failed" where there is no value."""
        return self.cells.kinds.astype(str)

    @lazy
    def reason(self) -> np.ndarray:
        """Why a cell does not converge or has no value, and otherwise ""."""
        return self.cells.reasons.astype(str)

    @property
    def best(self) -> dict[str, Any]:
        """The settings of the cell with the least value among those that converge. Empty if none does."""
        index = best_cell(self.cells, self.axes)
        return {key: values[i].item() for (key, values), i in zip(self.axes.items(), index, strict=False)}

    def to_xarray(self) -> Any:
        """A DataArray, with `kind` and `reason` as coordinates."""
        import xarray

        keys = list(self.axes)
        coordinates = {**self.axes, "kind": (keys, self.kind), "reason": (keys, self.reason)}
        return xarray.DataArray(self.values, coordinates, keys, self.quantity)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each cell."""
        import pandas

        return pandas.DataFrame(self.columns)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """A table with a row for each cell."""
        settings = dict(zip(self.axes, np.meshgrid(*self.axes.values(), indexing="ij"), strict=True))
        table = settings | {self.quantity: self.values, "kind": self.kind, "reason": self.reason}
        return {key: column.ravel() for key, column in table.items()}


def sweep(
    family: str | Family,
    axes: Mapping[str, ArrayLike],
    *,
    quantity: str = "worst",
    method: str | Method = "restarted",
    **settings: Any,
) -> Surface:
    """Assess a method at every combination of the values of one or two parameters.

    Args:
        family: the name of a built-in family, or the result of `raa1.problems.parametric`.
        axes: the values of each parameter, which may be the family's or the method's.
        quantity: "worst" for the worst-case factor, "factor" for the measured one, "steps" for the steps
            to 8 digits, or "ratio" for the worst case over the plain iteration's.
        method: a name, or an object from `raa1.methods`.
        settings: the other parameters of the family and the method, and `start`, `steps`, `starts`, `seed`.

    >>> sweep("symmetric", {"m1": [0.5, 0.7], "m2": [-0.5, 0.25]}).values.round(4).tolist()
    [[0.5, 0.2673], [0.6614, 0.4451]]
    """
    study, checked = plan(family, axes, quantity, method, settings)
    return Surface(quantity, checked, study.cells(grid_points(checked)))


def plan(
    family: str | Family,
    axes: Mapping[str, ArrayLike],
    quantity: str,
    method: str | Method,
    settings: Mapping[str, Any],
) -> tuple[Study, dict[str, np.ndarray]]:
    """The arguments of `sweep`, checked."""
    family, settings = as_family(family), dict(settings)
    if not isinstance(axes, Mapping) or len(axes) not in (1, 2):
        raise InputError("axes must give the values of one or two parameters, as in {'m': [1, 2, 3]}.")
    if twice := settings.keys() & axes.keys():
        raise InputError(f"{min(twice)} is an axis, so it cannot have a fixed value too.")
    chosen = as_method(method, settings.pop("m", 1), settings.pop("damping", 1.0))
    if isinstance(method, str):
        chosen = chosen.with_settings(
            **{key: settings.pop(key) for key in chosen.settings if key in settings}
        )
    of_runs: dict[str, Any] = {
        p.key: p.check(settings.pop(p.key)) for p in runs.PARAMETERS if p.key in settings
    }
    values = family.checked(settings)
    size = replace(runs.Runs.suggested(family, values), **of_runs)
    study = Study(family, tuple(values.items()), chosen, size, QUANTITY.check(quantity))
    return study, {key: _checked_axis(study, key, given) for key, given in axes.items()}


def grid_points(axes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij", sparse=True), strict=True))


def best_cell(cells: Cells, axes: Mapping[str, np.ndarray]) -> tuple[int, ...]:
    """Of equally good cells, the simplest: the smallest m, and then the damping nearest 1. () if none."""
    values = np.where(cells.fails_to_converge, np.inf, cells.values)
    least = np.fmin.reduce(values, axis=None)
    if not least < np.inf:
        return ()
    level = np.argwhere(values == least)
    at = {key: np.asarray(axis)[level[:, place]] for place, (key, axis) in enumerate(axes.items())}
    nothing = np.zeros(len(level))
    return tuple(level[np.lexsort((abs(at.get("damping", nothing) - 1), at.get("m", nothing)))[0]].tolist())


def _checked_axis(study: Study, key: str, given: Any) -> np.ndarray:
    if key not in study.axes:
        raise InputError(
            f"{key!r} is no axis of {study.family.name} with {study.method.title}: "
            f"choose from {', '.join(study.axes)}."
        )
    parameter = study.axes[key]
    values = np.array(given) if np.iterable(given) and all(map(np.isscalar, given)) else np.empty(0)
    if values.ndim != 1 or not values.size or values.dtype.kind not in "iuf":
        raise InputError(f"The axis {key} must be a flat list of at least one number.")
    if key in study.method.settings:  # in Python, m has no upper bound
        whole = [
            int(v) if isinstance(parameter, Integer) and float(v).is_integer() else v for v in values.tolist()
        ]
        return np.array([study.method.with_settings(**{key: value}).settings[key] for value in whole])
    if type(parameter) is Number:  # the ends decide, and a fine axis is checked in no time
        parameter.check(values.min())
        parameter.check(values.max())
        return values.astype(float)
    return np.array([parameter.check(value) for value in values.tolist()])
