"""The paper's nine figures, each with links that open its settings."""

from __future__ import annotations

from collections.abc import Iterator

from raa1_app.pages.page import Page
from raa1_app.plots.paper import FIGURES
from raa1_app.plots.paper.figure import CREDIT, DOI, Figure
from raa1_app.rendering.nodes import Button, Group, Node, Progress, Text
from raa1_app.rendering.prose import markdown
from raa1_app.state import State, link

INTRODUCTION = f"""
# The paper, computed

These are the nine figures of {CREDIT} ([doi:{DOI}](https://doi.org/{DOI})), drawn from our own runs.
The captions and the random starts are ours too.
The buttons under a caption open its settings, for you to change.
To get all the figures as files for print, with their data, run `raa1 figures DIR`.
"""

_finished: dict[str, Node] = {}  # no figure depends on the state, so each is computed once in a process
_titles: dict[str, str] = {}


def content(state: State) -> Iterator[Node | Progress]:
    for done, (number, compute) in enumerate(FIGURES.items()):
        if number not in _finished:
            yield _tree()
            yield Progress(done / len(FIGURES), f"Computing figure {number}")
            figure = compute()
            _titles[number], _finished[number] = figure.title, _section(number, figure)
    yield _tree()


def _tree() -> Node:
    contents = "\n".join(
        f"- [Figure {number}. {_titles[number]}](#figure-{number})"
        if number in _titles
        else f"- Figure {number}"
        for number in FIGURES
    )
    return Group([markdown(INTRODUCTION), markdown(contents, "contents"), *_finished.values()], "article")


def _section(number: str, figure: Figure) -> Node:
    buttons = [Button(label, link=link.write(state)) for label, state in figure.settings.items()]
    return Group(
        [
            markdown(f"## Figure {number}. {figure.title}\n{figure.caption}"),
            Group([Text("Explore", "label"), *buttons], "row", "links"),
            *(Group(row, "grid three" if len(row) == 3 else "grid") for row in figure.rows),
        ],
        "stack anchor",
        f"figure-{number}",
    )


PAGE = Page("paper", "Paper", content)
