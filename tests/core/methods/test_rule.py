"""A method of the user's own, and the examples of one."""

import warnings

import numpy as np
import pytest

import raa1
from examples.own_rules import heavy_ball, regularised, restarting
from raa1.errors import InputError
from raa1.methods import Mixing, Rule, Windowed
from raa1.problems import Problem, build, from_map

M, ONES = np.diag(np.linspace(-0.5, 0.95, 12)), np.ones(12)


def q(x):
    return M @ x + 1


ROUTES = {
    "simulate": lambda rule: raa1.simulate(M, ONES, method=rule),
    "solve": lambda rule: raa1.solve(q, 0 * ONES, method=rule),
    "nonlinear": lambda rule: from_map(lambda x: np.sin(q(x)), ONES).run(ONES, method=rule),
}
on_every_route = pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)


def test_the_heavy_ball_at_its_best_has_chebyshevs_factor():
    low, high = np.sqrt([0.05, 1.5])
    factor = (high - low) / (high + low)
    best = heavy_ball.with_settings(alpha=4 / (low + high) ** 2, beta=factor**2)
    assert raa1.simulate(M, ONES, method=best, steps=600).factor[0] == pytest.approx(factor, abs=3e-3)


def test_regularised_anderson_lies_between_anderson_and_the_plain_iteration():
    def logs(method, size):
        return raa1.simulate(M, size * ONES, method=method, steps=15).log_norms[0]

    assert logs(regularised, 1e6) == pytest.approx(logs(Windowed(3), 1e6))
    assert logs(regularised, 1e-12) == pytest.approx(logs("fixed-point", 1e-12))


def test_the_restarting_rule_takes_a_plain_step_whenever_the_residual_has_grown():
    sheared = M + 0.8 * np.eye(12, k=1)
    run = raa1.simulate(sheared, ONES, method=restarting, steps=40, keep_directions=True)
    r = run.directions[0] * np.exp(run.log_norms[0])[:, None]
    is_plain = np.linalg.norm(r[2:] - r[1:-1] @ sheared.T, axis=1) < 1e-9 * np.linalg.norm(r[2:], axis=1)
    grew = np.diff(run.log_norms[0])[:-1] > 0
    assert 0 < grew.sum() < len(grew) and (is_plain == grew).all()


@pytest.mark.parametrize("rule", [heavy_ball, regularised.with_settings(penalty=1e-6), restarting], ids=repr)
def test_a_rule_takes_the_same_steps_in_simulate_solve_and_sweep(rule):
    problem = Problem(M, "symmetric")
    b = problem.usual_start
    norms = raa1.solve(lambda x: M @ x + b, 0 * b, method=rule).residual_norms
    steps = np.argmax(norms <= 1e-6 * norms[0])
    assert raa1.simulate(problem, method=rule).steps(digits=6)[0] == steps > 10
    swept = raa1.sweep(problem, {"damping": [1]}, method=rule, quantity="steps", digits=6, starts=0)
    assert swept.values[0] == steps


def test_a_rule_gets_the_last_iterates_and_their_images_at_their_true_scale():
    seen = []
    rule = Rule("watcher", lambda k, x, g: seen.append((k, g - x)) or g[-1], memory=2)
    raa1.simulate([[0.5]], [-1e-20], method=rule, steps=6)
    for k, residuals in seen[-3:]:
        assert residuals[:, 0] == pytest.approx(1e-20 * 0.5 ** np.arange(k - 2, k + 1), 1e-12, 0)


def change(x, g):
    g[-1] += 1
    return g[-1]


@on_every_route
@pytest.mark.parametrize(
    "fault, cause",
    [
        (lambda x, g: 1 / 0, "ZeroDivisionError"),
        (change, "change its arguments"),
        (lambda x, g: g, r"shape \(2, 12\)"),
        (lambda x, g: g[-1, 1:], "length 11"),
        (lambda x, g: None, "None"),
        (lambda x, g: "next", "'next'"),
        (lambda x, g: [1, [2, 3]], "flat list"),
        (lambda x, g: 1j * g[-1], "real numbers"),
    ],
)
def test_a_fault_gets_a_sentence_with_its_step(route, fault, cause):
    with pytest.raises(InputError, match=f"step 4.*{cause}"):
        route(Rule("faulty", lambda k, x, g: fault(x, g) if k == 4 else g[-1]))


@on_every_route
@pytest.mark.parametrize(
    "step",
    [
        lambda k, x, g: 0.99 * g[-1],
        lambda k, x, g: g[-1] + 0.3 * x[0] if k else g[-1],
        lambda k, x, g: np.maximum(g[-1], 0),
    ],
    ids=["shrinks", "no difference", "clips"],
)
def test_a_rule_that_depends_on_the_origin_is_told(route, step):
    with pytest.raises(InputError, match="where the origin lies"):
        route(Rule("anchored", step, memory=5))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_result_that_is_not_finite_ends_that_run_alone(bad):
    rule = Rule("fragile", lambda k, x, g: g[-1] + (bad if k == 4 and g[-1, 0] < x[-1, 0] else 0))
    run = raa1.simulate([[0.5]], [[1], [-1]], method=rule, steps=20)
    assert run.last_step.tolist() == [4, 20] and run.factor[1] == pytest.approx(0.5)
    solution = raa1.solve(lambda x: x / 2, [1.0], method=rule)
    assert not solution.converged and solution.x == pytest.approx([0.5**4])


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: Rule("", max), "a name"),
        (lambda: Rule("a", 3), "must be a function"),
        (lambda: Rule("a", max, memory=-1), "memory"),
        (lambda: Rule("a", max, beta=0.5), r"\(low, high\)"),
        (lambda: Rule("a", max, m=(1, 2)), "another name"),
        (lambda: heavy_ball.with_settings(gamma=1), "no parameter 'gamma'"),
        (lambda: heavy_ball.with_settings(beta=2), "beta"),
        (lambda: raa1.accelerate(q, ONES, method=heavy_ball), "accelerate"),
    ],
)
def test_refusals(make, cause):
    with pytest.raises(InputError, match=cause):
        make()


@on_every_route
def test_mixing_takes_float32_weights_without_a_word(route):
    with warnings.catch_warnings(action="error"):
        single, double = (
            route(Mixing("momentum", lambda k, r, kind=kind: np.array([-0.3, 1.3] if k else [1], kind)))
            for kind in (np.float32, float)
        )
    norms = [getattr(each, "residual_norms", None) for each in (single, double)]
    first, second = (single.log_norms[0], double.log_norms[0]) if norms[0] is None else np.log(norms)
    assert first[:12] == pytest.approx(second[:12], abs=1e-4)


def tikhonov(k, r):
    weights = np.linalg.solve(r @ r.T + 1e-10 * np.eye(len(r)), np.ones(len(r)))
    return weights / weights.sum()


@on_every_route
def test_weights_that_depend_on_the_scale_are_pointed_to_rule(route):
    with pytest.warns(UserWarning, match="depend on the scale.*Rule"):
        route(Mixing("Tikhonov", tikhonov, memory=3))


@pytest.mark.parametrize("given", [M, Problem(M, "symmetric")], ids=["matrix", "problem"])
def test_a_sweep_of_one_problem_varies_the_method(given):
    betas = [0.1, 0.3, 0.5]
    roots = [max(abs(np.roots([1, -mu - beta, beta])).max() for mu in np.diag(M)) for beta in betas]
    surface = raa1.sweep(given, {"beta": betas}, method=heavy_ball, quantity="factor", starts=0)
    assert surface.values == pytest.approx(roots, abs=5e-3) and surface.best == {"beta": 0.5}
    exact = [raa1.worst_case(np.diag(M), m=m).factor for m in (1, 2)]
    assert raa1.sweep(given, {"m": [1, 2]}).values == pytest.approx(exact)


def test_the_method_is_an_axis():
    methods = ["fixed-point", Windowed(2), heavy_ball, "chebyshev", "full-gmres"]
    surface = raa1.sweep("symmetric", {"method": methods, "m1": [0.7, 0.9]}, quantity="steps", starts=0)
    problems = [build("symmetric", m1=m1) for m1 in (0.7, 0.9)]
    expected = [[raa1.simulate(each, method=method).steps()[0] for each in problems] for method in methods]
    assert surface.values.tolist() == expected
    assert surface.columns["method"][[2, 4]].tolist() == ["AA(2)", "heavy ball(alpha=1, beta=0.3)"]


def test_simulate_takes_a_problem_and_a_run_counts_its_steps():
    run = raa1.simulate(Problem(np.diag([0.5, -0.5]), "symmetric"), method="fixed-point", steps=20)
    assert [run.steps(3)[0], run.steps()[0]] == np.ceil(np.array([3, 8]) / np.log10(2)).tolist()
    assert raa1.simulate([[1.5]], [1], method="fixed-point").steps()[0] == np.inf
