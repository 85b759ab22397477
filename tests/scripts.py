"""Run a chart's exported script, and compare what it computes with what the chart shows."""

import ast
import contextlib
import io

import numpy as np

import raa1
from raa1_app.rendering.chart import Image

PUBLIC = {"raa1": raa1.__all__, "raa1.theory": raa1.theory.__all__, "raa1.problems": raa1.problems.__all__}


def check_script(chart, rtol=1e-9, atol=1e-12):
    """Returns the script's `series`."""
    assert chart.script, f"{chart.name} has no script"
    assert not private_names(chart.script), f"{chart.name} uses {private_names(chart.script)}"
    names = {"__name__": "__main__"}
    with contextlib.redirect_stdout(io.StringIO()):
        exec(compile(chart.script, f"{chart.name}.py", "exec"), names)
    series = names["series"]
    assert series, f"the script of {chart.name} computes nothing"
    layers = {layer.name: layer for layer in chart.children}
    for name, values in series.items():
        assert name in layers, f"{chart.name} has no layer {name!r}, only {list(layers)}"
        shown = layers[name].values if isinstance(layers[name], Image) else layers[name].y
        values = np.atleast_1d(np.asarray(values, dtype=float))
        assert values.shape == shown.shape, f"{name}: {values.shape} against {shown.shape} in {chart.name}"
        np.testing.assert_allclose(values, shown, rtol=rtol, atol=atol, err_msg=f"{name} in {chart.name}")
    return series


def private_names(script):
    """What the script takes from this project that is not promised to keep working."""
    found = []
    for node in ast.walk(ast.parse(script)):
        if isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            if node.attr.startswith("_") or node.attr not in PUBLIC.get(owner, [node.attr]):
                found.append(f"{owner}.{node.attr}")
        elif isinstance(node, ast.Import):
            # Under another name, the check on attributes would miss a module's private names.
            ours = [alias for alias in node.names if alias.name.startswith("raa1")]
            found += [alias.name for alias in ours if alias.name not in PUBLIC or alias.asname]
        elif isinstance(node, ast.ImportFrom) and (node.module or "").startswith("raa1"):
            found.append(ast.unparse(node))
    return found
