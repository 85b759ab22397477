"""An `Explorer` inside someone else's page. `assets/js/inline_frame.js` is the other end.

The dashboard runs in an iframe of its own, so its styles, keys and BokehJS never meet the host's.
Its files come as messages, like its frames, so it needs no route, no extension and no network.
A Panel page that is saved has no Python behind it, so there the iframe holds a saved page instead.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent
from pyviz_comms import Comm

from raa1_app.folders import ASSETS
from raa1_app.session.page_files import framed_file
from raa1_app.session.screen import Screen, loop_of
from raa1_app.session.threads import Threads


class InlineFrame(JSComponent):
    """It may show in several places at once. Each message names its `screen`, which the browser chose."""

    has_controls = param.Boolean(default=True)
    saved_page = param.String(default="")

    _linked_properties = ()  # or else one view's saved page would reach the live views too

    _esm = (ASSETS / "js" / "inline_frame.js").read_text(encoding="utf-8")

    def __init__(
        self,
        add_screen: Callable[..., Screen],
        remove_screen: Callable[[Screen], None],
        record: Callable[[], str],
        **params: Any,
    ) -> None:
        super().__init__(**params)
        self._add_screen, self._remove_screen = add_screen, remove_screen
        self._record = record
        self._screens: dict[str, Screen] = {}

    def _get_model(self, doc: Any, root: Any = None, parent: Any = None, comm: Any = None) -> Any:
        model: Any = super()._get_model(doc, root, parent, comm)
        if type(comm) is Comm:  # Panel's `save` passes this base class, which leads nowhere
            model.data.saved_page = self._record()
        return model

    def _handle_msg(self, data: dict[str, str]) -> None:
        name = data["screen"]
        match data["kind"]:
            case "file":
                self._send_msg({"screen": name, "file": data["text"], "data": framed_file(data["text"])})
            case "join":
                self._join(name)
            case "leave":
                self._leave(name)
            case "request" if name in self._screens:
                self._screens[name].receive(data["text"])

    def _join(self, name: str) -> None:
        self._leave(name)  # an iframe loads afresh when its host moves it
        document = pn.state.curdoc
        options = {"send": partial(self._send_frame, name), "jobs": Threads(), "loop": loop_of(document)}
        if document is not None and document.session_context is not None:
            options["schedule"] = document.add_next_tick_callback
            document.on_session_destroyed(lambda context: self._leave(name))
        self._screens[name] = self._add_screen(**options)

    def _leave(self, name: str) -> None:
        if screen := self._screens.pop(name, None):
            self._remove_screen(screen)

    def _send_frame(self, name: str, frame: bytes) -> None:
        self._send_msg({"screen": name, "data": frame})
