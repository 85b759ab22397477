"""Assess a method over one or two parameters, and write a table or a picture."""

from __future__ import annotations

import argparse
import contextlib
import csv
import math
import multiprocessing
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from raa1.errors import InputError
from raa1.methods import REGISTRY
from raa1.parameters import Integer, Number
from raa1.surfaces.cells import Cells
from raa1.surfaces.refinement import GridAxis, Picture
from raa1.surfaces.study import QUANTITY, Study
from raa1.surfaces.sweeping import Surface, grid_points, plan
from raa1_app.commands import script_problem, user_script
from raa1_app.state import State, link
from raa1_app.state.arguments import with_arguments

PICTURES = (".pdf", ".svg", ".png")
_USUAL_COUNT = 21
_MOST_CELLS = 10**7
_WORTH_PROCESSES = 2.0  # seconds of work, as estimated


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "family", metavar="FAMILY", help="a family's name, or script.py:family for a parametric one"
    )
    parser.add_argument("axes", metavar="KEY=FROM:TO:COUNT", nargs="+", help="one or two; or KEY=A,B,C")
    parser.add_argument(
        "--quantity", choices=QUANTITY.options, default=QUANTITY.default, help="default: %(default)s"
    )
    parser.add_argument("--method", default="restarted", help=f"{', '.join(REGISTRY)} or script.py:name")
    parser.add_argument(
        "--set", metavar="KEY=VALUE", action="append", default=[], help="fix another parameter"
    )
    parser.add_argument("--workers", metavar="N", type=int, default=os.cpu_count(), help="default: all cores")
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, help="CSV, PDF, SVG or PNG (default: print CSV)"
    )


def run(options: argparse.Namespace) -> None:
    output = options.output
    if output is not None and output.suffix.lower() not in (".csv", *PICTURES):
        raise InputError(f"The file must end in .csv, {', '.join(PICTURES)}, not “{output.name}”.")
    if output is not None and not output.parent.is_dir():
        raise InputError(f"There is no folder “{output.parent}”.")
    with contextlib.redirect_stdout(sys.stderr):  # what a script prints is not part of the table
        state = _state(options)
        axes = dict(_axis(state, text) for text in options.axes)
        if len(axes) != len(options.axes) or math.prod(map(len, axes.values())) > _MOST_CELLS:
            raise InputError(f"Give one or two different axes, with at most {_MOST_CELLS:,} cells in all.")
        axes = plan(state.family, axes, options.quantity, state.method, {})[1]
        is_picture = output is not None and output.suffix.lower() in PICTURES
        if is_picture:
            _check_drawable(state, axes)
        surface = Surface(options.quantity, axes, _cells(state, options.quantity, axes, options.workers))
    if is_picture:
        output.write_bytes(_picture(state, surface, output.suffix.lower()[1:]))
    else:
        _write_table(surface, output)
    print(surface, file=sys.stderr)


def _state(options: argparse.Namespace) -> State:
    family, method = (user_script.named_script(text) for text in (options.family, options.method))
    settings: dict[str, Any] = {} if family else {"family": options.family}
    settings["method"] = script_problem.as_given_method(method) if method else options.method
    state = with_arguments(State(), family and script_problem.as_given(family), settings)
    # As in `raa1.sweep`, a larger m adds no eigenvalues.
    return state.change(state.same_matrix | dict(text.partition("=")[::2] for text in options.set))


def _study(state: State, quantity: str) -> Study:
    return Study(
        state.family, state.family_items, state.method, state.runs, quantity, with_plain=quantity != "ratio"
    )


def _axis(state: State, text: str) -> tuple[str, np.ndarray]:
    key, _, values = text.partition("=")
    parameter = _study(state, "worst").axes.get(key)
    try:
        if ":" not in values:
            return key, np.array([float(word) for word in values.split(",")])
        low, high, *given = map(float, values.split(":"))
        (count,) = given or [_USUAL_COUNT]
        is_log = isinstance(parameter, Number) and parameter.log and parameter.high < 1e30 and low > 0
        spaced = (np.geomspace if is_log else np.linspace)(low, high, min(int(count), _MOST_CELLS + 1))
    except (ValueError, OverflowError):
        raise InputError(f"An axis is KEY=FROM:TO:COUNT, KEY=FROM:TO or KEY=A,B,C, not “{text}”.") from None
    if isinstance(parameter, Integer) and math.isfinite(high - low):
        whole = np.arange(low, min(high, low + _MOST_CELLS) + 1, parameter.step)
        return key, np.unique(
            low + np.round((spaced - low) / parameter.step) * parameter.step
        ) if given else whole
    return key, np.array([float(f"{value:.12g}") for value in spaced])


def _cells(state: State, quantity: str, axes: dict[str, np.ndarray], workers: int) -> Cells:
    """A line of cells at a time.

    A line runs along the method's axis, if there is one, to share its problem.
    """
    from tqdm import tqdm

    study, keys = _study(state, quantity), list(axes)
    outer = min(keys, key=lambda key: key in state.method.settings)
    lines = [grid_points(axes | {outer: axes[outer][[index]]}) for index in range(len(axes[outer]))]
    cells = Cells.empty(tuple(map(len, axes.values())))
    is_long = cells.values.size * study.seconds(axes) > _WORTH_PROCESSES
    with _mapping(min(workers, len(lines)) if is_long else 1) as mapped:
        done = mapped(partial(_line, state, quantity), lines)
        for index, line in enumerate(tqdm(done, "Sweeping", len(lines), unit="line", disable=None)):
            cells.put((slice(None),) * keys.index(outer) + (slice(index, index + 1),), line)
    return cells


def _line(state: State, quantity: str, points: dict[str, np.ndarray]) -> Cells:
    with contextlib.redirect_stdout(sys.stderr):
        return _study(state, quantity).cells(points)


@contextlib.contextmanager
def _mapping(workers: int) -> Iterator[Any]:
    if workers <= 1:
        yield map
        return
    for library in ("OPENBLAS_NUM", "MKL_NUM", "OMP_NUM"):  # their threads would fight over the cores
        os.environ[f"{library}_THREADS"] = "1"
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)


def _write_table(surface: Surface, output: Path | None) -> None:
    from raa1_app.rendering.csv_file import inert

    columns = {key: column.tolist() for key, column in surface.columns.items()}
    columns["reason"] = list(map(inert, columns["reason"]))
    with (
        output.open("w", encoding="utf-8", newline="")
        if output
        else contextlib.nullcontext(sys.stdout) as file
    ):
        csv.writer(file, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])


def _check_drawable(state: State, axes: dict[str, np.ndarray]) -> None:
    from raa1_app.experiments.grid_axes import is_logarithmic

    for key, values in axes.items():
        parameter = _study(state, "worst").axes[key]
        gaps = np.diff(
            np.log(values) if isinstance(parameter, Number) and is_logarithmic(state, parameter) else values
        )
        if not (gaps.size and gaps.min() > 0 and (len(axes) == 1 or np.ptp(gaps) < 1e-6 * gaps.max())):
            raise InputError(
                f"A picture needs two or more rising, evenly spaced values of {key}. Or write CSV."
            )


def _picture(state: State, surface: Surface, kind: str) -> bytes:
    from raa1_app.plots.surface import SurfaceView  # these are slow to import
    from raa1_app.rendering.chart import Handle
    from raa1_app.rendering.print_figure import render_for_journal

    parameters = [_study(state, "worst").axes[key] for key in surface.axes]
    across, *up = (GridAxis(key, tuple(values.tolist())) for key, values in surface.axes.items())
    view = SurfaceView(
        state, parameters[0], parameters[-1], surface.quantity, given=(across, *(up or [across]))
    )
    if up:
        cells = Cells(*(part.T for part in surface.cells))
        chart = view.chart(Picture(cells, np.ones(cells.values.shape, bool)))
    else:
        chart = view.section(parameters[0], surface.cells, np.ones(len(across.values), bool))
    layers = tuple(layer for layer in chart.children if not isinstance(layer, Handle))
    return render_for_journal(
        replace(chart, children=layers, note=""), kind, size="one-column", link=link.write(state)
    )
