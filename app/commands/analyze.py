"""Say whether Anderson acceleration helps on a matrix, and with which restart size."""

from __future__ import annotations

import argparse
import json
import math
import shutil
import sys
import textwrap
from typing import Any

from raa1 import formats
from raa1.analysis.recommendation import Analysis, restart_sizes
from raa1.analysis.trial import Trial, try_restart
from raa1.errors import InputError
from raa1.problems import Problem, custom
from raa1.problems.splitting import NAMES, WEIGHTED
from raa1_app.plots import report
from raa1_app.rendering.nodes import Table
from raa1_app.state.settings import M


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="Matrix Market, .mat, .npy, .npz or text")
    parser.add_argument(
        "--splitting", choices=NAMES, default="none", help="make M from a system matrix (default: FILE is M)"
    )
    parser.add_argument("--omega", metavar="W", help=f"the weight for {', '.join(WEIGHTED)} (default: 1)")
    parser.add_argument(
        "--variable", metavar="V", help="the choice to make if FILE can be read in several ways"
    )
    parser.add_argument(
        "-m", default=M.default, help=f"the restart size to report, {M.low} to {M.high} (default: 1)"
    )
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")


def run(options: argparse.Namespace) -> None:
    m, splitting = M.check(options.m), options.splitting
    if options.omega is not None and splitting not in WEIGHTED:
        raise InputError(f"--omega needs a splitting with a weight; choose one of {', '.join(WEIGHTED)}.")
    omega = custom.OMEGA.default if options.omega is None else custom.OMEGA.check(options.omega)
    try:
        reading = formats.read_file(options.file, variable=options.variable)
    except formats.AmbiguousMatrix as doubt:
        raise InputError(f"{doubt} Give the choice with --variable.") from None
    matrix = custom.MATRIX.check(reading.matrix)
    problem = custom.FAMILY.make(matrix=matrix, splitting=splitting, omega=omega)
    starts, steps = custom.run_size(matrix, splitting)
    trials = [try_restart(problem, size, starts=starts, steps=steps) for size in restart_sizes(matrix.n, m)]
    analysis = Analysis(starts, trials)

    weight = omega if splitting in WEIGHTED else None
    if options.json:
        given = {"n": matrix.n, "nonzeros": matrix.nonzeros, "format": reading.format, "notes": reading.notes}
        given |= {"splitting": splitting, "omega": weight, "m": m, "structure": problem.structure}
        print(json.dumps(given | _as_json(analysis, m), indent=2, allow_nan=False))
        return
    iteration = report.FORMULAS[splitting] + ("" if weight is None else f", ω = {weight:g}")
    facts = [("Read", reading.summary), *(("", note) for note in reading.notes), ("Iteration", iteration)]
    facts += [("", reminder) for reminder in report.reminders(analysis, splitting)]
    text = _as_text(facts, analysis, problem, m)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"  # not every terminal has ϱ
    print(text.encode(encoding, "replace").decode(encoding))


def _as_json(analysis: Analysis, m: int) -> dict[str, Any]:
    plain, trial, best = analysis.of(0), analysis.of(m), analysis.best
    return {
        "fixed_point_factor": _finite(plain.factor),
        "fixed_point_is_exact": plain.is_exact,
        **{key: value for key, value in _row(trial).items() if key != "m" and "steps" not in key},
        "starts": analysis.starts,
        "run_length": analysis.run_length,
        "table": [_row(trial) for trial in analysis.trials],
        "recommended_m": best.m if best else None,
        "recommendation": analysis.recommendation,
    }


def _row(trial: Trial) -> dict[str, Any]:
    return {
        "m": trial.m,
        "worst_case_factor": _finite(trial.factor),
        "worst_case_is_exact": trial.is_exact,
        "worst_case_is_contradicted": trial.is_contradicted,
        "measured_factors": [_finite(factor) for factor in trial.measured],
        "worst_case_steps": _finite(trial.predicted_steps),
        "measured_steps": _finite(trial.measured_steps),
        "measured_steps_are_counted": trial.is_counted,
    }


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _as_text(facts: list[tuple[str, str]], analysis: Analysis, problem: Problem, m: int) -> str:
    facts = [
        *facts,
        ("Structure", report.STRUCTURES[problem.structure]),
        *((readout.name, f"{readout.value} ({readout.note})") for readout in report.readouts(analysis, m)),
    ]
    width = min(shutil.get_terminal_size().columns, 100)
    return "\n\n".join(
        [
            "\n".join(f"{label:<12}{text}" for label, text in facts),
            _aligned(report.table(analysis)),
            textwrap.fill(" ".join(report.caveats(analysis, problem)), width),
            textwrap.fill(analysis.recommendation, width),
        ]
    )


def _aligned(table: Table) -> str:
    rows = [table.headings, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([table.caption, *lines])
