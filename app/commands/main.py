"""The `raa1` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from importlib.metadata import version

from raa1.errors import InputError
from raa1_app.commands import analyze, export, figures, serve, sweep


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="raa1", description="See how fast restarted Anderson acceleration converges."
    )
    parser.add_argument("--version", action="version", version=f"raa1 {version('raa1')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, module in {
        "serve": serve,
        "analyze": analyze,
        "sweep": sweep,
        "export": export,
        "figures": figures,
    }.items():
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    options = parser.parse_args(arguments)
    try:
        options.run(options)
    except (InputError, OSError) as error:
        print(f"raa1: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
