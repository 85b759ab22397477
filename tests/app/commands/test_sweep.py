import csv
import io
from pathlib import Path

import pytest

import raa1
from raa1_app.commands import sweep
from raa1_app.commands.main import main

MODEL = f"{Path(__file__).parents[3] / 'examples/own_model.py'}:family"


def table(capsys, *arguments):
    assert main(["sweep", *arguments]) == 0
    return list(csv.DictReader(io.StringIO(capsys.readouterr().out)))


def test_the_table_is_that_of_the_core(capsys):
    rows = table(capsys, "two-grid", "m=1:3", "weight=0.6:1:3", "--quantity", "steps", "--set", "grid=8")
    surface = raa1.sweep("two-grid", {"m": [1, 2, 3], "weight": [0.6, 0.8, 1]}, quantity="steps", grid=8)
    assert [float(row["steps"]) for row in rows] == surface.values.ravel().tolist()
    assert (rows[1]["m"], rows[1]["weight"], rows[1]["kind"]) == ("1", "0.8", "measured")


def test_a_scripts_family_gives_the_same_on_several_cores(capsys, monkeypatch):
    monkeypatch.setattr(sweep, "_WORTH_PROCESSES", 0)
    arguments = MODEL, "omega=0.5,1", "c=0:4:2", "--workers"
    assert table(capsys, *arguments, "2") == table(capsys, *arguments, "1")


@pytest.mark.parametrize("axes", [["m1=-0.9:0.9:7", "eps=0.01:100:5"], ["m1=-0.9:0.9"]])
def test_a_picture(tmp_path, axes):
    assert main(["sweep", "symmetric", *axes, "--quantity", "factor", "-o", str(tmp_path / "a.svg")]) == 0
    assert "Eigenvalue m" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["symmetric", "m1=a:b"], "An axis is"),
        (["symmetric", "gamma=1:2"], "no axis"),
        (["symmetric", "m1=0:9"], "from -3 to 3"),
        (["nonesuch", "m1=0:1"], "must be one of"),
        (["symmetric", "m1=0:1", "-o", "a.doc"], "must end in"),
        (["symmetric", "m1=0,0.1,0.5", "m2=0:1", "-o", "a.png"], "evenly spaced"),
    ],
)
def test_refusals(capsys, arguments, cause):
    assert main(["sweep", *arguments]) == 1
    assert cause in capsys.readouterr().err
