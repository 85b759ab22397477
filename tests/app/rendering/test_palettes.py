import pytest
from bokeh import palettes

from raa1_app.rendering.palettes import RdBu11, Viridis256, stretched


def test_the_palettes_are_bokehs():
    assert (Viridis256, RdBu11) == (palettes.Viridis256, palettes.RdBu[11])


@pytest.mark.parametrize("colors", [Viridis256, RdBu11, ("#e4e0e0", "#8d8585")])
@pytest.mark.parametrize("count", [0, 1, 32, 255, 400])
def test_colours_are_mixed_as_bokeh_mixes_them(colors, count):
    assert stretched(colors, count) == tuple(map(str.lower, palettes.interp_palette(colors, count)))
