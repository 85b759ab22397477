"""What `analyze` is judged against: real runs of `solve`, with every setting that it weighs."""

import math

import numpy as np

import raa1
from raa1.advice.analyze import RESTART_SIZES
from raa1.advice.screening import DAMPINGS, PERIODS
from raa1.methods import Alternating, Plain, Restarted, Windowed


def real_steps(q, x0, method, most=3000):
    try:
        with np.errstate(all="ignore"):
            run = raa1.solve(q, x0, method=method, rtol=1e-8, maxiter=int(min(most, 3000)))
    except ValueError:  # from q, outside its domain
        return math.inf
    return run.iterations if run.converged else math.inf


def fewest_steps(q, x0, most=3000):
    """Of any setting, or `most` if none takes fewer."""
    methods = [Plain()]
    for m in RESTART_SIZES:
        for damping in reversed(DAMPINGS):
            methods += [Alternating(m, period, damping=damping) for period in PERIODS]
            methods += [Restarted(m, damping=damping), Windowed(m, damping=damping)]
    for method in reversed(methods):
        most = min(most, real_steps(q, x0, method, most))
    return most


def near_solution(example, seed=0, distance=1e-3):
    q, start, _ = example()
    random = np.random.default_rng(seed)
    x = raa1.accelerate(q, start(random)).x
    offsets = random.uniform(-1, 1, np.shape(x))
    return q, x * (1 + distance * (offsets + offsets.T) / 2)


def plain_log(q, x0, length=40):
    iterates = [x0]
    while len(iterates) < length:
        iterates.append(q(iterates[-1]))
    return np.array(iterates)


def pairs_log(q, x0, method, length):
    pairs = []

    def logged(x):
        pairs.append((np.copy(x), q(x)))
        return pairs[-1][1]

    raa1.solve(logged, x0, method=method, maxiter=length - 1, rtol=0)
    return tuple(np.array(rows) for rows in zip(*pairs, strict=True))
