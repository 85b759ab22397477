"""The paper's two conjectures: one tested and refuted, one open."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

import numpy as np

from raa1.analysis.factor import decimals
from raa1.problems.examples import EIGENVALUES
from raa1.theory import conjecture
from raa1.wording import listed
from raa1_app.controls.fields import field
from raa1_app.controls.panels import attempt, examples, headline, panel
from raa1_app.controls.side_panel import problem_controls
from raa1_app.experiments import directions, experiment
from raa1_app.experiments.not_applicable import NotApplicable, matrix_setting
from raa1_app.pages.page import Page
from raa1_app.plots import conjecture_tests
from raa1_app.plots.components import eigenvalue_text
from raa1_app.plots.recurrence import recurrence
from raa1_app.rendering.nodes import Button, Group, Node, Progress, Readout, Table, Text
from raa1_app.rendering.prose import markdown, significant
from raa1_app.rendering.styles import method_look
from raa1_app.state import State

LONGEST_FRACTION = 40  # digits of a numerator or denominator that is written out
# The eigenvalues and the vector of each, as the OpenProblemsInNLA catalogue credits them.
EARLIER = {"Y. He": ((0, -1, -2), (15, 5, 1)), "M. Colbrook": ((0.1, 0.5, 0.6), (1, 1, 1))}

EXAMPLES = {
    "diag(0.1, 0.6, 0.8)": (
        conjecture_tests.COUNTEREXAMPLE,
        "A counterexample that the search finds by itself.",
    ),
    **{
        f"{name}'s example": (matrix_setting("eigenvalues", eigenvalues=values), f"The eigenvalues {values}.")
        for name, (values, _) in EARLIER.items()
    },
    "2×2": (matrix_setting("symmetric", m1=0.8, extra=()), "With two eigenvalues the conjecture holds."),
    "32 eigenvalues": (matrix_setting("symmetric-spread"), "Here the search finds no excess."),
}

SAMPLING = r"""
$X(v)v$ is the residual of rAA(1) four steps after a residual $v$, for a symmetric $M$.
The paper's **second conjecture** is that no $v$ has a larger ratio $\|X(v)v\|/\|v\|$ than the best
mixture of two eigenvectors. Its evidence is random vectors, as here. The **search** climbs to the
largest ratio instead.
"""
TRANSIENT = r"""
Four steps can have a larger ratio than the conjecture allows, but not again and again.
Each cycle has a
**least-squares point** $w$, the shortest combination of $r$ and $Mr$. From one $w$ to the next, the length is
multiplied by at most $\tau$, the square root of the conjectured maximum. So the factor $\varrho$ that a step
gains in the long run is at most $\sqrt\tau$, the paper's worst case.
"""
PROOF = r"""
### Why an excess cannot last

Write $A = I - M$, with $m_i$ for the eigenvalues of $M$, and let

$$\tau = \min_\alpha \, \max_i \, |m_i \, (1 - \alpha (1 - m_i))|.$$

1. A cycle takes $r$ to the shortest $w = (I - \alpha A)\,r$, and hands on $Mw$.
2. The next cycle picks its own $\alpha$ to make $w' = (I - \alpha A)\,Mw$ shortest, so it does at least as
   well as the $\alpha$ in $\tau$. The eigenvectors are orthogonal, and therefore $\|w'\| \le \tau \|w\|$.
3. After $j$ cycles, $\|r_{2j}\| \le \|M\|\,\tau^{j-1}\|r_0\|$. The constant drops out of the $2j$-th root,
   which leaves $\varrho \le \sqrt\tau$ from every start.
4. A minimax problem in one unknown is decided by two eigenvalues. So $\tau^2$ is the conjectured maximum,
   and a start made of that pair has $\varrho = \sqrt\tau$.

The conjecture measures from $r$ to $r$ instead. The stretches from $r$ to the first $w$, and from the
last $w$ to $Mw$, are outside the bound, but a run of any length has only one of each.
"""
STANDING = r"""
### Where things stand

**Proved in the paper** (Krzysik, De Sterck and Smith,
[doi:10.1137/24M1672262](https://doi.org/10.1137/24M1672262)): a mixture of two eigenvectors solves
$X(z)z = \lambda z$, with a formula for $\lambda$. That settles $2 \times 2$ matrices, and for
larger symmetric ones it bounds the worst case from below.

**Already refuted:** the second conjecture. Entry IE-18 of the
[OpenProblemsInNLA catalogue](https://github.com/ajt60gaibb/OpenProblemsInNLA) credits one counterexample to
Y. He ([arXiv:2501.10248](https://arxiv.org/abs/2501.10248)) and one to M. Colbrook.

**Derived here:** the proof on this page, by which the paper's lower bound is the worst case itself.
It is checked numerically but not peer reviewed, and we claim no priority.

**Open, as far as we know:** the first conjecture.
"""
FIRST = r"""
### The first conjecture

For a symmetric $M$ and any start, the directions of rAA(1) should settle on a solution $z$ of
$X(z)z = \lambda z$, for some number $\lambda$. The run would then repeat every four steps.

The plot tests this on your matrix, start and restart size. Its distance is the least
$\|X(z)z - \lambda z\|/\|X(z)z\|$ over $\lambda$, at $z = r_k$, where $X$ spans two cycles.
A falling curve is evidence, but no proof.
"""


def _about_restarted(state: State) -> State:
    """The conjectures are about restarted Anderson, whichever method the other pages show."""
    return state.change({"accelerator": None})


def controls(state: State) -> Node:
    state = _about_restarted(state)
    scope = Text("The start and m affect only the last plot, on the first conjecture.", "hint")
    own = scope, field(state, "samples"), field(state, "repeats")
    side = problem_controls(state, *own, method_menu=())
    # The random vectors always need the seed, which the shared panel may hide.
    has_seed = field(state, "seed") in side.walk()
    return side if has_seed else problem_controls(state, *own, more=[field(state, "seed")], method_menu=())


def content(state: State) -> Iterator[Node | Progress]:
    state = _about_restarted(state)
    yield Progress(0.05, "Finding the spectrum")
    try:
        conjecture_tests.spectrum(state)
        yield Progress(0.3, "Searching for the largest ratio")
        conjecture_tests.find(state)
        yield Progress(0.4, "Trying random vectors")
        conjecture_tests.samples(state)
        yield Progress(0.8, "Checking in rational arithmetic")
        sentence, findings = _sentence(state), _findings(state)
    except NotApplicable as reason:
        sentence, findings = str(reason), [Group([reason.way_out], "row", "way out")]
    yield Progress(0.9, "Following the residual")
    directions.run(state)
    choices = examples(state, EXAMPLES, *_typing(state))
    theory = [
        Group([markdown(PROOF)], "card", "proof"),
        Group([markdown(STANDING), _earlier()], "card", "standing"),
        Group([markdown(FIRST), *_beyond_first(state)], "card", "first"),
        attempt(recurrence, state),
    ]
    yield Group([headline(sentence), choices, *findings, Group(theory, "grid", "theory")])


def _beyond_first(state: State) -> list[Node]:
    reasons = []
    if experiment.problem(state).structure != "symmetric":
        reasons.append("M is not symmetric")
    if state["m"] > 1:
        reasons.append(f"m is {state['m']}")
    if not reasons:
        return []
    return [Text(f"Here {listed(reasons)}, so the plot goes beyond what is conjectured.", "hint warning")]


def _sentence(state: State) -> str:
    found = conjecture_tests.find(state)
    ratio, conjectured = significant(found.ratio), significant(found.conjectured)
    if not found.exceeds:
        return (
            "The search finds no excess over the paper's second conjecture here: "
            f"its largest ‖X(v)v‖/‖v‖ is {ratio}, which is the conjectured maximum."
        )
    return (
        f"The second conjecture fails here: the search finds ‖X(v)v‖/‖v‖ = {ratio}, "
        f"{_percent(found)} above the conjectured maximum {conjectured}, but the excess does not last."
    )


def _percent(found: conjecture.SearchResult) -> str:
    return np.format_float_positional(100 * (found.ratio / found.conjectured - 1), 3, False, False, "-") + "%"


def _findings(state: State) -> list[Node]:
    found, problem = conjecture_tests.find(state), experiment.problem(state)
    readouts = [
        Readout(
            "Conjectured maximum",
            significant(found.conjectured),
            "τ², exact",
            help="The four-step ratio of the worst pair of eigenvalues. The conjecture allows no more.",
        ),
        Readout(
            "Best of the search",
            significant(found.ratio),
            "measured",
            method_look(state.method),
            "The largest ratio ‖X(v)v‖/‖v‖ that an optimiser found.",
        ),
        Readout(
            "Best random vector",
            significant(conjecture_tests.samples(state).random.max()),
            "measured",
            help="The largest ratio among the random vectors.",
        ),
        Readout(
            "ϱ from the best vector",
            decimals(conjecture_tests.asymptotic_factor(state)),
            "measured",
            method_look(state.method),
            "What a step gains in a long run of rAA(1) from the vector that the search found.",
        ),
        Readout(
            "Worst-case ϱ",
            decimals(conjecture.factor_per_step(found.conjectured)),
            "√τ, exact",
            help="No start has a larger factor ϱ in the long run.",
        ),
    ]
    plots = [
        panel("sampling", [conjecture_tests.sampling(state)], SAMPLING),
        panel("transient", [conjecture_tests.transient(state)], TRANSIENT),
    ]
    nodes: list[Node] = [
        Group(readouts, "readouts", "numbers"),
        _confirmation(state),
        Group(plots, "grid", "plots"),
    ]
    remarks: list[Node] = []
    if problem.structure != "symmetric" or not problem.complete_spectrum:
        known = "the same" if problem.complete_spectrum else f"the {problem.eigenvalues.size} known"
        stand_in = (
            f"The second conjecture is tried on a diagonal matrix with {known} eigenvalues, and not on M."
        )
        remarks.append(Text(stand_in, "hint warning"))
    if state["damping"] != 1:
        damped = f"With β = {state['damping']:.4g}, it is tried on the damped eigenvalues 1 − β(1 − mᵢ)."
        remarks.append(Text(damped, "hint warning"))
    if not found.exceeds:
        remarks.append(
            Button("Show a matrix on which it fails", conjecture_tests.COUNTEREXAMPLE, look="primary")
        )
    return [Group(remarks, name="remarks"), *nodes] if remarks else nodes


def _confirmation(state: State) -> Group:
    found = conjecture_tests.find(state)
    exact = conjecture.confirm(conjecture_tests.spectrum(state), found.vector)
    verdict = "Above the conjectured maximum: a counterexample, with no rounding error in it."
    rows = [
        [
            "Eigenvalues in v" if state["damping"] == 1 else "Damped eigenvalues in v",
            _bracketed([repr(float(z)).removesuffix(".0") for z in exact.eigenvalues]),
        ],
        ["v, rounded to integers", _bracketed(exact.vector)],
        [
            "Its ratio, squared",
            f"{_fraction(exact.ratio_squared)}, the square of about {significant(exact.ratio)}",
        ],
        [
            "Conjectured maximum",
            f"{_fraction(exact.conjectured)}, about {significant(float(exact.conjectured))}",
        ],
        ["Verdict", verdict if exact.exceeds else "Not above the conjectured maximum."],
    ]
    table = Table("The best vector, checked in rational arithmetic", ["Quantity", "Exact value"], rows, 4)
    return Group([table], "card digits", "confirmation")


@cache
def _earlier() -> Table:
    rows = []
    for name, (values, vector) in EARLIER.items():
        exact = conjecture.confirm(values, vector)
        matrix = "diag" + _bracketed(list(map(eigenvalue_text, values)))
        sign = " > " if exact.exceeds else " ≤ "
        ratios = significant(exact.ratio) + sign + significant(float(exact.conjectured))
        example = ", ".join(map(_unbroken, [f"M = {matrix}", f"v = {_bracketed(vector)}"]))
        rows.append([name, example, ratios])
    caption = "The earlier counterexamples, recomputed exactly"
    return Table(caption, ["Due to", "Example", "Ratio and conjecture"], rows)


def _typing(state: State) -> list[Node]:
    """The way to a typed spectrum, beginning with the present one if that is short and real."""
    if state.has(EIGENVALUES):
        return []
    values = experiment.problem(state).eigenvalues
    fits = 0 < len(values) <= 12 and np.isrealobj(values) and np.abs(values).max() <= EIGENVALUES.largest
    changes = matrix_setting("eigenvalues", eigenvalues=values.round(4).tolist() if fits else None)
    return [Button("Type a spectrum…", changes, "Edit the eigenvalues as a list, among the controls.")]


def _unbroken(text: str) -> str:
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def _bracketed(items: Sequence[object]) -> str:
    return f"({', '.join(map(str, items))})".replace("-", "−")


def _fraction(value: Fraction) -> str:
    digits = math.floor(math.log10(max(value.numerator, value.denominator))) + 1
    return (
        f"{value.numerator} / {value.denominator}"
        if digits <= LONGEST_FRACTION
        else f"a fraction of {digits:,} digits"
    )


PAGE = Page("conjectures", "Conjectures", content, controls)
