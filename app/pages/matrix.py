"""Your matrix or solver: load a matrix or a solver's log, check how it was read, and get advice on it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from scipy import sparse

from raa1 import limits
from raa1.advice.model import Model
from raa1.advice.recommendation import Analysis
from raa1.problems import custom
from raa1.problems.splitting import NAMES
from raa1.wording import counted
from raa1_app.controls.fields import field
from raa1_app.controls.side_panel import damping_fields, omega_fields
from raa1_app.experiments import experiment
from raa1_app.pages import residuals
from raa1_app.pages.page import Page
from raa1_app.plots import report
from raa1_app.plots.trials import advised_chart, analyses, steps_chart
from raa1_app.rendering.nodes import Button, Fold, Group, MatrixInput, Node, Progress, Table, Text
from raa1_app.rendering.prose import markdown
from raa1_app.state import GIVEN, State, link

ROUTE = "matrix"
CORNER = 4  # rows and columns in the preview
SLOW_N = 500  # from this size on, what was read is shown ahead of the answer

INVITATION = "Will Anderson acceleration speed up your solver, and with which settings?"
PROMISE = (
    "Give a matrix, a log of iterates, or the residual norms that your solver prints. You get the setting to "
    "use, and its steps where the data support a count. The other pages then use a matrix or a log too."
)
ACCEPTED = (
    "You can paste what MATLAB, Octave, R, Julia or NumPy prints, a list of entries, or LaTeX. "
    f"The limit is {limits.MAX_DENSE_N:,} rows, or {limits.MAX_SPARSE_N:,} in a sparse format."
)
WHAT_IT_IS = "The matrix is M in x ← Mx + b, or a system matrix A from which a splitting makes M."
OWN_MAP = """
**No matrix, only a function q?** Put `q` and a start `x0` in a script, and run `raa1 analyze script.py:q`
for this answer, or `raa1 serve --problem script.py:q` for these pages. In Python, use
`raa1.analyze(raa1.problems.from_map(q, x0))`. If a call of q is expensive, add `--calls 100`. This server
never runs code that you send it.

**A solver in another language?** Drop its log here, with one iterate to a row and all 17 digits: about 40
of the plain iteration, or x and q(x) from any run. Its residual norms alone give its rate, and what to try.
"""
FURTHER_PAGES = {"": "Explore {name}", "why": "See why", "compare": "Compare methods"}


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
    if state.history:
        return Group([field(state, "digits"), *examples])
    restarted = state.change({"accelerator": None})
    if _has_given(state) or _has_log(state):
        own = [field(state, parameter.key) for parameter in state.family.parameters if _has_given(state)]
        return Group(
            [*own, field(state, "digits"), field(restarted, "m"), *damping_fields(restarted), *examples]
        )
    if not _has_matrix(state):
        return Group([Text(WHAT_IT_IS, "hint"), *examples])
    is_split = state["splitting"] != "none"
    hint = Text(report.FORMULAS[state["splitting"]] if is_split else WHAT_IT_IS, "hint")
    return Group(
        [
            field(state, "splitting"),
            hint,
            *omega_fields(state),
            field(state, "digits"),
            field(restarted, "m"),
            *damping_fields(restarted),
            *examples,
        ]
    )


def content(state: State) -> Iterator[Node | Progress]:
    alternatives = state.source.alternatives if state.source else ()
    entry = Group([MatrixInput(limits.MAX_FILE_BYTES, alternatives), Text(ACCEPTED, "hint")], "card", "entry")
    if _is_empty(state):
        last = Button("Show the last matrix, or an example", {"family": custom.FAMILY.name})
        rest = Group([Text(INVITATION, "sentence"), Text(PROMISE), last], "card", "read")
        yield Group([Group([entry, rest], "grid", "given"), markdown(OWN_MAP)])
        return
    if state.history:
        given = Group([entry, _what_was_read(state)], "grid", "given")
        yield Group([residuals.answer(state.history, state["digits"]), given, markdown(OWN_MAP, "small")])
        return

    yield Progress(0.05, "Finding the spectrum")
    items = analyses(state)
    first = next(items)  # any refusal comes here, before the matrix is shown
    given = Group(
        [entry, _what_was_read(state) if _has_matrix(state) else _what_was_given(state)], "grid", "given"
    )
    if experiment.problem(state).n >= SLOW_N:
        yield Group([given])
    for item in chain([first], items):
        yield (
            item
            if isinstance(item, Progress)
            else Group([_answer(state, item), given, markdown(OWN_MAP, "small")])
        )


def _has_matrix(state: State) -> bool:
    return state.family is custom.FAMILY


def _has_log(state: State) -> bool:
    return _has_matrix(state) and state["matrix"].model is not None


def _has_given(state: State) -> bool:
    return state["family"] == GIVEN


def _is_empty(state: State) -> bool:
    return not (_has_matrix(state) or _has_given(state))


def _what_was_given(state: State) -> Group:
    problem = experiment.problem(state)
    nodes: list[Node] = [Text(state.family.label, "label")]
    if isinstance(problem, Model):
        nodes.append(
            Text(f"{counted(problem.evidence.unknowns, 'unknown')}, from {problem.evidence.origin}.")
        )
    else:
        matrix = "M" if problem.is_linear else "M is q′ at the fixed point, and it"
        nodes.append(
            Text(f"{counted(problem.n, 'unknown')}. {matrix} is {report.STRUCTURES[problem.structure]}.")
        )
        nodes += [Text(note, "hint warning") for note in problem.notes]
    return Group(nodes, "card figures", "read")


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
    if source is not None and (_has_log(state) or state.history):
        kept = "The link does not carry this log. To share the page, send the log along with it."
        texts = [Text(origin, "label"), Text(" ".join(source.notes), "hint"), Text(kept, "hint warning")]
        return Group([text for text in texts if text.text], "card figures", "read")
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
    """The tiles and the buttons are about the recommended setting, if that is an accelerated one."""
    best = analysis.best
    shown = best if best and best.m else analysis.of(*analysis.setting)
    there = state.with_method(shown.method)
    buttons = [
        Button(label.format(name=shown.name), link=link.to_page(there, page))
        for page, label in FURTHER_PAGES.items()
    ]
    buttons.append(
        Button("Tune m and β", link=link.write(replace(there.change({"tab": "tuning"}), page="compare")))
    )
    readouts = report.readouts(analysis, shown)
    verdict: list[Node] = [Text(analysis.recommendation, "sentence")]
    if _has_matrix(state) and not _has_log(state) and report.may_need_splitting(analysis, state["splitting"]):
        splittings = [
            Button(NAMES[name], {"splitting": name, "omega": None})
            for name in ("jacobi", "gauss-seidel", "sor")
        ]
        splittings.append(
            Button(
                NAMES["richardson"], {"splitting": "richardson", "omega": custom.safe_weight(state["matrix"])}
            )
        )
        verdict = [
            Text(report.NEEDS_SPLITTING, "sentence warning"),
            Group(splittings, "row", "splittings"),
            Text(f"If it really is M: {analysis.recommendation}"),
        ]
    plot = [advised_chart(analysis, best)] if best and analysis.has_count else []
    details: list[Node] = [Text(" ".join(report.caveats(analysis, analysis.problem)), "hint")]
    if analysis.problem.evidence is None:
        details.append(steps_chart(analysis))
    return Group(
        [
            *verdict,
            *([Text(analysis.code, "code")] if analysis.code else []),
            *([Text(note, "hint warning") for note in analysis.notes if analysis.problem.is_model]),
            *plot,
            *([Group(readouts, "readouts")] if readouts else []),
            report.table(analysis),
            Group(buttons, "row", "further"),
            Fold("How the settings were weighed", details),
        ],
        "stack figures",
        "answer",
    )


PAGE = Page(ROUTE, "Your matrix or solver", content, controls, _is_empty)
