"""Write the paper's nine figures for print, with their data as CSV."""

from __future__ import annotations

import argparse
from pathlib import Path

from raa1.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="where to write them; it is made if need be")
    parser.add_argument("--format", choices=("pdf", "svg", "png"), default="pdf", help="default: %(default)s")


def run(options: argparse.Namespace) -> None:
    folder: Path = options.folder
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder} ({error.strerror}): choose another.") from None

    # Imported here, so that the other commands start quickly.
    from tqdm import tqdm

    from raa1_app.plots.paper import FIGURES
    from raa1_app.plots.paper.figure import DOI
    from raa1_app.rendering.csv_file import to_csv
    from raa1_app.rendering.print_figure import render

    for number, compute in tqdm(FIGURES.items(), desc="Figures", unit="figure"):
        figure, stem = compute(), f"figure-{number.lower()}"
        picture = render(
            figure.charts,
            options.format,
            columns=[len(row) for row in figure.rows],
            title=f"Figure {number}. {figure.title}",
            credit=f"Computed by raa1, after Krzysik, De Sterck and Smith, doi:{DOI}",
        )
        (folder / f"{stem}.{options.format}").write_bytes(picture)
        for chart in figure.charts:
            (folder / f"{stem}-{chart.name}.csv").write_bytes(to_csv(chart))
    print(f"Wrote {len(FIGURES)} figures and their data to {folder}")
