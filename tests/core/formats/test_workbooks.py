import io

import numpy as np
import openpyxl
import pytest

from tests.core.formats.oversized import BOOK, N, workbook
from tests.core.formats.writers import assert_reads, refusal

A = [[0.9, 0.1], [0.2, 0.25]]
BY_A_PROGRAM = {"workbook": ("<calcPr ", '<calcPr fullCalcOnLoad="1" ')}


def written(*sheets):
    """By openpyxl, which leaves out the values of formulas."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def with_last_cell(content, first="<v>0.9</v>", **changes):
    rows = f'<row><c>{first}</c><c><v>0.1</v></c></row><row><c><v>0.2</v></c><c r="B2">{content}</c></row>'
    return workbook(rows, **changes)


def test_placeholders_are_refused_by_their_cell():
    message = refusal(BOOK.with_name("uncalculated.xlsx").read_bytes())
    assert "cell A1 has no calculated value" in message and "recalculate" in message


@pytest.mark.parametrize(
    "content", ["<f>1/4</f><v>0</v>", "<f>1/4</f><v/>", "<f>1/4</f>", '<f t="shared" si="0"/><v>0</v>']
)
def test_each_spelling_of_a_missing_value(content):
    assert "cell B2" in refusal(with_last_cell(content, **BY_A_PROGRAM))


def test_calculated_values_are_read():
    assert_reads(with_last_cell("<f>1/4</f><v>0.25</v>", **BY_A_PROGRAM), A)
    zero, expected = "<f>1-1</f><v>0</v>", [[0.9, 0.1], [0.2, 0]]
    assert "formula" not in assert_reads(with_last_cell(zero, "<f>9/10</f><v>0.9</v>"), expected)
    assert "that in B2, has the value 0" in assert_reads(with_last_cell(zero), expected)


def test_formulas_that_would_leave_a_smaller_square_are_refused():
    assert "cell C1" in refusal(written([[*A[0], "=1/2"], [*A[1], "=1/3"], ["=1/4", "=1/5", "=1/6"]]))


def test_formulas_outside_the_matrix_do_no_harm():
    assert "that in D1" in assert_reads(written([[*A[0], None, "=A1+B2"], A[1]]), A)
    assert "formula" not in assert_reads(written(A, [["=1+1"]]), A)


@pytest.mark.parametrize("text", ["−1.5", "\u00a0-1.5 ", "–3/2", "-1,5", "-１.５", "-1.5D0", "-1.5\n"])
def test_a_text_cell_reads_as_it_does_in_csv(text):
    expected = [[4, -1.5], [1, 2]]
    assert_reads(written([[4, text], [1, 2]]), expected)
    assert_reads(f'4,"{text.strip(chr(10))}"\n1,2\n', expected)


@pytest.mark.parametrize("labels", [[[]] * 4, [[k] for k in range(4)], [[name] for name in "abcd"]])
def test_the_widest_sheet_that_is_allowed_passes_the_early_check(labels):
    data = written([label + [0.5] * (N - 1) for label in labels], A)
    assert refusal(data, "Sheet").startswith("In the sheet “Sheet”: The matrix is 4×200")


def test_an_oversized_sheet_leaves_the_others_readable():
    data = written(np.full((3, N), 0.5).tolist(), A)
    assert_reads(data, A)
    assert "limit of n = 2,000" in refusal(data, "Sheet")
