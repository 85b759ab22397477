"""Your matrix: load one, check how it was read, and get a restart size for it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from scipy import sparse

from raa1.analysis.recommendation import Analysis, restart_sizes
from raa1.formats import limits
from raa1.formats.reading import counted
from raa1.problems import custom
from raa1_app.controls.fields import field
from raa1_app.controls.side_panel import omega_fields
from raa1_app.experiments import experiment
from raa1_app.pages.page import Page
from raa1_app.plots import report
from raa1_app.plots.trials import residual_chart, steps_chart, trial
from raa1_app.rendering.nodes import Button, Group, MatrixInput, Node, Progress, Table, Text
from raa1_app.state import State, link

ROUTE = "matrix"
CORNER = 4  # rows and columns in the preview
SLOW_N = 500  # from this size on, what was read is shown ahead of the answer

INVITATION = "Will Anderson acceleration help on your problem, and with which restart size?"
PROMISE = (
    "Give the matrix, and choose a splitting if it needs one. You get its structure, ρ(M), the worst case, "
    "and the steps that each restart size takes. Explorer, Why, Compare and Conjectures then use it too."
)
ACCEPTED = (
    "You can paste what MATLAB, Octave, R or NumPy prints. "
    f"The limit is {limits.MAX_DENSE_N:,} rows, or {limits.MAX_SPARSE_N:,} in a sparse format."
)
WHAT_IT_IS = "The matrix is M in x ← Mx + b, or a system matrix A from which a splitting makes M."
FURTHER_PAGES = {"": "Explore rAA({m})", "why": "See why", "compare": "Compare methods"}


def _tridiagonal(n: int, below: float, above: float) -> object:
    return sparse.diags_array([below, 2.0, above], offsets=[-1, 0, 1], shape=(n, n), dtype=float)


# Each is the matrix, its splitting, and what to look for.
EXAMPLES = {
    "Symmetric 4×4": (custom.MATRIX.default, "none", "A symmetric M, for which the worst case is exact."),
    "Poisson, Jacobi": (_tridiagonal(16, -1, -1), "jacobi", "Eigenvalues ±ρ: rAA(1) gains nothing."),
    "Convection, Gauss–Seidel": (_tridiagonal(16, -1.5, -0.5), "gauss-seidel", "Far from normal."),
    "Misleading 2×2": ("0.5,2;0,0.25", "none", "The estimate promises a gain, but rAA(1) is slower."),
}


def controls(state: State) -> Node:
    examples = [
        Text("Examples", "label"),
        Group([_example(state, name) for name in EXAMPLES], "row", "examples"),
    ]
    if not _has_matrix(state):
        return Group([Text(WHAT_IT_IS, "hint"), *examples])
    is_split = state["splitting"] != "none"
    hint = Text(report.FORMULAS[state["splitting"]] if is_split else WHAT_IT_IS, "hint")
    return Group([field(state, "splitting"), hint, *omega_fields(state), field(state, "m"), *examples])


def content(state: State) -> Iterator[Node | Progress]:
    entry = Group([MatrixInput(limits.MAX_FILE_BYTES), Text(ACCEPTED, "hint")], "card", "entry")
    if not _has_matrix(state):
        last = Button("Show the last matrix, or an example", {"family": custom.FAMILY.name})
        rest = Group([Text(INVITATION, "sentence"), Text(PROMISE), last], "card", "read")
        yield Group([Group([entry, rest], "grid", "given")])
        return

    yield Progress(0.05, "Finding the spectrum")
    sizes = restart_sizes(state["matrix"].n, state["m"])
    trials = [trial(state, sizes[0])]  # any refusal comes here, before the matrix is shown
    given = Group([entry, _what_was_read(state)], "grid", "given")
    if state["matrix"].n >= SLOW_N:
        yield Group([given])
    for size in sizes[1:]:
        yield Progress((1 + len(trials)) / (1 + len(sizes)), f"Running rAA({size})")
        trials.append(trial(state, size))
    starts, _ = custom.run_size(state["matrix"], state["splitting"])
    yield Group([given, _answer(state, Analysis(starts, trials))])


def _has_matrix(state: State) -> bool:
    return state.family is custom.FAMILY


def _example_state(name: str) -> State:
    matrix, splitting, _ = EXAMPLES[name]
    return State(ROUTE).change({"family": custom.FAMILY.name, "matrix": matrix, "splitting": splitting})


def _example(state: State, name: str) -> Button:
    shown, why = _example_state(name), EXAMPLES[name][2]
    is_here = _has_matrix(state) and shown.family_values == state.family_values
    return Button(name, help=why, link=link.write(shown), pressed=is_here)


def _what_was_read(state: State) -> Group:
    matrix, source = state["matrix"], state.source
    if source is not None:
        origin = f"{source.file or 'Pasted text'}, read as {source.format}"
    elif any(_example_state(name)["matrix"] == matrix for name in EXAMPLES):
        origin = "An example"
    else:
        origin = "The matrix in the link"
    structure = report.STRUCTURES[experiment.problem(state).structure]
    nodes: list[Node] = [
        Text(origin, "label"),
        Text(f"{matrix.n:,}×{matrix.n:,} with {counted(matrix.nonzeros, 'nonzero')}. M is {structure}."),
        *([Text(" ".join(source.notes), "hint")] if source and source.notes else []),
        _corner(matrix),
    ]
    if link.left_behind(state):
        warning = "The link does not carry this matrix. To share the page, send the matrix along with it."
        nodes.append(Text(warning, "hint warning"))
    else:
        nodes.append(Text("The link carries this matrix.", "hint"))
    return Group(nodes, "card figures", "read")


def _corner(matrix: custom.GivenMatrix) -> Table:
    block = matrix.entries[:CORNER, :CORNER]
    block = block.toarray() if sparse.issparse(block) else block
    numbers = [str(index + 1) for index in range(len(block))]
    rows = [
        [i, *(f"{entry:.6g}".replace("-", "−") for entry in row)]
        for i, row in zip(numbers, block, strict=True)
    ]
    return Table("Its top left corner" if matrix.n > CORNER else "Its entries", ["Row", *numbers], rows)


def _answer(state: State, analysis: Analysis) -> Group:
    charts = [steps_chart(state, analysis), residual_chart(state, analysis)]
    buttons = [
        Button(label.format(m=state["m"]), link=link.write(replace(state, page=page)))
        for page, label in FURTHER_PAGES.items()
    ]
    if analysis.best and analysis.best.m not in (0, state["m"]):
        buttons.insert(0, Button(f"Set m = {analysis.best.m}", {"m": analysis.best.m}))
    return Group(
        [
            Text(analysis.recommendation, "sentence"),
            *(Text(reminder, "warning") for reminder in report.reminders(analysis, state["splitting"])),
            Group(report.readouts(analysis, state["m"]), "readouts"),
            report.table(analysis),
            Text(" ".join(report.caveats(analysis, experiment.problem(state))), "hint"),
            Group(buttons, "row", "further"),
            Group(charts, "grid", "plots"),
        ],
        "stack figures",
        "answer",
    )


PAGE = Page(ROUTE, "Your matrix", content, controls, lambda state: not _has_matrix(state))
