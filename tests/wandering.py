"""Seeded random changes to a state, for walks over the controls."""

import numpy as np

from raa1.parameters import Choice, Integer, Number, Switch


def random_value(parameter, rng):
    if isinstance(parameter, Choice):
        return str(rng.choice(list(parameter.options)))
    if isinstance(parameter, Switch):
        return bool(rng.integers(2))
    if isinstance(parameter, Integer):
        return int(rng.choice(np.arange(parameter.low, parameter.high + 1, parameter.step)))
    if parameter.key == "damping":
        return float(rng.choice([1, -0.5, 0.5, 2, parameter.high, rng.uniform(0.05, 2)]))
    if isinstance(parameter, Number):
        # The ends, 0 and ±1 are where things break.
        edges = [x for x in (parameter.low, parameter.high, -1, 0, 1) if parameter.low <= x <= parameter.high]
        return float(rng.choice(edges) if rng.random() < 0.4 else rng.uniform(parameter.low, parameter.high))
    return None  # back to the default


def random_change(state, rng, keys=None):
    key = str(rng.choice(keys or list(state.parameters)))
    return {key: random_value(state.parameters[key], rng)}
