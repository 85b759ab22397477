"""The page's HTML, scripts and styles: linked by a server, sent to a frame, or held in a saved file."""

from __future__ import annotations

import base64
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
from raa1_app.rendering.files import maker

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
        return gzip.compress(Path(settings.bokehjs_path(), "js", f"{name}.min.js").read_bytes(), 6, mtime=0)
    page = {"html": _template().render(framed=True, styles=_styles()), "modules": _scripts("framed.js")}
    return gzip.compress(json.dumps(page).encode())


def standalone_page(recording: bytes, link: str, *, has_formulas: bool) -> bytes:
    """`recording` is compressed with gzip, like all that `assets/js/unpack.js` finds in the file."""
    bundles = [name for name in BOKEH_BUNDLES if has_formulas or name != "bokeh-mathjax"]
    files = {name: framed_file(name) for name in bundles}
    files |= {"modules": gzip.compress(json.dumps(_scripts("saved.js")).encode(), mtime=0)}
    files |= {"recording": recording}
    saved = {
        "files": {name: base64.b64encode(data).decode() for name, data in files.items()},
        "script": _read("js/unpack.js"),
        "maker": maker(),
        "link": link,
    }
    return _template().render(framed=True, styles=_styles(), saved=saved).encode()


def _styles() -> str:
    return "\n".join(_read(f"css/{sheet}") for sheet in _sheets())


def _scripts(entry: str) -> dict[str, str]:
    return {module: _without_server(_read(f"js/{module}")) for module in _modules(entry)}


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
