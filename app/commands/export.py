"""Save what a link shows as one HTML page that works offline, or as an animated GIF."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from raa1.errors import InputError
from raa1.formats.reader import file_contents
from raa1_app.commands import script_problem, user_script
from raa1_app.state import GIVEN, LOOK, State, link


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
    parser.add_argument("--problem", metavar="FILE", help="your own matrix file, or script.py:q")
    parser.add_argument("--variable", metavar="V", help="the choice, if the file can be read in several ways")
    parser.add_argument("--calls", metavar="N", type=int, help="call the script's q at most N times")
    parser.add_argument("--method", metavar="SCRIPT.py:NAME", help="your own raa1.methods.Rule")
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, required=True, help="ends in .html or .gif"
    )


def run(options: argparse.Namespace) -> None:
    # Imported here, so that the other commands start quickly.
    from tqdm import tqdm

    from raa1_app.experiments.variation import Variation
    from raa1_app.pages.finished import finished_chart, opened
    from raa1_app.session.exports import ranges_by_key, record

    file: Path = options.output
    if file.is_dir() or not file.parent.is_dir():
        raise InputError(f"Cannot write {file}: name a file in a folder that exists.")
    for text in options.vary:
        if "=" not in text:
            raise InputError(f"--vary takes KEY=FROM:TO:COUNT, such as m1=-0.9:0.9:25, not “{text}”.")
    own = _own(options)
    state = opened(_with_own(options.link, own), own)
    variation = Variation.of(state, ranges_by_key(text.split("=", 1) for text in options.vary))
    if options.plot:
        state = state.change({"embed": True, "plot": finished_chart(options.plot, state.without(LOOK)).name})

    items = record(file.suffix[1:].lower(), state, variation)
    with tqdm(total=1.0, bar_format="{l_bar}{bar}| {elapsed}", leave=False, disable=None) as bar:
        for item in items:
            if isinstance(item, bytes):
                file.write_bytes(item)
            elif isinstance(item, str):
                bar.write(item, file=sys.stderr)
            else:
                bar.set_description(item.text, refresh=False)
                bar.update(item.fraction - bar.n)
    count = len(variation.combinations)
    print(f"Wrote {file}: {count} frame{'s' * (count > 1)}, {file.stat().st_size / 1e6:.1f} MB")


def _own(options: argparse.Namespace) -> State:
    """A state with the problem and the method that the flags name."""
    from raa1_app.session.uploads import restore_matrix

    state, script = State(), user_script.named_script(options.problem or "")
    if script is not None:
        state = state.with_problem(script_problem.as_given(script, options.calls))
    elif options.calls is not None:
        raise InputError("--calls goes with --problem script.py:q.")
    elif options.problem is not None:
        if options.problem.lower().endswith(".py"):
            raise InputError(f"Name the script's function too, as in {options.problem}:q.")
        read = next(restore_matrix(file_contents(options.problem), options.problem, options.variable))
        if isinstance(read, str):
            raise InputError(f"{read} If there is a choice, give it with --variable.")
        state = read
    if options.method is not None:
        script = user_script.required_script("--method", options.method)
        state = state.with_method(script_problem.as_given_method(script))
    return state


def _with_own(address: str, own: State) -> str:
    """The link, with the file of --problem as its matrix unless it names one itself."""
    path, _, query = address.partition("?")
    values = link.read_query(query.partition("#")[0])
    has_problem = own.source is not None or own.given.problem is not None
    if not has_problem and (link.FILE_KEY in values or values.get("family") == GIVEN):
        raise InputError("The link does not carry its matrix or script. Give that with --problem.")
    if own.given.method is None and values.get("accelerator") == GIVEN:
        raise InputError("The link does not carry its method. Give that with --method.")
    is_other = "matrix" in values or values.get("family", own["family"]) != own["family"]
    if has_problem and is_other and "pin" not in values:
        raise InputError("The link has a matrix of its own, so --problem would not be used.")
    if own.source is None or is_other or link.FILE_KEY in values:
        return address
    return f"{path}?{link.write(own).partition('?')[2]}&{query}"
