"""The pages outside the dashboard: the login, "full" and errors. Nothing in them comes from a visitor."""

from __future__ import annotations

from typing import Any

from tornado.web import HTTPError, RequestHandler

from raa1_app.server.prefix import home_of

RETRY_SECONDS = 15

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<link rel="icon" href="{home}assets/icon.svg">
<title>{title} · raa1</title>
<style>
body {{ font: 1.1rem/1.5 system-ui, sans-serif; max-width: 28rem; margin: 18vh auto 0; padding: 0 1.2rem }}
h1 {{ font-size: 1.6rem; line-height: 1.2 }}
label {{ display: block; margin-bottom: .3rem }}
input, button {{ font: inherit; padding: .4rem .8rem; margin-bottom: .4rem }}
[role=alert] {{ font-weight: 600; color: light-dark(#b3261e, #ffb4ab) }}
</style>
<main>
<h1>{title}</h1>
{body}
</main>
</html>
"""
# With no action, the form goes to the visitor's own link.
_LOGIN = """<p>See how fast restarted Anderson acceleration converges. Your lecturer has the password.</p>
<form method="post">
<input type="hidden" name="form" value="1">
<label for="password">Class password</label>
<input id="password" name="password" type="password" autocomplete="current-password" required autofocus>
<button>Enter</button>
</form>
"""
_WRONG = '<p role="alert">That is not the class password. Please try again.</p>'
_BUSY = """<p role="alert">Too many wrong passwords have come from your network, so yours was not checked.
Please try again.</p>"""
_NO_COOKIES = """<p role="alert">raa1 remembers the password with a cookie, and your browser keeps none here.
That is usual when raa1 is shown inside another site, such as a course page.</p>
<p><a href="" target="_blank" rel="noopener">Open raa1 in a new tab</a></p>
<p>If it is in its own tab already, allow cookies for this site.</p>
"""
# A Refresh header would not do: at an address with a fragment, such as a class's, it only scrolls.
_FULL = f"""<p>Sorry, every place on this server is taken for now. If you have raa1 open in another tab,
closing it frees a place.</p>
<p>This page tries again every {RETRY_SECONDS} seconds, and opens your link when there is room.</p>
<script>setTimeout(() => location.reload(), {1000 * RETRY_SECONDS})</script>
<script type="module" src="assets/js/room_pass.js"></script>
"""


class PlainHandler(RequestHandler):
    def set_default_headers(self) -> None:
        self.clear_header("Server")
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Referrer-Policy", "same-origin")

    def show_login(self, *, was_wrong: bool = False) -> None:
        self._show(401, "Welcome to raa1", _LOGIN + (_WRONG if was_wrong else ""))

    def show_too_many_attempts(self) -> None:
        self._show(429, "Welcome to raa1", _LOGIN + _BUSY)

    def show_no_cookies(self) -> None:
        self._show(401, "The login cannot be kept here", _NO_COOKIES)

    def show_full(self) -> None:
        self.set_header("Retry-After", RETRY_SECONDS)

        self._show(503, "The server is full", _FULL)

    def write_error(self, status_code: int, **details: Any) -> None:
        title = "There is no such page" if status_code == 404 else f"That did not work (error {status_code})"
        self._show(status_code, title, f'<p><a href="{home_of(self.request)}">Go to the explorer</a></p>')

    def _show(self, status: int, title: str, body: str) -> None:
        self.set_status(status)
        self.set_header("Cache-Control", "no-store")
        self.finish(_PAGE.format(home=home_of(self.request), title=title, body=body))


class Missing(PlainHandler):
    def prepare(self) -> None:
        raise HTTPError(404)
