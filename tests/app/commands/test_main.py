import asyncio
import contextlib
import tomllib
from pathlib import Path

import pytest

from raa1_app.commands.main import main
from tests.serving import serving
from tests.visitor import Visitor

ROOT = Path(__file__).parents[3]
VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]


def test_the_version_is_the_projects(capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["--version"])
    assert capsys.readouterr().out == f"raa1 {VERSION}\n"


def test_the_citation_names_this_version():
    assert f"\nversion: {VERSION}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_a_long_temporary_folder_does_not_stop_the_server(tmp_path):
    folder = tmp_path / ("long" * 40)
    folder.mkdir()

    async def use_the_pool(url):
        with contextlib.closing(Visitor(url)) as visitor:
            await visitor.open("why")
            assert any(node["type"] == "Chart" for node in visitor.nodes.values())

    with serving(env={"TMPDIR": str(folder)}) as server:
        asyncio.run(use_the_pool(server.url))
