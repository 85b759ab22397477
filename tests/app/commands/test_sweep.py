import csv
import io
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import raa1
from raa1.errors import InputError
from raa1_app.commands import sweep
from raa1_app.commands.main import main
from raa1_app.experiments.variation import Variation
from raa1_app.jobs import forking
from raa1_app.state import State
from tests.serving import is_running, wait_until

MODEL = f"{Path(__file__).parents[3] / 'examples/own_model.py'}:family"


def table(capsys, *arguments):
    assert main(["sweep", *arguments]) == 0
    return list(csv.DictReader(io.StringIO(capsys.readouterr().out)))


def test_the_table_is_that_of_the_core(capsys):
    rows = table(capsys, "two-grid", "m=1:3", "weight=0.6:1:3", "--quantity", "steps", "--set", "grid=8")
    surface = raa1.sweep("two-grid", {"m": [1, 2, 3], "weight": [0.6, 0.8, 1]}, quantity="steps", grid=8)
    assert [float(row["steps"]) for row in rows] == surface.values.ravel().tolist()
    assert (rows[1]["m"], rows[1]["weight"], rows[1]["kind"]) == ("1", "0.8", "measured")


def test_a_scripts_family_gives_the_same_on_several_cores(capsys, monkeypatch):
    monkeypatch.setattr(sweep, "_WORTH_PROCESSES", -1)
    arguments = MODEL, "omega=0.5,1", "c=0:4:2", "--workers"
    assert table(capsys, *arguments, "2") == table(capsys, *arguments, "1")


@pytest.mark.parametrize("axes", [["m1=-0.9:0.9:7", "eps=0.01:100:5"], ["m1=-0.9:0.9"]])
def test_a_picture(tmp_path, axes):
    assert main(["sweep", "symmetric", *axes, "--quantity", "factor", "-o", str(tmp_path / "a.svg")]) == 0
    assert "Eigenvalue m" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["symmetric", "m1=a,b"], "An axis is"),
        (["symmetric", "m1=a:b"], "must be a number"),
        (["symmetric", "m1=0:1:1e12"], "The count of m1"),
        (["symmetric", "m1=0:1", "--resume"], "needs the -o"),
        (["symmetric", "gamma=1:2"], "no axis"),
        (["symmetric", "m1=0:9"], "from -3 to 3"),
        (["nonesuch", "m1=0:1"], "must be one of"),
        (["symmetric", "m1=0:1", "-o", "a.doc"], "must end in"),
        (["symmetric", "m1=0,0.1,0.5", "m2=0:1", "-o", "a.png"], "evenly spaced"),
    ],
)
def test_refusals(capsys, arguments, cause):
    assert main(["sweep", *arguments]) == 1
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    "arguments",
    [
        ["custom", "omega=0.1:1:4", "m=1:2", "--set", "splitting=richardson"],
        ["symmetric", "m1=0:0.5:2", "m=1:6:3"],
    ],
)
def test_a_map_takes_the_axis_that_it_spaced_itself(tmp_path, arguments):
    assert main(["sweep", *arguments, "-o", str(tmp_path / "x.png")]) == 0
    assert (tmp_path / "x.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "key, text, values",
    [("eps", "0.01:1:3", [0.01, 0.1, 1]), ("m", "1:5:3", [1, 3, 5]), ("m1", "−0.5:0.5:3", [-0.5, 0, 0.5])],
)
def test_a_range_is_the_same_in_a_sweep_and_in_an_animation(capsys, key, text, values):
    assert [float(row[key]) for row in table(capsys, "symmetric", f"{key}={text}")] == values
    assert list(Variation.of(State(), {key: text}).values[0]) == values


def test_a_sweep_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="do not fit in memory"):
        raa1.sweep("symmetric", {"m1": range(10**8), "m2": range(10**8)})


def test_a_small_sweep_starts_no_pool(capsys, monkeypatch):
    monkeypatch.delattr(forking, "in_processes")
    monkeypatch.setattr(sweep, "_TELLING", float("inf"))  # however busy this machine is
    assert len(table(capsys, MODEL, "omega=0.5:1:3", "c=0:4:3", "--workers", "4")) == 9


def family(tmp_path, line="pass"):
    """Its `make` notes each call. The plain iteration's factor is a + b."""
    (tmp_path / "paid.py").write_text(f"""import os, random, sys, time, raa1
drawn = random.random()
def make(a, b):
    with open({str(tmp_path / "calls")!r}, "a") as calls:
        print(a, b, os.getpid(), drawn, file=calls)
    {line}
    return [[a + b, 0], [0, 0.01]]
family = raa1.problems.parametric(make, a=(0, 0.5), b=(0, 0.5))
""")
    return [f"{tmp_path / 'paid.py'}:family", "a=0.1,0.2", "b=0.1,0.2,0.3", "--method", "fixed-point"]


def calls(tmp_path):
    return [line.split() for line in (tmp_path / "calls").read_text().splitlines()]


def test_the_output_is_checked_before_any_call_and_its_replacement_is_announced(tmp_path, capsys):
    (tmp_path / "folder.csv").mkdir()
    assert main(["sweep", *family(tmp_path), "-o", str(tmp_path / "folder.csv")]) == 1
    assert not (tmp_path / "calls").exists()
    for is_there in (False, True):
        assert main(["sweep", *family(tmp_path), "-o", str(tmp_path / "a.csv")]) == 0
        assert ("will replace" in capsys.readouterr().err) == is_there
    (tmp_path / "a.csv.partial").write_text("another sweep")
    assert main(["sweep", *family(tmp_path), "-o", str(tmp_path / "a.csv")]) == 1
    assert "will replace" not in capsys.readouterr().err


@pytest.mark.skipif(not forking.CAN_FORK, reason="elsewhere each worker runs the script")
def test_a_slow_make_goes_to_workers_that_share_one_run_of_the_script(tmp_path, capsys):
    table(capsys, *family(tmp_path, "time.sleep(0.6)"), "--workers", "2")
    assert len({pid for _, _, pid, _ in calls(tmp_path)} - {str(os.getpid())}) == 2
    assert len({drawn for *_, drawn in calls(tmp_path)}) == 1


@pytest.mark.parametrize(
    "stop, workers, status",
    [
        ("sys.exit(0)", 1, 1),
        ("sys.exit(0)", 2, 1),
        ("os._exit(9)", 2, 1),
        ("time.sleep(600)", 1, 130),
        ("time.sleep(600)", 2, 130),
    ],
)
def test_a_stopped_sweep_keeps_its_cells_and_goes_on_from_them(tmp_path, capsys, stop, workers, status):
    output, kept, go = tmp_path / "a.csv", tmp_path / "a.csv.partial", tmp_path / "go"
    line = f"while (a, b) == (0.2, 0.2): {stop} if os.path.exists({str(go)!r}) else time.sleep(0.05)"
    arguments = ["sweep", *family(tmp_path, line), "-o", str(output), "--workers", str(workers)]
    # A background job inherits an ignored Ctrl-C.
    code = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    code += "from raa1_app.commands import main, sweep; sweep._WORTH_PROCESSES = -1; exit(main.main())"
    with subprocess.Popen(
        [sys.executable, "-c", code, *arguments], stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            wait_until(lambda: kept.exists() and kept.read_text().count("\n") == 3 + workers)
            children = psutil.Process(process.pid).children()
            go.touch()
            if status == 130:
                os.killpg(process.pid, signal.SIGINT)
            said = process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert process.returncode == status and "--resume" in said and "Traceback" not in said
    assert not any(is_running(child.pid) for child in children)

    family(tmp_path)  # mended
    (tmp_path / "calls").unlink()
    kept.write_text(kept.read_text() + "\n[4, [[[0.")  # cut off in mid-line
    for extra, cause in [([], "Add --resume"), (["--resume", "--quantity", "steps"], "another sweep")]:
        assert main([*arguments, *extra]) == 1 and cause in capsys.readouterr().err
    assert main([*arguments, "--resume"]) == 0 and not kept.exists()
    assert "0.1" not in {a for a, *_ in calls(tmp_path)}
    rows = list(csv.DictReader(io.StringIO(output.read_text())))
    assert [float(row["worst"]) for row in rows] == pytest.approx([0.2, 0.3, 0.4, 0.3, 0.4, 0.5])
    assert {(row["kind"], row["reason"]) for row in rows} == {("exact", "")}


def test_a_stopped_sweep_without_a_file_prints_its_cells(tmp_path, capsys):
    assert main(["sweep", *family(tmp_path, "if (a, b) == (0.2, 0.2): sys.exit()"), "--workers", "1"]) == 1
    printed = capsys.readouterr()
    assert [row["reason"] for row in csv.DictReader(io.StringIO(printed.out))] == [""] * 4 + [
        "not computed"
    ] * 2
    assert "paid.py, line 6" in printed.err
