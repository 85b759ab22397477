import asyncio
import json

import pytest

from raa1_app.commands.main import main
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


def test_analyze_takes_a_script(tmp_path, capsys):
    assert main(["analyze", script(tmp_path), "--json"]) == 0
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
        ("def q", "def f", "no function “q”"),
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

    with serving("--problem", script(tmp_path)) as server:
        asyncio.run(visit(server.url))
