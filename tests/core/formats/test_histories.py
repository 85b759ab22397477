import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raa1 import limits
from raa1.formats import MatrixError, holds_norms, read_history, read_history_file, read_log_file
from tests.core.formats.test_logs import ITERATES, PAIRS, PIECES
from tests.core.formats.writers import WRITERS, mat, saved, seeded

DATA = Path(__file__).parents[2] / "data"
HISTORIES = DATA / "histories"
JACOBI = np.loadtxt(HISTORIES / "column.txt")
K = np.arange(20)
R = np.array([float(f"{3 * 0.6**k * (1 + 0.1 * (-1) ** k):.5e}") for k in K])


@pytest.mark.parametrize(
    ("file", "kind", "steps", "norms", "note"),
    [
        ("ksp_monitor.txt", "labelled", range(60), JACOBI, "“KSP Residual norm”"),
        ("printed.txt", "labelled", range(1, 61), JACOBI, "“residual”"),
        ("relative.csv", "labelled", range(60), JACOBI / JACOBI[0], "“rel_res”"),
        ("column.txt", "bare", range(60), JACOBI, "not numbered"),
        ("every_fifth.csv", "labelled", range(0, 60, 5), JACOBI[::5], "“err”"),
        ("scf_table.txt", "labelled", range(1, 61), JACOBI, "“RESIDUAL”"),
        ("three_solves.txt", "labelled", range(60), JACOBI, "solve 1 of 3"),
        ("floor.txt", "bare", range(70), np.loadtxt(HISTORIES / "floor.txt")[:, 1], "column 2"),
        ("turns.txt", "bare", range(40), np.loadtxt(HISTORIES / "turns.txt")[:, 1], "column 2"),
        ("iterates_with_extras.csv", "no", range(40), JACOBI[:40] / JACOBI[0], "“rel_res”"),
    ],
)
def test_what_solvers_print(file, kind, steps, norms, note):
    history = read_history_file(HISTORIES / file)
    np.testing.assert_allclose(history.norms, norms, rtol=1e-4)
    assert history.steps.tolist() == list(steps) and history.steps.dtype.kind == "i"
    assert note in " ".join(history.notes)
    assert holds_norms((HISTORIES / file).read_bytes(), file) == kind


def lines(line):
    return "".join(line(k, r) + "\n" for k, r in enumerate(R.tolist()))


LABELLED = {
    "timestamps": lines(lambda k, r: f"2031-01-02 10:15:{2 * k:02},125 INFO it={k}/50, |r|={r}, took 0.{k}s"),
    "true residual": lines(
        lambda k, r: f"{k} KSP resid norm {r} true resid norm {2 * r} ||r||/||b|| {r / 3}"
    ),
    "nested": lines(lambda k, r: f"{k} SNES Function norm {r}\n  0 KSP norm 1.5\n  1 KSP norm 0.1"),
    "nested, as PETSc prints": lines(
        lambda k, r: (
            f"{k} SNES Function norm {r}"
            + "".join(f"\n  {j} KSP Residual norm {r / 10**j}" for j in range(4))
        )
    ),
    "OpenFOAM": lines(
        lambda k, r: (
            f"Time = {k}"
            + "".join(
                f"\n{field}, Initial residual = {r * j}, Final residual = {r / 9}, No Iterations {j}"
                for j, field in enumerate(["Ux", "Uy", "Uz", "p"], 1)
            )
        )
    ),
    "an error after each solve": 4 * (lines(lambda k, r: f"{k} res {r}") + "final error 0.25\n"),
    "two fields": lines(
        lambda k, r: f"Ux, Initial residual = {r}, Iterations 3\np, Initial residual = 0.{k}1"
    ),
    "a tolerance": lines(lambda k, r: f"iter {k}: residual tolerance 1e-8, error {r}"),
    "sentences": lines(lambda k, r: f"Step {k}. The residual is {r:.5e}."),
    "the step between": lines(lambda k, r: f"Residual at iteration {k}: {r}"),
    "tagged rows": "N   d eps   rms\n" + lines(lambda k, r: f"DAV: {k} {-r} {r}"),
    "remarks": lines(lambda k, r: f"iter {k}: res {r}" + " (restart)" * (k % 7 == 0)),
    "a step twice": lines(lambda k, r: f"{k} norm {r}\n" * (k == 10) + f"{k} norm {r}"),
    "names of two words": "Iter   Total energy   Residual norm\n" + lines(lambda k, r: f"{k}  -1.5{k}  {r}"),
    "a status": "# it method res\n" + lines(lambda k, r: f"{k} {'DIIS' if k > 3 else 'damp'} {r}"),
    "markdown": "| k | res |\n|---|---|\n" + lines(lambda k, r: f"| {k} | {r} |"),
    "an empty cell": "k,dE,res\n" + lines(lambda k, r: f"{k},{-r if k else ''},{r}"),
    "pandas": pd.DataFrame({"residual": R}).to_csv(),
    "decimal commas": pd.DataFrame({"residual": R}).to_csv(decimal=",").encode("utf-16"),
    "json": json.dumps({"times": (K / 3).tolist(), "residuals": R.tolist()}),
    "json lines": lines(lambda k, r: json.dumps({"step": k, "res": r})),
    "cut short": lines(lambda k, r: f"{k} res {r:.5e}") + "20 res 1.2",
    "overflow": lines(lambda k, r: f"{k} res {r}") + "20 res ******\n21 res NaN\n",
    "exact": lines(lambda k, r: f"{k} res {r}") + "20 res 0.0\n",
    "two solves, unnumbered": 2 * ("Solving\n" + lines(lambda k, r: f"residual {r}")),
}
BARE = {
    "npy": saved(np.save, R),
    "npy row": saved(np.save, R[None]),
    "npy with steps": saved(np.save, np.c_[K, R]),
    "gzip": gzip.compress(saved(np.savetxt, R)),
    "print": str(R),
    "list": str(list(R)),
    "one line": ", ".join(map(str, R)),
    "series": pd.Series(R).to_csv(),
    "decimal commas": lines(lambda k, r: f"{r:.5e}".replace(".", ",")),
    "commas without points": lines(lambda k, r: f"{k},{round(r * 1e12)}e-12"),
}


@pytest.mark.parametrize(
    ("kind", "name"), [("labelled", name) for name in LABELLED] + [("bare", name) for name in BARE]
)
def test_other_layouts_are_read_to_the_bit(kind, name):
    data = (LABELLED if kind == "labelled" else BARE)[name]
    history = read_history(data)
    assert (history.norms.tolist(), history.steps.tolist()) == (R.tolist(), K.tolist())
    assert holds_norms(data) == kind


def test_matrices_and_logs_hold_no_norms():
    matrix = np.random.default_rng(0).uniform(0.1, 1, (5, 5))
    inputs = {
        path.name: path.read_bytes() for f in ("inputs", "other-tools") for path in (DATA / f).iterdir()
    }
    inputs |= {name: write(matrix) for name, write in WRITERS.items()}
    inputs |= {f"log {name}": data for name, data in [*ITERATES.items(), *PAIRS.items()]}
    assert [name for name, data in inputs.items() if holds_norms(data) != "no"] == []


def test_a_residual_that_rises_is_preferred_to_a_norm_that_falls():
    history = read_history("k dx_norm res\n" + lines(lambda k, r: f"{k} {r} {1.5**k}"))
    np.testing.assert_array_equal(history.norms, 1.5**K)


def test_a_bare_column_is_still_a_log_of_one_unknown():
    np.testing.assert_array_equal(read_log_file(HISTORIES / "column.txt").iterates, JACOBI[:, None])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "no column"),
        ("0.5\n-0.25\n0.1\n0.05\n", "no column"),
        ("0.5 0.4\n0.2 0.3\n0.1 0.2\n", "Several columns"),
        ("0.5\n0.2x5\n0.1\n0.05\n", "“0.2x5” in line 2"),
        ("0.5\nnan\n0.1\n0.05\n", "fewer than 3"),
        (saved(np.save, np.ones((4, 4))), "not one column"),
        (saved(np.save, R * 1j), "complex"),
        (mat({"r": R}), "as text or .npy"),
        (None, "text or bytes"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refusals_name_the_cause(data, cause):
    with pytest.raises(MatrixError, match=cause):
        read_history(data)


def test_too_much_is_refused_unparsed(monkeypatch):
    monkeypatch.setattr("raa1.formats.logs.history.find_columns", None)
    wide, tall = b"1" * (limits.MAX_HISTORY_BYTES + 1), "1\n" * (limits.MAX_HISTORY_LINES + 1)
    for data in wide, gzip.compress(wide), tall, saved(np.save, np.ones(limits.MAX_HISTORY_LINES + 1)):
        with pytest.raises(MatrixError, match="10 MB or 200,000 lines"):
            read_history(data)


def assert_refused_or_sound(data):
    assert holds_norms(data) in ("labelled", "bare", "no")
    try:
        history = read_history(data)
    except MatrixError:
        return
    assert len(history.norms) == len(history.steps) >= 3 and (np.diff(history.steps) > 0).all()
    assert ((history.norms > 0) & np.isfinite(history.norms)).all()


@seeded(500)
@given(st.lists(st.sampled_from([*PIECES, "res ", "|", "0\n", "1e999\n", "3 0.5\n"]), max_size=40))
def test_any_jumble_is_refused_or_sound(pieces):
    assert_refused_or_sound("".join(pieces))


@seeded(600)
@given(
    st.sampled_from([*LABELLED.values(), *BARE.values()]), st.floats(0, 1), st.binary(max_size=3), st.data()
)
def test_a_damaged_history_is_refused_or_sound(data, place, junk, draws):
    data = data.encode() if isinstance(data, str) else data
    start = int(place * len(data))
    assert_refused_or_sound(data[:start] + junk + data[start + draws.draw(st.integers(0, 40)) :])


@seeded(100)
@given(
    st.sampled_from(["ksp_monitor.txt", "printed.txt", "scf_table.txt", "relative.csv"]), st.floats(0.2, 1)
)
def test_a_history_cut_anywhere_gives_its_start(file, share):
    data = (HISTORIES / file).read_bytes()
    whole, part = read_history(data), read_history(data[: int(share * len(data))])
    assert part.norms.tolist() == whole.norms[: len(part.norms)].tolist()
