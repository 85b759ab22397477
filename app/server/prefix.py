"""Serving under a path such as /lab, whether a proxy leaves it in the request or strips it."""

from __future__ import annotations

import re
from typing import Any

from tornado.httputil import HTTPMessageDelegate, HTTPServerRequest
from tornado.routing import Router
from tornado.web import Application, RequestHandler

_PROXY_HEADERS = ("X-Forwarded-Prefix", "X-Forwarded-Context", "X-Forwarded-For", "Forwarded")


class WithoutPrefix(Router):
    """Takes the prefix off each request's path, so that the site behind it knows none."""

    def __init__(self, site: Router, prefix: str) -> None:
        self._site, self._prefix = site, prefix
        # Browsers and proxies differ in which signs they encode, as in ada%40uni.example.
        spellings = (f"(?:{re.escape(sign)}|(?i:%{ord(sign):02x}))" for sign in prefix)
        self._pattern = re.compile("".join(spellings) + "(?=/|$)")
        self._signpost = Application([("/", _ToPrefix)], prefix=prefix, log_function=lambda handler: None)

    def find_handler(self, request: HTTPServerRequest, **options: Any) -> HTTPMessageDelegate | None:
        if found := self._pattern.match(request.path):
            request.path = request.path[found.end() :]
        elif request.path == "/" and not any(name in request.headers for name in _PROXY_HEADERS):
            return self._signpost.find_handler(request)
        return self._site.find_handler(request, **options)


class _ToPrefix(RequestHandler):
    def get(self) -> None:
        self.redirect(f"{self.settings['prefix']}/{query_of(self.request)}")

    head = get


def prefix_of(request: HTTPServerRequest) -> str:
    """The prefix as this request spelt it. It is empty if there is none, or if a proxy stripped it."""
    return str(request.uri).partition("?")[0].removesuffix(request.path)


def home_of(request: HTTPServerRequest) -> str:
    """The explorer's address for this visitor: relative, unless the request shows what they see."""
    if prefix := prefix_of(request):
        return f"{prefix}/"
    return "../" * (request.path.count("/") - 1) or "./"


def query_of(request: HTTPServerRequest) -> str:
    return f"?{request.query}" if request.query else ""
