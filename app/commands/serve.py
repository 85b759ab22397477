"""Serve the dashboard."""

from __future__ import annotations

import argparse
import os
import signal
import sys
from pathlib import Path

from raa1_app.jobs import worker
from raa1_app.server import options
from raa1_app.server.sockets import listen


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_arguments(parser)


def run(arguments: argparse.Namespace) -> None:
    # The first process of a container ignores a signal that it has no handler for, even while it starts.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit())
    chosen = options.read(arguments)
    if chosen.lessons:
        os.environ["RAA1_LESSONS"] = str(Path(chosen.lessons).resolve())
    sockets = listen(chosen.address, chosen.port)
    worker.prepare()  # its imports run beside the ones below

    from raa1_app.server.running import serve

    serve(chosen, sockets)
