"""Seeded round trips through other libraries' writers, and what damage does to them."""

import contextlib
import random
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from raa1.formats import AmbiguousMatrix, MatrixError, read
from tests.core.formats.writers import (
    ANY_FLOAT,
    CHECKSUMMED,
    WRITERS,
    M,
    assert_reads,
    dense,
    matrices,
    reading,
    seeded,
    table,
)

INPUTS = Path(__file__).parents[2] / "data" / "inputs"
SAMPLES = {name: write(M) for name, write in WRITERS.items()}
SAMPLES |= {
    path.name: path.read_bytes() for path in sorted(INPUTS.glob("[a-z]*")) if not path.name.startswith("bad-")
}


@pytest.mark.parametrize("name", WRITERS)
@seeded(15)
@given(matrices(ANY_FLOAT))
def test_every_bit_survives_a_round_trip(name, matrix):
    with np.errstate(all="ignore"):  # NumPy's printing divides the largest entry by the smallest
        data = WRITERS[name](matrix)
    assert_reads(data, matrix)


@st.composite
def spreadsheets(draw):
    """A matrix, the file that a spreadsheet saves for it, and the file's decimal mark."""
    matrix = draw(matrices(st.integers(-3, 3).map(float) | st.integers(-9999, 9999).map(lambda k: k / 8)))
    separator, mark = draw(st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]))
    minus = draw(st.sampled_from("-−"))
    rows = [[f"{x:.10g}".replace(".", mark).replace("-", minus) for x in row] for row in matrix]
    names = [f"x{k}" for k in range(len(rows))]
    has_names = draw(st.booleans())
    if has_names:
        rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    if draw(st.booleans()):
        rows.insert(0, ["node"] * has_names + names)
    rows.insert(draw(st.integers(0, len(rows))), [])
    text = table(
        rows, delimiter=separator, quoting=draw(st.sampled_from([0, 1])), lineterminator="\n"
    ).decode()
    text = (
        draw(st.sampled_from(["", "Übung 3: M for h = 0.1\n", "Results, second try\n\n", "# 1 2\n"])) + text
    )
    text += draw(st.sampled_from(["", "\n\n", "Source: our run of May 2024\n"]))
    text = text.replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    return matrix, text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]))), mark


@seeded(250)
@given(spreadsheets())
def test_a_spreadsheet_gives_its_matrix_or_asks_for_its_decimal_mark(sheet):
    matrix, data, mark = sheet
    try:
        assert_reads(data, matrix)
    except AmbiguousMatrix:
        assert_reads(data, matrix, {".": "decimal-point", ",": "decimal-comma"}[mark])


# Cut inside its first block, R's wrapped display is exactly that of a smaller matrix.
@pytest.mark.parametrize("name", sorted(SAMPLES.keys() - {"r-wrapped-display.txt"}))
def test_a_truncated_file_is_refused_or_right_or_carries_a_warning(name):
    data = SAMPLES[name]
    for length in range(len(data)):
        with contextlib.suppress(MatrixError):
            found = read(data[:length])
            if not any("cut short" in note or "not as numbering" in note for note in found.notes):
                np.testing.assert_array_equal(dense(found.matrix), M, err_msg=repr(data[:length]))


@seeded(200)
@given(matrices(st.integers(0, 3).map(float), sizes=(3, 5)), st.data())
def test_a_table_with_a_part_missing_is_never_read_as_a_smaller_one(matrix, data):
    rows = np.maximum(matrix, matrix.T).astype(int).tolist()
    k = data.draw(st.integers(0, len(rows) - 1))
    without_row = rows[:k] + rows[k + 1 :]
    without_column = [row[:k] + row[k + 1 :] for row in rows]
    without_cell = [*rows[:k], rows[k][:-1], *rows[k + 1 :]]
    for broken in without_row, without_column, without_cell:
        with pytest.raises(MatrixError):
            read(table(broken))


def _damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        start, other = rng.randrange(len(data)), rng.randrange(len(data))
        odd = rng.choice(
            [b"\0", b"\xff\xff\xff\x7f", b"\xff" * 4, b"\n", b'"', b"[", b"]", b",", b"9" * 20, b"-"]
        )
        match rng.randrange(4):
            case 0:
                data[start] ^= 1 << rng.randrange(8)
            case 1:
                data[start : start + len(odd)] = odd
            case 2:
                data[start : start + rng.randrange(4)] = odd
            case 3:
                data[start : start + rng.randrange(8)] = data[other : other + rng.randrange(1, 20)]
    return bytes(data)


def _assert_sound(matrix):
    assert matrix.shape[0] == matrix.shape[1] > 0
    assert matrix.dtype == np.float64
    if sparse.issparse(matrix):
        matrix.check_format(full_check=True)
    assert np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_refused_or_sound_and_right_if_it_has_a_checksum(name):
    rng = random.Random(name)
    for _ in range(150):
        with contextlib.suppress(MatrixError):
            matrix = read(_damaged(SAMPLES[name], rng)).matrix
            _assert_sound(matrix)
            if name in CHECKSUMMED:
                np.testing.assert_array_equal(dense(matrix), M)


PIECES = [
    *"012 \n\n\t,;.-e[]()\"'%#=*/|:x",
    *(
        "1 2\n",
        "0.5",
        "1e400",
        "nan",
        "2i",
        "...",
        "A =\n",
        "1.0e+03 *\n",
        "[,1]",
        "[1,] ",
        "[2,] ",
        "(1,1) ",
    ),
    *("(2, 2) -> ", "Columns 1 through 2\n", "Column 3\n", "array(", "# name: A\n# type: matrix\n"),
    *("# name: S\n# type: sparse matrix\n", "# rows: 2\n# columns: 2\n", "# nnz: 1\n", "# ndims: 2\n"),
    *("%%MatrixMarket matrix coordinate real symmetric\n", "2 2 1\n", "Matrix of class"),
]


def test_any_jumble_of_syntax_is_refused_or_sound():
    rng = random.Random(5)
    for _ in range(5_000):
        with contextlib.suppress(MatrixError):
            _assert_sound(reading("".join(rng.choices(PIECES, k=rng.randrange(1, 14)))).matrix)
