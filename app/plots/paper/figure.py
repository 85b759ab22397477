"""What a figure of the paper is."""

from __future__ import annotations

from dataclasses import dataclass

from raa1_app.rendering.chart import Chart
from raa1_app.state import State

CREDIT = (
    "Krzysik, De Sterck and Smith, *Asymptotic convergence of restarted Anderson acceleration "
    "for certain normal linear systems*"
)
DOI = "10.1137/24M1672262"


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str  # Markdown with $ mathematics
    rows: tuple[tuple[Chart, ...], ...]
    settings: dict[str, State]  # where to explore it further, by a button's label

    @property
    def charts(self) -> list[Chart]:
        return [chart for row in self.rows for chart in row]


def setting(page: str = "", **values: object) -> State:
    return State(page).change(values)
