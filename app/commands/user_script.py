"""Python objects that are named on the command line, as `script.py:name`. No visitor can name one.

The script runs as under `python script.py`, but for its `if __name__ == "__main__"` part. A `Script` can be
pickled. A forked worker then finds that it has run already, and any other runs it again.
"""

from __future__ import annotations

import contextlib
import os
import pkgutil
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from raa1.errors import InputError

_SPEC = re.compile(r"(.+\.py):(\w+)", re.IGNORECASE)
_NEVER_REPLACED = {"raa1", "raa1_app", "__main__", *sys.builtin_module_names}


@dataclass(frozen=True)
class Script:
    path: Path  # absolute
    name: str

    @property
    def label(self) -> str:
        return f"{self.path.name}:{self.name}"

    @property
    def names(self) -> dict[str, Any]:
        """All that the script defines. It runs once in each process."""
        return _run(self.path).names

    def value(self) -> Any:
        if self.name not in self.names:
            raise InputError(f"{self.path.name} does not define “{self.name}”.")
        return self.names[self.name]

    def guarded(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The script's function, called in the script's working folder. An exception names its line."""
        return partial(_run(self.path).call, function)

    def in_its_folder(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The same for a function whose own refusals already name the line."""
        return partial(_run(self.path).call_in_folder, function)

    @property
    def code(self) -> str:
        """Lines for an exported script, which leave what this script defines in a dict `names`."""
        return (
            "import contextlib\nimport os\nimport runpy\nimport sys\n\n"
            f"sys.path.insert(0, {str(self.path.parent)!r})\n"
            f"folder = {_run(self.path).working_folder!r}  # where it finds its data files\n"
            "with contextlib.chdir(folder if os.path.isdir(folder) else sys.path[0]):\n"
            f"    names = runpy.run_path({str(self.path)!r})"
        )


def required_script(flag: str, text: str) -> Script:
    if (script := named_script(text)) is None:
        raise InputError(
            f"{flag} must name a script and something in it, as in script.py:name, not “{text}”."
        )
    return script


def named_script(text: str) -> Script | None:
    """None if the text names some other kind of file."""
    if found := _SPEC.fullmatch(text):
        path = Path(found[1]).expanduser()
        if not path.is_file():
            raise InputError(f"There is no script “{found[1]}”.")
        return Script(path.resolve(), found[2])
    return None


class _Program:
    """A script's names, and its own working folder: it may change folder without moving the command."""

    def __init__(self, path: Path) -> None:
        self.names: dict[str, Any] = {}
        self._path, self.working_folder = path, os.getcwd()

    def call(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
        try:
            try:
                return self._in_working_folder(function, arguments, options)
            except FileNotFoundError as error:
                if not self._lies_beside(error):
                    raise
            self.working_folder = str(self._path.parent)  # it was written to be run from there
            return self._in_working_folder(function, arguments, options)
        except SyntaxError as error:
            place = f"{Path(error.filename or self._path).name}, line {error.lineno}"
            raise InputError(f"{place}: SyntaxError: {error.msg}") from error
        except (Exception, SystemExit) as error:
            raise InputError(f"{self._place(error)}: {type(error).__name__}: {error}") from error

    def call_in_folder(self, function: Callable[..., Any], /, **options: Any) -> Any:
        try:
            return self._in_working_folder(function, (), options)
        except SystemExit as stop:
            raise InputError(f"{self._place(stop)}: SystemExit: {stop}") from stop
        except InputError as refusal:
            if not (
                isinstance(refusal.__cause__, FileNotFoundError) and self._lies_beside(refusal.__cause__)
            ):
                raise
        self.working_folder = str(self._path.parent)
        return self._in_working_folder(function, (), options)

    def _in_working_folder(self, function: Callable[..., Any], arguments: tuple, options: dict) -> Any:
        with contextlib.chdir(self.working_folder):
            result = function(*arguments, **options)
            self.working_folder = os.getcwd()
        return result

    def _lies_beside(self, error: FileNotFoundError) -> bool:
        """Whether the missing file is in the script's folder. np.loadtxt names it only in the message."""
        missing = str(error.filename or str(error).removesuffix(" not found."))
        return self.working_folder != str(self._path.parent) and os.path.exists(self._path.parent / missing)

    def _place(self, error: BaseException) -> str:
        """The last line of the user's own code that the exception passed through."""
        for frame in reversed(traceback.extract_tb(error.__traceback__)):
            file = Path(frame.filename)
            is_library = "site-packages" in file.parts or frame.filename == __file__
            if file.is_relative_to(self._path.parent) and not is_library:
                return f"{file.name}, line {frame.lineno}"
        return self._path.name


@cache
def _run(path: Path) -> _Program:
    program, module = _Program(path), ModuleType(path.stem)
    module.__file__, program.names = str(path), vars(module)
    with _as_main_program(path):
        sys.modules.setdefault(module.__name__, module)  # dataclasses and pickle look for it there
        program.call(lambda: exec(compile(path.read_bytes(), path, "exec"), program.names))
    return program


@contextlib.contextmanager
def _as_main_program(path: Path) -> Iterator[None]:
    """Give the script no arguments, and let its neighbours come before any library of the same name.

    Afterwards the libraries come first again, or a neighbour such as param.py would break the dashboard.
    """
    folder, arguments = str(path.parent), sys.argv
    elsewhere = [entry for entry in sys.path if os.path.realpath(entry) != folder]
    neighbours = {module.name for module in pkgutil.iter_modules([folder])} - _NEVER_REPLACED
    clashes = {name for name in neighbours if PathFinder.find_spec(name, elsewhere)}
    libraries = _forget_modules(clashes)
    sys.argv = [str(path)]
    sys.path.insert(0, folder)
    try:
        yield
    finally:
        sys.argv = arguments
        sys.path[:] = [*(entry for entry in sys.path if entry != folder), folder]
        _forget_modules(clashes)
        sys.modules.update(libraries)


def _forget_modules(packages: set[str]) -> dict[str, ModuleType]:
    names = [name for name in sys.modules if name.partition(".")[0] in packages]
    return {name: sys.modules.pop(name) for name in names}
