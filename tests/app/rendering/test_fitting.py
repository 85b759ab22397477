import numpy as np
import pytest

from raa1_app.rendering.chart import Axis, Chart
from raa1_app.rendering.fitting import fitted_axis, fitted_scale, with_axes_of
from raa1_app.rendering.scales import FACTOR_SCALE, RATIO_SCALE


def ends(axis):
    return axis.low, axis.high


def test_an_axis_has_round_ends():
    assert ends(fitted_axis("ϱ", 0, [0.3, 0.4623, np.nan, np.inf])) == (0, 0.5)
    assert ends(fitted_axis("ϱ", 0, 1)) == (0, 1.1)
    assert ends(fitted_axis("‖r‖", [0, -15.3, -np.inf], scale="decades")) == (-16, 2)
    assert ends(fitted_axis("ε", [0.03, 40, 0], scale="log")) == (0.01, 100)


def test_an_axis_holds_its_data_and_is_mostly_filled():
    rng = np.random.default_rng(0)
    for _ in range(300):
        values = (rng.normal(size=5) + rng.choice([0, 30])) * 10.0 ** rng.integers(-200, 200)
        axis = fitted_axis("y", values)
        assert axis.low <= values.min() and values.max() < axis.high
        assert np.ptp(values) > 0.68 * (axis.high - axis.low)


@pytest.mark.parametrize("scale", ["linear", "whole", "log", "decades"])
@pytest.mark.parametrize("values", [[], [np.nan], [0], [0.7, 0.7], [-3], [1e308, -1e308], [5e-324]])
def test_an_axis_for_degenerate_data_has_room(values, scale):
    axis = fitted_axis("y", values, scale=scale)
    assert -1e308 < axis.low < axis.high < 1e308


def test_axes_can_be_taken_from_other_charts():
    def chart(label, low, high):
        return Chart("c", "", Axis("k", 0, 9), Axis(label, low, high), ())

    references = [chart("ϱ", 0, 1), chart("ϱ", -1, 0.5)]
    assert ends(with_axes_of(chart("ϱ", 0, 7), references).y) == (-1, 1)
    assert ends(with_axes_of(chart("‖r‖", 0, 7), references).y) == (0, 7)


def color_at(scale, value):
    return scale.colors[int((value - scale.low) / (scale.high - scale.low) * len(scale.colors))]


def is_grey(color):
    return np.ptp(list(bytes.fromhex(color[1:7]))) < 12


def test_refitted_colours_still_set_divergence_apart():
    rng = np.random.default_rng(1)
    for _ in range(100):
        values = rng.uniform(0.3, 1.3) + rng.uniform(0, 10 ** rng.uniform(-3, 0.5), 50)
        scale = fitted_scale(FACTOR_SCALE, values)
        assert scale.low <= values.min()
        for value in values[values < scale.high]:
            assert is_grey(color_at(scale, value)) == (value > 1)
        assert all(float(text.removeprefix("≥ ")) == value for value, text in scale.ticks)
        assert scale.ticks[-1][1].startswith("≥") == (values.max() > scale.high)


def test_refitted_colours_tell_close_values_apart():
    values = np.linspace(0.461, 0.469, 50)
    assert len({color_at(FACTOR_SCALE, value) for value in values}) <= 3
    assert len({color_at(fitted_scale(FACTOR_SCALE, values), value) for value in values}) > 45
    assert (1, "no gain") in fitted_scale(RATIO_SCALE, [0.93, 1.02]).ticks
