"""Text and tables for pdfLaTeX, with no package but booktabs."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon "
    "varphi chi psi omega varrho Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_SIGNS = "pm approx leq geq times cdot infty | backslash sim"
_COMMANDS = dict(
    zip("αβγδεζηθικλμνξπρστυφχψωϱΓΔΘΛΞΠΣΦΨΩ±≈≤≥×·∞‖\\~", f"{_GREEK} {_SIGNS}".split(), strict=True)
)
_SPELLINGS = {
    **{sign: f"$\\{command}$" for sign, command in _COMMANDS.items()},
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: f"{{{sign}}}" for sign in "[*`"},  # which the end of a row, or a ligature, would take
    **{sign: f"$_{digit}$" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{sign: f"$^{digit}$" for digit, sign in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **dict(zip('^"−–—', (r"\^{}", "''", "$-$", "--", "---"), strict=True)),
}
_KNOWN = re.compile("[ -~ßæÆøØłŁ“”‘’]")
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030b\u030c\u0327", "`'^~\"rHvc", strict=True))


def escaped(text: str) -> str:
    r"""It prints as it reads. A character that LaTeX's own fonts lack prints as its code point.

    >>> print(escaped("my_rule, β = 5%"))
    my\_rule, $\beta$ = 5\%
    """
    return "{}".join("".join(map(_spelled, part)) for part in re.split("(?<=-)(?=-)", text))  # -- is no dash


def _spelled(sign: str) -> str:
    if sign in _SPELLINGS or _KNOWN.match(sign):
        return _SPELLINGS.get(sign, sign)
    parts = unicodedata.normalize("NFD", sign)
    if parts[0].isascii() and (accent := _ACCENTS.get(parts[1:])):
        return f"\\{accent}{{{parts[0]}}}"
    return f"{{[U+{ord(sign):04X}]}}"


def tabular(columns: str, rows: Sequence[Sequence[str]], notes: Iterable[str]) -> str:
    """The first row holds the headings. The cells and the notes are LaTeX already."""
    headings, *body = (" & ".join(row) + r" \\" for row in rows)
    below = [rf"\multicolumn{{{len(columns)}}}{{l}}{{\footnotesize {note}}} \\" for note in notes]
    lines = [r"\toprule", headings, r"\midrule", *body, r"\bottomrule", *below]
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *lines, r"\end{tabular}", ""])
