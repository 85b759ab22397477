from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from raa1.problems import FAMILIES
from raa1_app.experiments import experiment
from raa1_app.pages import why
from raa1_app.plots.components import eigenvalue_texts, split
from raa1_app.state import link
from tests.app.pages.reading import EDGES, Shown
from tests.core.simulation.exact_methods import exact_run

FIVE = [-0.6, -0.2, 0.3, 0.55, 0.8]


def show(query=""):
    return Shown(why, query)


def exact_directions(page, M):
    start = experiment.starts(page.state)[0]
    return exact_run(M, start, "restarted", page.state["m"], page.state["steps"], digits=50)[1]


@pytest.mark.parametrize("m", [1, 3])
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow
def test_every_family(family, m):
    page = show(f"family={family}&m={m}&steps=40&starts=1" + "&grid=8" * (family == "newton"))
    assert any(name.startswith("polynomial") for name in page.charts)
    page.check()


@pytest.mark.parametrize("query", EDGES)
def test_edges(query):
    show(f"{query}&steps=40&move=16").check()


def test_the_sentence_for_the_checked_example():
    assert show().sentence == (
        "After 120 steps of rAA(1), both eigencomponents survive (at −0.5 and 0.7), the residual's direction "
        "repeats every 4 steps and the measured ϱ is 0.5650 (worst case 0.6614, exact)."
    )


def test_a_finish_is_called_exact_only_if_it_is():
    assert "finishes exactly at step 4" in show("m1=0").sentence
    assert "finishes to within rounding" in show("family=sheared&m=3").sentence


def test_the_parts_are_those_of_the_exact_run_and_the_survivors_are_marked():
    page = show().press("Five become two")
    sizes = np.log10(abs(exact_directions(page, np.diag(FIVE))))
    survives = sizes[-1] > -3
    assert survives.sum() == 2
    assert "2 of 5 eigencomponents survive" in page.sentence
    dying = page.layer("components", "dying out")
    k = dying.x.astype(int)
    assert_allclose(10**dying.y, 10 ** sizes[k][:, ~survives].T, atol=1e-9)
    for index in np.flatnonzero(survives):
        curve = page.layer("components", f"survivor at {FIVE[index]}".replace("-", "−"))
        assert_allclose(curve.y[0], sizes[k, index], atol=1e-9)


def test_rounding_noise_does_not_survive():
    state = link.read("why?family=sloshing&accelerator=type-one&m=2")[0]
    assert 1 <= split(state).survives.sum() <= 5


def test_close_eigenvalues_get_different_names():
    assert eigenvalue_texts(np.array([0.5, 0.500001, -0.25j])) == ["0.5", "0.500001", "±0.25i"]


def test_stepping_builds_the_cycle_of_rational_arithmetic():
    z, r = np.array([Fraction(7, 10), Fraction(-1, 2)]), np.array([Fraction(1), Fraction(1)])
    page = show().press("Reset")
    assert page.buttons["Reset"].disabled
    for _ in range(2):
        line = z * r - r
        w = r - (r @ line) / (line @ line) * line
        points = {"r": r, "Mr": z * r, "w": w, "Mw": z * w}
        for stage in range(4):
            for index, (name, point) in enumerate(points.items()):
                dot = page.layer("geometry", name)
                expected = point.astype(float) / float(r @ r) ** 0.5 if index <= stage else np.nan
                assert_allclose([*dot.x, *dot.y], expected)
            page = page.press("Step")
        r = z * w
    assert r[0] == r[1]
    assert f"r₄ = {float(r[0]):.4f} r₀, a four-step cycle" in page.charts["geometry"].note


def test_a_tiny_gain_keeps_its_digits():
    m1, m2 = 0.01, -0.02
    gain = (m2 - m1) ** 2 * (m1 * m2) ** 2 / (((1 - m1) ** 2 + (1 - m2) ** 2) * (m1**2 + m2**2))
    assert f"r₄ = {gain * 1e8:.3f}×10⁻⁸ r₀" in show(f"m1={m1}&m2={m2}&move=8").charts["geometry"].note


def test_a_rotation_is_not_called_a_cycle():
    assert "cycle" not in show("family=skew&move=8").charts["geometry"].note


def test_the_steps_end_with_an_exact_finish():
    page = show("m1=0&move=7")
    assert "finished exactly" in page.charts["geometry"].note
    assert page.buttons["Step"].disabled


def test_a_start_with_no_part_in_the_plane_leaves_the_other_plots():
    assert list(show("m=3&start=point&x=0&y=0").charts) == [
        "components",
        "polynomial",
        "recurrence",
        "coefficients",
    ]


@pytest.mark.parametrize(("family", "worst"), [("symmetric-outlier", 0.311338), ("advection-fd", 0.713377)])
def test_a_larger_matrix_is_drawn_as_its_worst_pair_and_says_so(family, worst):
    page = show(f"family={family}&starts=0&move=8")
    note = page.charts["geometry"].note
    assert "2×2 stand-in" in note
    assert (f"{worst**4:.4f}" if worst**4 > 0.01 else f"{worst**4:.4g}") in note
    assert f"the measured ϱ is {worst:.4f}" in page.press("Open this 2×2").sentence


@pytest.mark.parametrize(("query", "worst"), [("m=1", 0.661438), ("m=2&extra=0.2", 0.466390)])
def test_the_polynomial_touches_its_bound(query, worst):
    page = show(query)
    m, curve = page.state["m"], page.layer("polynomial", "z p(1 − z)")
    assert_allclose(abs(page.layer("polynomial", "active").y), np.ones(m + 1))
    # p(0) = 1 makes the curve 1/τ at z = 1.
    assert np.polyfit(curve.x, curve.y, m + 1).sum() == pytest.approx(worst ** -(m + 1), rel=1e-5)
    assert f"= {worst:.4f} (exact)" in page.charts["polynomial"].note


def test_no_eigenvalue_is_beyond_the_bound():
    heights = abs(show("family=symmetric-spread&m=3&starts=0").layer("polynomial", "eigenvalues").y)
    assert len(heights) == 32
    assert np.isclose(heights, 1).sum() == 4 == (heights > 1 - 1e-9).sum()


@pytest.mark.parametrize("m", [1, 2])
def test_the_recurrence_is_that_of_the_exact_run(m):
    page = show(f"family=eigenvalues&eigenvalues={','.join(map(str, FIVE))}&m={m}&steps=30&starts=0")
    u = exact_directions(page, np.diag(FIVE))
    cosines = (u[: -2 * (m + 1)] * u[2 * (m + 1) :]).sum(axis=1)[:: m + 1]
    assert_allclose(10 ** page.layer("recurrence", "1 − cos θ").y, 1 - cosines, atol=1e-12)
    assert_allclose(100 ** page.layer("recurrence", "distance from X(z)z = λz").y, 1 - cosines**2, atol=1e-12)
    assert "from the very start" not in page.charts["recurrence"].note


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("Two eigenvalues", ["from the very start"]),
        ("32 eigenvalues", ["2 of 32", "repeats every 4 steps"]),
        ("Restart size 3", ["of 14", "direction repeats every 8 steps"]),
        ("Complex pairs", ["1 of 5", "±0.9073i"]),
    ],
)
def test_an_example_shows_what_it_promises(label, words):
    text = show("family=sheared&m=2&start=worst").press(label).text
    assert [phrase for phrase in words if phrase not in text] == []
