"""Say whether Anderson acceleration helps on a matrix, a map or a logged run, and with which method."""

from __future__ import annotations

import argparse
import contextlib
import json
import math
import os
import shutil
import sys
import textwrap
from dataclasses import replace
from typing import Any, NamedTuple, TextIO

from raa1 import formats
from raa1.advice.analyze import Question, answer
from raa1.advice.history import from_residuals
from raa1.advice.model import Model
from raa1.advice.recommendation import Analysis
from raa1.advice.trial import Trial
from raa1.analysis.runs import LARGE
from raa1.arguments import check_digits
from raa1.errors import InputError
from raa1.formats.logs.reader import converges
from raa1.formats.reader import file_contents
from raa1.methods import DAMPING, M
from raa1.problems import Problem, custom, from_log
from raa1.problems.splitting import NAMES, WEIGHTED
from raa1.simulation.run import DIGITS
from raa1.wording import aligned
from raa1_app.commands import script_problem, user_script
from raa1_app.plots import report
from raa1_app.state.settings import LARGEST_OWN_M

_TO_FOLLOW = "That is from the runs. The guarantees follow, with the whole report."
_BARE_COLUMN = "Took the column as the iterates of one unknown. If it has residual norms, use --residuals."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        help="a matrix file, or script.py:q for a function q and a start x0",
    )
    parser.add_argument("--calls", metavar="N", type=int, help="call the script's q at most N times")
    parser.add_argument("--log", metavar="LOG", help="in place of FILE: a solver's iterates, one to a row")
    parser.add_argument(
        "--images", metavar="LOG", help="q(x) for each iterate of --log, if it is no plain run"
    )
    parser.add_argument("--residuals", metavar="LOG", help="in place of FILE: a solver's residual norms")
    parser.add_argument(
        "--digits",
        metavar="D",
        type=float,
        default=DIGITS,
        help=f"the digits for the residual to gain (default: {DIGITS})",
    )
    parser.add_argument(
        "--splitting", choices=NAMES, default="none", help="make M from a system matrix (default: FILE is M)"
    )
    parser.add_argument("--omega", metavar="W", help=f"the weight for {', '.join(WEIGHTED)} (default: 1)")
    parser.add_argument(
        "--variable", metavar="V", help="the choice to make if FILE can be read in several ways"
    )
    parser.add_argument(
        "-m", default=M.default, help=f"the restart size to report, {M.low} to {LARGEST_OWN_M} (default: 1)"
    )
    parser.add_argument("--damping", metavar="B", default=1, help="the damping to report (default: 1)")
    parser.add_argument("--json", action="store_true", help="print the answer as JSON")


def run(options: argparse.Namespace) -> None:
    m, damping = replace(M, high=LARGEST_OWN_M).check(options.m), DAMPING.check(options.damping)
    if options.residuals is not None or _log_holds_norms(options) == "labelled":
        _analyze_residuals(options)
        return
    given = _read(options)
    out = sys.stdout

    def advise(early: Analysis) -> None:
        if given.problem.n > LARGE and not options.json:
            _print(f"{_filled(early.recommendation)}\n\n{_TO_FOLLOW}\n", out)

    with contextlib.redirect_stdout(sys.stderr):
        analysis = answer(given.problem, Question(m, damping, check_digits(options.digits)), advise)
    if options.json:
        asked = {"m": m, "damping": damping, "structure": given.problem.structure}
        print(json.dumps(given.fields | asked | _as_json(analysis), indent=2, allow_nan=False))
        return
    _print(_as_text(given, analysis))


def _print(text: str, file: TextIO | None = None) -> None:
    encoding = getattr(file or sys.stdout, "encoding", None) or "utf-8"  # not every terminal has ϱ
    print(text.encode(encoding, "replace").decode(encoding), file=file, flush=True)


def _filled(text: str) -> str:
    return textwrap.fill(text, min(shutil.get_terminal_size().columns, 100))


def _log_holds_norms(options: argparse.Namespace) -> str:
    """A choice of columns or of images says that the log has iterates."""
    if options.log is None or options.images or options.variable or not os.path.isfile(options.log):
        return "no"  # a pipe can be read only once
    return formats.holds_norms(file_contents(options.log))


def _analyze_residuals(options: argparse.Namespace) -> None:
    paths = [path for path in (options.residuals, options.log, options.file) if path is not None]
    others = (options.images, options.calls, options.omega, options.variable)
    if len(paths) > 1 or options.splitting != "none" or any(other is not None for other in others):
        raise InputError("Residual norms take no other file, and only the flags --digits and --json.")
    read = formats.read_history_file(paths[0])
    history = from_residuals(read.norms, read.steps)
    answer = history.report(options.digits)
    if options.json:
        fields: dict[str, Any] = {
            "kind": history.kind,
            "rate": _finite(history.rate),
            "digits": answer.digits,
        }
        fields |= {"steps": _finite(history.steps(answer.digits)), "notes": read.notes}
        fields |= {"finding": answer.finding, "recommendation": answer.recommendation}
        gains = {spectrum: list(map(_finite, counts)) for spectrum, counts in answer.gains.items()}
        fields |= {"if_spectrum_in": gains, "table_digits": answer.table_digits}
        print(json.dumps(fields, indent=2, allow_nan=False))
        return
    _print("\n".join(map(_filled, [*read.notes, "", *str(answer).splitlines()])))


class Given(NamedTuple):
    problem: Problem
    fields: dict[str, Any]  # for the JSON
    facts: list[tuple[str, str]]  # labelled lines of the text


def _read(options: argparse.Namespace) -> Given:
    if (options.file is None) == (options.log is None):
        raise InputError(
            "Give either FILE, which is a matrix or script.py:q, or --log with a log of iterates, "
            "or --residuals with residual norms."
        )
    if options.images is not None and options.log is None:
        raise InputError("--images goes with --log, which has the iterates.")
    script = None if options.file is None else user_script.named_script(options.file)
    if options.calls is not None and script is None:
        raise InputError("--calls is for a function, given as script.py:q. A file takes no calls.")
    if script is not None:
        return _read_script(script, options)
    try:
        return _read_matrix(options) if options.log is None else _read_log(options)
    except formats.AmbiguousMatrix as doubt:
        raise InputError(f"{doubt} Give the choice with --variable.") from None


def _read_log(options: argparse.Namespace) -> Given:
    if options.splitting != "none" or options.omega:
        raise InputError("--splitting and --omega are for a matrix file, not for a log.")
    if _log_holds_norms(options) == "bare":  # said first, since the iterates may be refused
        print(_BARE_COLUMN, file=sys.stderr if options.json else sys.stdout)
    log = formats.read_log_file(options.log, variable=options.variable)
    if options.images is not None:
        log = log.with_images(formats.read_log_file(options.images, variable=options.variable))
    fields = {"n": log.iterates.shape[1], "format": log.format, "notes": log.notes}
    facts = [("Read", log.summary), *(("", note) for note in log.notes)]
    if log.images is None:
        facts.append(("Iteration", report.TAKEN_AS_PLAIN))
    return Given(from_log(log), fields, facts)


def _read_matrix(options: argparse.Namespace) -> Given:
    splitting = options.splitting
    if options.file.lower().endswith(".py"):
        raise InputError(f"Name the script's function too, as in {options.file}:q.")
    if options.omega is not None and splitting not in WEIGHTED:
        raise InputError(f"--omega needs a splitting with a weight; choose one of {', '.join(WEIGHTED)}.")
    omega = custom.OMEGA.default if options.omega is None else custom.OMEGA.check(options.omega)
    try:
        reading = formats.read_file(options.file, variable=options.variable)
    except formats.MatrixError as refusal:
        if options.variable or not (flag := _flag_for(options.file)):
            raise
        choose = " Give the choice with --variable." * isinstance(refusal, formats.AmbiguousMatrix)
        raise InputError(f"{refusal}{choose} {flag}") from None
    matrix = custom.MATRIX.check(reading.matrix)
    problem = custom.FAMILY.make(matrix=matrix, splitting=splitting, omega=omega)

    weight = omega if splitting in WEIGHTED else None
    fields = {"n": matrix.n, "nonzeros": matrix.nonzeros, "format": reading.format, "notes": reading.notes}
    iteration = report.FORMULAS[splitting] + ("" if weight is None else f", ω = {weight:g}")
    facts = [("Read", reading.summary), *(("", note) for note in reading.notes), ("Iteration", iteration)]
    return Given(problem, fields | {"splitting": splitting, "omega": weight}, facts)


def _flag_for(path: str) -> str:
    """What to try with a file that was refused as a matrix."""
    with contextlib.suppress(InputError):
        if os.path.isfile(path):  # a pipe can be read only once
            if formats.holds_norms(data := file_contents(path)) != "no":
                return f"If it has residual norms, use --residuals {path}."
            if converges(formats.read_log(data).iterates):
                return f"If it is a log of iterates, use --log {path}."
    return ""


def _read_script(script: user_script.Script, options: argparse.Namespace) -> Given:
    if options.splitting != "none" or options.omega or options.variable:
        raise InputError("--splitting, --omega and --variable are for a matrix file, not for a script.")
    with contextlib.redirect_stdout(sys.stderr):  # what the script prints is not part of the answer
        problem = script_problem.load(script, options.calls)
    if isinstance(problem, Model):
        n = problem.evidence.unknowns
        fields = {"n": n, "format": "Python script", "notes": problem.notes}
        return Given(problem, fields, [("Read", f"{script.label}, with n = {n:,}")])
    facts = [
        ("Read", f"{script.label}, with n = {problem.n:,}"),
        ("Iteration", "x ← q(x); M is q′ at its fixed point"),
    ]
    facts += [("", note) for note in problem.notes]
    return Given(problem, {"n": problem.n, "format": "Python script", "notes": problem.notes}, facts)


def _as_json(analysis: Analysis) -> dict[str, Any]:
    plain, asked, problem = analysis.of(0), analysis.of(*analysis.setting), analysis.problem
    return {
        "model": _model(problem) if isinstance(problem, Model) else None,
        "start_is_far": problem.is_start_far,
        "fixed_point_factor": _finite(plain.factor),
        "fixed_point_is_exact": plain.is_exact,
        **{key: value for key, value in _row(asked).items() if key != "m" and "steps" not in key},
        "digits": analysis.digits,
        "starts": analysis.starts,
        "run_length": analysis.run_length,
        "table": [_row(trial) for trial in analysis.trials],
        "damped_table": [_row(trial) for trial in analysis.damped],
        "recommended_m": analysis.m,
        "recommended_damping": analysis.damping,
        "recommended_steps": _finite(analysis.steps),
        "other_methods": [_row(trial) for trial in analysis.others],
        "best": analysis.best and _row(analysis.best) | {"code": analysis.code},
        "recommendation": analysis.recommendation,
    }


def _model(model: Model) -> dict[str, Any]:
    return {
        "size": model.size,
        "calls": model.calls,
        "digits": model.evidence.resolved,
        "notes": model.notes,
        "remedy": model.evidence.remedy,
    }


def _row(trial: Trial) -> dict[str, Any]:
    is_withheld = math.isnan(trial.steps)  # the data behind a model do not support a count
    return {
        "method": repr(trial.method),
        "steps": _finite(trial.steps),
        "m": trial.m,
        "damping": trial.damping,
        "worst_case_factor": _finite(trial.factor),
        "worst_case_is_exact": trial.is_exact,
        "worst_case_is_contradicted": trial.is_contradicted,
        "measured_factors": [_finite(factor) for factor in trial.measured],
        "worst_case_steps": None if is_withheld else _finite(trial.predicted_steps),
        "measured_steps": None if is_withheld else _finite(trial.measured_steps),
        "measured_steps_are_counted": trial.is_counted,
        "guarantee": _guarantee(trial),
    }


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _guarantee(trial: Trial) -> dict[str, Any] | None:
    if (bound := trial.guarantee) is None:
        return None
    return {
        "slowest_found": _finite(trial.worst.low),
        "factor": bound.factor,
        "steps": _finite(bound.steps(trial.digits)),
        "notes": bound.notes,
    }


def _as_text(given: Given, analysis: Analysis) -> str:
    readouts = report.readouts(analysis, analysis.of(*analysis.setting))
    facts = list(given.facts)
    if report.may_need_splitting(analysis, given.fields.get("splitting")):
        facts.append(("", report.NEEDS_SPLITTING))
    if not given.problem.is_model:
        facts.append(("Structure", report.STRUCTURES[given.problem.structure]))
    facts += [(readout.name, f"{readout.value} ({readout.note})") for readout in readouts]
    table = report.table(analysis)
    return "\n\n".join(
        [
            "\n".join(f"{label:<12}{text}" for label, text in facts),
            f"{table.caption}\n{aligned([table.headings, *table.rows])}",
            _filled(" ".join(report.caveats(analysis, given.problem))),
            *(_filled(note) for note in analysis.notes if given.problem.is_model),
            _filled(analysis.recommendation),
            analysis.code,
        ]
    ).rstrip()
