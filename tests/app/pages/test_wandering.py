"""Seeded walks over every key of the state, on every page, without a browser."""

import re

import numpy as np
import pytest

from raa1.errors import InputError
from raa1_app.pages import PAGES
from raa1_app.rendering.nodes import Node
from raa1_app.session import wire
from raa1_app.state import State, link
from tests.wandering import random_change

MOVES = 12
# Past these, a page only takes longer.
MOST = {"steps": 200, "starts": 3, "grid": 12, "size": 24, "samples": 200}


def texts(value):
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts(item)


def next_state(state, rng):
    for _ in range(2):
        telling = ["family", "accelerator", "m", "start", "tab", *state.family_values]
        state = state.change_leniently(random_change(state, rng, telling))[0]
    state = state.change_leniently(random_change(state, rng))[0]
    limits = {key: min(state[key], most) for key, most in MOST.items() if key in state.parameters}
    return state.change_leniently(limits)[0]


def walk(route, seed):
    page, state, rng, shown = PAGES[route], State(route), np.random.default_rng(seed), 0
    for _ in range(MOVES):
        state = next_state(state, rng)
        assert link.read(link.write(state)) == (state, [])
        try:
            # The first tree will do: later ones only sharpen it.
            content = next(item for item in page.content(state) if isinstance(item, Node))
        except InputError:
            continue
        flat = wire.flatten(content, "content") | wire.flatten(page.controls(state), "controls")
        words = " ".join(texts(wire.decode(wire.encode(flat))))
        assert not re.search(r"\b(nan|NaN|inf)\b", words), link.write(state)
        shown += 1
    assert shown > MOVES / 2


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("route", [route for route, page in PAGES.items() if page.controls])
@pytest.mark.slow
def test_a_walk_meets_no_error_and_no_nan(route, seed):
    walk(route, seed)
