"""Serve the dashboard."""

from __future__ import annotations

import argparse
import os
import signal
import sys
from pathlib import Path

from raa1.errors import InputError
from raa1_app.commands import script_problem, user_script
from raa1_app.jobs import worker
from raa1_app.server import options
from raa1_app.server.sockets import listen
from raa1_app.state import GivenProblem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_arguments(parser)
    parser.add_argument(
        "--problem", metavar="SCRIPT.py:q", help="open on your own function q, from the script's start x0"
    )


def run(arguments: argparse.Namespace) -> None:
    # The first process of a container ignores a signal that it has no handler for, even while it starts.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit())
    chosen = options.read(arguments)
    if chosen.lessons:
        os.environ["RAA1_LESSONS"] = str(Path(chosen.lessons).resolve())
    given = _given_problem(arguments.problem)
    sockets = listen(chosen.address, chosen.port)
    worker.prepare()  # its imports run beside the ones below

    from raa1_app.server.running import serve

    serve(chosen, sockets, given)


def _given_problem(text: str | None) -> GivenProblem | None:
    if text is None:
        return None
    script = user_script.named_script(text)
    if script is None:
        raise InputError(f"--problem must name a script and its function, as in script.py:q, not “{text}”.")
    return script_problem.as_given(script)
