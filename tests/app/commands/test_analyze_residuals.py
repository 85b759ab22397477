import json

import numpy as np
import pytest

from raa1_app.commands.main import main
from tests.core.advice.test_history import HISTORIES


@pytest.fixture
def analyze(capsys):
    return lambda *words: (main(["analyze", *map(str, words)]), *capsys.readouterr())


def test_json_has_the_rate_and_the_steps_for_the_digits(analyze, tmp_path):
    np.save(tmp_path / "norms.npy", 3 * 0.9 ** np.arange(30))
    answer = json.loads(analyze("--residuals", tmp_path / "norms.npy", "--digits", 6, "--json")[1])
    assert (answer["rate"], answer["steps"]) == (pytest.approx(0.9), 132)
    answer = json.loads(analyze("--residuals", HISTORIES / "floor.txt", "--json")[1])
    assert (answer["kind"], answer["rate"], answer["steps"]) == ("stalled", None, None)


@pytest.mark.parametrize(
    "name, flag", [("printed.txt", "--residuals"), ("iterates_with_extras.csv", "--log")]
)
def test_a_file_that_is_no_matrix_is_told_its_flag(analyze, name, flag):
    status, _, err = analyze(HISTORIES / name)
    assert status == 1 and f"use {flag}" in err


def test_log_recognises_labelled_norms(analyze):
    status, out, _ = analyze("--log", HISTORIES / "ksp_monitor.txt")
    assert status == 0 and "337 steps" in out and "If the spectrum is real" in out
    assert out == analyze("--residuals", HISTORIES / "ksp_monitor.txt")[1]


def test_log_says_how_it_took_a_bare_column(analyze):
    out = analyze("--log", HISTORIES / "column.txt")[1]
    assert "iterates of one unknown" in out and "--residuals" in out
    _, out, err = analyze("--log", HISTORIES / "column.txt", "--json")
    assert json.loads(out)["n"] == 1 and "--residuals" in err


@pytest.mark.parametrize(
    "flags, cause", [(["--digits", "0"], "above 0"), (["A.mtx"], "no other file"), (["--calls", "9"], "only")]
)
def test_what_does_not_go_with_norms_is_refused(analyze, flags, cause):
    status, out, err = analyze("--residuals", HISTORIES / "column.txt", *flags)
    assert (status, out) == (1, "") and cause in err
