"""Everything that the server answers to."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

from bokeh.application.handlers import FunctionHandler
from bokeh.document import Document
from bokeh.embed.bundle import extension_dirs
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from bokeh.util.token import get_session_id
from panel.io.application import Application
from panel.io.resources import COMPONENT_PATH, Resources
from panel.io.server import ComponentResourceHandler, server_html_page_for_session
from panel.io.state import set_curdoc
from tornado.httputil import HTTPServerRequest, RequestStartLine

from raa1_app.folders import ASSETS
from raa1_app.jobs.pool import Pool
from raa1_app.pages import ROUTES
from raa1_app.server.handlers import Dashboard, Health, Redirect, Socket, new_token
from raa1_app.server.login import Door
from raa1_app.server.options import Options
from raa1_app.server.plain_pages import Missing
from raa1_app.server.static_files import PATH, Content, Files, Icon
from raa1_app.session.shell import make_page

LARGEST_MESSAGE = 1 << 20  # an upload comes in parts of 512 KiB, which base64 makes a third larger
# BokehJS gives up when its first websocket fails, as it does if the last place went while the page loaded.
_TRY_AGAIN = """<script>
window.WebSocket = class extends WebSocket {
  constructor(...details) {
    super(...details)
    const again = (wait) => setTimeout(() => fetch(location.href, {method: "HEAD"}).then(
      (page) => page.status == 502 ? again(3000) : setTimeout(() => location.reload(), page.ok ? 5000 : 0),
      () => again(3000),
    ), wait)
    const failed = () => again(0)
    this.addEventListener("close", failed)
    this.addEventListener("open", () => this.removeEventListener("close", failed))
  }
}
</script>"""


def make_site(options: Options, door: Door, pool: Pool) -> BokehTornado:
    return BokehTornado(
        Application(FunctionHandler(partial(_fill, pool))),
        prefix=options.prefix,
        sign_sessions=False,  # no token from outside is ever used
        check_unused_sessions_milliseconds=250,
        keep_alive_milliseconds=10_000,
        websocket_max_message_size_bytes=LARGEST_MESSAGE,
        websocket_ping_interval=30,  # frees the place of a laptop that was shut without a goodbye
        log_function=lambda handler: None,
        home=f"{options.prefix}/",
        door=door,
    )


async def add_routes(site: BokehTornado, door: Door) -> None:
    """These take precedence over Bokeh's own routes, and the last one hides all of those."""
    prefix = re.escape(site.prefix)
    route = "|".join(re.escape(route) for route in ROUTES)
    session = {"application_context": site.applications["/"], "bokeh_websocket_path": f"{site.prefix}/ws"}
    ours = {"folders": {"assets": ASSETS}, "is_ours": True}
    rules: list[Any] = [
        (f"{prefix}/(?:{route})", Dashboard, {"door": door, "page": await _render(site)}),
        (f"{prefix}(?:/(?:{route}))?/ws", Socket, session),
        (f"(?:{prefix})?/health", Health, {"door": door}),
        (f"{prefix}/(assets)/({PATH})", Files, ours),
        (rf"(?:{prefix})?/favicon\.ico", Icon, ours),
        (rf"{prefix}/static/extensions/([\w-]+)/({PATH})", Files, {"folders": extension_dirs}),
        (f"{prefix}/(static)/({PATH})", Files, {"folders": {"static": settings.bokehjs_path()}}),
        (f"{prefix}/{COMPONENT_PATH}(.*)", ComponentResourceHandler),
        (f"(?:{prefix}|/)", Redirect),
        (f"{prefix}/({route})/", Redirect),
        (".*", Missing),
    ]
    site.add_handlers(".*", rules)


def _fill(pool: Pool, document: Document) -> None:
    # Panel sets this when it renders a session's HTML. Without it, style sheets come from another host.
    document.template_variables["dist_url"] = "static/extensions/panel/"
    with set_curdoc(document):
        make_page(pool).server_doc(document, location=False)
    document.config.reconnect_session = False  # the page reloads its link instead


async def _render(site: BokehTornado) -> Content:
    """The HTML for every visitor, from a session that nobody joins."""
    token = new_token()
    request = HTTPServerRequest(start_line=RequestStartLine("GET", f"{site.prefix}/", "HTTP/1.0"))
    session = await site.applications["/"].create_session_if_needed(get_session_id(token), request, token)
    document = session.document
    with set_curdoc(document):
        html = server_html_page_for_session(
            session,
            Resources.from_bokeh(site.resources()),
            document.title,
            template=document.template,
            template_variables=document.template_variables,
        )
    session.request_expiration()
    html = html.replace("</head>", f"{_TRY_AGAIN}</head>", 1)
    return Content.of(html.encode(), "text/html; charset=utf-8")
