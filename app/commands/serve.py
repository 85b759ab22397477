"""Serve the dashboard."""

from __future__ import annotations

import argparse
import os
import signal
import sys
from dataclasses import replace
from pathlib import Path

from raa1.errors import InputError
from raa1_app.commands import script_problem, user_script
from raa1_app.jobs import forking, worker
from raa1_app.server import open_files, options
from raa1_app.server.sockets import listen
from raa1_app.state import Given, State


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_arguments(parser)
    parser.add_argument(
        "--problem",
        metavar="SCRIPT.py:q",
        help="open on your own function q, from the script's start x0, or on your own parametric family",
    )
    parser.add_argument("--calls", metavar="N", type=int, help="call the q of --problem at most N times")
    parser.add_argument("--method", metavar="SCRIPT.py:NAME", help="open on your own raa1.methods.Rule")


def run(arguments: argparse.Namespace) -> None:
    # The first process of a container ignores a signal that it has no handler for, even while it starts.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit())
    chosen = options.read(arguments)
    if chosen.lessons:
        os.environ["RAA1_LESSONS"] = str(Path(chosen.lessons).resolve())
    forking.use_one_thread()
    given = _given(arguments)
    places = open_files.make_room(chosen.max_visitors, chosen.workers)
    sockets = listen(chosen.address, chosen.port)
    if not (forking.CAN_FORK and any(given)):
        worker.prepare()  # its imports run beside the ones below

    from raa1_app.server.running import serve

    serve(replace(chosen, places=places), sockets, given)


def _given(arguments: argparse.Namespace) -> Given:
    problem = method = None
    if arguments.problem is not None:
        script = user_script.required_script("--problem", arguments.problem)
        problem = script_problem.as_given(script, arguments.calls)
        State().with_problem(problem)  # refuses a parameter that has the name of a setting
    elif arguments.calls is not None:
        raise InputError("--calls goes with --problem script.py:q.")
    if arguments.method is not None:
        method = script_problem.as_given_method(user_script.required_script("--method", arguments.method))
        State().with_method(method)
    return Given(problem, method)
