"""A problem from a script that is named on the command line, as `script.py:q`. No visitor can name one."""

from __future__ import annotations

import re
import runpy
import sys
import traceback
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from raa1.errors import InputError
from raa1.problems import Problem, from_map
from raa1_app.state import GivenProblem

_SPEC = re.compile(r"(.+\.py):(\w+)", re.IGNORECASE)


class Script(NamedTuple):
    path: str  # absolute, for the worker processes
    function: str

    @property
    def label(self) -> str:
        return f"{Path(self.path).name}:{self.function}"


def named_script(text: str) -> Script | None:
    """None if the text names some other kind of file."""
    if found := _SPEC.fullmatch(text):
        if not Path(found[1]).is_file():
            raise InputError(f"There is no script “{found[1]}”.")
        return Script(str(Path(found[1]).resolve()), found[2])
    return None


@lru_cache(maxsize=1)
def load(script: Script) -> Problem:
    """Run the script, but not its `if __name__ == "__main__"` part, and take q and x0 from it."""
    name = Path(script.path).name
    sys.path.insert(0, str(Path(script.path).parent))  # as Python does, so that it finds its neighbours
    names = _reporting(script, runpy.run_path, script.path, run_name="raa1_script")
    q = names.get(script.function)
    if not callable(q):
        raise InputError(f"{name} defines no function “{script.function}”.")
    if "x0" not in names:
        raise InputError(f"{name} must define x0, the start of the iteration.")
    return from_map(partial(_reporting, script, q), names["x0"])


def as_given(script: Script) -> GivenProblem:
    """It is loaded here too, so that a fault in it stops the command and not a visitor's page."""
    problem = load(script)
    code = (
        f"import runpy\n\nnames = runpy.run_path({Path(script.path).name!r})\n"
        f"problem = raa1.problems.from_map(names[{script.function!r}], names['x0'])"
    )
    starts = 10 if problem.complete_spectrum else 3
    return GivenProblem(partial(load, script), script.label, code, starts=starts, notes=problem.notes)


def _reporting(script: Script, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Call the user's code, and turn an exception into a message with its line."""
    try:
        return function(*arguments, **options)
    except SyntaxError as error:
        place = f"{Path(error.filename or script.path).name}, line {error.lineno}"
        raise InputError(f"{place}: SyntaxError: {error.msg}") from error
    except (Exception, SystemExit) as error:
        folder = Path(script.path).parent
        frames = traceback.extract_tb(error.__traceback__)
        own = [frame for frame in frames if Path(frame.filename).parent == folder]
        place = f"{Path(own[-1].filename).name}, line {own[-1].lineno}" if own else script.label
        raise InputError(f"{place}: {type(error).__name__}: {error}") from error
