import numpy as np
import pytest

import raa1
from raa1.analysis.factor import telling_decimals
from raa1.errors import InputError
from raa1.methods import GMRES, Plain, Restarted, Rule, Windowed
from raa1.simulation.run import Run

M = np.diag([0.999, 0.5, -0.3])


def plain_count(problem, digits):
    residual, count = problem.usual_start, 0
    goal = 10.0**-digits * np.linalg.norm(residual)
    while np.linalg.norm(residual) > goal:
        residual, count = problem.M @ residual, count + 1
    return count


def test_a_slow_method_is_counted_to_the_end_unless_the_steps_are_fixed():
    problem = raa1.problems.build("custom", matrix=M)
    table = raa1.compare(problem, ["fixed-point"], digits=3)
    assert table.steps.tolist() == [plain_count(problem, 3)] and table.steps[0] > 2000
    assert "≈" not in repr(table) and "≈" in repr(raa1.compare(M, [Plain()], digits=3, steps=100))


def test_the_methods_keep_their_order_and_share_their_start():
    copy = Rule("copy", lambda k, x, g: g[-1])
    table = raa1.compare(np.diag([0.8, 0.5, -0.3]), [copy, "restarted", Plain(), Plain()])
    assert table.methods == [copy, Restarted(), Plain(), Plain()]
    assert table.steps[0] == table.steps[2] > table.steps[1]
    frame = table.to_pandas()
    assert frame.index.tolist() == ["copy", "rAA(1)", "plain #1", "plain #2"] and frame["counted"].all()
    assert frame.loc["plain #1", ["factor", "worst_low", "worst_high"]].tolist() == pytest.approx([0.8] * 3)


def test_a_map_is_compared_and_gmres_admits_that_it_is_linearised():
    table = raa1.compare((np.cos, np.ones(3)), [Plain(), Windowed(1), GMRES(1)])
    assert table.factor[0] == pytest.approx(np.sin(0.7390851), abs=1e-3)
    assert table.labels == ["plain", "AA(1)", "GMRES(1), linearised"]


def test_divergence_has_no_count():
    assert raa1.compare(np.diag([1.2, 0.5]), [Plain()]).steps.tolist() == [np.inf]


def test_a_stalled_run_that_dips_by_chance_has_no_count():
    stalled = np.interp(
        np.arange(801), [0, 20, 400, 500, 600, 700, 800], [0, -4, -4, -3.9992, -4.0032, -4.007, -4.01]
    )
    steady = np.interp(np.arange(801), [0, 20, 400, 800], [0, -4, -4, -4.01])
    run = Run(np.array([stalled, steady]), 2)
    assert run.factor[0] == run.factor[1] and not (run.is_undecided | run.is_slowing).any()
    assert np.isnan(run.steps()[0]) and 500_000 < run.steps()[1] < 600_000
    assert telling_decimals(run.factor[0], run.uncertainty[0]) == "0.99998 ± 0.00003"
    assert telling_decimals(run.factor[1], run.uncertainty[1]) == "0.999975"


def test_a_family_is_compared_at_its_defaults():
    by_name, built = (raa1.compare(each, [Windowed(3)]) for each in ("admm", raa1.problems.build("admm")))
    assert by_name.steps.tolist() == built.steps.tolist() and by_name.steps[0] < 200
    with pytest.raises(InputError, match="no family 'adm'"):
        raa1.compare("adm", [Plain()])


def test_a_rule_that_fails_is_named():
    with pytest.raises(InputError, match="“brittle” failed at step 4"):
        raa1.compare(M, [Restarted(), Rule("brittle", lambda k, x, g: g[-1] + 0 / (4 - k))])
    lost = Rule("lost", lambda k, x, g: g[-1] * (np.nan if k == 6 else 1))
    row = repr(raa1.compare(M, [lost])).splitlines()[1]
    assert row.startswith("lost") and "stopped at step 7" in row


def test_latex_escapes_a_name():
    table = raa1.compare(np.diag([0.5, 0.2]), [Rule("a_b & 5%", lambda k, x, g: g[-1])], steps=40)
    assert f"\na\\_b \\& 5\\% & {table.steps[0]:.0f} & 0.5000 & " in table.to_latex()


@pytest.mark.parametrize(
    ("methods", "options", "cause"),
    [
        ([], {}, "list"),
        ("gmres", {}, "list"),
        (["x"], {}, "no method 'x'"),
        (["gmres"], {"steps": 0}, "steps"),
    ],
)
def test_bad_arguments_are_refused(methods, options, cause):
    with pytest.raises(InputError, match=cause):
        raa1.compare(M, methods, **options)
