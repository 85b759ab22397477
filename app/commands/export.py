"""Save what a link shows as one HTML page that works offline, or as an animated GIF."""

from __future__ import annotations

import argparse
from pathlib import Path

from raa1.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("link", metavar="LINK", help="an address from the dashboard, or its end: 'why?m=2'")
    parser.add_argument(
        "--vary",
        metavar="KEY=FROM:TO:COUNT",
        action="append",
        default=[],
        help="a setting and its frames, such as m1=-0.9:0.9:25 or m=1,2,3. A page takes up to two, a GIF one",
    )
    parser.add_argument("--plot", metavar="NAME", help="this plot alone. A GIF's default is the page's first")
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, required=True, help="ends in .html or .gif"
    )


def run(options: argparse.Namespace) -> None:
    # Imported here, so that the other commands start quickly.
    from tqdm import tqdm

    from raa1_app.experiments.variation import Variation
    from raa1_app.pages.finished import finished_chart, opened
    from raa1_app.session.exports import ranges_by_key, record
    from raa1_app.state import LOOK, State

    file: Path = options.output
    if file.is_dir() or not file.parent.is_dir():
        raise InputError(f"Cannot write {file}: name a file in a folder that exists.")
    for text in options.vary:
        if "=" not in text:
            raise InputError(f"--vary takes KEY=FROM:TO:COUNT, such as m1=-0.9:0.9:25, not “{text}”.")
    state = opened(options.link, State())
    variation = Variation.of(state, ranges_by_key(text.split("=", 1) for text in options.vary))
    if options.plot:
        state = state.change({"embed": True, "plot": finished_chart(options.plot, state.without(LOOK)).name})

    items = record(file.suffix[1:].lower(), state, variation)
    with tqdm(total=1.0, bar_format="{l_bar}{bar}| {elapsed}", leave=False, disable=None) as bar:
        for item in items:
            if isinstance(item, bytes):
                file.write_bytes(item)
            else:
                bar.set_description(item.text, refresh=False)
                bar.update(item.fraction - bar.n)
    count = len(variation.combinations)
    print(f"Wrote {file}: {count} frame{'s' * (count > 1)}, {file.stat().st_size / 1e6:.1f} MB")
