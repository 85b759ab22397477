"""Any quantity over any two parameters, as a map and as its two cross-sections."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from bokeh.palettes import Viridis256

from raa1.analysis.counts import count_text
from raa1.analysis.factor import Kind, telling_decimals
from raa1.methods import DAMPING, M
from raa1.parameters import Integer, Number
from raa1.problems import custom, small
from raa1.problems.splitting import WEIGHTED
from raa1.surfaces.cells import NEVER, Cells
from raa1.surfaces.refinement import AdaptiveGrid, GridAxis, Picture
from raa1.surfaces.study import QUANTITY, Study
from raa1.surfaces.sweeping import best_cell
from raa1_app.experiments import experiment, grid_axes
from raa1_app.experiments.not_applicable import NotApplicable, setting
from raa1_app.rendering.chart import (
    Array,
    Axis,
    Chart,
    Dots,
    Handle,
    Image,
    Line,
    Picks,
    Series,
    contour,
    level,
)
from raa1_app.rendering.fitting import fitted_axis, fitted_scale
from raa1_app.rendering.nodes import Button
from raa1_app.rendering.scales import FACTOR_SCALE, RATIO_SCALE, ColorScale
from raa1_app.rendering.styles import BLACK, GUIDE, MARKER, WHITE, Style, method_style
from raa1_app.state import PLAIN, State

SECONDS = 12.0  # as estimated, for a whole surface
SHARPEST = 200  # cells along a side
COARSEST = 8
NOT_YET = "not computed yet: the colour is a neighbour's"
BEST = Style(WHITE, size=11, marker="diamond", edge=BLACK)
_SYMBOLS = {"worst": "ϱ", "factor": "ϱ", "steps": "steps", "ratio": "ratio"}
_GREY = "#b5afaf"
_WIDEST_RANGE = 30  # times the least count, beyond which the colours would be too coarse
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
        title = f"{QUANTITY.options[study.quantity]}: {study.method.label_for_any(*keys)}"
        return f"{title} / {study.versus.label_for_any(*keys)}" if study.versus else title

    def text(self, value: float) -> str:
        return (
            count_text(value) if self.quantity == "steps" and not self.is_ratio else telling_decimals(value)
        )

    def best(self, picture: Picture) -> tuple[dict[str, Any], Cells] | None:
        """The settings of the best cell that is known, and that cell."""
        cells = picture.cells._replace(values=np.where(picture.known, picture.cells.values, np.nan))
        across, up = self.adaptive_grid.across, self.adaptive_grid.up
        index = best_cell(cells, {up.key: np.array(up.values), across.key: np.array(across.values)})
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
        symbol = "ratio" if self.is_ratio else _SYMBOLS[self.quantity]
        image = Image(symbol, values, box, self._scale(values[~is_lost]), (), (x, y), *_remarks(picture))
        grey = ColorScale("", -0.5, 0.5, (_GREY,), ())
        layers: list[Series | Image] = [image]
        if is_lost.any():
            layers.append(Image("lost", np.where(is_lost, 0.0, np.nan), box, grey, (NEVER,), (x, y)))
        with np.errstate(all="ignore"):
            gains = np.minimum(cells.values if self.is_ratio else cells.values / cells.plain, 4)
        rival = self.study.versus.short_name if self.study.versus else "plain"
        # Just below 1, so that a region of ties has one outline.
        layers.append(
            contour(f"no better than {rival}", replace(image, values=gains), 1 - 1e-6, Style(BLACK, width=2))
        )
        if best := self.best(picture):
            layers.append(Dots("best cell", best[0][self.across.key], best[0][self.up.key], BEST))
        layers.append(Handle("your setting", state[self.across.key], state[self.up.key], MARKER))
        held = state.same_matrix if M in (self.across, self.up) else {}
        kinds = cells.kinds[picture.known]
        blanks = " A blank cell failed: hover for the reason." if (kinds == Kind.FAILED).any() else ""
        return Chart(
            name,
            self.title,
            self._axis(self.across, x),
            self._axis(self.up, y),
            tuple(layers),
            note=f"Click a cell to go there. {resolution(picture)}: {_kinds(kinds)}.{blanks}",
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
        layers: list[Series] = [Line(label, places[known], own, style)]
        if isinstance(along, Integer):
            layers.append(Dots(f"{label}, cells", places[known], own, style, legend=False))
        if not self.is_ratio and self.study.method != PLAIN:
            layers.insert(0, Line("plain", places[known], plain, method_style(PLAIN)))
        heights, here = np.concatenate([own, plain]), float(self.here.values)
        least = np.fmin.reduce(heights, initial=np.inf)
        if self.quantity == "steps" and not self.is_ratio:
            y = fitted_axis("steps", np.minimum(heights, _WIDEST_RANGE * least), [here, 0], scale="whole")
        else:
            y = fitted_axis(
                "ratio" if self.is_ratio else "ϱ", np.minimum(heights, max(2, 2 * least)), [here, 0]
            )
            layers.insert(0, level("1", 1, x, GUIDE, legend=False))
        return Chart(
            "section-across" if along is self.across else "section-up",
            self.title,
            x,
            y,
            (
                *layers,
                Handle(
                    "your setting",
                    self.state[along.key],
                    here if here < math.inf else np.nan,
                    MARKER,
                    legend=False,
                ),
            ),
        )

    def _is_log(self, parameter: Number | Integer) -> bool:
        return isinstance(parameter, Number) and grid_axes.is_logarithmic(self.state, parameter)

    def _axis(self, parameter: Number | Integer, values: Array) -> Axis:
        """It reaches half a cell beyond the outer values."""
        if self._is_log(parameter):
            half = math.sqrt(values[1] / values[0])
            return Axis(parameter.label, values[0] / half, values[-1] * half, "log", _symbol(parameter))
        half, scale = (values[1] - values[0]) / 2, "whole" if isinstance(parameter, Integer) else "linear"
        return Axis(parameter.label, values[0] - half, values[-1] + half, scale, _symbol(parameter))  # type: ignore[arg-type]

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
    for key in (state["across"], state["up"]):
        if key and key not in axes:
            reason = (
                f"“{key}” is no parameter of this family or method. Choose from {', '.join(axes) or 'none'}."
            )
            raise NotApplicable(reason, Button("Use the usual axes", {"across": None, "up": None}))
    if len(axes) < 2:
        reason = "A surface takes two parameters, and this family and method have fewer."
        raise NotApplicable(reason, Button("Try the two-grid method", setting("two-grid")))
    usual = sorted(axes, key=lambda key: state.has(axes[key]) and isinstance(axes[key], Integer))
    across = state["across"] or next(key for key in usual if key != state["up"])
    up = next(key for key in (state["up"], *usual) if key and key != across)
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


def _remarks(picture: Picture) -> tuple[tuple[str, ...], Array]:
    """What a hover says of each cell, beside its value."""
    remarks: dict[tuple[str, str], int] = {("", NOT_YET): 0}
    pairs = zip(
        picture.cells.kinds[picture.known].tolist(),
        picture.cells.reasons[picture.known].tolist(),
        strict=True,
    )
    indices = np.zeros(picture.known.shape, np.uint8)
    indices[picture.known] = [min(remarks.setdefault(pair, len(remarks)), _MOST_REMARKS) for pair in pairs]
    texts = [
        reason if kind in ("", Kind.FAILED) else f"{kind}; {reason}" if reason else kind
        for kind, reason in remarks
    ]
    return (*texts[:_MOST_REMARKS], "Click the cell for its reason."), indices


def _steps_scale(counts: Array) -> ColorScale:
    """The colours follow the logarithm, so that shallow valleys show beside deep ones."""
    known = counts[np.isfinite(counts)] if np.isfinite(counts).any() else np.array([1.0, 100.0])
    least = max(known.min(), 1)
    top = max(min(np.quantile(known, 0.97), _WIDEST_RANGE * least), least + 1)
    axis = fitted_axis("steps", [least, top], scale="whole")
    ticks = [(value, f"{value:,.0f}") for value in (axis.low, (axis.low + axis.high) // 2, axis.high)]
    if known.max() > axis.high:
        ticks[-1] = (axis.high, f"≥ {axis.high:,.0f}")
    bands = np.maximum(np.linspace(axis.low, axis.high, 2 * len(Viridis256)), least)
    shades = np.interp(np.log(bands), np.log([least, axis.high]), [0, len(Viridis256) - 1])
    return ColorScale(
        "steps", axis.low, axis.high, tuple(Viridis256[round(shade)] for shade in shades), tuple(ticks)
    )
