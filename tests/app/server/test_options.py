import argparse
import http.client
import json
import os
import re
import socket
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest
from tornado.httputil import HTTPHeaders

from raa1_app.rooms.room import Rooms
from raa1_app.server import options
from raa1_app.server.admission import Admission


@pytest.fixture
def read(monkeypatch):
    def read(*flags, **variables):
        monkeypatch.setattr(os, "environ", variables)
        parser = argparse.ArgumentParser()
        options.add_arguments(parser)
        return options.read(parser.parse_args(flags))

    return read


def test_by_default_only_this_machine_is_served(read):
    chosen = read(RAA1_PORT="", RAA1_PASSWORD="")  # as a compose file leaves unset variables
    assert (chosen.address, chosen.port, chosen.prefix, chosen.password) == ("127.0.0.1", 5006, "", "")


def test_a_flag_overrides_its_variable(read):
    chosen = read("--workers", "5", RAA1_WORKERS="3", RAA1_MAX_VISITORS="40", RAA1_PREFIX="course/lab/")
    assert (chosen.workers, chosen.max_visitors, chosen.prefix) == (5, 40, "/course/lab")


@pytest.mark.parametrize("variables", [{}, {"RAA1_PORT": ""}, {"RAA1_PORT": " "}, {"RAA1_PORT": "8080"}])
def test_the_containers_health_check_asks_the_port_that_is_served(read, variables):
    dockerfile = (Path(__file__).parents[3] / "Dockerfile").read_text()
    *_, program = json.loads(re.search(r"HEALTHCHECK.*\n +CMD (.*)", dockerfile)[1])
    port = read(**variables).port
    with mock.patch.object(http.client, "HTTPConnection") as connect:
        connect.return_value.getresponse.return_value.status = 200
        exec(program, {})
    connect.assert_called_once_with("127.0.0.1", port)


@pytest.mark.parametrize(
    ("proxies", "forwarded", "address"),
    [("", "a", "peer"), ("1", "a, b", "b"), ("2", "a,b, c", "b"), ("2", "a", "a"), ("1", "", "peer")],
)
def test_a_forwarded_address_counts_only_as_far_as_the_host_says(read, proxies, forwarded, address):
    request = mock.Mock(headers=HTTPHeaders({"X-Forwarded-For": forwarded}), remote_ip="peer")
    assert Admission(read(RAA1_PROXIES=proxies), Rooms()).address_of(request) == address


def test_the_password_is_never_printed(read):
    chosen = read(RAA1_PASSWORD="krylov")
    assert chosen.password == "krylov" and "krylov" not in repr(chosen)


@pytest.mark.parametrize(
    ("name", "text", "wanted"),
    [
        ("port", "http", "whole number from 0 to 65535"),
        ("port", "70000", "whole number from 0 to 65535"),
        ("workers", "0", "whole number from 1"),
        ("job-seconds", "1.5", "whole number"),
        ("prefix", "/a/../b", "such as /lab"),
        ("prefix", '/a"b', "such as /lab"),
        ("allow-origin", "*", "no wildcard"),
        ("lessons", "no/such/folder", "folder that exists"),
    ],
)
def test_a_bad_value_is_named_with_its_source(read, name, text, wanted):
    variable = f"RAA1_{name.upper().replace('-', '_')}"
    with pytest.raises(ValueError, match=f"^--{name} must be .*{wanted}"):
        read(f"--{name}", text)
    with pytest.raises(ValueError, match=f"^{variable} must be .*{wanted}"):
        read(**{variable: text})


@pytest.mark.parametrize(
    ("origin", "host", "is_trusted"),
    [
        ("http://lab:5006", "lab:5006", True),
        ("http://LAB:5006", "lab:5006", True),
        ("http://192.0.2.7:8080", "192.0.2.7:8080", True),
        ("http://[2001:db8::1]:5006", "[2001:db8::1]:5006", True),
        ("https://lab", "lab", True),
        ("https://lab", "lab:443", True),
        ("https://front.example", "127.0.0.1:5006", True),
        ("https://second.example:8443", "127.0.0.1:5006", True),
        ("https://front.example:8443", "127.0.0.1:5006", False),
        ("http://lab:8888", "lab:5006", False),
        ("http://lab.evil.example:5006", "lab:5006", False),
        ("http://lab:5006@evil.example", "lab:5006", False),
        ("http://[2001:db8::1:5006]", "[2001:db8::1]:5006", False),
        ("null", "lab:5006", False),
        ("http://lab:port", "lab:port", False),
        ("", "", False),
    ],
)
def test_origins(read, origin, host, is_trusted):
    admission = Admission(read("--allow-origin", "https://front.example/, second.example:8443"), Rooms())
    assert admission.trusts(origin, host) is is_trusted


def test_a_busy_port_gets_one_line():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        command = [sys.executable, "-m", "raa1_app", "serve", "--no-browser", "--port", str(port)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == f"raa1: Port {port} is in use. Choose another with --port.\n"


def test_the_command_line_loads_no_web_library():
    program = "import sys, raa1_app.commands.main; print({'bokeh', 'panel', 'tornado'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
