"""Assess a method over one or two parameters, and write a table or a picture."""

from __future__ import annotations

import argparse
import contextlib
import csv
import itertools
import math
import os
import sys
import time
import zlib
from collections.abc import Generator
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from raa1 import names
from raa1.analysis.runs import DIGITS
from raa1.errors import InputError
from raa1.methods import REGISTRY
from raa1.parameters import Integer, Number
from raa1.surfaces.cells import Cells
from raa1.surfaces.refinement import GridAxis, Picture
from raa1.surfaces.study import QUANTITY, Study
from raa1.surfaces.sweeping import Surface, grid_points, plan
from raa1_app.commands import script_problem, user_script
from raa1_app.commands.journal import Journal
from raa1_app.experiments.grid_axes import is_logarithmic, read_range
from raa1_app.jobs import forking
from raa1_app.state import State, link
from raa1_app.state.arguments import with_arguments

PICTURES = (".pdf", ".svg", ".png")
_MOST_CELLS = 10**7
_WORTH_PROCESSES = 2.0  # seconds of work, as estimated
_TELLING = 0.5  # seconds of work, before which the pace may be that of imports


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
    parser.add_argument("--digits", metavar="D", help="for --quantity steps (default: 8)")
    parser.add_argument("--workers", metavar="N", type=int, default=os.cpu_count(), help="default: all cores")
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, help="CSV, PDF, SVG or PNG (default: print CSV)"
    )
    parser.add_argument("--resume", action="store_true", help="go on from the cells in FILE.partial")


def run(options: argparse.Namespace) -> None:
    output, began = options.output, time.monotonic()  # loading a family calls its `make`, which may be slow
    if output is not None:
        _check_output(output)
    elif options.resume:
        raise InputError("--resume needs the -o FILE of the sweep that was stopped.")
    is_picture = output is not None and output.suffix.lower() in PICTURES
    with contextlib.redirect_stdout(sys.stderr):  # what a script prints is not part of the table
        state = _state(options)
    axes = dict(_axis(state, text, is_picture and len(options.axes) == 2) for text in options.axes)
    if len(axes) != len(options.axes) or math.prod(map(len, axes.values())) > _MOST_CELLS:
        raise InputError(f"Give one or two different axes, with at most {_MOST_CELLS:,} cells in all.")
    axes = dict(
        zip(axes, plan(state.family, axes, options.quantity, state.method, {})[1].values(), strict=True)
    )
    if is_picture:
        _check_drawable(state, axes)
    journal = Journal(output, _identity(options, axes), options.resume)
    if output is not None and output.exists():  # said only once nothing can refuse the sweep
        print(f"This sweep will replace {output}.", file=sys.stderr)
    surface = Surface(
        options.quantity, axes, Cells.failed("not computed").spread(tuple(map(len, axes.values())))
    )
    named = Surface.of(options.quantity, map(state.names.__getitem__, axes), axes, surface.cells)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            _fill(surface, state, journal, options.workers, began)
    except BaseException as stop:
        if output is None:
            _write_table(named, None)
        elif journal.has_pieces:
            print(f"The finished cells are in {journal.path}: add --resume to go on.", file=sys.stderr)
        else:
            journal.remove()
        if isinstance(stop, SystemExit):
            raise InputError(f"The script ended the sweep with sys.exit: {stop}") from None
        if isinstance(stop, BrokenExecutor | MemoryError):
            raise InputError("The sweep broke off: it ran out of memory, or a worker died.") from None
        raise
    if is_picture:
        output.write_bytes(_picture(state, surface, output.suffix.lower()[1:]))
    else:
        _write_table(named, output)
    journal.remove()
    print(named, file=sys.stderr)


def _check_output(output: Path) -> None:
    if output.suffix.lower() not in (".csv", *PICTURES):
        raise InputError(f"The file must end in .csv, {', '.join(PICTURES)}, not “{output.name}”.")
    if not output.parent.is_dir():
        raise InputError(f"There is no folder “{output.parent}”.")
    if output.exists():
        output.open("ab").close()  # fails now if it cannot be written


def _identity(options: argparse.Namespace, axes: dict[str, np.ndarray]) -> list[Any]:
    """A script counts by its path and not its text, so that it can be mended before a sweep goes on."""
    sources = [str(user_script.named_script(text) or text) for text in (options.family, options.method)]
    checksums = [[key, zlib.crc32(values.tobytes())] for key, values in axes.items()]
    return [*sources, options.quantity, options.digits, sorted(options.set), checksums, list(Cells._fields)]


def _state(options: argparse.Namespace) -> State:
    family, method = (user_script.named_script(text) for text in (options.family, options.method))
    if options.workers > 1:
        forking.use_one_thread()
    settings: dict[str, Any] = {} if family else {"family": options.family}
    settings["method"] = script_problem.as_given_method(method) if method else options.method
    if options.digits is not None:
        settings[names.OURS + DIGITS.key] = options.digits
    state = with_arguments(State(), family and script_problem.as_given(family), settings)
    # As in `raa1.sweep`, a larger m adds no eigenvalues.
    return state.change(
        state.same_matrix | state.by_keys(dict(text.partition("=")[::2] for text in options.set))
    )


def _study(state: State, quantity: str) -> Study:
    return Study(
        state.family, state.family_items, state.method, state.runs, quantity, with_plain=quantity != "ratio"
    )


def _axis(state: State, text: str, is_map: bool) -> tuple[str, np.ndarray]:
    name, _, given = text.partition("=")
    key = names.key_of(name, state.names)
    if (parameter := (known := _study(state, "worst").axes).get(key)) is None:
        raise InputError(
            f"{name!r} is no axis here: choose from {', '.join(state.names[key] for key in known)}."
        )
    if ":" not in given:
        try:
            return key, np.array([float(word) for word in given.split(",")])
        except ValueError:
            raise InputError(
                f"An axis is KEY=FROM:TO:COUNT, KEY=FROM:TO or KEY=A,B,C, not “{text}”."
            ) from None
    values = read_range(parameter, given, (1, _MOST_CELLS), log=_is_log(state, parameter))
    if isinstance(parameter, Number):
        return key, np.array(values)
    whole = np.unique(values)
    is_uneven = is_map and len(whole) > 2  # by rounding, but a map's cells have one width
    return key, np.arange(whole[0], whole[-1] + 1, np.diff(whole).min()) if is_uneven else whole


def _is_log(state: State, parameter: Number | Integer) -> bool:
    return isinstance(parameter, Number) and is_logarithmic(state, parameter)


def _fill(surface: Surface, state: State, journal: Journal, workers: int, began: float) -> None:
    """A piece at a time: a line of cells if they share their problem or are computed together, or a cell."""
    from tqdm import tqdm

    axes, of_method = surface.axes, state.method.settings
    is_cellwise = state.family.stack is None and not axes.keys() & of_method
    apart = list(axes) if is_cellwise else [min(axes, key=lambda key: key in of_method)]
    slices = (
        [slice(i, i + 1) for i in range(len(axes[key]))] if key in apart else [slice(None)] for key in axes
    )
    pieces = list(itertools.product(*slices))
    for number, parts in journal.earlier.items():
        surface.cells.put(pieces[number], Cells(*map(np.array, parts)))
    left = {number: piece for number, piece in enumerate(pieces) if number not in journal.earlier}
    with contextlib.closing(_computed(state, surface, left, workers, began)) as computed:
        for number, cells in tqdm(computed, "Sweeping", len(left), disable=None):
            journal.add(number, [part.tolist() for part in cells])
            surface.cells.put(pieces[number], cells)


def _computed(
    state: State, surface: Surface, pieces: dict[int, tuple[slice, ...]], workers: int, began: float
) -> Generator[tuple[int, Cells]]:
    """In this process, until the estimate or the clock shows that the rest is worth a pool."""
    axes, work = surface.axes, partial(_piece, state, surface.quantity)
    tasks = (
        (number, {key: axes[key][part] for key, part in zip(axes, piece, strict=True)})
        for number, piece in pieces.items()
    )
    # An estimate builds a problem, which would be one more call of a script's `make`.
    estimate = (
        0.0 if state.given.problem else surface.values.size * _study(state, surface.quantity).seconds(axes)
    )
    for done, left in enumerate(range(len(pieces), 0, -1)):
        spent = time.monotonic() - began
        measured = spent / (done + 1) * left if spent > _TELLING else 0.0
        if workers > 1 and max(estimate, measured) > _WORTH_PROCESSES:
            yield from forking.in_processes(work, tasks, min(workers, left))
            return
        yield work(*next(tasks))


def _piece(state: State, quantity: str, number: int, axes: dict[str, np.ndarray]) -> tuple[int, Cells]:
    with contextlib.redirect_stdout(sys.stderr):
        cells = _study(state, quantity).cells(grid_points(axes))
    for reason in set(cells.reasons.flat):
        if SystemExit.__name__ in reason:  # any other exception of a script only fails its cell
            sys.exit(reason)
    return number, cells


def _write_table(surface: Surface, output: Path | None) -> None:
    from raa1_app.rendering.csv_file import inert

    columns = {key: column.tolist() for key, column in surface.columns.items()}
    columns = {
        key: [inert(cell) if isinstance(cell, str) else cell for cell in columns[key]] for key in columns
    }
    with (
        output.open("w", encoding="utf-8", newline="")
        if output
        else contextlib.nullcontext(sys.stdout) as file
    ):
        csv.writer(file, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])


def _check_drawable(state: State, axes: dict[str, np.ndarray]) -> None:
    for key, values in axes.items():
        is_log = _is_log(state, _study(state, "worst").axes[key])
        gaps = np.diff(np.log(values) if is_log else values)
        if not (gaps.size and gaps.min() > 0 and (len(axes) == 1 or np.ptp(gaps) < 1e-6 * gaps.max())):
            spaced = "geometrically" if is_log else "evenly"
            raise InputError(
                f"A picture needs two or more rising, {spaced} spaced values of {key}. Or write CSV."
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
