"""What the host can choose. Each option is a flag, and a variable that the flag overrides."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from raa1.errors import InputError


def _whole(least: int, most: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise InputError(f"a whole number from {least} to {most}")
        return int(text)

    return read


def _prefix(text: str) -> str:
    parts = [part for part in text.split("/") if part]
    is_plain = all(re.fullmatch(r"(?:[\w.~@+=:,-]|%[0-9A-Fa-f]{2})+", part, re.ASCII) for part in parts)
    if not is_plain or any(part in (".", "..") for part in parts):
        raise InputError("a path of letters, digits and the signs . _ - ~ @ + = : , such as /lab")
    return "".join(f"/{part}" for part in parts)


def host_of(origin: str) -> str:
    """The name and port in an origin or a Host header, in one spelling, or "" if there is none."""
    try:
        parts = urlsplit(origin if "//" in origin else f"//{origin}")
        port = "" if parts.port in (None, 80, 443) else f":{parts.port}"
    except ValueError:
        return ""
    is_plain = parts.hostname and re.fullmatch(r"[\w.:-]+", parts.hostname) and "@" not in parts.netloc
    return f"[{parts.hostname}]{port}" if is_plain else ""  # an IPv6 address has colons of its own


def _origins(text: str) -> tuple[str, ...]:
    hosts = tuple(host_of(origin) for origin in text.replace(",", " ").split())
    if not all(hosts):
        raise InputError("a list of names with no wildcard, such as lab.example.edu,lab.example.edu:8443")
    return hosts


def _folder(text: str) -> str:
    if not Path(text).is_dir():
        raise InputError("a folder that exists")
    return text


def _option(default: object, read: Callable[[str], object], metavar: str, purpose: str) -> Any:
    return field(default=default, metadata={"read": read, "metavar": metavar, "purpose": purpose})


@dataclass(frozen=True)
class Options:
    port: int = _option(5006, _whole(0, 65535), "N", "the port to listen on; 0 picks a free one")
    address: str = _option("127.0.0.1", str, "ADDRESS", "the address to listen on; 0.0.0.0 lets others in")
    prefix: str = _option("", _prefix, "PATH", "serve under this path, such as /lab")
    allow_origin: tuple[str, ...] = _option(
        (), _origins, "HOSTS", "names that a proxy shows the server under, separated by commas"
    )
    proxies: int = _option(0, _whole(0, 8), "N", "how many proxies in front add to X-Forwarded-For")
    workers: int = _option(2, _whole(1, 256), "N", "how many long jobs can run at once")
    max_visitors: int = _option(100, _whole(1, 100_000), "N", "how many pages can be open at once")
    job_seconds: int = _option(60, _whole(1, 86_400), "N", "the time that one job may take")
    job_megabytes: int = _option(2048, _whole(512, 1 << 20), "N", "the memory that one worker may take")
    matrix_megabytes: int = _option(1024, _whole(1, 1 << 20), "N", "the memory for all visitors' matrices")
    lessons: str = _option("", _folder, "DIR", "a folder of your own lessons")
    password: str = field(default="", repr=False)  # has no flag, which any user of the machine could read
    browser: bool = True
    places: int = 100_000  # the visitors that the limit on open files leaves room for

    @property
    def capacity(self) -> int:
        return min(self.max_visitors, self.places)


_FLAGGED = [option for option in fields(Options) if option.metadata]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for option in _FLAGGED:
        flag, variable = _names(option.name)
        default = f"default {option.default}; " if option.default else ""
        purpose = f"{option.metadata['purpose']} ({default}{variable})"
        parser.add_argument(flag, metavar=option.metadata["metavar"], help=purpose)
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.epilog = "Set RAA1_PASSWORD to ask every visitor for a class password."


def read(arguments: argparse.Namespace) -> Options:
    values = {}
    for option in _FLAGGED:
        source, variable = _names(option.name)
        text = getattr(arguments, option.name)
        if text is None:
            source, text = variable, os.environ.get(variable, "")
        try:
            if text.strip():
                values[option.name] = option.metadata["read"](text.strip())
        except ValueError as wanted:
            raise InputError(f"{source} must be {wanted}, not “{text}”.") from None
    return Options(**values, password=os.environ.get("RAA1_PASSWORD", ""), browser=not arguments.no_browser)


def _names(name: str) -> tuple[str, str]:
    return f"--{name.replace('_', '-')}", f"RAA1_{name.upper()}"
