import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from raa1.parameters import Choice, Integer, Number, Numbers, Switch

NUMBER = Number("x", "x", 0.5, "A number.", -3, 3)
EVEN = Integer("grid", "Grid", 8, "An even number.", 4, 20, step=2)
CHOICE = Choice("kind", "Kind", "a", "A choice.", {"a": "A", "b": "B"})
SWITCH = Switch("on", "On", False, "A switch.")
REALS = Numbers("reals", "Reals", (), "Real numbers.", fewest=0, most=3, largest=3)
SPECTRUM = Numbers("zs", "Zs", (1.0,), "Any numbers.", fewest=1, most=8, largest=3, allow_complex=True)
Z = 0.2 + 0.3j

quick = settings(derandomize=True, deadline=None, max_examples=100, database=None)


@pytest.mark.parametrize(
    ("parameter", "value", "expected"),
    [
        (NUMBER, " −0.25 ", -0.25),
        (NUMBER, 3, 3.0),
        (NUMBER, "0,83", 0.83),
        (NUMBER, "−,5", -0.5),
        (NUMBER, 87 * 0.01 + 1e-16, 0.87),
        (NUMBER, 0.1 + 0.2, 0.3),
        (NUMBER, 1 / 3, 1 / 3),
        (NUMBER, 1 - 1e-13, 1 - 1e-13),
        (Integer("steps", "Steps", 8, "A count.", 1, 20_000), "1,000", 1000),
        (NUMBER, np.float64(0.1), 0.1),
        (EVEN, "1e1", 10),
        (EVEN, 20.0, 20),
        (CHOICE, "b", "b"),
        (SWITCH, "True", True),
        (SWITCH, 0, False),
        (REALS, "", ()),
        (REALS, "[0.2 -0.3; 1e-1]", (0.2, -0.3, 0.1)),
        (REALS, "±0.9", (0.9, -0.9)),
        (REALS, np.array([1, 2]), (1.0, 2.0)),
        (REALS, np.array(0.5), (0.5,)),
        (SPECTRUM, "0.2 - 0.3i, 1", (Z, Z.conjugate(), 1.0)),
        (SPECTRUM, "0.2+0.3j, 1, 0.2-0.3i", (Z, Z.conjugate(), 1.0)),
        (SPECTRUM, "0.2 ± 0.3i", (Z, Z.conjugate())),
        (SPECTRUM, "0.2±0.3i, 0.2-0.3i", (Z, Z.conjugate()) * 2),
        (SPECTRUM, [Z, Z], (Z, Z.conjugate()) * 2),
        (SPECTRUM, "±i", (1j, -1j)),
    ],
)
def test_values_take_their_normal_form(parameter, value, expected):
    checked = parameter.check(value)
    assert checked == expected
    assert type(checked) is type(expected)
    assert parameter.check(parameter.text(checked)) == expected


@pytest.mark.parametrize(
    ("parameter", "value"),
    [
        *((NUMBER, bad) for bad in (3.001, "nan", math.inf, "", None, True, 1j, [1], "0,5,1")),
        *((EVEN, bad) for bad in (5, 4.5, 2, 22, "inf", "nan")),
        *((CHOICE, bad) for bad in ("A", ["a"], None)),
        (SWITCH, "maybe"),
        *((REALS, bad) for bad in ("1,2,3,0", "4", "nan", "inf", "1+i", "a", None, [[1, 2]], "1±2")),
        *((SPECTRUM, bad) for bad in ("", "3+3i", "1e999i", "i,i,i,i,i")),
    ],
    ids=lambda value: getattr(value, "key", type(value).__name__),
)
def test_refusals_name_the_control(parameter, value):
    with pytest.raises(ValueError, match=f"^{re.escape(parameter.name)} must "):
        parameter.check(value)


def test_a_long_value_is_cut_short_in_its_refusal():
    with pytest.raises(ValueError, match=r"“x{39}…”"):
        NUMBER.check("x" * 10_000)


def test_text_is_short_and_has_no_negative_zero():
    assert NUMBER.text(NUMBER.check("-0.0")) == "0"
    assert SPECTRUM.text(SPECTRUM.check("1.0, -0, -0.9i")) == "1,0,0±0.9i"


@quick
@given(st.floats(-3, 3), st.lists(st.complex_numbers(max_magnitude=2.9), min_size=1, max_size=4))
def test_text_loses_no_digit(number, numbers):
    assert NUMBER.check(NUMBER.text(number)) == number
    spectrum = SPECTRUM.check(numbers)
    assert set(spectrum) == {*numbers, *(z.conjugate() for z in numbers)}
    assert SPECTRUM.check(SPECTRUM.text(spectrum)) == spectrum


@quick
@given(st.text("0123456789.,eij+-±− []()nf", max_size=12))
def test_any_text_is_read_or_refused_by_name(text):
    for parameter in (NUMBER, EVEN, CHOICE, SWITCH, REALS, SPECTRUM):
        try:
            value = parameter.check(text)
        except ValueError as error:
            assert str(error).startswith(f"{parameter.name} must ")
        else:
            assert parameter.check(value) == value
