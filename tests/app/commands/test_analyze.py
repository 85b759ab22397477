import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import io, sparse

from raa1.analysis import assessment
from raa1_app import pages
from raa1_app.commands import script_problem, user_script
from raa1_app.commands.main import main
from raa1_app.state import State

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
        ("[0.5]", ["-m", "0"], "from 1 to 50"),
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


def test_a_budget_of_calls_holds_for_the_command_and_for_the_pages(analyze, tmp_path):
    script, tally = tmp_path / "dear.py", tmp_path / "tally"
    script.write_text(
        "import numpy as np\nx0 = np.zeros(60)\n"
        f"def q(x):\n    with open({str(tally)!r}, 'a') as file:\n        file.write('.')\n"
        "    return np.linspace(-0.5, 0.6, 60) * x + 1\n"
    )
    answer = strict(analyze(Path(f"{script}:q"), "--calls", "30", "--json")[1])
    assert answer["model"]["calls"] == len(tally.read_text()) <= 30
    assert answer["n"] == 60 and answer["best"]["steps"] < answer["table"][0]["steps"]

    tally.unlink()
    given = script_problem.as_given(user_script.named_script(f"{script}:q"), 25)
    script_problem.load.cache_clear()  # as in a worker
    state = State("matrix").with_problem(pickle.loads(pickle.dumps(given)))
    *_, page = pages.content(state)
    assert "from 25 calls of q" in " ".join(getattr(node, "text", "") for node in page.walk())
    assert len(tally.read_text()) == 25


def test_a_log_in_one_file_or_two(tmp_path, capsys):
    log = np.array([[0.9**k, (-0.5) ** k, 0.3**k] for k in range(20)]) + np.pi
    np.savetxt(tmp_path / "run.csv", log, delimiter=",")
    np.save(tmp_path / "x.npy", log[::2])
    np.save(tmp_path / "q.npy", log[1::2])
    assert main(["analyze", "--log", str(tmp_path / "run.csv")]) == 0
    text = capsys.readouterr().out
    assert "20 iterates of 3 unknowns" in text and text.endswith("Restarted(3), rtol=1e-08)\n")
    main(["analyze", "--log", str(tmp_path / "x.npy"), "--images", str(tmp_path / "q.npy"), "--json"])
    assert strict(capsys.readouterr().out)["fixed_point_factor"] == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([], "Give either FILE"),
        (["M.csv", "--log", "run.csv"], "Give either FILE"),
        (["M.csv", "--calls", "50"], "--calls is for a function"),
        (["M.csv", "--images", "q.csv"], "--images goes with --log"),
        (["--log", "run.csv", "--splitting", "jacobi"], "not for a log"),
        (["--log", "absent.csv"], "absent.csv"),
    ],
)
def test_flags_that_do_not_go_together(flags, words, capsys):
    assert main(["analyze", *flags]) != 0
    assert words in capsys.readouterr().err


def test_a_large_matrix_has_its_advice_before_any_guarantee_is_sought(analyze, tmp_path, capsys, monkeypatch):
    io.mmwrite(tmp_path / "A.mtx", sparse.diags_array([-1.3, 3, -0.7], offsets=[-1, 0, 1], shape=(320, 320)))
    printed, find = [], assessment.deferred_guarantee

    def watched(*arguments):
        printed.append(capsys.readouterr().out)
        return find(*arguments)

    monkeypatch.setattr(assessment, "deferred_guarantee", watched)
    status, rest, _ = analyze(tmp_path / "A.mtx", "--splitting", "gauss-seidel")
    advice, promise = printed[0].strip().split("\n\n")
    assert status == 0 and "8 digits in" in advice and "guarantees follow" in promise
    assert advice in rest and "≤" in rest

    printed.clear()
    whole = strict(analyze(tmp_path / "A.mtx", "--splitting", "gauss-seidel", "--json")[1])
    assert set(printed) == {""} and whole["recommendation"].split() == advice.split()
    assert "guarantees follow" not in "".join([analyze("0.5 2\n0 0.25")[1], *printed])
