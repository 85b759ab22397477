"""Files as other tools write them."""

import io
import tarfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from scipy import sparse

import raa1
from raa1 import formats, limits
from raa1.errors import MatrixError
from tests.core.formats.writers import assert_reads, refusal, saved

FOLDER = Path(__file__).parents[2] / "data/other-tools"
USUAL = np.array([[4, -1.5, 0, 0], [-1, 5, -2, 0], [0, -0.5, 6, -1], [0.25, 0, -1, 3]])
SMALL = [[0.5, 0.1], [0, 0.25]]
OTHERS = {
    "julia_rational.txt": [[1 / 2, 1 / 4], [1 / 8, 1 / 3]],
    "skew_diag_array.mtx": [[0, 0.5, -0.25], [-0.5, 0, 0.125], [0.25, -0.125, 0]],
    "petsc3.m": SMALL,
    "calculated.xlsx": [[0.9, 0.1], [0.2, 0.25]],
    "triplets3.txt": np.loadtxt(FOLDER / "triplets3.txt"),
    "abaqus_3_springs.mtx": 1000 * np.array([[2, -1, 0], [-1, 2, -1], [0, -1, 1]]),
    "abaqus.mtx": np.tril(USUAL) + np.tril(USUAL, -1).T,
}


def dense(reading):
    return reading.matrix.toarray() if sparse.issparse(reading.matrix) else reading.matrix


@pytest.mark.parametrize(
    "path", sorted(set(FOLDER.glob("[a-z]*")) - {FOLDER / "uncalculated.xlsx"}), ids=lambda path: path.name
)
def test_each_file(path):
    np.testing.assert_allclose(dense(formats.read_file(path)), OTHERS.get(path.name, USUAL), rtol=1e-12)


def test_a_square_list_of_entries_offers_the_other_reading():
    table = formats.read_file(FOLDER / "triplets3.txt")
    assert "entry-list" in table.notes[0]
    assert (
        dense(formats.read_file(FOLDER / "triplets3.txt", variable=table.alternatives[0])).tolist() == SMALL
    )
    assert formats.read_file(FOLDER / "abaqus_3_springs.mtx", variable="as-table").matrix.shape == (5, 5)


def random_matrix(seed):
    random = np.random.default_rng(seed)
    n = random.integers(4, 9)
    return np.diag(random.uniform(1, 2, n)) + random.normal(size=(n, n)) * (random.random((n, n)) < 0.4)


@pytest.mark.parametrize("header", ["", "i,j,value\n", "row,col,data\n"])
@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_lists_of_entries(seed, first, header):
    A = random_matrix(seed)
    lines = [f"{i + first},{j + first},{float(A[i, j])!r}\n" for i, j in np.argwhere(A)]
    np.testing.assert_array_equal(dense(formats.read_text(header + "".join(lines))), A)


def harwell_boeing(A):
    text = io.StringIO()
    scipy.io.hb_write(text, sparse.csc_matrix(A))
    return text.getvalue().encode()


def workbook(A):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in A.tolist():
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def hdf5(A):
    file = io.BytesIO()
    with h5py.File(file, "w") as store:
        store["A"] = A
    return file.getvalue()


def zipped(A):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("README.txt", "About this matrix")
        archive.writestr("data/A.rua", harwell_boeing(A))
    return file.getvalue()


def tarred(A):
    file, data = io.BytesIO(), harwell_boeing(A)
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        entry = tarfile.TarInfo("A/A.rb")
        entry.size = len(data)
        archive.addfile(entry, io.BytesIO(data))
    return file.getvalue()


def latex(A):
    rows = r" \\ ".join(" & ".join(map(repr, row)) for row in A.tolist())
    return rf"$A = \begin{{pmatrix}} {rows} \end{{pmatrix}}$".encode()


WRITERS = [harwell_boeing, workbook, hdf5, zipped, tarred, latex]


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("seed", range(3))
def test_what_a_library_writes_is_read_back(seed, write):
    A = random_matrix(seed)
    np.testing.assert_allclose(dense(formats.read(write(A))), A, rtol=1e-14)


@pytest.mark.parametrize("write", WRITERS)
def test_a_truncated_file_is_refused(write):
    data = write(random_matrix(0))
    for length in (len(data) // 3, 2 * len(data) // 3):
        with pytest.raises(MatrixError):
            formats.read(data[:length])


def test_a_spreadsheets_error_value_in_a_list_is_quoted_as_it_is():
    assert "“#DIV/0!” in line 3 is NaN" in refusal("row,col,value\n1,1,0.5\n2,2,#DIV/0!\n")


def test_the_one_matrix_among_an_archives_files_is_read():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("A.npy", saved(np.save, USUAL))
        archive.writestr("b.npy", saved(np.save, USUAL[0]))
        archive.writestr("b.txt", "1\n2\n3\n4\n")
    for variable in (None, "A.npy", "A"):
        assert "Skipped “b.npy”, “b.txt”" in assert_reads(file.getvalue(), USUAL, variable)


@pytest.mark.parametrize(("code", "name"), [(32001, "Blosc"), (32015, "Zstandard"), (32999, "filter 32999")])
def test_a_missing_hdf5_filter_is_named(code, name):
    file = io.BytesIO()
    with h5py.File(file, "w") as store:
        array = store.create_dataset(
            "A", (4, 4), float, chunks=(4, 4), compression=code, allow_unknown_filter=True
        )
        array.id.write_direct_chunk((0, 0), b"compressed")
    assert name in refusal(file.getvalue())


@pytest.mark.parametrize("form", ["%.1f", "%.18e"])
def test_column_names_written_as_floats(form):
    A = [[0.5, 0.1, 0], [0.2, 0.3, 0], [0, 0, 0.4]]
    assert "first row" in assert_reads(saved(np.savetxt, [[0, 1, 2], *A], fmt=form, delimiter=","), A)
    whole = saved(np.savetxt, [[0, 1, 2], *np.eye(3)], fmt=form, delimiter=",")  # or four rows of entries
    assert "numbering" in refusal(whole)
    assert_reads(whole, np.eye(3), "skip-labels")
    assert_reads(",0.0,1.0\n0.0,0.5,0.1\n1.0,0,0.25\n", SMALL)


def test_a_list_cut_at_a_lines_end_says_where_its_size_came_from():
    lines = [f"{k} {j} 0.5\n" for k in range(1, 7) for j in (k - 1, k, k + 1) if 0 < j < 7]
    notes = " ".join(formats.read_text("".join(lines[:8])).notes)
    assert "4×4 was inferred from its largest index, in the entry (3, 4)" in notes
    assert "1 row empty" in notes and "at entry 8" in notes
    assert "inferred" not in " ".join(formats.read_text("".join(["6 6 16\n", *lines])).notes)
    assert "3×3 was inferred" in " ".join(formats.read_file(FOLDER / "abaqus_3_springs.mtx").notes)


def test_an_archive_keeps_the_limit_on_unpacked_size(monkeypatch):
    data = zipped(np.ones((40, 40)))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(MatrixError, match="unpacks to more"):
        formats.read(data)


def test_an_empty_last_column_is_named():
    with pytest.raises(MatrixError, match="empty"):
        formats.read_text("1,2,\n3,4,\n5,6,\n")


def test_the_largest_dense_matrix_can_be_read(tmp_path):
    np.save(tmp_path / "large.npy", np.ones((limits.MAX_DENSE_N,) * 2))
    assert raa1.read_matrix(tmp_path / "large.npy").shape == (2000, 2000)


@pytest.mark.parametrize(
    "text",
    [
        "i,j,v\n1,1,0.5\n2,2,0.25\n1,2,0.1",
        '"","i","j","x"\n"1",1,1,0.5\n"2",2,2,0.25\n"3",1,2,0.1',
        "id,row,col,data\n0,1,1,0.5\n1,2,2,0.25\n2,1,2,0.1",
        "# i j value\n1 1 0.5\n2 2 0.25\n1 2 0.1",
        '2 x 2 sparse Matrix of class "dgCMatrix"\n  i j x\n1 1 1 0.5\n2 2 2 0.25\n3 1 2 0.1',
    ],
)
def test_a_square_table_headed_as_a_list_is_a_list(text):
    assert dense(formats.read_text(text)).tolist() == SMALL


@pytest.mark.parametrize("value", ["#DIV/0!", "about 0.5", "n/a", ""])
@pytest.mark.parametrize("place", [0, 3, 7])
def test_a_damaged_entry_is_refused_by_its_line(value, place):
    lines = [f"{k},{k},{value if k == place + 1 else k / 10}" for k in range(1, 9)]
    with pytest.raises(MatrixError, match=f"[Ll]ine {place + 2}"):
        formats.read_text("\n".join(["row,col,value", *lines]))
    if value:
        with pytest.raises(MatrixError):
            formats.read_text("\n".join(lines))
