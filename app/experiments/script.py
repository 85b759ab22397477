"""The Python script that goes with a chart, written with the public interface alone.

Every script ends with `series`, a dict from the names of the chart's layers to their y values
(for an image, its values). The tests run each script and compare that dict with the chart.
"""

from __future__ import annotations

from textwrap import dedent

from raa1_app.state import State, link


def script(*parts: str) -> str:
    """Join pieces of code, the last of which defines `series`."""
    report = 'for name, values in series.items():\n    print(name, values, sep="\\n")'
    blocks = ["import numpy as np\n\nimport raa1", *(dedent(part).strip() for part in parts), report]
    return "\n\n".join(blocks) + "\n"


def problem_code(state: State) -> str:
    """Defines `problem` and `m`."""
    values = {key: repr(value) for key, value in state.family_values.items() if value != ()}
    if "matrix" in values:
        values["matrix"] = _matrix_code(state)
    arguments = "".join(f", {key}={value}" for key, value in values.items())
    return f"problem = raa1.problems.build({state['family']!r}{arguments})\nm = {state['m']}"


def _matrix_code(state: State) -> str:
    if link.left_behind(state) is None:
        return repr(state.parameters["matrix"].text(state["matrix"]))
    source = state.source
    choice = f", variable={source.choice!r}" if source and source.choice else ""
    return f"raa1.read_matrix({source.file if source and source.file else 'pasted-matrix.txt'!r}{choice})"
