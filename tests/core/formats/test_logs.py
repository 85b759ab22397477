import gzip
import io
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raa1.formats import AmbiguousMatrix, MatrixError, read_log, read_log_file, read_log_text
from tests.core.formats.writers import mat, saved, seeded


def plain_run(count=12, n=7):
    rng = np.random.default_rng(1)
    rates, b, x = rng.uniform(0.3, 0.8, n), rng.normal(size=n), [rng.normal(size=n)]
    for _ in range(count):
        x.append(rates * x[-1] + b)
    return np.array(x[:-1]), np.array(x[1:])


X, Q = plain_run()


def words(row, form="{!r}", separator=" "):
    return separator.join(form.format(value) for value in row.tolist())


def lines(line):
    return "".join(line(k, x) + "\n" for k, x in enumerate(X)).encode()


def hdf5(**arrays):
    file = io.BytesIO()
    with h5py.File(file, "w") as opened:
        opened.update(arrays)
    return file.getvalue()


def printed(write):
    with np.printoptions(floatmode="unique"):
        return write()


def frame(**columns):
    return pd.DataFrame(X, columns=[f"x[{k}]" for k in range(7)]).assign(**columns)


ITERATES = {
    "savetxt": saved(np.savetxt, X, header="run 2"),
    "gzip": gzip.compress(saved(np.savetxt, X, delimiter=",")),
    "pandas": pd.DataFrame(X).to_csv().encode(),
    "pandas without an index": pd.DataFrame(X).to_csv(index=False).encode(),
    "pandas, saved twice": pd.read_csv(io.StringIO(pd.DataFrame(X).to_csv()), dtype=str).to_csv().encode(),
    "pandas with a named index": pd.DataFrame(X).assign(rel_err=0.5).to_csv(index_label="epoch").encode(),
    "named columns": frame(residual=0.5, time=2.5).to_csv(index_label="iter").encode(),
    "counter last, and a status": frame(step=range(12), status="ok").to_csv().encode(),
    "units": frame(time=2.5).to_csv(index_label="k").replace("\n", "\n-,m,m,m,m,m,m,m,s\n", 1).encode(),
    "a status of two words": frame(status="going on").to_csv().encode(),
    "words before": lines(lambda k, x: f"step {k} {words(x)}"),
    "decimal commas": frame().to_csv(sep=";", decimal=",").encode("utf-16"),
    "counter": lines(lambda k, x: f"{k + 1:4} {words(x)}"),
    "fortran": lines(lambda k, x: words(x, "{:.17E}", " ").replace(" -", "-").replace("E", "D")),
    "labels": b"Solver 2.1\n" + lines(lambda k, x: f"iter {k}: {words(x)}\nresidual = 0.5") + b"Done\n",
    "print": printed(lambda: lines(lambda k, x: f"{k} {x}")),
    "print of all": printed(lambda: str(X).encode()),
    "lists": lines(lambda k, x: f"k = {k}, x = {x.tolist()}"),
    "cut short": saved(np.savetxt, X) + b"0.5 0.2",
    "overflow": saved(np.savetxt, X) + b"1 2 NaN ***** Infinity 1 1\n",
    "npy": saved(np.save, X),
    "npy of grids": saved(np.save, X.reshape(12, 7, 1)),
    "mat": mat({"history": X, "tol": 1e-8, "b": X[0]}),
    "hdf5": hdf5(**{"run/iterates": X, "A": np.eye(7)}),
}
PAIRS = {
    "npz": saved(np.savez, x=X, q=Q),
    "mat": mat({"X": np.vstack([X, Q[-1]]), "G": Q}),
    "hdf5": hdf5(x_in=X, x_out=Q),
    "columns": frame(**{f"q[{k}]": Q[:, k] for k in range(7)}).to_csv().encode(),
    "lines": lines(lambda k, x: f"x = {words(x)}\nq(x) = {words(Q[k])}"),
}


@pytest.mark.parametrize("name", ITERATES)
def test_iterates_are_read_to_the_bit(name):
    log = read_log(ITERATES[name])
    np.testing.assert_array_equal(log.iterates, X)
    assert (log.images, log.digits) == (None, 16)


@pytest.mark.parametrize("name", PAIRS)
def test_images_are_found_by_name(name):
    log = read_log(PAIRS[name])
    np.testing.assert_array_equal([log.iterates, log.images], [X, Q])


@pytest.mark.parametrize(
    ("data", "digits"),
    [
        (saved(np.savetxt, X, fmt="%.6e"), 7),
        (saved(np.savetxt, X, fmt="%.4f"), 5),
        (saved(np.save, X.round(4)), 5),
        (saved(np.save, X.astype(np.float32)), 7),
    ],
)
def test_the_rounding_error_is_bounded_closely(data, digits):
    log = read_log(data)
    assert log.digits == digits
    assert 0.2 < (np.abs(log.iterates - X) / log.rounding_error(log.iterates)).max() <= 1.2


def test_iterates_in_columns_are_asked_about(tmp_path):
    (path := tmp_path / "log.mat").write_bytes(mat({"X": X.T, "Q": Q.T}))
    with pytest.raises(AmbiguousMatrix) as doubt:
        read_log_file(path)
    np.testing.assert_array_equal(read_log_file(path, variable=doubt.value.choices[0]).images, Q)


def test_a_saved_index_is_not_an_iterate():
    log = read_log_text(pd.DataFrame(X.T).to_csv(), variable="by-columns")
    np.testing.assert_array_equal(log.iterates, X)


EXTRAS = Path(__file__).parents[2] / "data/histories/iterates_with_extras.csv"


def test_the_columns_taken_are_listed():
    log = read_log_file(EXTRAS)
    np.testing.assert_array_equal(log.iterates, np.loadtxt(EXTRAS, delimiter=",", skiprows=1)[:, 3:])
    assert f"Took {', '.join(f'“u{k}”' for k in range(12))} as the unknowns." in log.notes
    assert "epoch,t" not in " ".join(log.notes)


@pytest.mark.parametrize("extras", [[1], [2], [1, 2]], ids=["clock", "norm", "both"])
def test_a_column_unlike_the_rest_is_asked_about(extras):
    table = np.loadtxt(EXTRAS, delimiter=",", skiprows=1)
    data = saved(np.savetxt, written := np.c_[table[:, 3:], table[:, extras]])
    with pytest.raises(AmbiguousMatrix, match="column 13") as doubt:
        read_log(data)
    skip, keep = (read_log(data, variable=choice).iterates for choice in doubt.value.choices)
    np.testing.assert_array_equal(skip, table[:, 3:])
    np.testing.assert_array_equal(keep, written)


Z = X + 1j * Q[:, ::-1]


def complex_lines(form, separator=" "):
    return "".join(separator.join(form(z) for z in row) + "\n" for row in Z.tolist()).encode()


COMPLEX = {
    "savetxt": saved(np.savetxt, Z),
    "pandas": pd.DataFrame(Z).to_csv().encode(),
    "print": printed(lambda: "\n".join(f"{k} {z}" for k, z in enumerate(Z)).encode()),
    "matlab": complex_lines(lambda z: f"{z.real} {'-+'[z.imag > 0]} {abs(z.imag)}i"),
    "julia": complex_lines(lambda z: f"{z.real} {'-+'[z.imag > 0]} {abs(z.imag)}im", "\t"),
    "fortran": complex_lines(lambda z: f"({z.real:.17E},{z.imag:.17E})"),
    "overflow": saved(np.savetxt, np.vstack([Z, Z[0] * np.nan])),
    "npy": saved(np.save, Z),
    "mat": mat({"X": Z}),
    "mat 4": mat({"X": Z}, format="4"),
    "hdf5": hdf5(x=Z),
    "hdf5 by parts": hdf5(x=Z.view([("real", float), ("imag", float)])),
}


@pytest.mark.parametrize("name", COMPLEX)
def test_complex_iterates_are_read_to_the_bit(name):
    log = read_log(COMPLEX[name])
    np.testing.assert_array_equal(log.iterates, Z)
    assert "7 complex unknowns, 16 digits" in log.summary


def test_the_digits_of_a_complex_log_are_those_of_its_parts():
    assert read_log(saved(np.save, Z.astype(np.complex64))).digits == 7
    assert read_log(saved(np.savetxt, Z, fmt="%.4e")).digits == 5


def test_arrays_with_other_names_are_chosen():
    data = saved(np.savez, before=X, after=Q)
    with pytest.raises(AmbiguousMatrix):
        read_log(data)
    np.testing.assert_array_equal(read_log(data, variable="before+after").images, Q)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no numbers"),
        ("0.5 0.25\n", "one iterate"),
        ("0 0.5\n10 0.25\n20 0.1\n", "Step 0 is followed by step 10"),
        ("1 0.5\n2 0.25\n4 0.1\n5 0.1\n", "Step 2 is followed by step 4"),
        ("0.1 0.2 0.3\n0.4\n0.1 0.2 0.3\n0.4\n", "on one line"),
        ("0.1 0.2\n0.3 oops\n0.5 0.6\n", "“oops” in row 2"),
        ("0,about 1200.5\n1,0.75\n2,0.5\n", "“about 1200.5” in row 1"),
        ("iter,residual\n0,0.5\n1,0.25\n", "only residuals"),
        ("[0.1 ... 0.2]\n[0.1 ... 0.3]\n", "leaves entries out"),
        ("nan 0.5\n0.5 0.5\n", "Iterate 1"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(MatrixError, match=cause):
        read_log_text(text)


PIECES = [
    "0.5",
    "1",
    "-2e3",
    "1,5",
    "1e308",
    "nan",
    "1+2j",
    "(1,2)",
    "x",
    "q",
    "iter",
    "ok",
    *' ,;\t=:[]"#',
    *"\n" * 4,
    "0.1 0.2\n",
]


@seeded(500)
@given(st.lists(st.sampled_from(PIECES), max_size=30).map("".join), st.sampled_from([None, "by-columns"]))
def test_any_jumble_is_refused_or_sound(text, variable):
    try:
        log = read_log_text(text, variable=variable)
    except MatrixError:
        return
    assert len(log.iterates) > 1 and log.iterates.size and np.isfinite(log.iterates).all()
    assert 1 <= log.digits <= 16
