"""Take a measurement on the released version too, in the same run.

The Makefile puts that commit in build/released, with its own packages. Today's benchmarks are copied into
it, and drive it through its own `tests.serving`, `tests.visitor` and `tests.browser.driver`.
"""

import importlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

BENCHMARKS = Path(__file__).parent
RELEASED = BENCHMARKS.parents[1] / "build" / "released"


def at_release(function, *arguments):
    """What `function(*arguments)` returns there. Arguments and result travel as JSON."""
    shutil.copytree(BENCHMARKS, RELEASED / "tests" / "benchmarks", dirs_exist_ok=True)
    call = json.dumps([function.__module__, function.__name__, arguments])
    command = [RELEASED / ".venv" / "bin" / "python", "-m", "tests.benchmarks.released", call]
    output = subprocess.run(command, cwd=RELEASED, stdout=subprocess.PIPE, text=True, check=True).stdout
    return json.loads(output.splitlines()[-1])


def release_name():
    return (RELEASED / "COMMIT").read_text().strip()


if __name__ == "__main__":
    module, name, arguments = json.loads(sys.argv[1])
    print(json.dumps(getattr(importlib.import_module(module), name)(*arguments)))
