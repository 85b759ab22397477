"""A real TeX takes what the save menu gives. `make tex` runs this; `make test` does not collect it."""

import re
import runpy
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import raa1
from raa1.methods import Rule
from raa1_app.pages.finished import finished_chart, opened
from raa1_app.session.exports import download
from raa1_app.state import State

DOCUMENT = r"""
\documentclass{article}
\usepackage{booktabs, graphicx, pgfplots}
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
    line = re.search(r"\\addplot.*", text)[0]
    drawn = np.array(re.findall(r"POINT (\S+) (\S+)", typeset(tmp_path, AXIS % line)), dtype=float)
    drawn = drawn[np.isfinite(drawn).all(axis=1)]
    logs, steps = raa1.simulate(np.diag([0.7, -0.5]), [1, 1], steps=20).log_norms[0], np.arange(1, 21)
    np.testing.assert_allclose(drawn, np.c_[steps, np.exp((logs[1:] - logs[0]) / steps)], rtol=1e-5)


@pytest.mark.parametrize(
    ("address", "name", "cells"),
    [("surface?across=m&up=period&accelerator=alternating", "surface", 10 * 20), ("./", "worst-map", 51**2)],
)
def test_pgfplots_draws_a_map(tmp_path, address, name, cells):
    file = save(tmp_path, address, name, "pgfplots")
    line = re.search(r"\\addplot.*", file.read_text("utf-8"))[0]
    assert len(re.findall("POINT", typeset(tmp_path, AXIS % line))) == cells


def test_the_example_s_figure_and_tables_are_included(tmp_path, monkeypatch):
    script = Path(__file__).parents[1] / "examples" / "new_method.py"
    assert len(script.read_text("utf-8").splitlines()) <= 25
    monkeypatch.chdir(tmp_path)
    tables = runpy.run_path(str(script))["tables"]
    typeset(tmp_path, r"\includegraphics[width=\linewidth]{methods.pdf} \input{methods.tex}")
    text = run(tmp_path, "pdftotext", "-layout", "paper.pdf", "-")
    assert "tolerance" in text and "Type 3" not in run(tmp_path, "pdffonts", "paper.pdf")
    assert [len(table.methods) for table in tables.values()] == [6, 6]
    for table in tables.values():
        for label, steps in zip(table.labels, table.steps, strict=True):
            assert re.search(rf"{re.escape(label)} +{steps:,.0f} ", text)


def test_names_in_a_table_stay_text(tmp_path):
    every_sign = "".join(map(chr, range(33, 127))) + "αβγδεζηθικλμνξπρστυφχψωϱΓΔΘΛΞΠΣΦΨΩ±≈≤≥×·∞‖₂²−–—ßøłéçőą"
    names = [r"\input{x} 5% & $1 #2", "[a] <b> c--d", "*star", "方法", every_sign]
    rules = [Rule(name, lambda k, x, g: g[-1]) for name in names]
    typeset(tmp_path, raa1.compare(np.diag([0.5, 0.2]), rules, steps=40).to_latex())
    text = run(tmp_path, "pdftotext", "paper.pdf", "-")
    for name in [*names[:3], "[U+65B9][U+6CD5]"]:
        assert name.replace(" ", "") in text.replace(" ", "")
