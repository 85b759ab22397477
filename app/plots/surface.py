"""Any quantity over any two parameters, as a map and as its two cross-sections."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from raa1 import names
from raa1.analysis.factor import Kind
from raa1.methods import DAMPING, M
from raa1.parameters import Integer, Number
from raa1.problems import custom, small
from raa1.problems.splitting import WEIGHTED
from raa1.surfaces.cells import NEVER, Cells
from raa1.surfaces.refinement import AdaptiveGrid, GridAxis, Picture
from raa1.surfaces.stacked import RUN_QUANTITIES
from raa1.surfaces.study import QUANTITY, Study
from raa1.surfaces.sweeping import best_cell
from raa1.vectors import Array
from raa1_app.experiments import experiment, grid_axes
from raa1_app.experiments.not_applicable import NotApplicable, setting
from raa1_app.plots.summary import digits
from raa1_app.rendering.chart import (
    Axis,
    Chart,
    Dots,
    Handle,
    Image,
    Line,
    Picks,
    Scale,
    Series,
    contour,
    level,
    visible,
)
from raa1_app.rendering.fitting import fitted_axis, fitted_scale
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.palettes import Viridis256
from raa1_app.rendering.scales import FACTOR_SCALE, RATIO_SCALE, ColorScale
from raa1_app.rendering.styles import BLACK, GUIDE, MARKER, WHITE, Style, method_style
from raa1_app.state import PLAIN, State

SECONDS = 12.0  # as estimated, for a whole surface
SHARPEST = 200  # cells along a side
COARSEST = 8
NOT_YET = "not computed yet: the colour is a neighbour's"
BEST = Style(WHITE, size=11, marker="diamond", edge=BLACK)
_GREY = "#b5afaf"
_WIDEST_RANGE = 30  # times the least count, beyond which a section's valley would look flat
_MARGIN = 0.03  # of an axis, at each end: room for a mark on an outer cell
_MOST_REMARKS = 255


@dataclass(frozen=True)
class SurfaceView:
    """A state's surface over two of its parameters."""

    state: State
    across: Number | Integer
    up: Number | Integer
    quantity: str
    ranges: tuple[tuple[float, ...], tuple[float, ...]] = ((), ())  # an empty one is the usual one
    versus: str = "none"
    most: int = SHARPEST
    given: tuple[GridAxis, ...] = ()  # the values across and up, if they are not to be chosen here

    @cached_property
    def study(self) -> Study:
        """It does not depend on where the marker is, so a click finds its cells computed."""
        state = self.state.change({"start": "usual"}) if small.EPS in (self.across, self.up) else self.state
        study = experiment.study(state, self.quantity)
        if self.versus != "none":
            quantity = "worst" if self.quantity == "ratio" else self.quantity
            study = replace(study, quantity=quantity, versus=state.method_named(self.versus))
        elif self.quantity != "ratio":
            study = replace(study, with_plain=True)
        return study.at({each.key: each.default for each in (self.across, self.up)})

    @cached_property
    def adaptive_grid(self) -> AdaptiveGrid:
        parameters = (self.across, self.up)
        ends = [
            own or grid_axes.usual_range(self.state, p)
            for own, p in zip(self.ranges, parameters, strict=True)
        ]

        def laid(most: list[float]) -> list[GridAxis]:
            return [
                grid_axes.round_axis(
                    p, low, high, int(np.clip(count, COARSEST, self.most)), log=self._is_log(p)
                )
                for p, (low, high), count in zip(parameters, ends, most, strict=True)
            ]

        finest = list(self.given) or laid([self.most] * 2)
        seconds = self.study.seconds({grid_axis.key: np.array(grid_axis.values) for grid_axis in finest})
        cells = SECONDS / seconds
        # An axis with few whole values leaves the other one more.
        across, up = self.given or laid(
            [cells / min(len(other.values), math.sqrt(cells)) for other in reversed(finest)]
        )
        of_method = [p.key for p in parameters if p.key in self.study.method.settings]
        is_shared = len(of_method) == 1 and self.state.family.stack is None
        together = (
            of_method[0]
            if is_shared
            else DAMPING.key
            if len(of_method) == 2 and DAMPING.key in of_method
            else ""
        )
        line = len((across if together == across.key else up).values)
        return AdaptiveGrid(self.study, across, up, seconds, together if line * seconds < 2 else "")

    @property
    def is_ratio(self) -> bool:
        return self.quantity == "ratio" or self.versus != "none"

    @property
    def title(self) -> str:
        keys, study = (self.across.key, self.up.key), self.study
        quantity = (
            f"Steps for {digits(self.state)}"
            if study.quantity == "steps"
            else QUANTITY.options[study.quantity]
        )
        title = f"{quantity}: {study.method.label_for_any(*keys)}"
        return f"{title} / {study.versus.label_for_any(*keys)}" if study.versus else title

    def relation(self, kind: str) -> str:
        """Of the quantity to the value of a cell of this kind: a search finds only a lower bound."""
        if self.quantity in RUN_QUANTITIES or self.versus != "none":
            return "="
        return "≥" if kind == Kind.MEASURED else "≤" if kind == Kind.GUARANTEED else "="

    def best(self, picture: Picture) -> tuple[dict[str, Any], Cells] | None:
        """The settings of the best cell that is known, and that cell."""
        cells = picture.cells._replace(values=np.where(picture.known, picture.cells.values, np.nan))
        across, up = self.adaptive_grid.across, self.adaptive_grid.up
        index = best_cell(
            cells,
            {up.key: np.array(up.values), across.key: np.array(across.values)},
            "ratio" if self.is_ratio else self.quantity,
        )
        if not index:
            return None
        return {across.key: across.values[index[1]], up.key: up.values[index[0]]}, cells.at(index)

    def chart(self, picture: Picture, name: str = "surface", zoom: str | None = None) -> Chart:
        cells, state = picture.cells, self.state
        x, y = (
            np.array(self.adaptive_grid.across.values, float),
            np.array(self.adaptive_grid.up.values, float),
        )
        box, is_lost = (x[0], x[-1], y[0], y[-1]), cells.fails_to_converge
        values = np.where(np.isinf(cells.values), np.nan, cells.values)
        symbol = "ratio" if self.is_ratio else "steps" if self.quantity == "steps" else "ϱ"
        scale, uncertainty = self._scale(values[~is_lost]), visible(cells.uncertainty)
        image = Image(symbol, values, box, scale, (), (x, y), *self._remarks(picture), uncertainty)
        grey = ColorScale("", -0.5, 0.5, (_GREY,), ())
        layers: list[Series | Image] = [image]
        if is_lost.any():
            layers.append(Image("lost", np.where(is_lost, 0.0, np.nan), box, grey, (NEVER,), (x, y)))
        with np.errstate(all="ignore"):
            gains = np.minimum(cells.values if self.is_ratio else cells.values / cells.plain, 4)
        kinds = cells.kinds[picture.known]
        # Just below 1, so that a region of ties has one outline.
        layers.append(
            contour(self._contour_name(kinds), replace(image, values=gains), 1 - 1e-6, Style(BLACK, width=2))
        )
        if best := self.best(picture):
            layers.append(Dots("best cell", best[0][self.across.key], best[0][self.up.key], BEST))
        if not self.given:
            place = state[self.across.key], state[self.up.key]
            layers.append(Handle("your setting", *place, MARKER, print_name="chosen setting"))
        held = state.same_matrix if M in (self.across, self.up) else {}
        blanks = " A blank cell failed: hover for the reason." if (kinds == Kind.FAILED).any() else ""
        return Chart(
            name,
            self.title,
            self._axis(self.across, x),
            self._axis(self.up, y),
            tuple(layers),
            hint="Click a cell to go there.",
            note=f"{resolution(picture)}: {_kinds(kinds)}.{blanks}",
            help="Dark or blue is quick. Each cell is what the Explorer shows at those settings.",
            picks=Picks(self.across.key, self.up.key, box, tuple(held.items()), snaps=True),
            zoom=zoom,
        )

    def sections(self, along: Number | Integer) -> Iterator[Chart]:
        """The cross-section through the state's own setting, with ever more of its points."""
        adaptive_grid, other = self.adaptive_grid, self.up if along is self.across else self.across
        fixed = GridAxis(other.key, (self.state[other.key],))
        line = (
            replace(adaptive_grid, up=fixed) if along is self.across else replace(adaptive_grid, across=fixed)
        )
        for picture in replace(line, together="").pictures():
            chart = self.section(along, picture.cells.reshaped((-1,)), picture.known.ravel())
            at = f"{_symbol(other)} = {self.state[other.key]:.6g}".replace("-", "−")
            yield replace(chart, title=f"Along {_symbol(along)}, at {at}")

    @cached_property
    def here(self) -> Cells:
        """The cell at the state's own setting, which may lie between those of the map."""
        return self.study.cells({each.key: self.state[each.key] for each in (self.across, self.up)})

    def section(self, along: Number | Integer, cells: Cells, known: Array) -> Chart:
        places = np.array(
            (self.adaptive_grid.across if along is self.across else self.adaptive_grid.up).values, float
        )
        cells = cells.at(known)
        x, style, keys = self._axis(along, places), method_style(self.study.method), (along.key,)
        own, plain = (np.where(np.isfinite(each), each, np.nan) for each in (cells.values, cells.plain))
        label = "ratio" if self.is_ratio else self.state.method.label_for_any(*keys)
        places, spread = places[known], visible(cells.uncertainty)
        layers: list[Series] = [Line(label, places, own, style, uncertainty=spread)]
        if isinstance(along, Integer):
            layers.append(Dots(f"{label}, cells", places, own, style, legend=False, uncertainty=spread))
        if not self.is_ratio and self.study.method != PLAIN:
            spread = visible(cells.plain_uncertainty)
            layers.insert(0, Line("plain", places, plain, method_style(PLAIN), uncertainty=spread))
        heights, here = np.concatenate([own, plain]), float(self.here.values)
        least = np.fmin.reduce(heights, initial=np.inf)
        if self.quantity == "steps" and not self.is_ratio:
            y = fitted_axis("steps", np.minimum(heights, _WIDEST_RANGE * least), [here, 0], scale="whole")
        else:
            y = fitted_axis(
                "ratio" if self.is_ratio else "ϱ", np.minimum(heights, max(2, 2 * least)), [here, 0]
            )
            layers.insert(0, level("1", 1, x, GUIDE, legend=False))
        place = self.state[along.key], here if here < math.inf else np.nan
        handle = Handle("your setting", *place, MARKER, False, uncertainty=visible(self.here.uncertainty))
        name = "section-across" if along is self.across else "section-up"
        return Chart(name, self.title, x, y, (*layers, handle))

    def _contour_name(self, kinds: Array) -> str:
        """A bound or a search compares only itself, and says nothing of the runs from one start."""
        name = f"no better than {self.study.versus.short_name if self.study.versus else 'plain'}"
        if self.quantity in RUN_QUANTITIES or set(kinds) <= {Kind.EXACT, Kind.FAILED}:
            return name
        if not self.study.leads_with_bound:
            return f"slowest start {name}"
        return f"bound{' or slowest start' if Kind.MEASURED in set(kinds) else ''} {name}"

    def _remarks(self, picture: Picture) -> tuple[tuple[str, ...], Array, tuple[str, ...]]:
        """What a hover says of each cell beside its value, and the relation that goes with each remark."""
        remarks: dict[tuple[str, str], int] = {("", NOT_YET): 0}
        kinds, reasons = (
            each[picture.known].tolist() for each in (picture.cells.kinds, picture.cells.reasons)
        )
        indices = np.zeros(picture.known.shape, np.uint8)
        indices[picture.known] = [
            min(remarks.setdefault(pair, len(remarks)), _MOST_REMARKS)
            for pair in zip(kinds, reasons, strict=True)
        ]
        kept = [*list(remarks)[:_MOST_REMARKS], ("", "Click the cell for its reason.")]
        texts = (
            why if kind in ("", Kind.FAILED) else f"{kind}; {why}" if why else kind for kind, why in kept
        )
        return tuple(texts), indices, tuple(self.relation(kind) for kind, _ in kept)

    def _is_log(self, parameter: Number | Integer) -> bool:
        return isinstance(parameter, Number) and grid_axes.is_logarithmic(self.state, parameter)

    def _axis(self, parameter: Number | Integer, values: Array) -> Axis:
        """It reaches half a cell beyond the outer values, or further if the cells are small."""
        if self._is_log(parameter):
            half = max(math.sqrt(values[1] / values[0]), (values[-1] / values[0]) ** _MARGIN)
            return Axis(parameter.label, values[0] / half, values[-1] * half, "log", _symbol(parameter))
        half = max((values[1] - values[0]) / 2, (values[-1] - values[0]) * _MARGIN)
        scale: Scale = "whole" if isinstance(parameter, Integer) else "linear"
        return Axis(parameter.label, values[0] - half, values[-1] + half, scale, _symbol(parameter))

    def _scale(self, converging: Array) -> ColorScale:
        if self.is_ratio:
            return RATIO_SCALE
        return (
            _steps_scale(converging) if self.quantity == "steps" else fitted_scale(FACTOR_SCALE, converging)
        )


def axes_of(state: State) -> dict[str, Number | Integer]:
    """The parameters that a surface can vary here."""
    axes = experiment.study(state, "worst").axes
    if state.method == PLAIN:
        del axes[DAMPING.key]
    if state.has(custom.OMEGA) and state["splitting"] not in WEIGHTED:
        del axes[custom.OMEGA.key]
    return axes


def chosen_axes(state: State) -> tuple[Number | Integer, Number | Integer]:
    """Those that the state names. By default, the first two that do not set the size of the problem."""
    axes = axes_of(state)
    named = [names.key_of(state[key], state.names) for key in ("across", "up")]
    for key in named:
        if key and key not in axes:
            reason = (
                f"“{key}” is no parameter of this family or method. Choose from {', '.join(axes) or 'none'}."
            )
            raise NotApplicable(reason, Button("Use the usual axes", {"across": None, "up": None}))
    if len(axes) < 2:
        reason = "A surface takes two parameters, and this family and method have fewer."
        raise NotApplicable(reason, Button("Try the two-grid method", setting("two-grid")))
    usual = sorted(axes, key=lambda key: state.has(axes[key]) and isinstance(axes[key], Integer))
    across = named[0] or next(key for key in usual if key != named[1])
    up = next(key for key in (named[1], *usual) if key and key != across)
    return axes[across], axes[up]


def surface_view(state: State) -> SurfaceView:
    return SurfaceView(
        state, *chosen_axes(state), state["quantity"], (state["xrange"], state["yrange"]), state["versus"]
    )


def surface(state: State) -> Iterator[Chart]:
    view = surface_view(state)
    for picture in view.adaptive_grid.pictures():
        yield view.chart(picture, zoom="xrange,yrange")


def resolution(picture: Picture) -> str:
    """For a chart's note."""
    rows, columns = picture.known.shape
    return (
        "" if picture.fraction == 1 else f"A first look: {picture.fraction:.0%} of "
    ) + f"{columns}×{rows} points"


def _symbol(parameter: Number | Integer) -> str:
    return parameter.symbol or parameter.key


def _kinds(kinds: Array) -> str:
    present = set(kinds.tolist())
    return " or ".join(kind for kind in Kind if kind in present and kind != Kind.FAILED) or "none has a value"


def _steps_scale(counts: Array) -> ColorScale:
    """Logarithmic, so that shallow valleys show beside deep ones. The few cells beside a pole lie beyond."""
    known = counts[np.isfinite(counts)] if np.isfinite(counts).any() else np.array([1.0, 100.0])
    low = max(known.min(), 1)
    high = max(np.quantile(known, 0.97, method="higher"), low + 1)
    inner = [round(float(f"{value:.2g}")) for value in np.geomspace(low, high, 5)[1:-1]]
    marks = sorted({low, *(value for value in inner if low < value < high), high})
    ticks = [(value, f"{value:,.0f}" if value < 1e6 else f"{value:.1e}") for value in marks]
    if known.max() > high:
        ticks[-1] = (high, f"≥ {ticks[-1][1]}")
    return ColorScale("steps", low, high, Viridis256, tuple(ticks), log=True)
