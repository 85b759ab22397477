"""The Panel page that holds a visit: a Material app bar, and our own component below it."""

from __future__ import annotations

from functools import partial
from typing import Any

import bokeh
import jinja2
import panel as pn
import panel_material_ui as pmui
import param
from panel.custom import JSComponent
from panel.util import edit_readonly

from raa1_app.folders import ASSETS
from raa1_app.jobs.pool import Pool
from raa1_app.pages import PAGES
from raa1_app.session import internals
from raa1_app.session.visit import Visit

TEMPLATE = jinja2.Template((ASSETS / "page.html").read_text(encoding="utf-8"))
TEMPLATE.globals.update(
    modules=sorted(file.name for file in (ASSETS / "js").iterdir()), bokeh_release=bokeh.__version__
)
# The colours are those of assets/css/theme.css, which follows the link's theme.
_LOOK = {
    "height": "100dvh",
    "& .header": {"background": "var(--bar)", "boxShadow": "none"},
    "& .MuiLinearProgress-root": {"display": "none"},
    "& .main": {"background": "var(--page)"},
    "& .MuiToolbar-root": {"minHeight": "48px", "height": "48px", "padding": "0 8px 0 14px", "margin": 0},
}


class Part(JSComponent):
    """A place in the page that `assets/js/main.js` fills."""

    part = param.String(doc='"menu" or "dashboard"')
    pages = param.List()

    _esm = "export async function render(view) { return (await window.raa1Loaded).mount(view) }"


def frame_page(header: list[pn.viewable.Viewable], main: pn.viewable.Viewable) -> pmui.Page:
    page = pmui.Page(header=header, main=[main], sx=_LOOK, theme_toggle=False, template=TEMPLATE)
    # The page follows Panel's busy flag, which every visitor's request would flip for all the others.
    with edit_readonly(page):
        page.busy = False
    return page


def make_page(pool: Pool) -> pmui.Page:
    document = pn.state.curdoc
    assert document is not None
    routes = [[page.route, page.title] for page in PAGES.values()]
    menu = Part(part="menu", pages=routes, sizing_mode="stretch_width", margin=0)
    dashboard = Part(part="dashboard", sizing_mode="stretch_both", margin=0)
    # From Bokeh 3.10 on, callbacks run in threads, but a visit and the pool live on the event loop.
    session: Any = document.session_context
    loop = session.server_context.application_context.io_loop
    visit = Visit(partial(loop.add_callback, internals.send_message, dashboard), pool)
    internals.receive_messages(dashboard, partial(loop.add_callback, visit.receive))
    document.on_session_destroyed(lambda context: loop.add_callback(visit.close))
    return frame_page([menu], dashboard)
