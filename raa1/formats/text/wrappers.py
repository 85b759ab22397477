"""What each tool prints around a matrix, as data. To read one more tool, add a row.

A row rewrites the tool's text into a form that is read anyway: a table, brackets or a list of entries.
It removes only what cannot change an entry, so a factor or a transpose stays, and is refused later.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from raa1.errors import MatrixError
from raa1.formats.decoding import head
from raa1.limits import check_shape


class Wrapper(NamedTuple):
    tool: str  # for the name of the format; empty if several tools print alike
    mark: str  # a pattern that shows near the start of such text
    rewrites: dict[str, str | Callable[[re.Match[str]], str]]  # as for re.sub, in this order


def _petsc_row(row: re.Match[str]) -> str:
    entries = re.findall(r"\((\d++), ([^()]++)\)", row[2])
    if row[2].count("(") != len(entries):
        raise MatrixError(f"Row {row[1]} of the PETSc view is truncated; copy all of it.")
    return "\n".join(f"{row[1]} {column} {value}" for column, value in entries or [(row[1], 0)])


def _maple_entries(call: re.Match[str]) -> str:
    n = check_shape((int(call[1]), int(call[2])), is_sparse=True)
    return f"{n}×{n}\n" + re.sub(r"\((\d++), *+(\d++)\) *+= *+([^,]++),?\s*+", r"(\1,\2) \3\n", call[3])


def _maple_rows(call: re.Match[str]) -> str:
    if not int(call[1]) == int(call[2]) == call[3].count("[") - 1:  # Maple would fill in zeros
        raise MatrixError(
            f"The Maple matrix is {call[1]}×{call[2]}; give a square one, with each row listed."
        )
    return f"Matrix({call[3]}"


_SPACE = r"(?:(?<!\s)\s++)?"  # tried once for each run of white space, which keeps the time linear
_DIGITS = r"[-+]?[\d.]++(?:e[-+]?\d++)?"
_ZERO_IMAGINARY = r"(?<=[\d.]) ?[-+] ?0(?:\.0*+)?(?:e[-+]0++)?(?:im|[ij])\b"
_SCALAR = r"\b(?:(?:np|numpy)\.(?:float|u?int|longdouble|complex)\d*+|Decimal|mpf)\("
_OPTION = (
    r"(?:dtype|datatype|device|requires_grad|grad_fn|weak_type|order) *+= *+"
    r"(?:<\w++>|['\"][\w:]++['\"]|[\w.]++(?:\[\d\])?)"
    r"|shape=\([\d, ]++\)|storage *+= *+rectangular|shape = \[\]"
)
_CALL = r"\b(?:\w++\.)?(?:(?:as|Device)?[Aa]rray|(?:as|Immutable(?:Dense)?)?[Mm]atrix|[Tt]ensor|sparse) *+\("
_MAPLE = r"\bMatrix\( *+(\d{1,9}) *+, *+(\d{1,9}) *+,\s*+"
_LATEX_MATRIX = r"(?:[pbBvV]?(?:small)?matrix\*?|array)"
_LATEX_NUMBERS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"(?<![\d\\])%.*": "",
    r"\\\\(?:\[[-\d.]++ ?[a-z]{2}\])?": r"\\cr ",  # so that no backslash below is half of a pair
    r"\\(?:begin|end)\{(?:equation|align|displaymath|gather|table|center)\*?\}(?:\[[!a-zH]++\])?": "",
    r"\\(?:label|tag|h?phantom)\{[^{}]*+\}": "",
    r"\\(?:hline|toprule|midrule|bottomrule|displaystyle|centering)\b": "",
    r"\\[][(),;:! ]|[$~]": "",
    r"\\(?:mathbf|boldsymbol|bm|mathrm|mathit|text|textbf|num)\{([^{}]*+)\}": r"\1",
    r"\{,\}": ".",
    r"(?<=\d) ?\\(?:times|cdot) ?10\^(?:\{([-+]?\d++)\}|(\d))": r"e\1\2",
    rf"(?<!\d)(?<!\d )\\[dt]?frac ?(?:\{{({_DIGITS})\}}|(\d)) ?(?:\{{({_DIGITS})\}}|(\d))": r"\1\2/\3\4",
    r"\\[cvdl]?dots\b": "...",
}

ROWS = (
    Wrapper("", r"^(?:In |Out)\[\d+\]:", {r"(?:In |Out)\[\d++\]:": "", r"^ ++\.\.\.:": ""}),  # IPython
    Wrapper(
        "Mathematica",
        r"Out\[\d+\](?://\w+)?=|In\[\d+\]:=|\*\^-?\d|\}(?:\]| *// *MatrixForm)|\d`",
        {
            r"Out\[\d++\](?://\w++)?=|In\[\d++\]:=|// *+MatrixForm|(?<=[\d.])`[\d.]*+|\\\n": "",
            r"MatrixForm\[(\{[^][]*+)\]": r"\1",
            r"\*\^": "e",
        },
    ),
    Wrapper(
        "LaTeX",
        rf"\\begin\{{{_LATEX_MATRIX}\}}",
        {
            **_LATEX_NUMBERS,
            rf"(?:\\left ?[(\[]\s*+)?\\begin\{{{_LATEX_MATRIX}\}}(?:\[[lcr]\]|\{{[lcr| ]++\}})?\s*+": "[",
            rf"(?:\\cr\s*+)?\\end\{{{_LATEX_MATRIX}\}}(?:\s*+\\right ?[)\]])?(?: *+\.$)?": "]",
            r"&(?= *+=)|(?<=\w)_\{(\w++)\}": r"\1",
            rf"{_SPACE}&\s*+": ",",
            rf"{_SPACE}\\cr\s*+": ";",
            r"(?<=[\[,;]-) ": "",
        },
    ),
    Wrapper(
        "LaTeX",
        r"\\begin\{tabular\}",
        {
            **_LATEX_NUMBERS,
            r"\\(?:begin|end)\{tabular\}(?:\{[^{}]*+\})?": "",
            rf"{_SPACE}&": ",",
            r"\\cr": "\n",
        },
    ),
    Wrapper(
        "Julia",
        r"Rational\{|SparseMatrixCSC|\}:\n[^⋅]*+⋅|julia>|\d//\d++ ++-?\d++//\d|\bFloat\d\d\[",
        {
            r"(?<=\d)//(?=\d)": "/",
            r"(?<!\S)⋅(?!\S)": "0",
            r"(?<=\d)f(?=-?\d)": "e",
            r"^julia>": ">",
            r"\b(?:Float\d\d|Rational\{\w++\})(?=\[)": "",
            r"[\u2800-\u28ff]++": "0 ...",  # Braille, which shows only the pattern of a large matrix
        },
    ),
    Wrapper("Maple", _MAPLE + r"\[\s*\[", {_MAPLE + r"(\[[^()=]*\])": _maple_rows}),
    Wrapper(
        "Maple", _MAPLE + r"\{", {_MAPLE + rf"\{{([^{{}}]*+)\}}(?:,\s*+(?:{_OPTION}))*+\);?": _maple_entries}
    ),
    Wrapper(
        "Maxima",
        r"matrix\(\s*\[[^][]*\],\s*\[",
        {r"\(%[io]\d++\)": "", r"matrix\((\s*+\[[^()]*+)\)": r"[\1]"},
    ),
    Wrapper(
        "Eigen", r"^Nonzero entries:\n", {r"^Nonzero entries:\n[^$]*+\$(?:\nInner non zeros:[^$]*+\$)?": ""}
    ),
    Wrapper(
        "TensorFlow",
        r"<tf\.\w++[: ]",
        {r"<tf\.[^<>\[]{1,200}?numpy=\s*+": "", r"\)>": ")"},
    ),
    Wrapper("", _SCALAR, {_SCALAR + r"'?([^()']*+)'?\)": r"\1"}),
    Wrapper("", r"(?:Fraction|Rational)\(", {r"\b(?:Fraction|Rational)\((-?\d++), ?(\d++)\)": r"\1/\2"}),
    Wrapper("", _ZERO_IMAGINARY, {rf"\(({_DIGITS}){_ZERO_IMAGINARY}\)": r"\1", _ZERO_IMAGINARY: ""}),
    # NumPy, JAX, PyTorch, TensorFlow, SymPy and Maple: every such call becomes a bare array(…) or matrix(…).
    Wrapper(
        "",
        _CALL,
        {
            _CALL: lambda call: "array(" if "rray" in call[0] else "matrix(",
            rf",\s*+(?:{_OPTION})(?=\s*+[,)])": "",
        },
    ),
)

NAMES = "row column value"
ENTRY_LISTS = (
    Wrapper(
        "PETSc",
        r"^row 0:(?: \(\d|\s*$)",
        {r"^(?=row 0:)": NAMES + "\n", r"^row (\d++):(.*)": _petsc_row},
    ),
    Wrapper(  # PETSc writes this for MATLAB. The call at the end is too far off to be the mark.
        "PETSc",
        r"^zzz = zeros\(\d+,3\);\nzzz = \[",
        {r"^zzz = zeros.*\nzzz = \[": NAMES, r"^\];\s*+\w++ = spconvert\(zzz\);\s*+\Z": ""},
    ),
    Wrapper(
        "MATLAB",
        r"\];?\s*\w+ *= *spconvert\(\w+\);?\s*\Z",
        {
            r"^ *+(\w++) *+= *+\[([^][]*+)\];?\s*+\w++ *+= *+spconvert\(\1\);?\s*+\Z": NAMES + r"\n\2",
            ";": "\n",
        },
    ),
)


def unwrapped(text: str, wrappers: Sequence[Wrapper]) -> tuple[str, str]:
    """The rewritten text, and the tool that printed it."""
    tool = ""
    for wrapper in wrappers:
        if re.search(wrapper.mark, head(text), re.MULTILINE):
            tool = tool or wrapper.tool
            for pattern, replacement in wrapper.rewrites.items():
                text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    return text, tool
