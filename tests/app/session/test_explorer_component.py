import doctest

import numpy as np
import panel as pn
import pytest

import raa1
import raa1_app
from raa1_app import Explorer, plotting
from raa1_app.session import explorer as module


def test_the_public_names_and_their_examples():
    assert raa1_app.__all__ == ["Explorer", "plot", "save_plot"]
    for source in (module, plotting):
        failed, tried = doctest.testmod(source)
        assert tried and not failed


def test_parameters_have_bounds_and_docs_and_drive_the_link():
    explorer, seen = Explorer(), []
    assert all(explorer.param[name].doc for name in ("family", "m1", "m2", "eps", "m", "damping", "link"))
    explorer.param.watch(lambda event: seen.append(event.new), "link")
    pn.widgets.FloatSlider.from_param(explorer.param.m1).value = 0.9
    explorer.param.update(m=2, damping=0.5)
    assert seen == ["./?m1=0.9", "./?m1=0.9&m=2&damping=0.5"]
    with pytest.raises(TypeError):
        explorer.link = "./"


@pytest.mark.parametrize("change", [{"m1": 9}, {"damping": 0}, {"family": "none"}])
def test_a_refused_value_leaves_all_as_it_was(change):
    explorer = Explorer(m2=0.1)
    with pytest.raises(ValueError):
        explorer.param.update(change)
    assert (explorer.link, explorer.m1, explorer.damping) == ("./?m2=0.1", 0.7, 1)


def test_two_are_independent():
    first, second = Explorer(), Explorer(family="two-grid", page="why")
    first.m = 3
    assert (first.link, second.link) == ("./?m=3", "why?family=two-grid")


def test_a_matrix_a_problem_and_a_link():
    assert Explorer(np.diag([0.5, 0.25])).problem.spectral_radius == 0.5
    problem = raa1.problems.from_map(lambda x: np.cos(x), 1.0)
    assert Explorer(problem).problem is problem
    assert Explorer(link="http://localhost:5006/compare?m=4").page == "compare"
