"""Checks on a Matplotlib figure."""

import warnings
from itertools import combinations
from unittest import mock

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text


def drawn_texts(figure):
    """Each text that really gets drawn, with its box. A glyph that the font lacks is an error."""
    drawn, draw = [], Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            drawn.append((text.get_text(), text.get_window_extent(renderer)))

    with mock.patch.object(Text, "draw", record), warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        FigureCanvasAgg(figure).draw()
    return drawn


def texts(figure):
    return {text.strip() for text, _ in drawn_texts(figure)}


def assert_fit_to_print(figure):
    """No text is clipped, and none runs into another."""
    drawn = drawn_texts(figure)
    assert drawn
    for text, box in drawn:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), f"{text!r} is clipped"
    for (text, box), (other, other_box) in combinations(drawn, 2):
        assert not box.padded(-1).overlaps(other_box.padded(-1)), f"{text!r} runs into {other!r}"
