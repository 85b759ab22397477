"""The layout that docs/architecture.md describes."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# A part may import those before it, and never those after it.
CORE = (
    "errors lazy progress vectors wording latex names arguments parameters operators limits "
    "methods simulation theory solvers problems analysis formats advice surfaces"
)
APP = (
    "folders state rendering experiments plots controls lessons pages plotting "
    "jobs rooms session server commands"
)
ORDER = [f"raa1.{part}" for part in CORE.split()] + ["raa1"] + [f"raa1_app.{part}" for part in APP.split()]
# These two only hand on names from the parts.
ENTRANCES = [ROOT / "app/__init__.py", ROOT / "app/__main__.py"]
SOURCES = sorted({*ROOT.glob("raa1/**/*.py"), *ROOT.glob("app/**/*.py")} - {*ENTRANCES})


def part_of(name):
    """ "raa1.theory.minimax" is in raa1.theory, and "raa1.simulate" in raa1 itself."""
    package, *inside = name.split(".")
    part = ".".join([package, *inside[:1]])
    return "raa1" if package == "raa1" and not is_module(part) else part


def is_module(name):
    path = ROOT.joinpath(*name.split("."))
    return path.is_dir() or (path.with_suffix(".py").exists() and path.name != "__init__")


def imported_parts(source):
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "Imports are absolute"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return {part_of(name) for name in names if name.split(".")[0] in ("raa1", "raa1_app")}


def test_imports_are_found_wherever_they_stand():
    source = "from raa1 import simulate, theory\ndef later():\n    import raa1_app.pages.why, numpy"
    assert imported_parts(source) == {"raa1", "raa1.theory", "raa1_app.pages"}


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_imports_run_one_way(path):
    folder, *inside = path.relative_to(ROOT).with_suffix("").parts
    own = part_of(".".join([{"app": "raa1_app"}.get(folder, folder), *inside]))
    assert own in ORDER, "Give the new folder its place in ORDER and in docs/architecture.md"
    allowed = set(ORDER[: ORDER.index(own) + 1])
    assert imported_parts(path.read_text(encoding="utf-8")) <= allowed


@pytest.mark.parametrize("tests, source", [("core", "raa1"), ("app", "app")])
def test_the_tests_mirror_the_source(tests, source):
    folders = {
        path.parent.relative_to(ROOT / "tests" / tests) for path in ROOT.glob(f"tests/{tests}/**/*.py")
    }
    assert len(folders) > 1
    assert [folder for folder in folders if not (ROOT / source / folder).is_dir()] == []


def test_every_script_is_type_checked_or_listed_as_older_than_the_check():
    """Deno checks the types of a JavaScript file only if it asks for that."""
    older = set(json.loads((ROOT / "deno.json").read_text(encoding="utf-8"))["exclude"])
    scripts = {path.relative_to(ROOT).as_posix(): path for path in ROOT.glob("assets/**/*.js")}
    unchecked = {name for name, path in scripts.items() if "// @ts-check\n" not in path.read_text("utf-8")}
    assert unchecked <= older


def loaded_by(code):
    script = f"{code}; import sys; print(*sys.modules)"
    return set(
        subprocess.run(
            [sys.executable, "-c", script], capture_output=True, text=True, check=True
        ).stdout.split()
    )


def test_the_readers_are_imported_when_a_file_is_first_read():
    assert "raa1.formats" not in loaded_by("import raa1; raa1.analyze([[0.5]])")
    assert "raa1.formats" in loaded_by("import raa1; raa1.read_matrix")


def test_a_page_imports_no_web_library():
    loaded = loaded_by("import raa1_app.pages")
    assert "raa1_app.pages.why" in loaded
    assert not loaded & {"bokeh", "holoviews", "panel", "param", "tornado"}
