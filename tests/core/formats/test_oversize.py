"""Oversized input is refused from its first rows, and the largest input that is allowed never is."""

import pytest

from raa1 import limits
from raa1.formats import MatrixError, entry_list, spreadsheet
from raa1.formats.text import oversize
from tests.core.formats import oversized
from tests.core.formats.writers import refusal

N = limits.MAX_DENSE_N
FORMS = [
    (*oversized.LATEX, r"\frac{1}{3}"),
    ("", ",", "\n", "\n", "0.125"),
    ("", ", ", ",,\n", "\n", "0.125"),
    ("", ";", "\n", "\n", "0,125"),
    ("", " ", "\n", "\n", "0,125"),
    ("A = [", " ", "; ", "]", "0.125"),
    ("array([[", ",\n ", "],\n [", "]])", "0.125"),
    ("[[", " ", "]\n [", "]]", "0.125"),
    ("Out[1]= {{", ", ", "}, {", "}}", "1.5*^-3"),
]


def text(form, width):
    return oversized.dense(*form[:4], height=N // 2, width=width, entry=form[4]).decode()


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_the_first_rows_tell_the_width(form):
    oversize.check_text(text(form, N))
    with pytest.raises(MatrixError, match="limit of n = 2,000"):
        oversize.check_text(text(form, N + 1))


@pytest.mark.parametrize(
    ("label", "entry"),
    [
        ("{},", "0.125,"),
        ("x{},", "0.125,"),
        ("", '"0,125",'),
        ("", "1.0 + 0.0im "),
        ("row {}: ", "(1, 0.5) (2, 0.5) "),
    ],
)
def test_labels_and_entries_in_several_parts_are_not_counted(label, entry):
    oversize.check_text("".join(label.format(k) + entry * N + "\n" for k in range(N // 2)))


@pytest.mark.parametrize("shape", [(5, N + 1), (2 * N, 10)])
def test_an_oversized_sheet_is_never_parsed(shape, monkeypatch):
    monkeypatch.delattr(spreadsheet, "_as_csv")
    assert "limit of n = 2,000" in refusal(oversized.sheet(*shape))


def test_an_oversized_list_is_never_parsed(monkeypatch):
    monkeypatch.delattr(entry_list, "parse_records")
    assert "index 100,001" in refusal("1 1 0.5\n" * 200_000 + "100001 1 0.5\n")
    for module in (limits, entry_list):
        monkeypatch.setattr(module, "MAX_ENTRIES", 199_999)
    assert "200,000 entries" in refusal("1 1 0.5\n" * 200_000)
