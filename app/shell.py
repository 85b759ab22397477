"""The Panel page that holds a visit: a Material app bar, and our own component below it."""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

import panel as pn
import panel_material_ui as pmui
import param
from panel.custom import AnyWidgetComponent
from panel.util import edit_readonly

from raa1_app.jobs import Pool
from raa1_app.pages import PAGES
from raa1_app.visit import Visit

_THEME = {
    "light": {"palette": {"primary": {"main": "#17324d"}, "background": {"default": "#f3f5f8"}}},
    "dark": {"palette": {"primary": {"main": "#17324d"}, "background": {"default": "#0f141b"}}},
}
_LOOK = {
    "& .header": {"backgroundColor": "#17324d", "backgroundImage": "none", "boxShadow": "none"},
    "& .MuiToolbar-root": {"minHeight": "52px", "paddingLeft": "14px", "paddingRight": "6px"},
}


class Part(AnyWidgetComponent):
    """A place in the page that `assets/js/main.js` fills."""

    part = param.Selector(objects=["menu", "dashboard"])
    pages = param.List()

    _esm = "export default {render: async (view) => (await window.raa1Loaded).mount(view)}"
    _stylesheets: ClassVar[list[str]] = []


def make_page(pool: Pool) -> pmui.Page:
    document = pn.state.curdoc
    routes = [[page.route, page.title] for page in PAGES.values()]
    menu = Part(part="menu", pages=routes, sizing_mode="stretch_width", margin=0)
    dashboard = Part(part="dashboard", pages=routes, sizing_mode="stretch_both", margin=0)
    page = pmui.Page(
        header=[menu],
        main=[dashboard],
        meta_title="raa1",
        meta_description="See how fast restarted Anderson acceleration converges, and why.",
        theme_config=_THEME,
        sx=_LOOK,
        busy_indicator=None,
        template=TEMPLATE,
    )
    # The page follows Panel's busy flag, which every visitor's request would flip for all the others.
    with edit_readonly(page):
        page.busy = False

    def send(frame: bytes) -> None:
        # A frame may come from a task, which does not hold the document's lock.
        document.add_next_tick_callback(partial(dashboard.send, frame))

    visit = Visit(send, pool)
    dashboard.on_msg(lambda event: visit.receive(event.data))
    document.on_session_destroyed(lambda context: visit.close())
    return page
