import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import io, sparse

from raa1_app.commands.main import main

INPUTS = Path(__file__).parents[2] / "data" / "inputs"


@pytest.fixture
def analyze(tmp_path, capsys):
    def run(source, *flags):
        if isinstance(source, str):
            (tmp_path / "matrix").write_text(source)
            source = tmp_path / "matrix"
        status = main(["analyze", str(source), *flags])
        return status, *capsys.readouterr()

    return run


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_json_has_the_closed_form_factors(analyze):
    status, out, err = analyze("0.7 0\n0 -0.5", "--json")
    answer = strict(out)
    assert (status, err) == (0, "")
    assert answer["fixed_point_factor"] == pytest.approx(0.7)
    assert answer["worst_case_factor"] == pytest.approx(0.661438, abs=1e-6)
    assert answer["worst_case_is_exact"] is True
    assert (answer["structure"], answer["recommended_m"]) == ("symmetric", 2)
    assert [row["worst_case_steps"] for row in answer["table"][:2]] == [52, 45]


def test_m_chooses_the_worst_case(analyze):
    answer = strict(analyze("[0.7 0 0; 0 -0.5 0; 0 0 0.2]", "-m", "2", "--json")[1])
    assert answer["worst_case_factor"] == pytest.approx(0.466390, abs=1e-6)


def test_a_splitting_and_its_weight(analyze):
    answer = strict(analyze("2 -1\n-1 2", "--splitting", "jacobi", "--omega", "0.5", "--json")[1])
    assert (answer["fixed_point_factor"], answer["omega"]) == (pytest.approx(0.75), 0.5)


def test_what_is_unknown_or_infinite_is_null(analyze, tmp_path):
    cycle = sparse.csr_array((np.full(2001, 3.0), np.roll(np.arange(2001), 1), np.arange(2002)))
    io.mmwrite(tmp_path / "cycle.mtx", cycle)
    answer = strict(analyze(tmp_path / "cycle.mtx", "--json")[1])
    plain = answer["table"][0]
    assert answer["fixed_point_factor"] is answer["worst_case_factor"] is plain["measured_steps"] is None
    assert plain["measured_factors"] == pytest.approx([3, 3])


def test_the_text_says_what_was_read_and_what_to_trust(analyze):
    out = " ".join(analyze("My matrix\n0.5 2\n0 0.25")[1].split())
    for words in (
        "2×2, 3 nonzeros",
        "My matrix",
        "non-normal",
        "0.2673 (runs disagree)",
        "Worst case 0.7071",
        "Use rAA(2)",
    ):
        assert words in out


def test_a_system_matrix_taken_as_m_gets_a_reminder(analyze):
    assert "choose a splitting" in analyze("4 -1\n-1 4")[1]
    assert "choose a splitting" not in analyze("4 -1\n-1 4", "--splitting", "jacobi")[1]


def test_a_variable_is_asked_for_and_then_read(analyze, tmp_path):
    io.savemat(tmp_path / "two.mat", {"A": np.eye(2) / 2, "B": np.eye(2) / 4})
    status, _, err = analyze(tmp_path / "two.mat")
    assert status == 1 and "“A”, “B”" in err and "--variable" in err
    assert strict(analyze(tmp_path / "two.mat", "--variable", "B", "--json")[1])["fixed_point_factor"] == 0.25


@pytest.mark.parametrize(
    ("source", "flags", "cause"),
    [
        (INPUTS / "bad-not-square.csv", [], "not square"),
        (INPUTS / "missing.csv", [], "Cannot open"),
        ("1 0\n0 0.5", ["--json"], "singular"),
        ("0 1\n2 3", ["--splitting", "sor"], "diagonal"),
        ("[0.5]", ["-m", "0"], "from 1 to 10"),
        ("0.5", ["--omega", "0.5"], "needs a splitting"),
        ("0.5", ["--splitting", "jacobi", "--omega", "nan"], "Weight ω (omega) must be"),
    ],
)
def test_a_refusal_is_one_line_on_standard_error(analyze, source, flags, cause):
    status, out, err = analyze(source, *flags)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert cause in err


def test_it_needs_no_web_library_and_no_unicode_terminal():
    code = (
        "import sys; from raa1_app.commands.main import main; status = main(sys.argv[1:]);"
        "sys.exit(status or sorted({'panel', 'bokeh', 'tornado', 'holoviews'} & {*sys.modules}) or 0)"
    )
    command = [sys.executable, "-c", code, "analyze", str(INPUTS / "clean.csv")]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"rAA(1)" in done.stdout


@pytest.mark.parametrize(
    ("entry", "shown"), [("0.999951", "0.999951"), ("1.000003", "1.0000030"), ("-1", "1.0000")]
)
def test_a_factor_near_one_is_not_rounded_to_it(analyze, entry, shown):
    assert f"{shown} (plain, exact)" in analyze(f"{entry} 0\n0 0.5\n")[1]


@pytest.mark.parametrize(("corner", "warning"), [(0, "tends to be too low"), (1, "far off either way")])
def test_an_extrapolated_count_says_which_way_it_errs(analyze, corner, warning):
    assert warning in " ".join(analyze(f"0.99 {corner}\n0 0.5\n")[1].split())
