"""Read a page as a visitor would, without a browser."""

import re

from raa1_app.rendering.chart import Chart, Labels
from raa1_app.rendering.nodes import Button, Group, Node, Readout, Table, Text
from raa1_app.state import link
from tests.scripts import check_script

# Degenerate, divergent and stagnating problems, which every page must put into words.
EDGES = [
    "m1=1",
    "m1=0&m2=0",
    "m1=0",
    "m1=0.5&m2=0.5",
    "m1=2&m2=-2",
    "m1=2&m2=0.8&m=2",
    "m=2&keep2x2=1",
    "family=skew&im=0",
    "family=rotation&re=1&im=0.5",
    "family=sheared&m1=0.5&m2=0.5",
    "family=eigenvalues&eigenvalues=0.5",
    "family=eigenvalues&eigenvalues=100,-100,3",
    "family=eigenvalues&eigenvalues=0.5,1,0.2&start=worst",
]


class Shown:
    """The finished page for a query or a state. `drafts` are all its trees, in order."""

    def __init__(self, page, state):
        if isinstance(state, str):
            state, notices = link.read(f"?{state}")
            assert not notices
        self.page, self.state = page, state
        self.drafts = [item for item in page.content(state) if isinstance(item, Node)]
        self.nodes = list(Group([self.drafts[-1], page.controls(state)]).walk())
        self.charts = {chart.name: chart for chart in self.all(Chart)}
        self.buttons = {button.label: button for button in self.all(Button)}
        self.readouts = {readout.name: readout.value for readout in self.all(Readout)}
        self.sentence = next(text.text for text in self.all(Text) if "sentence" in text.look)

    def all(self, kind):
        return [node for node in self.nodes if isinstance(node, kind)]

    def layer(self, chart, name):
        return next(layer for layer in self.charts[chart].children if layer.name == name)

    def table(self, caption):
        """The rows by their first cell."""
        rows = next(table.rows for table in self.all(Table) if table.caption.startswith(caption))
        return {row[0]: list(row[1:]) for row in rows}

    def press(self, label):
        assert not self.buttons[label].disabled
        return Shown(self.page, self.state.change(self.buttons[label].changes))

    @property
    def text(self):
        words = [text.text for text in self.all(Text)] + list(self.readouts.values())
        words += [cell for table in self.all(Table) for row in table.rows for cell in row]
        words += [text for labels in self.all(Labels) for text in labels.texts]
        for chart in self.charts.values():
            words += [chart.title, chart.note, *(layer.name for layer in chart.children)]
        return "\n".join(words)

    def check(self):
        """No number is missing from a text, and each chart has proper axes and a script that remakes it."""
        assert not re.search(r"\b(nan|inf|None)\b", self.text.replace("None is left", "")), self.text
        assert "—" not in self.sentence
        for chart in self.charts.values():
            assert all(-1e308 < axis.low < axis.high < 1e308 for axis in (chart.x, chart.y)), chart.name
            assert len({layer.name for layer in chart.children}) == len(chart.children)
            check_script(chart)
