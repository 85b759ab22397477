"""Run a chart's exported script, and compare what it gives with what the chart shows."""

import ast
import contextlib
import io

import numpy as np

import raa1
import raa1_app
from raa1_app.experiments.script import chart_script
from raa1_app.rendering.as_holoviews import as_holoviews
from raa1_app.rendering.chart import Band, Image, Labels, Line
from raa1_app.rendering.marks import VAST

MODULES = (raa1, raa1.theory, raa1.problems, raa1_app)


def check_script(chart, state=None):
    """Returns the script's `series`. Without the page's state, only the HoloViews object is checked."""
    if state is None:
        series = {layer.label: layer.array(layer.vdims) for layer in as_holoviews(chart)}
    else:
        script = chart_script(chart.name, state)
        assert not private_names(script), f"{chart.name} uses {private_names(script)}"
        names = {"__name__": "imported"}  # so it writes no file
        with contextlib.redirect_stdout(io.StringIO()):
            exec(compile(script, f"{chart.name}.py", "exec"), names)
        series = names["series"]
    layers = {layer.name: layer for layer in chart.children if layer.has_points}
    assert series.keys() == layers.keys(), f"{chart.name} has {list(layers)}, not {list(series)}"
    for name, layer in layers.items():
        if not isinstance(layer, Labels):
            given, shown = np.ravel(series[name]), flattened(layer)
            ends = (chart.y.low, chart.y.high) if isinstance(layer, Band) else (-VAST, VAST)
            np.testing.assert_allclose(
                given.clip(*ends), shown.clip(*ends), 1e-9, 1e-12, err_msg=f"{name} in {chart.name}"
            )
    return series


def flattened(layer):
    """The layer's values in the order of its HoloViews element."""
    if isinstance(layer, Image):
        return layer.values.T.ravel()
    if isinstance(layer, Band):
        return layer.y.T.ravel()
    if isinstance(layer, Line):
        return np.concatenate([[*curve, np.nan] for curve in np.atleast_2d(layer.y)])[:-1]
    return layer.y.ravel()


def private_names(script):
    """What the script takes from this project that is not promised to keep working."""
    public = {module.__name__: module.__all__ for module in MODULES}
    public |= {"raa1": [*raa1.__all__, "formats"], "raa1.formats": ["read_log_file"]}
    found = []
    for node in ast.walk(ast.parse(script)):
        if isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            if node.attr.startswith("_") or node.attr not in public.get(owner, [node.attr]):
                found.append(f"{owner}.{node.attr}")
        elif isinstance(node, ast.Import):
            # Under another name, the check on attributes would miss a module's private names.
            ours = [alias for alias in node.names if alias.name.startswith("raa1")]
            found += [alias.name for alias in ours if alias.name not in public or alias.asname]
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("raa1"):
            found += [alias.name for alias in node.names if alias.name not in public.get(node.module, [])]
    return found
