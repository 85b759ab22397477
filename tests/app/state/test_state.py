"""The state, and the link that holds it."""

import pickle
from functools import partial

import numpy as np
import pytest

from raa1.problems import FAMILIES, PAPER_NAMES, build
from raa1_app.state import Given, GivenProblem, State, link
from raa1_app.state.settings import SETTINGS
from tests.wandering import random_change


def read(text):
    state, notices = link.read(text)
    assert not notices
    return state


def test_a_link_holds_only_what_differs_from_the_defaults():
    assert link.write(read("?m1=0.7&m2=-0.5&eps=1&m=1")) == "./"
    assert link.write(read("why?m=1&m2=0.25&family=sheared")) == "why?family=sheared&m2=0.25"


@pytest.mark.parametrize("name", PAPER_NAMES)
def test_a_paper_problem_is_a_family(name):
    assert read(f"?family={name}").family.name == name


@pytest.mark.parametrize("seed", range(20))
def test_every_reachable_state_survives_its_link(seed):
    rng, state = np.random.default_rng(seed), State()
    for _ in range(60):
        state = state.change(random_change(state, rng))
        assert read(link.write(state)) == state


@pytest.mark.parametrize(
    "bad", ["m1=3.01", "m1=nan", "m1=", "eps=0", "m=0", "m=11", "m=1.5", "steps=1e9", "view=1,0,0,1", "who=1"]
)
def test_a_bad_value_is_named_and_the_others_apply(bad):
    state, notices = link.read(f"?seed=3&{bad}&m2=0.1")
    assert state == read("?seed=3&m2=0.1")
    key = bad.split("=")[0]
    assert len(notices) == 1 and (state.parameters[key].label if key != "who" else key) in notices[0]


def test_slips_in_a_link():
    assert read("?m1=0.1?m2=0.2#top") == read("?m1=0.1&m2=0.2")
    assert read("?family=eigenvalues&eigenvalues=0.2+0.3i")["eigenvalues"] == (0.2 + 0.3j, 0.2 - 0.3j)
    assert "longer than" in link.read("?m1=" + "1" * link.LONGEST)[1][0]


def test_a_change_is_all_or_nothing():
    with pytest.raises(ValueError, match="Eigenvalue m₂ must be"):
        State().change({"m1": 0.1, "m2": float("inf")})


def test_further_eigenvalues_follow_the_restart_size_and_keep_their_edits():
    state = State().change({"m": 3}).change({"extra": "0.11, 0.33"})
    assert state.change({"m": 4})["extra"][:2] == (0.11, 0.33)
    assert state.change({"m": 2})["extra"] == (0.11,)
    assert state.change({"keep2x2": True})["extra"] == ()


def test_a_change_of_family_keeps_what_the_two_share():
    state = read("?m1=0.2&m=2&theme=dark&view=0,1,0,1")
    assert link.write(state.change({"family": "sheared"})) == "./?family=sheared&m1=0.2&m=2&theme=dark"


def test_the_maps_widen_for_the_marker_and_then_hold_still():
    wide = State().change({"m1": 1.5})
    assert wide["view"] == ()
    assert wide.change({"m1": 0.5})["view"] == (-2, 2, -2, 2)
    assert read("?view=0,1,-1,0").change({"m1": -0.2})["view"] == ()


def test_no_family_takes_a_key_of_the_settings():
    keys = {parameter.key for family in FAMILIES.values() for parameter in family.parameters}
    assert not keys & {*SETTINGS, link.FILE_KEY}


def test_damping_is_any_number_but_zero():
    assert read("?damping=-2.5")["damping"] == -2.5
    assert link.write(read("?damping=1")) == "./"
    with pytest.raises(ValueError, match="other than 0"):
        State().change({"damping": 0})


def test_a_problem_from_python_is_one_more_family():
    given = Given(GivenProblem(partial(build, "two-grid")))
    state = link.read("why?m=2", given=given)[0]
    assert state.family.make().n == build("two-grid").n
    assert pickle.loads(pickle.dumps(state)).family is state.family

    away = state.change({"family": "symmetric"})
    assert away.change({"family": "given"}) == state
    for each in (state, away):
        assert link.read(link.write(each), given=given) == (each, [])
    assert link.read("?m1=0.2", given=given)[0]["family"] == "symmetric"


def test_a_link_cannot_ask_for_a_problem_that_was_not_given():
    state, notices = link.read("?family=given")
    assert state == State() and len(notices) == 1


def test_a_pin_keeps_its_setting_while_the_state_moves_on():
    state = read("?family=eigenvalues&eigenvalues=0.2+0.3i&m=2&theme=dark").change({"pin": True})
    moved = state.change({"family": "skew", "m": 1})
    assert moved.pinned == read("?family=eigenvalues&eigenvalues=0.2+0.3i&m=2")
    assert read(link.write(moved)) == moved
    assert moved.change({"pin": True}).pinned == read("?family=skew")  # pins do not nest
    assert moved.change({"pin": None}).pinned is None
    assert read(link.write(State().change({"pin": True}))).pinned == State()


@pytest.mark.parametrize("pin", ["m1%3D9", "steps%3D1e9", "family%3Dgiven", "family%3Dcustom%26file%3Da.mtx"])
def test_a_pin_is_checked_like_any_link(pin):
    state, notices = link.read(f"?m=2&pin={pin}")
    assert state == read("?m=2")
    assert len(notices) == 1 and "pinned" in notices[0]


def test_a_pin_never_makes_a_link_too_long_to_open():
    eigenvalues = np.random.default_rng(0).random(200) / 100
    state = State().change({"family": "eigenvalues", "eigenvalues": eigenvalues})
    assert read(link.write(state.change({"pin": True}))) == state
