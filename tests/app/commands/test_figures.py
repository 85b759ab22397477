import csv
import os
import subprocess
import sys

import pytest

from raa1_app.commands.main import main
from raa1_app.plots import paper


def test_all_nine_figures_are_written_with_their_data_and_no_display(tmp_path):
    program = (
        "import sys; from raa1_app.commands.main import main; status = main(sys.argv[1:]); "
        "assert 'raa1_app.server.running' not in sys.modules; sys.exit(status)"
    )
    folder = tmp_path / "new" / "figures"
    done = subprocess.run(
        [sys.executable, "-c", program, "figures", folder],
        capture_output=True,
        encoding="utf-8",
        cwd=tmp_path,
        env={key: value for key, value in os.environ.items() if "DISPLAY" not in key} | {"PYTHONUTF8": "1"},
    )
    assert done.returncode == 0, done.stderr
    assert "9/9" in done.stderr and "Warning" not in done.stderr
    assert str(folder) in done.stdout
    numbers = ["1", "2", "3", "4", "5", "sm1", "sm2", "sm3", "sm4"]
    assert sorted(path.stem for path in folder.glob("*.pdf")) == [f"figure-{number}" for number in numbers]
    for number in numbers:
        assert (folder / f"figure-{number}.pdf").read_bytes().startswith(b"%PDF")
        assert list(folder.glob(f"figure-{number}-*.csv"))
    with (folder / "figure-2-runs-two-grid.csv").open(encoding="utf-8-sig") as file:
        values = {row[0]: row[3] for row in csv.reader(file)}
    assert float(values["worst rAA(1) (estimate)"]) == pytest.approx(0.172536, abs=1e-6)


@pytest.mark.parametrize(("kind", "opening"), [("svg", b"<?xml"), ("png", b"\x89PNG")])
def test_other_formats(tmp_path, monkeypatch, kind, opening):
    monkeypatch.setattr(paper, "FIGURES", {"4": paper.FIGURES["4"]})
    assert main(["figures", str(tmp_path), "--format", kind]) == 0
    assert (tmp_path / f"figure-4.{kind}").read_bytes().startswith(opening)


def test_a_folder_that_cannot_be_made_gets_one_line(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert main(["figures", str(tmp_path / "taken")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "Cannot make the folder" in line


def test_an_unknown_format_is_refused(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["figures", str(tmp_path), "--format", "gif"])
    assert "svg" in capsys.readouterr().err
