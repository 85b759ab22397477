"""The Python manual is the promise: its examples run, and its names and signatures are the code's."""

import ast
import doctest
import inspect
import re
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import raa1

DOCS = Path(__file__).parents[2] / "docs"
PAGES = [DOCS / "python.md", *sorted(DOCS.glob("python/*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)

# A name may be added here, but never taken away.
PUBLIC = {
    "raa1": "Run Solution Status accelerate analyze best_damping compare guarantee methods problems "
    "read_matrix simulate solve sweep theory worst_case",
    "raa1.methods": "GMRES Alternating Chebyshev FullGMRES Mixing Plain Restarted Rule TypeOne Windowed",
    "raa1.theory": "factor_2x2 factor_any_2x2 factor_closed_form factor_pair steps_for_digits worst_2x2 "
    "worst_closed_form worst_skew",
    "raa1.problems": "Problem build from_log from_map from_residuals paper parametric",
}


def cells(first):
    """The other cells of the table row that begins with `first`."""
    (row,) = re.findall(rf"^\| `{re.escape(first)}` \|(.*)\|$", MANUAL, re.MULTILINE)[-1:]
    return row.split("|")


def quoted(text):
    return re.findall("`([^`]+)`", text)


def signature(function):
    plain = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(plain))


@pytest.mark.parametrize("page", PAGES, ids=attrgetter("name"))
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert attempted == text.count(">>> ") > 0
    assert not failed


@pytest.mark.parametrize("module", PUBLIC)
def test_the_public_names_are_pinned_and_listed(module):
    names = PUBLIC[module].split()
    assert sys.modules[module].__all__ == names == quoted(cells(module)[0])
    assert all(hasattr(sys.modules[module], name) for name in names)


def test_the_log_reader_that_saved_scripts_call_is_promised():
    assert quoted(cells("raa1.formats")[0]) == [raa1.formats.read_log_file.__name__]


def test_the_signatures_are_the_codes():
    functions = [name for name in raa1.__all__ if inspect.isfunction(getattr(raa1, name))]
    for name in (*functions, *(f"problems.{name}" for name in raa1.problems.__all__[1:])):
        assert f"raa1.{name}{signature(attrgetter(name)(raa1))}\n" in MANUAL
    for name in raa1.theory.__all__:
        assert f"| `{name}{signature(getattr(raa1.theory, name))}` |" in MANUAL


def test_every_listed_attribute_exists():
    results = {
        "run": raa1.simulate([[0.5]], [1]),
        "worst": raa1.worst_case([0.7, -0.5]),
        "solution": raa1.solve(np.cos, 1),
        "problem": raa1.problems.build("symmetric"),
        "Status": raa1.Status,
        "bound": raa1.guarantee([[0.5]]),
        "best": raa1.best_damping([0.5]),
        "answer": raa1.analyze([[0.5]]),
        "surface": raa1.sweep("symmetric", {"m1": [0.5]}),
        "table": raa1.compare([[0.5]], ["gmres"]),
        "own": raa1.problems.from_map(np.cos, 1),
        "model": raa1.problems.from_map(np.cos, 1, calls=10),
    }
    listed = re.findall(r"^\| `(\w+)\.(\w+)(\(.*?\))?` \|", MANUAL, re.MULTILINE)
    listed = [entry for entry in listed if entry[0] != "raa1"]
    assert {owner for owner, _, _ in listed} == set(results)
    for owner, name, arguments in listed:
        attribute = getattr(results[owner], name)
        assert arguments == (signature(attribute) if callable(attribute) else "")
    for status in raa1.Status:
        assert quoted(cells(f"Status.{status.name}")[0]) == [f'"{status}"']


@pytest.mark.parametrize("family", raa1.problems.FAMILIES.values(), ids=attrgetter("name"))
def test_every_family_is_listed_with_its_defaults(family):
    parameters, _, figure = cells(family.name)
    listed = dict(text.partition("=")[::2] for text in quoted(parameters))
    assert list(listed) == [parameter.key for parameter in family.parameters]
    for parameter in family.parameters:
        if listed[parameter.key]:
            assert ast.literal_eval(listed[parameter.key]) == pytest.approx(parameter.default, abs=5e-5)
    assert bool(figure.strip()) == (family.name in raa1.problems.PAPER_NAMES)


def test_importing_the_core_loads_no_web_library(tmp_path):
    program = "import sys, raa1; print(*{name.partition('.')[0] for name in sys.modules})"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path)
    loaded = set(done.stdout.split())
    assert {"raa1", "numpy", "scipy"} <= loaded
    unwanted = "raa1_app panel h5py openpyxl param bokeh holoviews tornado jinja2 matplotlib pandas"
    assert loaded.isdisjoint(unwanted.split())
