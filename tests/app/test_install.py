"""The project as pip delivers it: built from a copy of the checkout, and run from another folder."""

import asyncio
import contextlib
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.serving import fetch, serving
from tests.visitor import Visitor

ROOT = Path(__file__).parents[2]
FOLDERS = {"raa1": "raa1", "app": "raa1_app", "assets": "raa1_app/assets"}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    source = tmp_path_factory.mktemp("source")
    for folder in (*FOLDERS, "tests"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    subprocess.run([sys.executable, "-m", "build", "--no-isolation"], cwd=source, check=True)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as archive:
        yield source, archive


def test_the_wheel_holds_every_file_under_our_two_names(wheel):
    source, archive = wheel
    wanted = {
        f"{package}/{file.relative_to(source / folder).as_posix()}"
        for folder, package in FOLDERS.items()
        for file in (source / folder).rglob("*")
        if file.is_file()
    }
    assert {name for name in archive.namelist() if ".dist-info/" not in name} == wanted


def test_the_installed_wheel_runs_the_readmes_examples(wheel, tmp_path):
    wheel[1].extractall(tmp_path / "installed")
    program = "import doctest, raa1, sys\n"
    program += "print(raa1.__file__, *doctest.testfile(sys.argv[1], False, encoding='utf-8'))"
    environment = os.environ | {"PYTHONPATH": os.fspath(tmp_path / "installed")}
    command = [sys.executable, "-c", program, ROOT / "README.md"]
    output = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True
    ).stdout
    examples = (ROOT / "README.md").read_text(encoding="utf-8").count(">>> ")
    assert output.split() == [os.fspath(tmp_path / "installed/raa1/__init__.py"), "0", str(examples)]


def test_the_installed_server_has_its_assets(wheel, tmp_path):
    wheel[1].extractall(tmp_path)
    marked = tmp_path / "raa1_app/assets/css/theme.css"  # tells this copy from the checkout's
    marked.write_text("/* installed */")

    async def use(url):
        with contextlib.closing(Visitor(url)) as visitor:
            await visitor.open("lessons?lesson=skew-matrices")
            assert any(node["type"] == "Chart" for node in visitor.nodes.values())

    with serving(env={"PYTHONPATH": os.fspath(tmp_path)}) as server:
        assert fetch(f"{server.url}assets/css/theme.css").body == marked.read_bytes()
        paths = re.findall(r'(?:src|href)="((?:static|assets)/[^"]+)"', fetch(server.url).body.decode())
        assert {fetch(server.url + path).status for path in paths} == {200}
        asyncio.run(use(server.url))
