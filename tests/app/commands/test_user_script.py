import asyncio
import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

from raa1_app.commands import script_problem
from raa1_app.commands.main import main
from raa1_app.commands.user_script import named_script
from raa1_app.experiments.script import chart_script
from raa1_app.jobs.forking import CAN_FORK
from raa1_app.state import State
from tests.serving import is_running, serving, wait_until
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


def test_a_saved_script_runs_the_user_s_once_though_the_working_folder_is_gone(tmp_path, monkeypatch, capsys):
    rule = "import raa1\nrule = raa1.methods.Rule('mine', lambda k, x, g: g[-1])"
    problem = named_script(script(tmp_path, SCRIPT + rule))
    (gone := tmp_path / "gone").mkdir()
    monkeypatch.chdir(gone)
    state = State().with_problem(script_problem.as_given(problem))
    state = state.with_method(script_problem.as_given_method(replace(problem, name="rule")))
    code = chart_script("history", state.change({"steps": 10}))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    gone.rmdir()
    capsys.readouterr()
    exec(code, names := {})
    assert capsys.readouterr().out.count("loading") == 1 and "mine" in names["series"]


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


DRAWN = """import random, numpy as np, scipy.sparse as sparse, scipy.sparse.linalg
drawn = random.uniform(0.2, 0.9)
print(f"drew {drawn:.4f}")
factors = sparse.linalg.splu(sparse.eye(2, format="csc"))  # which no pickle can carry
x0, q = np.ones(2), lambda x: factors.solve(x) * [drawn, 0.1]
"""


@pytest.mark.skipif(not CAN_FORK, reason="elsewhere each worker runs the script")
def test_a_served_script_runs_once_though_it_is_edited_and_workers_are_replaced(tmp_path):
    async def radius(url, steps):
        visitor = await Visitor(url).open()
        await visitor.change(steps=steps)
        shown = visitor.readout("ρ(M)")
        visitor.close()
        return shown

    (tmp_path / "rule.py").write_text("import raa1\nprint('ruled')\nrule = raa1.methods.Restarted(2)")
    with serving("--problem", script(tmp_path, DRAWN), "--method", f"{tmp_path / 'rule.py'}:rule") as server:
        script(tmp_path, "raise SystemExit")
        shown, parent = {asyncio.run(radius(server.url, 50))}, psutil.Process(server.process.pid)
        for worker in (first := parent.children()):
            worker.kill()
        wait_until(lambda: not any(is_running(worker.pid) for worker in first))
        shown.add(asyncio.run(radius(server.url, 60)))
        assert shown == set(re.findall(r"drew (\S+)", server.log()))
        assert (server.log().count("drew"), server.log().count("ruled")) == (1, 1)
        replacements = set(parent.children()) - set(first)
        assert replacements and not any(worker.net_connections("tcp") for worker in replacements)
    wait_until(lambda: not any(is_running(worker.pid) for worker in replacements))
