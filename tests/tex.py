"""A real TeX takes what the save menu gives. `make tex` runs this; `make test` does not collect it."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import raa1
from raa1_app.pages.finished import finished_chart, opened
from raa1_app.session.exports import download
from raa1_app.state import State

DOCUMENT = r"""
\documentclass{article}
\usepackage{graphicx, pgfplots}
\pgfplotsset{compat=1.16}
\begin{document}
%s
\end{document}
"""
# Writes each point that pgfplots takes in to the log.
AXIS = r"""
\begin{tikzpicture}\begin{axis}[
  x filter/.code={\xdef\across{#1}}, y filter/.code={\typeout{POINT \across\space #1}}]
%s
\end{axis}\end{tikzpicture}
"""


def run(folder, *command):
    assert shutil.which(command[0]), f"{command[0]} is not installed: the Makefile names the packages"
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", timeout=300)
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout


def typeset(folder, body):
    (folder / "paper.tex").write_text(DOCUMENT % body, encoding="utf-8")
    return run(folder, "pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex")


def save(folder, address, name, form):
    state = opened(address, State())
    (file,) = download(finished_chart(name, state), form, state)
    (folder / file["name"]).write_bytes(file["data"].tobytes())
    return folder / file["name"]


@pytest.mark.parametrize(
    ("address", "name", "form", "inches", "words"),
    [
        ("./", "history", "pdf", 3.4, "rAA(1)"),
        ("surface?across=eps&up=m1&quantity=factor", "surface", "pdf two-column", 7.0, "best cell"),
    ],
)
def test_a_journal_figure_is_included_at_its_width_with_its_fonts(
    tmp_path, address, name, form, inches, words
):
    file = save(tmp_path, address, name, form)
    log = typeset(tmp_path, rf"\sbox0{{\includegraphics{{{file.name}}}}}\typeout{{WIDTH \the\wd0}}\usebox0")
    assert float(re.search(r"WIDTH ([\d.]+)pt", log)[1]) == pytest.approx(inches * 72.27, abs=0.1)
    fonts = run(tmp_path, "pdffonts", "paper.pdf")
    assert re.search(r"DejaVuSans +CID TrueType +\S+ +yes", fonts) and "Type 3" not in fonts
    assert words in run(tmp_path, "pdftotext", "paper.pdf", "-")


def test_pgfplots_draws_the_points_of_simulate_by_the_line_in_the_file(tmp_path):
    # The random starts come first, under a name with a comma in it.
    text = save(tmp_path, "?steps=20&starts=2&view=-1,1,-1,1", "history", "pgfplots").read_text("utf-8")
    number = re.search(r"^# x(\d+), y\d+: rAA\(1\)$", text, re.MULTILINE)[1]
    line = re.search(r"\\addplot.*", text)[0].replace("x=x1, y=y1", f"x=x{number}, y=y{number}")
    drawn = np.array(re.findall(r"POINT (\S+) (\S+)", typeset(tmp_path, AXIS % line)), dtype=float)
    drawn = drawn[np.isfinite(drawn).all(axis=1)]
    logs, steps = raa1.simulate(np.diag([0.7, -0.5]), [1, 1], steps=20).log_norms[0], np.arange(1, 21)
    np.testing.assert_allclose(drawn, np.c_[steps, np.exp((logs[1:] - logs[0]) / steps)], rtol=1e-5)


def test_pgfplots_draws_a_map(tmp_path):
    file = save(tmp_path, "surface?across=m&up=period&accelerator=alternating", "surface", "pgfplots")
    line = re.search(r"\\addplot.*", file.read_text("utf-8"))[0]
    assert len(re.findall("POINT", typeset(tmp_path, AXIS % line))) == 10 * 20
