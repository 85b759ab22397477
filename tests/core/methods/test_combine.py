"""`combine` is the one definition of a method, and every quicker or more accurate path follows it."""

from dataclasses import dataclass, fields

import numpy as np
import pytest

import raa1
from examples.own_rules import heavy_ball, regularised, restarting
from raa1.errors import InputError
from raa1.methods import REGISTRY, Alternating, Mixing, Plain, Restarted, Windowed, as_method
from raa1.methods.fixed_point import FixedPointMethod
from raa1.problems import from_map

STEPS, N = 14, 9
RNG = np.random.default_rng(0)
M, B, X0 = 0.25 * RNG.normal(size=(N, N)), RNG.normal(size=N), RNG.normal(size=N)

BUILT_IN = dict.fromkeys(
    as_method(name, m, damping).fitted_to(lambda: np.linalg.eigvals(M))
    for name, kind in REGISTRY.items()
    for m in (1, 3)
    for damping in (1, 0.7)
    if issubclass(kind, FixedPointMethod)
)
MOMENTUM = Mixing("momentum", lambda k, r: [-0.3, 1.3] if k else [1.0], damping=0.8)


def linear(x):
    return M @ x + B


def bent(x):
    return M @ np.sin(x) + B


def by_combine(method, q):
    """ln‖r_k‖, from nothing but `combine`."""
    x, g, logs = [X0], [], []
    for k in range(STEPS + 1):
        r = q(x[-1]) - x[-1]
        logs.append(np.log(np.linalg.norm(r)))
        g.append(x[-1] + method.damping * r)
        x.append(method.combine(k, *(np.array([rows[-method.memory - 1 :]]) for rows in (x, g)))[0])
    return pytest.approx(logs, abs=1e-6)


def check_every_path(method, monkeypatch):
    def simulated():
        return raa1.simulate(M, X0 - linear(X0), method=method, steps=STEPS).log_norms[0]

    with monkeypatch.context() as patch:  # `fast_run`, where there is one
        if type(method) in (Windowed, Alternating) or method == Restarted(1, damping=method.damping):
            patch.setattr(type(method), "steps", lambda *arguments: pytest.fail("It fell back on steps."))
        assert simulated() == by_combine(method, linear)
    for q in (linear, bent):
        solution = raa1.solve(q, X0, method=method, maxiter=STEPS)
        assert np.log(solution.residual_norms) == by_combine(method, q)
    assert from_map(bent, X0).run(X0, method=method, steps=STEPS).log_norms[0] == by_combine(method, bent)

    with monkeypatch.context() as patch:  # `steps` alone
        patch.setattr(type(method), "fast_run", lambda *arguments: None)
        assert simulated() == by_combine(method, linear)


@pytest.mark.parametrize("method", [*BUILT_IN, MOMENTUM, heavy_ball, regularised, restarting], ids=repr)
def test_every_path_follows_combine(method, monkeypatch):
    check_every_path(method, monkeypatch)


@pytest.mark.parametrize(
    "parent", [Plain(), Restarted(1), Restarted(3), Windowed(2), Alternating(2)], ids=repr
)
def test_a_subclass_with_its_own_combine_is_followed_or_refused(parent, monkeypatch):
    @dataclass(frozen=True, repr=False)
    class Halved(type(parent)):
        def combine(self, k, iterates, images):
            return (super().combine(k, iterates, images) + iterates[:, -1]) / 2

    method = Halved(**{each.name: getattr(parent, each.name) for each in fields(parent)})
    assert by_combine(method, linear).expected != by_combine(parent, linear)
    check_every_path(method, monkeypatch)
    with pytest.raises(InputError, match="accelerate"):
        raa1.accelerate(bent, X0, method=method)
    for theory, argument in ((raa1.worst_case, [0.5, 0.7, -0.3]), (raa1.guarantee, M)):
        with pytest.raises(InputError):
            theory(argument, method=method)
