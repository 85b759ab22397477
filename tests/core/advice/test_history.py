import math
from pathlib import Path

import numpy as np
import pytest

import raa1
from raa1.errors import InputError
from raa1.formats import read_history_file
from raa1.problems import from_residuals

HISTORIES = Path(__file__).parents[2] / "data" / "histories"
K = np.arange(6000.0)


def sample(name):
    read = read_history_file(HISTORIES / name)
    return from_residuals(read.norms, read.steps)


def whole_run(kind, rng):
    """Norms that go on long after the part that is shown, and the length of that part."""
    shown = int(rng.integers(60, 200))
    rate = 10 ** (-rng.uniform(1.5, 6) / shown)
    norms = rate**K + rng.uniform(0, 3) * (rate ** rng.uniform(5, 20)) ** K
    if kind == "oscillating":
        angle = rng.uniform(0.3, 1.2)
        norms = rate**K * np.hypot(np.cos(angle * K), rng.uniform(2, 4) * np.sin(angle * K))
    elif kind == "slowing":
        norms = (K + rng.uniform(1, 5)) ** -rng.uniform(0.5, 2)
    elif kind == "stalled":
        floor = 10 ** -rng.uniform(3, 7)
        norms = floor ** (K / (shown * rng.uniform(0.2, 0.6))) + floor * rng.uniform(0.6, 1.4, len(K))
    elif kind == "rising":
        turn = shown * rng.uniform(0.3, 0.8)
        norms = norms + rate**turn * rate ** -np.minimum(K - turn, shown)
    return norms * 10 ** rng.uniform(-5, 5), shown


def printed(norms, shown, rng):
    """As a solver prints it: with noise, rounded, and perhaps not at every step."""
    steps = np.arange(0, shown, rng.choice([1, 1, 2, 5]))
    noisy = norms[steps] * np.exp(rng.choice([0, 0.003, 0.02]) * rng.normal(size=len(steps)))
    decimals = rng.choice([2, 5, 12])
    return from_residuals([float(f"{norm:.{decimals}e}") for norm in noisy], steps + 1)


@pytest.mark.parametrize("kind", ["steady", "oscillating", "slowing", "stalled", "rising"])
def test_the_kind_is_told_and_every_count_comes_true(kind):
    rng = np.random.default_rng(2024)
    kinds, right = [], 0
    for _ in range(200):
        norms, shown = whole_run(kind, rng)
        history = printed(norms, shown, rng)
        kinds.append(history.kind)
        there = np.flatnonzero(norms <= 1e-8 * norms[0])
        if math.isnan(count := history.steps()):
            continue
        if len(there):
            assert there[0] / 1.5 - 3 <= count <= 1.5 * there[0] + 3
        else:
            assert count == math.inf and kind != "slowing"
        right += 1
    assert kinds.count(kind) >= 160
    assert right >= 160 or kind == "slowing"


@pytest.mark.parametrize(
    "name",
    ["column.txt", "every_fifth.csv", "ksp_monitor.txt", "printed.txt", "relative.csv", "scf_table.txt"],
)
def test_a_jacobi_run_gives_its_spectral_radius_and_its_real_count(name):
    history = sample(name)
    assert history.kind == "steady"
    assert history.rate == pytest.approx(0.94726, abs=3e-4)
    assert history.steps() == pytest.approx(337, abs=3)


@pytest.mark.parametrize("name, words", [("floor.txt", "stalls at a floor"), ("turns.txt", "turns upward")])
def test_a_run_that_will_not_get_there_has_no_rate(name, words):
    history = sample(name)
    assert math.isnan(history.rate) and history.steps() == math.inf
    assert words in str(raa1.analyze(history)) and "rAA" not in str(raa1.analyze(history))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_run_down_to_rounding_keeps_the_rate_that_it_had_above(dtype):
    rng = np.random.default_rng(5)
    for _ in range(30):
        n, rate = rng.choice([3, 30]), rng.uniform(0.6, 0.97)
        M, b = rng.uniform(size=(n, n)), rng.uniform(size=n).astype(dtype)
        M, x, norms = (rate * M / M.sum(axis=1, keepdims=True)).astype(dtype), np.zeros(n, dtype), []
        for _ in range(2000):
            norms.append(np.linalg.norm(x - (x := M @ x + b)))
        history = from_residuals(norms)
        assert history.kind == "steady" and history.rate == pytest.approx(rate, rel=0.01)
        assert history.report().gains and np.isfinite(history.fitted()).all()


def test_no_count_is_given_for_digits_below_the_floor():
    history = from_residuals(0.9 ** K[:500] + 1e-10 * np.random.default_rng(0).uniform(1, 2, 500))
    answer = history.report(12)
    assert (history.steps(8), history.steps(12), answer.table_digits) == (176, math.inf, 9)
    assert "floor near" in answer.finding and "higher precision" in answer.recommendation


@pytest.mark.parametrize("angle", [0, 0.1, 0.3, 0.5])
def test_a_slow_mode_that_emerges_late_is_no_floor(angle):
    for shown in range(30, 300, 10):
        slow = 1e-5 * 0.97**K * np.hypot(np.cos(angle * K), 3 * np.sin(angle * K))
        assert not from_residuals(np.hypot(0.6**K, slow)[:shown]).trend.has_floor


def test_a_print_that_runs_out_of_decimals_is_no_floor():
    history = from_residuals(np.round(2 * 0.7 ** K[:40], 4))
    assert history.kind == "steady" and history.steps() == 52


@pytest.mark.parametrize("first", [0, math.inf, math.nan, 1e10, 999999, 1.7976e308])
@pytest.mark.parametrize("last", [0, math.nan])
def test_a_placeholder_and_a_broken_end_are_trimmed(first, last):
    history = from_residuals([first, *0.9 ** K[:20], last])
    assert history.at.tolist() == list(range(1, 21)) and history.steps() == 175
    assert "placeholder" in str(history.report()) and "step 21" in str(history.report())


def test_a_real_first_drop_is_kept():
    assert "8 digits in 1 step." in from_residuals([3.7e9, *0.9 ** K[:20]]).report().finding


def test_a_power_of_k_is_named_with_the_steps_that_it_would_take():
    text = str(raa1.analyze(from_residuals((K[:200] + 1) ** -2)))
    assert "like k^−2." in text and "about 10^4.0" in text


def test_digits_that_were_gained_are_counted():
    history = sample("floor.txt")
    assert history.steps(3) == np.argmax(history.norms <= 1e-3 * history.norms[0])
    assert from_residuals([1, 1e-2, 1e-4], steps=[10, 20, 30]).steps(2.9) == 15


def test_gains_come_with_their_assumptions_and_hold_for_real_runs():
    answer = raa1.analyze(from_residuals(0.94726 ** K[:40]))
    assert list(answer.gains) == ["[0, ρ]", "[−ρ, ρ]"]
    assert np.allclose(list(answer.gains.values()), [[110, 53, 46], [340, 89, 69]], rtol=0, atol=1)
    assert math.isnan(answer.best.steps) and "If the spectrum is real" in str(answer)
    for low, counts in zip((0, -0.94726), answer.gains.values(), strict=True):
        run = raa1.simulate(np.diag(np.linspace(low, 0.94726, 200)), np.ones(200), m=5, steps=150)
        assert counts[1] / 2 < np.max(run.steps(8)) <= counts[1] + 6
    assert raa1.analyze(answer.history, digits=4).gains["[0, ρ]"][0] == pytest.approx(55, abs=1)


@pytest.mark.parametrize("norms", [[1, 0.5, 0.2], [1, 1e-1, 1e-2, 1e-4, 1e-7], 0.999 ** K[:50] ** 2])
def test_a_short_or_quickening_run_gets_no_count(norms):
    history = from_residuals(norms)
    assert math.isnan(history.rate) and math.isnan(history.steps())
    assert "unknown" in str(raa1.analyze(history))


@pytest.mark.parametrize(
    "norms, steps, cause",
    [
        ([1, 0.5], None, "3 or more"),
        ("norms.txt", None, "one column"),
        ([1, math.nan, 0.1], None, "finite"),
        ([1, -0.5, 0.1], None, "positive"),
        ([1, 0.5, 0.1], [0, 2, 1], "rising"),
        ([1, 0.5, 0.1], [0, 1, 2, 3], "one for each"),
    ],
)
def test_bad_input_is_refused_with_its_cause(norms, steps, cause):
    with pytest.raises(InputError, match=cause):
        from_residuals(norms, steps)
