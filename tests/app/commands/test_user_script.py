import asyncio
import json
import os
import subprocess
import sys

import pytest

from raa1_app.commands import script_problem
from raa1_app.commands.main import main
from raa1_app.commands.user_script import named_script
from tests.serving import serving
from tests.visitor import Visitor

SCRIPT = """import numpy as np
print("loading")
x0 = np.ones(2)
def q(x):
    return np.cos(x) * [1, 0.5]
if __name__ == "__main__":
    raise SystemExit("not this part")
"""


def script(tmp_path, text=SCRIPT):
    (tmp_path / "mine.py").write_text(text, encoding="utf-8")
    return f"{tmp_path / 'mine.py'}:q"


def project(tmp_path):
    """Its neighbour has the name of a library that the dashboard needs. It reads its options and a file."""
    (tmp_path / "param.py").write_text("weights = [1, 0.5]")
    (tmp_path / "late_neighbour.py").write_text("from numpy import cos")
    (tmp_path / "start.txt").write_text("1 1")
    lines = [
        "import argparse, numpy, param",
        "print('loading', argparse.ArgumentParser().parse_args())",
        "x0 = numpy.loadtxt('start.txt')",
        "def q(x):",
        "    import late_neighbour",
        "    return late_neighbour.cos(x) * param.weights",
    ]
    return script(tmp_path, "\n".join(lines))


def test_a_script_that_changes_folder_leaves_the_command_where_it_was(tmp_path):
    text = "import os\nos.chdir(os.path.dirname(__file__))\nq = os.getcwd"
    before, named = os.getcwd(), named_script(script(tmp_path, text))
    assert (named.guarded(named.value())(), os.getcwd()) == (str(tmp_path), before)


def test_the_exported_code_finds_the_script_and_its_neighbours_from_another_folder(tmp_path):
    (tmp_path / "cosine.py").write_text("from numpy import cos as q")
    given = script_problem.as_given(named_script(script(tmp_path, "from cosine import q\nx0 = 1.0")))
    code = f"import raa1\n{given.code}\nprint(problem.spectral_radius)"
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path.parent)
    assert float(printed) == pytest.approx(0.673612, abs=1e-6)


@pytest.mark.parametrize("write", [script, project])
def test_analyze_takes_a_script(tmp_path, capsys, write):
    assert main(["analyze", write(tmp_path), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["fixed_point_factor"] == pytest.approx(0.673612, abs=1e-6)  # the sine of Dottie's number
    assert answer["recommended_m"] >= 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("np.cos(x)", "np.cos(y)", "mine.py, line 5: NameError"),
        ("np.ones(2)", "1 / 0", "mine.py, line 3: ZeroDivisionError"),
        ("def q(x):", "def q(x)", "mine.py, line 4: SyntaxError"),
        ("x0 =", "start =", "must define x0"),
        ("def q", "def f", "does not define “q”"),
        ("np.cos(x) * [1, 0.5]", "x + 1", "No fixed point"),
    ],
)
@pytest.mark.parametrize("command", [["analyze"], ["serve", "--problem"]])
def test_a_fault_in_the_script_is_named_with_its_line(tmp_path, capsys, command, old, new, cause):
    assert main([*command, script(tmp_path, SCRIPT.replace(old, new))]) == 1
    assert cause in capsys.readouterr().err


def test_the_server_opens_on_the_problem_and_no_visitor_can_name_another(tmp_path):
    async def visit(url):
        visitor = await Visitor(url).open()
        assert (visitor.readout("ρ(M)"), visitor.notices) == ("0.6736", [])
        await visitor.change(problem="other.py:q")
        assert "not a setting" in visitor.notices[0]
        await visitor.change(family="symmetric")
        assert visitor.readout("ρ(M)") == "0.7000"
        visitor.close()

    with serving("--problem", project(tmp_path)) as server:
        asyncio.run(visit(server.url))
