import csv
import io

import numpy as np
import pytest

from raa1_app.rendering.chart import Axis, Chart, Dots, Image, Line
from raa1_app.rendering.csv_file import to_csv
from raa1_app.rendering.scales import FACTOR_SCALE
from raa1_app.rendering.styles import Style

X, Y = Axis("k", 0, 3), Axis("ϱₖ", 0, 1)


def rows(*layers, x=X, y=Y):
    return list(csv.reader(io.StringIO(to_csv(Chart("c", "", x, y, layers)).decode("utf-8-sig"))))


def test_each_point_of_each_curve_is_a_row_and_gaps_are_left_out():
    assert rows(Line("runs", [1, 2], [[0.5, np.nan], [0.25, 0.125]], Style())) == [
        ["series", "curve", "k", "ϱₖ"],
        ["runs", "1", "1.0", "0.5"],
        ["runs", "2", "1.0", "0.25"],
        ["runs", "2", "2.0", "0.125"],
    ]


def test_numbers_keep_every_digit():
    values = np.random.default_rng(0).normal(size=50) * 10.0 ** np.arange(-250, 250, 10)
    assert [float(row[3]) for row in rows(Dots("d", np.arange(50), values, Style()))[1:]] == values.tolist()


def test_an_image_gives_the_value_at_each_point_of_its_grid():
    image = Image("ϱ", np.array([[1.0, 2.0], [3.0, np.nan]]), (0, 1, 10, 20), FACTOR_SCALE)
    assert rows(image, Dots("d", 5, 6, Style())) == [
        ["series", "curve", "k", "ϱₖ", "value"],
        ["ϱ", "1", "0.0", "10.0", "1.0"],
        ["ϱ", "1", "1.0", "10.0", "2.0"],
        ["ϱ", "1", "0.0", "20.0", "3.0"],
        ["d", "1", "5.0", "6.0", ""],
    ]


def test_categories_are_written_by_name():
    image = Image("best", np.array([[0.0, 1.0], [1.0, 0.0]]), (0, 1, 0, 1), FACTOR_SCALE, ("plain", "rAA(1)"))
    assert [row[-1] for row in rows(image)[1:]] == ["plain", "rAA(1)", "rAA(1)", "plain"]


def test_a_decades_axis_says_that_it_holds_logarithms():
    assert rows(y=Axis("‖rₖ‖", -9, 0, "decades"))[0][3] == "log10 ‖rₖ‖"


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)"])
def test_a_spreadsheet_runs_no_name(text):
    heading, point = rows(Dots(text, 1, -1, Style()), x=Axis(text, 0, 1))
    assert (heading[2], point[0], point[3]) == (f"'{text}", f"'{text}", "-1.0")


def test_commas_and_quotes_survive_and_spreadsheets_are_told_the_encoding():
    name = 'a, "b"\nc'
    assert rows(Dots(name, 1, 1, Style()))[1][0] == name
    assert to_csv(Chart("c", "", X, Y, ())).startswith(b"\xef\xbb\xbf")
