"""`sweep`: a quantity over one or two parameters."""

from __future__ import annotations

import math
import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raa1 import names
from raa1.advice.parametric import as_problem
from raa1.analysis import runs
from raa1.errors import InputError
from raa1.lazy import lazy
from raa1.methods import Method, Rule, as_method
from raa1.parameters import Integer, Number
from raa1.problems import FAMILIES, as_family, cost
from raa1.problems.family import Family
from raa1.surfaces.cells import Cells
from raa1.surfaces.study import METHOD, QUANTITY, Study
from raa1.wording import VISIBLE, with_uncertainty

_CELL_BYTES = 256  # with the arrays that a cell is computed from


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """What `sweep` found. Its arrays have one dimension for each of the `axes`, in their order."""

    quantity: str
    axes: dict[str, np.ndarray]
    cells: Cells
    labels: dict[str, str] = field(default_factory=dict)  # for a plot: of the axes, and of the method
    digits: float = runs.DIGITS.default

    @classmethod
    def of(cls, quantity: str, asked: Iterable[str], axes: Mapping[str, np.ndarray], cells: Cells) -> Surface:
        """With the axes of a `plan`, under the names that they were `asked` for by."""
        return cls(quantity, dict(zip(asked, map(_as_given, axes.values()), strict=True)), cells)

    def __repr__(self) -> str:
        size = " × ".join(f"{len(values)} {key}" for key, values in self.axes.items())
        if not self.best:
            return f"<Surface: {self.quantity} over {size}, no convergence>"
        at = ", ".join(f"{key} = {_text(value)}" for key, value in self.best.items())
        cell = self.cells.at(best_cell(self.cells, self.axes, self.quantity))
        least = with_uncertainty(float(cell.values), float(cell.uncertainty)) or f"{cell.values:.4g}"
        return f"<Surface: {self.quantity} over {size}, least {least} at {at}>"

    @property
    def values(self) -> np.ndarray:
        """NaN where there is none. A count is inf without convergence."""
        return self.cells.values

    @property
    def uncertainty(self) -> np.ndarray:
        """Of a measured factor, as in `Run`. It is 0 for any other quantity."""
        return self.cells.uncertainty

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
        index = best_cell(self.cells, self.axes, self.quantity)
        return {key: values.tolist()[i] for (key, values), i in zip(self.axes.items(), index, strict=False)}

    def to_xarray(self) -> Any:
        """A DataArray, with `kind` and `reason` as coordinates."""
        import xarray

        keys, (name, *others) = list(self.axes), self._results
        coordinates = self._labelled_axes | {key: (keys, self._results[key]) for key in others}
        return xarray.DataArray(self.values, coordinates, keys, name)

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each cell."""
        import pandas

        return pandas.DataFrame(self.columns)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """A table with a row for each cell."""
        grids = np.meshgrid(*self._labelled_axes.values(), indexing="ij")
        table = dict(zip(self.axes, grids, strict=True)) | self._results
        return {key: column.ravel() for key, column in table.items()}

    @property
    def _labelled_axes(self) -> dict[str, np.ndarray]:
        return self.axes | {
            key: np.array([*map(_text, self.axes[key])]) for key in self.axes.keys() & {METHOD}
        }

    @property
    def _results(self) -> dict[str, np.ndarray]:
        """Under names that leave the axes theirs."""
        results = {self.quantity: self.values, "kind": self.kind, "reason": self.reason}
        if (self.uncertainty > VISIBLE).any():
            results["uncertainty"] = self.uncertainty
        return {names.OURS + key if key in self.axes else key: part for key, part in results.items()}


@names.users_first
def sweep(
    family: Any,
    axes: Mapping[str, ArrayLike],
    *,
    quantity: str = "worst",
    method: str | Method = "restarted",
    **settings: Any,
) -> Surface:
    """Assess a method at every combination of the values of one or two parameters.

    Args:
        family: the name of a built-in family, or the result of `raa1.problems.parametric`. A matrix,
            a Problem or (q, x0) leaves only the method to vary.
        axes: the values of each parameter, which may be the family's or the method's. The axis
            "method" takes a list of methods.
        quantity: "worst" for the worst-case factor, "factor" for the measured one, "steps" for the steps
            to gain the digits, or "ratio" for the worst case over the plain iteration's. "slowest" and
            "bound" are the two ends of a worst case that is not exact.
        method: a name, or an object from `raa1.methods`.
        settings: the other parameters of the family and the method, and `start`, `steps`, `starts`,
            `seed` and `digits`.

    >>> sweep("symmetric", {"m1": [0.5, 0.7], "m2": [-0.5, 0.25]}).values.round(4).tolist()
    [[0.5, 0.2673], [0.6614, 0.4451]]
    """
    study, checked = plan(family, axes, quantity, method, settings)
    surface = Surface.of(quantity, axes, checked, study.cells(grid_points(checked)))
    labels = {
        name: study.axes[key].label for name, key in zip(axes, checked, strict=True) if key in study.axes
    }
    labels[METHOD] = study.method.label_for_any(*checked)
    return replace(surface, labels=labels, digits=study.runs.digits)


def plan(
    family: Any,
    axes: Mapping[str, ArrayLike],
    quantity: str,
    method: str | Method,
    settings: Mapping[str, Any],
) -> tuple[Study, dict[str, np.ndarray]]:
    """The arguments of `sweep`, checked."""
    if not isinstance(axes, Mapping) or len(axes) not in (1, 2):
        raise InputError("axes must give the values of one or two parameters, as in {'m': [1, 2, 3]}.")
    count = math.prod(map(operator.length_hint, axes.values()))
    try:
        np.empty((count, _CELL_BYTES), np.uint8)  # never written to, so it only asks the system
    except (MemoryError, ValueError):
        raise InputError(f"{count:,} cells do not fit in memory: give the axes fewer values.") from None
    if twice := settings.keys() & axes.keys():
        raise InputError(f"{min(twice)} is an axis, so it cannot have a fixed value too.")
    given, settings = axes.get(METHOD, [method]), dict(settings)
    if not isinstance(given, list | tuple | np.ndarray) or not len(given):
        raise InputError("The axis method must be a list of at least one method.")
    m, damping = settings.pop("m", 1), settings.pop("damping", 1.0)
    family, methods, public = _kept_apart(_family_of(family), [as_method(each, m, damping) for each in given])
    settings = {names.key_of(name, public): value for name, value in settings.items()}

    of_methods = {key: settings.pop(key) for each in methods for key in each.settings if key in settings}
    for place, each in enumerate(methods):
        own = {key: of_methods[key] for key in each.settings if key in of_methods}
        if own and not isinstance(given[place], str | Rule):
            raise InputError(f"{each!r} holds its own settings, so {min(own)}= cannot stand beside it.")
        methods[place] = each.with_settings(**own)
    of_runs: dict[str, Any] = {
        p.key: p.check(settings.pop(p.key)) for p in runs.PARAMETERS if p.key in settings
    }
    values = family.checked(settings)
    size = replace(runs.Runs.suggested(family, values), **of_runs)
    study = Study(family, tuple(values.items()), methods[0], size, QUANTITY.check(quantity))
    keys = {names.key_of(str(name), public): values for name, values in axes.items()}
    return study, {
        key: np.array(methods) if key == METHOD else _checked_axis(study, methods, public, key, values)
        for key, values in keys.items()
    }


def _family_of(given: Any) -> Family:
    if isinstance(given, str | Family):
        return as_family(given)
    problem = as_problem(given)
    starts, steps = cost.affordable_runs(cost.product_seconds(problem))
    return Family("your problem", "Your problem", "", "", (), lambda: problem, starts, steps)


def _kept_apart(family: Family, methods: list[Method]) -> tuple[Family, list[Method], dict[str, str]]:
    """The user's family and rules with keys of their own, and the name that each key has outside."""
    ours = [p.key for p in runs.PARAMETERS]
    ours += [key for each in methods if not isinstance(each, Rule) for key in each.settings]
    if family not in FAMILIES.values():
        family = family.apart_from(ours)
    methods = [each.apart().beside(family.parameters) if isinstance(each, Rule) else each for each in methods]
    keys = ours + [key for each in methods for key in each.settings]
    return family, methods, names.public((p.key for p in family.parameters), keys)


def grid_points(axes: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij", sparse=True), strict=True))


def best_cell(cells: Cells, axes: Mapping[str, np.ndarray], quantity: str) -> tuple[int, ...]:
    """Of equally good cells, the simplest: the smallest m, and then the damping nearest 1. () if none.

    An exact finish has a count of steps like any other run. As a factor or a ratio it tells nothing.
    """
    is_fit = cells.converges & ~np.isnan(cells.values)
    if quantity == "ratio" or (quantity != "steps" and (is_fit & ~cells.finishes).any()):
        is_fit &= ~cells.finishes
    if not is_fit.any():
        return ()
    level = np.argwhere(is_fit & (cells.values == cells.values[is_fit].min()))
    at = {key: np.asarray(axis)[level[:, place]] for place, (key, axis) in enumerate(axes.items())}
    nothing = np.zeros(len(level))
    return tuple(level[np.lexsort((abs(at.get("damping", nothing) - 1), at.get("m", nothing)))[0]].tolist())


def _checked_axis(
    study: Study, methods: list[Method], public: dict[str, str], key: str, given: Any
) -> np.ndarray:
    study = replace(study, method=next((each for each in methods if key in each.settings), study.method))
    if key not in study.axes:
        known = dict.fromkeys(public[key] for each in methods for key in replace(study, method=each).axes)
        raise InputError(
            f"{key!r} is no axis of {study.family.name} with {study.method.title}: "
            f"choose from {', '.join([*known, METHOD])}."
        )
    parameter = study.axes[key]
    values = np.array(given) if np.iterable(given) and all(map(np.isscalar, given)) else np.empty(0)
    if values.ndim != 1 or not values.size or values.dtype.kind not in "iuf":
        raise InputError(f"The axis {public[key]} must be a flat list of at least one number.")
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


def _as_given(values: np.ndarray) -> np.ndarray:
    if values.dtype != object:
        return values
    return np.array([each.as_given if isinstance(each, Rule) else each for each in values])


def _text(value: Any) -> str:
    return value.description if isinstance(value, Method) else f"{value:.6g}"
