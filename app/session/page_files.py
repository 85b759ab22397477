"""The page's HTML, scripts and styles: as a lab server links to them, and as a frame is sent them."""

from __future__ import annotations

import gzip
import json
import re
from functools import cache
from pathlib import Path
from urllib.parse import quote

import bokeh
import jinja2
from bokeh.settings import settings

from raa1_app.folders import ASSETS
from raa1_app.pages import PAGES

# Later sheets override earlier ones. Any that are not named here come in between.
_FIRST_SHEETS = ("theme.css", "layout.css", "controls.css", "chart.css", "lesson.css")
_LAST_SHEET = "embed.css"
BOKEH_BUNDLES = ("bokeh", "bokeh-api", "bokeh-mathjax")
_RELATIVE_IMPORT = re.compile(r'\b(from |import )"\./([\w-]+\.js)"')


def served_page(token: str) -> str:
    """The same for every visitor of `raa1 serve`."""
    return _template().render(
        sheets=_sheets(), modules=_modules("served.js"), bokeh_release=bokeh.__version__, token=token
    )


@cache
def framed_file(name: str) -> bytes:
    """One of `BOKEH_BUNDLES`, or "page": the JSON of {html, modules}. It is compressed with gzip."""
    if name in BOKEH_BUNDLES:
        return gzip.compress(Path(settings.bokehjs_path(), "js", f"{name}.min.js").read_bytes(), 3)
    styles = "\n".join(_read(f"css/{sheet}") for sheet in _sheets())
    modules = {module: _without_server(_read(f"js/{module}")) for module in _modules("framed.js")}
    page = {"html": _template().render(framed=True, styles=styles), "modules": modules}
    return gzip.compress(json.dumps(page).encode())


def _template() -> jinja2.Template:
    template = jinja2.Template(_read("page.html"), trim_blocks=True, lstrip_blocks=True)
    template.globals["pages"] = [[page.route, page.title] for page in PAGES.values()]
    return template


def _sheets() -> list[str]:
    others = {file.name for file in (ASSETS / "css").glob("*.css")} - {*_FIRST_SHEETS, _LAST_SHEET}
    return [*_FIRST_SHEETS, *sorted(others), _LAST_SHEET]


def _modules(entry: str) -> list[str]:
    """The script `entry`, and all that it imports."""
    found = [entry]
    for module in found:
        imported = {name for _, name in _RELATIVE_IMPORT.findall(_read(f"js/{module}"))}
        found += sorted(imported - set(found))
    return found


def _without_server(script: str) -> str:
    """A script in a blob has no neighbours, so it finds the others through an import map."""
    icon = f"data:image/svg+xml,{quote(_read('icon.svg'))}"
    return _RELATIVE_IMPORT.sub(r'\1"raa1/\2"', script).replace("assets/icon.svg", icon)


def _read(path: str) -> str:
    return (ASSETS / path).read_text(encoding="utf-8")
