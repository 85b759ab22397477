"""The part of Your matrix that answers for a history of residual norms."""

from __future__ import annotations

import numpy as np

from raa1.advice.history import History
from raa1.analysis.factor import telling_decimals
from raa1_app.rendering.chart import Axis, Chart, Line
from raa1_app.rendering.nodes import Group, Node, Table, Text
from raa1_app.rendering.styles import PLAIN, Style

_MOST_POINTS = 2000


def answer(history: History, digits: float) -> Group:
    report = history.report(digits)
    headings, *rows = report.table
    advice: list[Node] = [Text(report.finding, "sentence"), Text(report.recommendation)]
    if rows:
        advice.append(Table(report.caption, headings, rows))
    return Group([Group(advice, "card figures", "advice"), _chart(history)], "grid", "answer")


def _chart(history: History) -> Chart:
    shown = np.linspace(0, len(history.at) - 1, min(len(history.at), _MOST_POINTS)).round().astype(int)
    decades = np.log10(history.norms)
    lines = [Line("Your run", history.at[shown], decades[shown], Style(PLAIN.color))]
    if history.rate < 1:
        lines.append(
            Line(f"Fitted rate {telling_decimals(history.rate)}", *history.fitted(), Style().theory())
        )
    x = Axis("Step k", history.at[0], history.at[-1], "whole", "k")
    y = Axis("Residual norm", np.floor(decades.min() - 0.05), np.ceil(decades.max() + 0.05), "decades", "‖r‖")
    return Chart("residual-history", "Your residual norms", x, y, tuple(lines))
