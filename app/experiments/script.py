"""The Python script that remakes a chart. It calls `raa1_app.plot`, so it derives nothing anew."""

from __future__ import annotations

from collections.abc import Sequence
from keyword import iskeyword

from raa1.problems.custom import MATRIX
from raa1_app.rendering.files import maker
from raa1_app.state import GIVEN, LESSON_KEYS, LOOK, State, link

# Written out even at their defaults, as a family's parameters are, so that the script is a whole record.
_ALWAYS = ("m", "steps", "starts", "seed")

_TEMPLATE = """\
# Made by {maker} from the link {link}

{imports}

{problem}settings = {settings}
figure = plot({arguments}, **settings)

# The numbers of each layer. `layer.dframe()` gives them as a table, with their coordinates.
series = {{layer.label: layer.array(layer.vdims).squeeze() for layer in figure}}
for name, values in series.items():
    print(name, values, sep="\\n")

if __name__ == "__main__":
    save_plot({file!r}, {arguments}, **settings)
    print("Wrote", {file!r})
"""

_FIND = """\
def find(name):
    # A data file lies beside this script, or else in the working folder.
    beside = Path(globals().get("__file__", "")).parent / name
    return beside if beside.exists() else name


"""


def chart_script(name: str, state: State, zoom: Sequence[float] | None = None) -> str:
    """For the chart of this name on the state's page. Run, it writes the save menu's own PDF."""
    shown = [each for each in (state, state.pinned) if each is not None]
    is_given = any(each["family"] == GIVEN for each in shown)
    arguments = [repr(name)]
    if is_given:
        arguments.append("problem")
    if state.page != "lessons":  # a lesson names its plots as `plot` does, and its file may be far away
        arguments.append(f"page={state.page or 'explorer'!r}")
    problem = f"{state.given.problem.code}\n" if is_given and state.given.problem else ""
    if state.given.method is not None:
        *loading, naming = state.given.method.code.split("\n")
        has_run = bool(loading) and loading[-1] in problem.split("\n")  # one script gives both
        problem += f"{naming if has_run else state.given.method.code}\n"
        arguments.append("offer=method")
    codes = {} if state.page == "paper" else _settings(state)
    if zoom is not None:
        codes["zoom"] = repr(tuple(map(float, zoom)))
    settings = _dictionary(codes) if codes else "{}"

    imports = ["import raa1"] if "raa1." in problem + settings else []
    imports.append("from raa1_app import plot, save_plot")
    if any(map(link.left_behind, shown)):
        imports.insert(0, "from pathlib import Path\n")
        problem = f"\n{_FIND}{problem}"
    return _TEMPLATE.format(
        maker=maker(),
        link=link.write(state),
        imports="\n".join(imports),
        problem=problem,
        settings=settings,
        arguments=", ".join(arguments),
        file=f"raa1-{name}.pdf",
    )


def _settings(state: State) -> dict[str, str]:
    """The code for each value that the script states."""
    chosen = dict(state.without([*LOOK, *LESSON_KEYS, "pin"]).chosen)
    codes = _codes(state, set(chosen))
    if state.pinned is not None:
        # A pin is given as changes to the setting, so it must also undo what only the setting chose.
        keys = {*dict(state.run_key.chosen), *dict(state.pinned.chosen), "start"}
        codes["pin"] = _dictionary(_codes(state.pinned, keys, beside=state), indent="    ")
    return codes


def _codes(state: State, keys: set[str], beside: State | None = None) -> dict[str, str]:
    stated = {"family", *state.family_values, *_ALWAYS, *keys}
    if "method" in keys:  # alone, that keyword would choose the accelerator too
        stated.add("accelerator")
    codes = {
        state.names[key]: _matrix_code(state, beside) if state.parameters[key] is MATRIX else repr(state[key])
        for key in state.parameters
        if key in stated
    }
    return codes | {link.DIGEST_KEY: repr(link.digest(state))} if link.left_behind(state) else codes


def _dictionary(codes: dict[str, str], indent: str = "") -> str:
    lines = [f"{indent}    {_argument(key, code)}," for key, code in codes.items()]
    return "\n".join(["dict(", *lines, f"{indent})"])


def _argument(key: str, code: str) -> str:
    """A family may name a parameter `lambda`, or ϱ, which Python would read as ρ."""
    is_plain = key.isascii() and key.isidentifier() and not iskeyword(key)
    return f"{key}={code}" if is_plain else f"**{{{key!r}: {code}}}"


def _matrix_code(state: State, beside: State | None) -> str:
    if link.left_behind(state) is None:
        return repr(state.parameters["matrix"].text(state["matrix"]))
    if state.history:  # the example stands in
        return repr(state.parameters["matrix"].default.text)
    source = state.source
    if source and source.choice and state["matrix"].model:
        file, variable = source.file or "pasted-log.txt", source.choice.partition("+")[2] or None
        return f"raa1.problems.from_log(raa1.formats.read_log_file(find({file!r}), variable={variable!r}))"
    choice = f", variable={source.choice!r}" if source and source.choice else ""
    file = source.file if source and source.file else "pasted-matrix.txt"
    if beside is not None and link.is_namesake(state, beside):
        file = f"pinned-{file}"  # one folder cannot hold both under one name
    return f"raa1.read_matrix(find({file!r}){choice})"
