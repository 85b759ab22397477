"""`plot` and `save_plot` on lists of methods, and on what simulate, sweep and compare give."""

import pickle

import holoviews as hv
import numpy as np
import pytest

import raa1
from raa1.errors import InputError
from raa1.methods import Plain, Restarted, Rule, Windowed
from raa1_app import plot, save_plot
from raa1_app.plots.runs import marked_styles

M = np.diag(np.linspace(-0.5, 0.8, 12))
BALL = Rule("ball", lambda k, x, g, beta: g[-1] + beta * (x[-1] - x[0]), beta=(0, 0.9, 0.1))
METHODS = [Plain(), Windowed(2), Windowed(3), BALL, BALL.with_settings(beta=0.2)]


def curves(figure):
    return {each.label: each.array().T for each in figure if isinstance(each, hv.Curve)}


def test_each_curve_crosses_the_tolerance_at_its_count():
    table = raa1.compare(M, METHODS, digits=6)
    for drawn in curves(plot(table)), curves(plot("methods", M, method=METHODS, digits=6)):
        assert drawn.pop("tolerance")[1].tolist() == [-6, -6]
        assert list(drawn) == ["plain", "AA(2)", "AA(3)", "ball(beta=0.1)", "ball(beta=0.2)"]
        assert [k[np.argmax(y <= -6)] for k, y in drawn.values()] == table.steps.tolist()


def test_eight_of_a_kind_differ_in_grey():
    styles = marked_styles([BALL] * 8)
    assert len({(each.marker, each.hollow) for each in styles}) == 8
    assert styles[0].dash != styles[1].dash


def test_a_run_is_drawn():
    k, y = curves(plot(raa1.simulate(0.1 * np.eye(2), [3, 4], method=Plain(), steps=9)))["first start"]
    np.testing.assert_allclose([k, y], [np.arange(10), -np.arange(10)], atol=1e-12)


def test_a_map_is_a_problem():
    _, y = curves(plot("methods", (np.cos, np.ones(3)), method=[Plain()]))["plain"]
    assert 10 ** (y[30] - y[29]) == pytest.approx(np.sin(0.7390851), abs=1e-3)


def test_a_surface_has_its_cells_at_their_places_however_they_were_ordered():
    surface = raa1.sweep("symmetric", {"m1": [0.9, 0.1, 0.2], "m2": [-0.5, 0.05]}, method=Plain())
    mesh = next(iter(plot(pickle.loads(pickle.dumps(surface)))))
    assert isinstance(mesh, hv.QuadMesh)
    x, y, values = mesh.array().T
    np.testing.assert_allclose(values, np.maximum(abs(x), abs(y)))


def test_cells_are_centred_on_a_logarithmic_axis():
    mesh = next(iter(plot(raa1.sweep("symmetric", {"m1": [0.001, 0.01, 0.1], "m2": [-0.5, 0.05]}))))
    drawn = hv.render(mesh, "bokeh").renderers[0].data_source.data
    np.testing.assert_allclose(np.log10(drawn["left"]), np.repeat([-3.5, -2.5, -1.5], 2))
    np.testing.assert_allclose(drawn["at_x"], np.sqrt(drawn["left"] * drawn["right"]))


def test_methods_alone_are_named_on_their_axis():
    figure = hv.render(plot(raa1.sweep("symmetric", {"method": [Plain(), Restarted()]})), "matplotlib")
    assert [tick.get_text() for tick in figure.axes[0].get_xticklabels()] == ["plain", "rAA(1)"]


def test_a_method_axis_gives_a_curve_for_each():
    axes = {"m1": [0.9, 0.6, 0.7], "method": [Plain(), Restarted()]}
    for order in (axes, dict(reversed(axes.items()))):
        drawn = curves(plot(raa1.sweep("symmetric", order)))
        np.testing.assert_allclose(drawn["plain"], [[0.6, 0.7, 0.9]] * 2)
        assert drawn["rAA(1)"][1, 1] == pytest.approx(raa1.theory.worst_2x2(0.7, -0.5))


@pytest.mark.slow
def test_results_are_saved_alone_and_as_panels(tmp_path):
    results = {
        "run": raa1.simulate(M, np.eye(12)[:3] + 1, steps=40),
        "table": raa1.compare(M, [*METHODS, "full-gmres"]),
        "one axis": raa1.sweep(M, {"beta": np.linspace(0, 0.8, 9)}, method=BALL, quantity="steps"),
        "methods": raa1.sweep(M, {"method": METHODS}, quantity="factor"),
        "both": raa1.sweep(M, {"method": ["restarted", "windowed"], "m": [1, 2, 3]}, quantity="steps"),
        "map": raa1.sweep(M, {"m": [1, 2, 3], "damping": np.geomspace(0.1, 2, 6)}),
    }
    for name, given in {"panels": results, "alone": results["map"]}.items():
        save_plot(tmp_path / f"{name}.png", given, two_column=True)
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert all(hv.render(plot(each), backend="bokeh").renderers for each in results.values())


def test_what_would_be_ignored_is_refused():
    with pytest.raises(InputError, match="A Run is drawn as it is"):
        plot(raa1.simulate(M, np.ones(12)), m=2)
    for name, settings in [("history", {}), ("methods", {"m": 2})]:
        with pytest.raises(InputError, match="A list of methods is for"):
            plot(name, method=METHODS, **settings)
