"""Run the real `raa1 serve` for a test or a benchmark."""

import contextlib
import http.client
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlencode, urlsplit

import psutil


@dataclass
class Served:
    url: str  # of the explorer: it includes the prefix, and ends with a slash
    port: int
    process: subprocess.Popen
    output: Path

    @property
    def visitors(self):
        return json.loads(fetch(f"{self.url}health").body)["visitors"]

    def log(self):
        return self.output.read_text(encoding="utf-8", errors="replace")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"Still not so after {seconds} s"
        time.sleep(0.05)


def is_running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def fetch(url, headers=None, body=None):
    """GET, or POST a form. The path goes as it is, and no redirect is followed."""
    host = urlsplit(url).netloc
    form = {} if body is None else {"Content-Type": "application/x-www-form-urlencoded"}
    with contextlib.closing(http.client.HTTPConnection(host, timeout=60)) as connection:
        connection.request("POST" if form else "GET", url.partition(host)[2], body, form | (headers or {}))
        answer = connection.getresponse()
        return SimpleNamespace(status=answer.status, headers=answer.headers, body=answer.read())


def log_in(url, password):
    """The headers of a visitor who has given the password."""
    answer = fetch(url, body=urlencode({"password": password}))
    return {"Cookie": answer.headers["Set-Cookie"].partition(";")[0]}


def is_healthy(url):
    try:
        return fetch(f"{url}health").status == 200
    except OSError:
        return False


@contextlib.contextmanager
def serving(*flags, env=None, port=None, ulimit=None):
    """`with serving("--prefix", "/lab", env={"RAA1_PASSWORD": "x"}) as server:` yields a `Served`."""
    port, flags = port or free_port(), [str(flag) for flag in flags]
    environment = {key: value for key, value in os.environ.items() if not key.startswith("RAA1_")}
    environment |= env or {}
    prefix = flags[flags.index("--prefix") + 1] if "--prefix" in flags else environment.get("RAA1_PREFIX", "")
    url = f"http://127.0.0.1:{port}/{prefix.strip('/')}".rstrip("/") + "/"
    command = [sys.executable, "-u", "-m", "raa1_app", "serve", "--no-browser", "--port", str(port), *flags]
    if ulimit:
        command = ["sh", "-c", f'ulimit {ulimit} && exec "$@"', "sh", *command]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "log")
        with output.open("wb") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, env=environment, cwd=folder)
        served = Served(url, port, process, output)
        try:
            wait_until(lambda: process.poll() is not None or is_healthy(url), 120)
            assert process.poll() is None, served.log()
            yield served
        finally:
            process.terminate()
            try:
                process.wait(10)
            finally:
                process.kill()
