"""Text around the entries: code that would change them is refused, and everything else is skipped."""

import pytest

from raa1.formats import AmbiguousMatrix
from tests.core.formats.writers import assert_reads, reading, refusal

SMALL = [[1, 2], [3, 4]]
LITERAL = "A = [1 2; 3 4];\n"
TABLE = "1 2\n3 4"
R_DISPLAY = "     [,1] [,2]\n[1,] 1 2\n[2,] 3 4"


@pytest.mark.parametrize(
    "code",
    [
        "A //= 2", "A **= 2", "A @= A", "A .*= 2", "A./=2", "A ^= 2", "A %= 2", "A%=2", "A .= 0", "A \\= 2",
        "A <- A / 2", "A := 2 A", "A++", "--A", "A.T *= 2", "A.shape = (1, 4)", "A(f(1), :) .^= 2",
        "A, b = A / 2, 1", "n = 2, A = A / n", "for i = 1:2, A(i,i) = 0; end", "if flip: A = A.T",
        "for i in [0, 1]: A[i, i] = 0", ">>> A //= 2", "np.fill_diagonal(A,0)", "np.random.shuffle(A)",
        "A.sort()", "A.setdiag(0)", "A.mul_(2)", "np.divide(A, 2, out=A)", "lmul!(2, A)", "diag(A) <- 0",
    ],
)  # fmt: skip
def test_a_statement_that_changes_the_matrix_is_refused(code):
    for choice in None, "A":
        assert "never evaluated" in refusal(LITERAL + code, choice)


@pytest.mark.parametrize(
    "code",
    [
        "B = A'/10;", "B = A.'", "B = -A", "B = 0.5*A", "B = A.T / 1e3", "B = A/h^2", "B = (1/h^2) * A",
        "h = 1/(n+1); B = h^2*A", "B = np.transpose(A)", "B <- t(A)", "B = (A + A')/2", "B = A/norm(A)", "A'",
    ],
)  # fmt: skip
def test_a_literal_that_is_scaled_into_another_matrix_is_read_only_by_name(code):
    with pytest.raises(AmbiguousMatrix, match="never evaluated") as caught:
        reading(LITERAL + code)
    assert caught.value.choices == ("A",)
    assert_reads(LITERAL + code, SMALL, "A")


@pytest.mark.parametrize(
    "code",
    [
        "b = A*x", "x = A\\b", "b = A @ x", "y = x'*A", "b = A'*x/2", "x = [1; 2]; b = 2*A*x", "B = A", "A",
        "x = 0; x = ones(2, 1); b = A*x", "x = 0; x(2) = 1; b = A*x", "c = A(1,1)/2", "c = norm(A)/2",
        "disp(A)", "print(A.sum())", "np.sort(A)", "solve(A=A, b=b)", "A == A'", "if A >= 0, c = 1; end",
        "c = A, d = 1", "b = [1; 2]; b .*= 2; c = b'", "np.fill_diagonal(B, A)", "where A = stiffness",
        "A -- the stiffness matrix", "%===== end", "Sampled on [0, 1]", "See Table [1]", "--- A ---", "(A)",
    ],
)  # fmt: skip
def test_unrelated_statements_are_skipped(code):
    assert_reads(LITERAL + code, SMALL)


@pytest.mark.parametrize("entries", ["[1 2\n3 4]", "\n[1 2]\n[3 4]", "(1 2)\n(3 4)", TABLE])
@pytest.mark.parametrize(
    "line",
    ["A = 1/4", "A = (1/h^2)", "A = -", "M = 0.5", "K_h = h²/6", "Let A = 1/scale", "m = I -", "(1/h^2)"],
)
def test_a_factor_above_the_entries_is_refused(line, entries):
    assert "never evaluated" in refusal(f"{line}\n{entries}")


@pytest.mark.parametrize("entries", [TABLE, "1,2\n3,4", f"A =\n{TABLE}", R_DISPLAY, "(1,1) 1\n(2,2) 4"])
@pytest.mark.parametrize("line", ["/ h^2", "/h²", "./ (2*dx)", "/ norm(A)", "* h", "× omega", "÷ n", "^T"])
def test_a_factor_below_the_entries_is_refused(line, entries):
    assert "never evaluated" in refusal(f"{entries}\n{line}")


@pytest.mark.parametrize("entries", ["[1 2\n3 4]", LITERAL, "(1 2)\n(3 4)", TABLE, "1,2\n3,4", R_DISPLAY])
@pytest.mark.parametrize(
    "title",
    [
        "h = 1/4", "N = 2", "M = I - D^-1 A", "A = tridiag(-1, 2, -1)", "A = stiffness", "12/03/2024", "(a)",
        "Matrix on [0, 1]", "Domain: [0, 1] x [0, 1]", "x ∈ [-1, 1], h = 0.5", "Entries in {1, 2}",
        "T = 0.5", "Table 1: K = 3", "--- n = 2 ---",
    ],
)  # fmt: skip
def test_titles_are_skipped(title, entries):
    assert "Skipped" in assert_reads(f"{title}\n{entries}", SMALL)


@pytest.mark.parametrize(
    "footnote", ["* rounded", "* p < 0.05", "* h = 0.1", "***", "/data/run2", "Nodes in [0, 1]", "(2, 2)"]
)
def test_footnotes_are_skipped(footnote):
    assert footnote in assert_reads(f"{TABLE}\n{footnote}", SMALL)


def test_an_assignment_below_a_table_is_no_footnote():
    assert "never evaluated" in refusal(f"{TABLE}\nA[0, 1] = 5")
