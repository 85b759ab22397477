"""The `Explorer` that `raa1 serve` gives each visitor. `assets/js/served.js` is the other end.

It has the window to itself, so it needs no iframe, and its slow work goes to the server's processes.
Its one model is Bokeh's own, which spares the page 1.2 MB of Panel's and Bokeh's widgets.
"""

from __future__ import annotations

from functools import partial

import panel as pn
from bokeh.document import Document
from bokeh.document.events import MessageSentEvent
from bokeh.models import Spacer
from panel.viewable import Viewable

from raa1_app.session.explorer import Explorer
from raa1_app.session.jobs import Jobs
from raa1_app.session.own_matrices import MatrixMemory
from raa1_app.session.screen import Screen, loop_of
from raa1_app.state import NOTHING_GIVEN, Given, State


class ServedExplorer(Explorer):
    def __init__(
        self, document: Document, jobs: Jobs, memory: MatrixMemory, given: Given = NOTHING_GIVEN
    ) -> None:
        super().__init__(given.problem, **({"method": given.method} if given.method else {}))
        self._document, self._jobs, self._memory = document, jobs, memory

    def __panel__(self) -> Viewable:
        screen = self._add_screen(
            send=self._send, jobs=self._jobs, loop=loop_of(self._document), memory=self._memory
        )
        self._document.on_session_destroyed(lambda context: self._remove_screen(screen))
        mailbox = Spacer(name="requests")  # the browser puts each request in its tags
        mailbox.on_change("tags", lambda attribute, old, new: screen.receive(new[0]))
        return pn.pane.Bokeh(mailbox)

    def _choose(self, state: State, source: Screen | None = None) -> None:
        """No Python watches the parameters here, so a visitor's moves are spared their update."""
        if source is None:
            super()._choose(state)

    def _send(self, frame: bytes) -> None:
        document = self._document
        event = MessageSentEvent(document, "frame", frame)
        document.add_next_tick_callback(partial(document.callbacks.trigger_on_change, event))
