import argparse
import os
import socket
import subprocess
import sys

import pytest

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
    admission = Admission(read("--allow-origin", "https://front.example/, second.example:8443"))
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
