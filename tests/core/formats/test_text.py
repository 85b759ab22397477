"""Tables, literals and console displays: the right matrix, a question, or a refusal with its cause."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import raa1
from raa1.formats import AmbiguousMatrix, read_file
from tests.core.formats.writers import M, assert_reads, dense, reading, refusal

INPUTS = Path(__file__).parents[2] / "data" / "inputs"
SMALL = [[1, 2], [3, 4]]
HALVES = [[0.5, 1.5], [2.5, -3.5]]
BAD_FILES = {
    "bad-empty-cell.csv": "row 2, column 2 is empty",
    "bad-huge-header.mtx": "900000×900000, over the limit",
    "bad-nan.csv": "row 2, column 2 is NaN",
    "bad-not-square.csv": "2×3, not square",
    "bad-ragged.csv": "Row 2 has 2 numbers",
    "bad-truncated.mtx": "truncated: it holds 2 of 7",
}


@pytest.mark.parametrize("name", sorted(path.name for path in INPUTS.glob("[a-z]*")))
def test_sample_files(name):
    if name in BAD_FILES:
        with pytest.raises(ValueError, match=BAD_FILES[name]):
            raa1.read_matrix(INPUTS / name)
    else:
        np.testing.assert_array_equal(dense(raa1.read_matrix(INPUTS / name)), M)


def test_a_reading_says_what_was_read_and_skipped():
    found = read_file(INPUTS / "title-and-labels.csv")
    assert found.summary == "3×3, 7 nonzeros, text separated by commas"
    assert found.notes == (
        "Skipped “Iteration matrix für Übung 3”, “a,b,c”.",
        "Skipped the first column, which labels the rows.",
    )


def test_python_users_can_see_the_notes():
    path, notes = INPUTS / "title-and-labels.csv", []
    np.testing.assert_array_equal(raa1.read_matrix(path, on_note=notes.append), M)
    assert tuple(notes) == read_file(path).notes


@pytest.mark.parametrize(
    ("name", "value"), [("path", None), ("path", 0), ("path", M), ("variable", 3), ("on_note", True)]
)
def test_an_argument_of_the_wrong_type_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} must be .*, not {type(value).__name__}"):
        raa1.read_matrix(**{"path": INPUTS / "clean.csv", name: value})


def test_tables_that_only_resemble_a_list_of_entries():
    assert not assert_reads("2 2 2\n1 3 0.5\n2 2 0.25", [[2, 2, 2], [1, 3, 0.5], [2, 2, 0.25]])
    assert_reads(",i,j,x\ni,1,0,0\nj,0,1,0\nx,0,0,1", np.eye(3))


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for path in tmp_path, tmp_path / "absent.csv":
        with pytest.raises(ValueError, match="Cannot open"):
            raa1.read_matrix(path)


@pytest.mark.parametrize(
    "text",
    [
        "1 2; 3 4", "1, 2;\n3, 4;", "1;2;\n3;4;", "sep=;\n1;2\n3;4", ",,\n,1,2,\n,,\n,3,4,", "1\t\t2\n3\t\t4",
        "'1,'2\n'3,'4", '="1",="2"\n="3",="4"', "“1”,“2”\n“3”,“4”", "１，２\n３，４", "1\u00a02\n3\u00a04",
        "\x1b[32m1 2\x1b[0m\n3 4", "1.0D+00 0.2d1\n+3. 8/2", "0.1+001 2\n3 4", "2\n1 2\n3 4",
        "Matrix 7\n1 2\n3 4", "Table 1: M for h = 0.1\n1,2\n3,4\nn = 2", "tolerance 5×10^-3\n1,2\n3,4",
        "| a | b |\n|---|---|\n| 1 | 2 |\n| 3 | 4 |", "   0  1\n0  1  2\n1  3  4", "row one,1,2\nrow two,3,4",
        "2×2 Matrix{Float64}:\n 1.0  2.0\n 3.0  4.0", "[1, 2\n 3, 4]", "[1 2]\n[3 4]", "{{1,2},{3,4}}",
        "A = [1 ...\n 2 % first row [5 6]\n 3 4];\nb = [1; 2];", "%{\nA = [5 6; 7 8]\n%}\nA = [1 2; 3 4]",
        "import numpy as np\nA = np.array([[1, 2], [3, 4]], dtype=np.float32)",
        "Out[3]:\nmatrix([[1, 2],\n [3, 4]])",
        ">> A = [1 2; 3 4]\n\nA =\n\n     1     2\n     3     4\n\n>>",
        "A =\n\n  2×2 int32 matrix\n\n 1 2\n 3 4",
        "> A <- matrix(c(1, 3, 2, 4), 2)\n> A\n     [,1] [,2]\n[1,]    1    2\n[2,]    3    4",
        "  u\na 1\nb 3\n  v\na 2\nb 4",
        "((1, 2), (3, 4))", "A = ((1, 2),\n     (3, 4))", "(1 2)\n(3 4)", "( 1 2 )\n( 3 4 )", "(1 2; 3 4)",
        "np.array(((1, 2), (3, 4)))", "np.array([(1, 2), (3, 4)])", "⎡1  2⎤\n⎣3  4⎦",
        "A =\n⎡1  2⎤\n⎢    ⎥\n⎣3  4⎦", "⎛1  2⎞\n⎝3  4⎠", "(2, 2)\n1 2\n3 4", "x = [0, 1]\n1 2\n3 4",
        ',"(0, 0)","(0, 1)"\n"(0, 0)",1,2\n"(0, 1)",3,4', ",+,-\n+,1,2\n-,3,4", "0.0-0.5 1 2\n0.5-1.0 3 4",
        "0.0-0.5 0.5-1.0\n1.0 2.0\n3.0 4.0",
    ],
)  # fmt: skip
def test_ways_to_write_one_matrix(text):
    assert_reads(text, SMALL)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32", "cp1251", "gbk", "cp932"])
def test_encodings(encoding):
    assert_reads("M (Матрица)\n1,2\n3,4\n".encode(encoding), SMALL)


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        ("0,5 1,5\n2,5 -3,5", HALVES, "commas as decimal marks"),
        ('"0,5","1,5"\n"2,5","-3,5"', HALVES, "commas as decimal marks"),
        ("1.234,5;2\n3;4", [[1234.5, 2], [3, 4]], "“1.234,5” as 1234.5"),
        ('"1,234.5",2\n3,4', [[1234.5, 2], [3, 4]], "“1,234.5” as 1234.5"),
        ("1 234;2\n3;4", [[1234, 2], [3, 4]], "“1 234” as 1234"),
        ("1 2 # first row\n3 4", SMALL, "first row"),
        ("0,1\n0.5,1.5\n2.5,-3.5", HALVES, "Skipped the first row"),
        ("0,1\n0.5,1.5", [[0, 1], [0.5, 1.5]], "as entries and not as numbering"),
        (b"1,2\n3,4", SMALL, "cut short"),
        (" 0.500-0.100\n-0.200-0.300", [[0.5, -0.1], [-0.2, -0.3]], "start of a new entry"),
        ("Step 1\n 0.5D+00-0.1D-01\n 0.2D+00 0.3-100", [[0.5, -0.01], [0.2, 3e-101]], "start of a new entry"),
        ("2 2 2\n1 1 0.5\n2 2 0.25", [[2, 2, 2], [1, 1, 0.5], [2, 2, 0.25]], "%%MatrixMarket"),
        ("A =\n   (1,1)  1\n   (3,2)  2", [[1, 0, 0], [0, 0, 0], [0, 2, 0]], "3×3 was inferred"),
        ("S =\n 1.0e+03 *\n (1,1) 0.5000\n (2,2) 2.0000", [[500, 0], [0, 2000]], "scale factor 1000"),
        (str(sparse.csr_array(np.diag([2.5, 0]))), [[2.5, 0], [0, 0]], "from 0"),
    ],
)
def test_whatever_is_assumed_is_noted(text, expected, note):
    assert note in assert_reads(text, expected)


WRAPPED = """A =

   1.0e+03 *

  Columns 1 through 2

    1.5000   -0.2500
         0    2.0000
    0.1250         0

  Column 3

    0.5000
   -1.0000
    4.0000
"""


def test_a_wrapped_display_with_a_scale_factor():
    expected = [[1500, -250, 500], [0, 2000, -1000], [125, 0, 4000]]
    assert "rounds its entries" in assert_reads(WRAPPED, expected)
    assert_reads(WRAPPED.replace("1 through 2", "1 and 2:").replace("n 3", "n 3:"), expected)


def test_a_wrapped_display_is_refused_wherever_its_lines_stop():
    lines = WRAPPED.splitlines()
    for count in range(len(lines)):
        assert refusal("\n".join(lines[:count]))


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("1,500;2\n3;4", {"decimal-point": [[1500, 2], [3, 4]], "decimal-comma": [[1.5, 2], [3, 4]]}),
        ("1.500;2\n3;4", {"decimal-point": [[1.5, 2], [3, 4]], "decimal-comma": [[1500, 2], [3, 4]]}),
        ("0 1 2\n1 3 4", {"skip-labels": SMALL}),  # or a 3×3 matrix without its last row
        ("0,1\n1,2\n3,4", {"skip-labels": SMALL}),
        (",-1,0\n-1,1,2\n0,3,4", {"skip-labels": SMALL}),  # or one with an empty cell
        ("A = [1 2; 3 4]\nB = [4 3; 2 1]", {"A": SMALL, "B": [[4, 3], [2, 1]]}),
        ("A =\n1 2\n3 4\nb =\n1\n2\nA =\n4 3\n2 1", {"A": SMALL, "A#3": [[4, 3], [2, 1]]}),
        ("(1, 1) 5\n(2, 2) 6", {"from-0": np.diag([0, 5, 6]), "from-1": np.diag([5, 6])}),
    ],
)
def test_the_user_settles_what_is_ambiguous(text, answers):
    with pytest.raises(AmbiguousMatrix) as caught:
        reading(text)
    question = pickle.loads(pickle.dumps(caught.value))  # as it travels from a worker process
    assert question.choices == tuple(answers)
    for choice, expected in answers.items():
        assert choice in str(question)
        assert_reads(text, expected, choice)
    assert refusal(text, "other")


def test_two_questions_are_asked_in_turn():
    text, choice = "1;1,500;2\n2;3;4", None
    for _ in range(2):
        with pytest.raises(AmbiguousMatrix) as caught:
            reading(text, choice)
        choice = caught.value.choices[-1]
    assert_reads(text, [[1.5, 2], [3, 4]], choice)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no numbers"),
        ("a,b\nc,d", "no numbers"),
        ("a,b,c\n0.5", "seems truncated"),
        ("1,2\n3,-inf", "row 2, column 2 is NaN, infinite"),
        ("#DIV/0!,2\n3,4", "row 1, column 1 is NaN, infinite or missing"),
        ("1,2\n1e400,4", "row 2, column 1 is infinite"),
        ("1,2\n1/0,4", "row 2, column 1 is NaN"),
        ("1,2+3j\n3,4", "row 1, column 2 is complex"),
        ("A =\n 1.0000 + 2.0000i   0.0000 + 0.0000i\n 0 0", "complex"),
        (repr(np.eye(2) * 1j), "complex"),
        ("0.5;1,5\n3;4", "unexpected decimal mark"),
        ("50%,50%\n10%,90%", "“50%” in row 1, column 1 is not a number"),
        ("1,(2)\n3,4", "“(2)”"),
        ("1_0 2\n3 4", "“1_0”"),
        ("10² 2\n3 4", "“10²”"),
        ("O.5,1,2\n1,3,4\n2,5,6", "“O.5”"),
        ("0,1\n0.5,0.2\n0.1,x", "“x” in row 2, column 2"),
        (",b,a\na,1,2\nb,3,4", "different orders"),
        ("a,b,Total\n1,2,3\n3,4,7\n4,6,10", "sums"),
        ("- 0.5   0.1\n- 0.2   0.3", "sign that stands apart"),
        ("− 1 2 3\n+ 4 5 6\n− 7 8 9", "sign that stands apart"),
        ("- 0.5,0.1\n- 0.2,0.3", "sign that stands apart"),
        ("- 0.5 0.1\n0.2 - 0.3", "“-” in row 1, column 1 is only a sign"),
        ("10.00020.000\n30.00040.000", "“10.00020.000” is not one number"),
        ("1:2\n3:4", "“1:2” is not one number"),
        ("# 1 2\n# 3 4", "all in comments"),
        (" 0.5-0.1\n 1.0 2.0\n 3.0 4.0", "3×2, not square"),
        ("(1 2)\n(3 4)\n(5 6", "never closed"),
        ("⎡1  2⎤\n⎢3  4⎥", "never closed"),
        ("((1, 2), (3, nan))", "row 2, column 2 is NaN"),
        ('"V1","V2"\n"1",1,2\n"2",3,4\n"3",5,6', "3×2, not square"),
        ("My matrix\n1 0 0\n2 1 0\n3 0 1", "if that line is a title, remove it"),
        ("array([1, 2,\n       3, 4])", "1×4, not square"),
        ("[[1, 2], [3, 4]", "never closed"),
        ("[[1; 2], [3; 4]]", "blocks"),
        (str(np.ones((40, 40))), "leaves entries out"),
        (str(sparse.csr_array(np.ones((9, 9)))), "leaves entries out"),
        ('     [,1] [,2]\n[1,] 1 2\n[2,] 3 4\n [ reached getOption("max.print") ]', "leaves entries out"),
        ("     [,3] [,4]\n[1,] 1 2\n[2,] 3 4", "missing or repeated"),
        ("Columns 3 through 4\n1 2\n3 4", "does not follow on"),
    ],
)
def test_refusals_name_the_cause_and_the_way_out(text, cause):
    message = refusal(text)
    assert cause in message
    assert "; " in message


@pytest.mark.parametrize(
    "code",
    [
        "[1 2; 3 4]'", "[1 2; 3 4] / 4", "-[1 2; 3 4]", "0.5 * [1 2; 3 4]", "inv([1 2; 3 4])",
        "A = [1 2; 3 4]; A(1,1) = 0", "A = [1 2; 3 4]\nA *= 2", "np.array([[1, 2], [3, 4]]).T",
        "10^-3 *\n1 2\n3 4", "Entries (×1e-3)\n1,2\n3,4", "A =\n 2^-4 *\n1 2\n3 4",
        "2 * ((1, 2), (3, 4))", "(1 2; 3 4)'", "-⎡1  2⎤\n ⎣3  4⎦", "(1,2) (3,4)\n(5,6) (7,8)",
        "matrix(c(1, 2, 3, 4), 2)", "matrix(c(\n1, 2,\n3, 4\n), nrow = two)",
    ],
)  # fmt: skip
def test_code_that_would_change_the_entries_is_not_skipped(code):
    assert "never evaluated" in refusal(code)


def test_text_is_never_run(tmp_path):
    marker = tmp_path / "ran"
    assert refusal(f"[[open({str(marker)!r}, 'w').write('x'), 2], [3, 4]]")
    assert not marker.exists()


@pytest.mark.parametrize(
    "text",
    ["i,j,value\n1,1,\n2,2,\n3,3,\n1,2,\n", "1,2,,\n3,4,,\n5,6,,\n7,8,,\n", "1;2;\n3;4;\n5;6;\n7;8;\n"],
)
def test_an_empty_column_is_named_as_the_reason_for_a_tall_table(text):
    assert "Column 3 is empty, which leaves 4×2" in refusal(text)
