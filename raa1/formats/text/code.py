"""Telling code that changes a matrix from the titles and unrelated statements around it.

Nothing is evaluated, so skipping such code would give another matrix than the one meant.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from raa1.errors import MatrixError
from raa1.formats.reading import quoted

_LONGEST = 200  # the patterns see no more of a line than this, which bounds their time

# Arithmetic such as “1/4” or “(1/h^2)”. A longer word makes it prose, unless it is a divisor.
_FACTOR = (
    r"(?:/ *+[A-Za-z_]\w*+|[-+*/^(). \d√·⁻²³]|[eE](?=[-+]?\d)|sqrt|"
    r"(?:omega|alpha|pi|d[xt]|[a-zα-ωN])(?![A-Za-z0-9(.]| ++\w))++"
)
# Such as “10^-3 *”, “(×1e-3)” or “matrix(c(”, but not the “5×10^-3” of a title.
_OPERATION = re.compile(
    r"[\d)] *+[*×]$|\($|"
    r"(?<![\d ]) *+(?:[*×]|\bx|\btimes) *+(?:10 ?[\^⁻¹²³⁴-⁹]|1(?:\.0*+)?e[-+]?\d)",
    re.IGNORECASE,
)
# Such as “/ h^2” or “.T”, but not the footnote “* rounded”.
_POSTFIX = re.compile(
    rf"(?:\.?[*/^]|[×·]|times |(?:divided|multiplied) by )(?=.*\w){_FACTOR}|(?:\.?/ |÷).++|\.?'|[.^]T"
)
# “A = 1/4” above the entries is their factor. “h = 1/4” is a parameter, as are L, N and T.
_PREFIX = re.compile(
    r"(?:^|>|\b[Ll]et |[Mm]atrix ) *+(?:[A-KMO-SU-Z](?:h|\d++|_\w++)?|a|[Mm]at(?:rix)?) *+"
    rf"(?::?=|<-){_FACTOR}$|"
    r"\w *+(?:=|<-)[^=]*(?:(?<![-+*^])[-+*^@×·]|[\d) ]/)$|"  # an operator, unlike a rule of dashes
    rf"^(?=\S*\d)(?=[^/]*+/[^/]*+$|.*\^)(?!\d{{4}}/|.*\w \w){_FACTOR}$"  # a bare factor, unlike a date
)

_NAME = r"[A-Za-z_]\w*+(?:\.\w++)*+"
_ASSIGN = r"(?:\.?(?:\*\*|//|<<|>>|[-+*/\\^@%&|:÷])?=(?!=)|<<?-|(?:\+\+|--)$)"
_TARGET = re.compile(rf"(?<![\w.])({_NAME}) *+{_ASSIGN}")
_TARGETS = re.compile(rf"({_NAME}(?:, *+{_NAME})*+) *+{_ASSIGN}")
_CONTROL = re.compile(r"(?:for|if|while|else|elseif|elif|try|with)\b")
_GROUP = re.compile(r"\([^()]*+\)|\[[^\[\]]*+\]")
# Most calls, like disp(A) and A.sum(), change nothing, so those that do are listed.
_IN_PLACE = re.compile(
    rf"(?:\b(?:fill_diagonal|put|putmask|put_along_axis|place|copyto|shuffle|at)|\w!)"
    rf"\( *+(?:[-.\d]++, *+)?({_NAME})|"
    r"(?<![\w.])([\w.]+)\."
    r"(?:fill|sort|resize|put|itemset|setdiag|partition|reverse|append|extend|insert|pop|\w+_)\(|"
    rf"[(,] *+out *+= *+\(?({_NAME})|"
    rf"^(?:diag|\w++\.tri)\( *+({_NAME}) *+\) *+(?:<-|=(?!=))|"
    rf"^(?:\+\+|--)({_NAME})$"
)
_DEFINITION = re.compile(rf"(?:({_NAME}) *+(?::?=|<-))? *+(.*)")
_TRANSPOSE = re.compile(r"\.T\b|\.transpose\(\)|\b(?:\w++\.)?(?:c?transpose|t|sqrt)(?=\()")
_DIVISOR = re.compile(rf"/ *+(?:{_NAME})?(?:\([^()]*+\))?")
_NUMBER = re.compile(r"\b\d[\d.]*+(?:[eE][-+]?\d++)?|\b(?:\w++\.)?pi\b")
_OPERATOR = re.compile(r"[/']|\.T|\w ?\* ?\w")  # unlike the heading “--- A ---”
_ARITHMETIC = re.compile(r"(?:[-+*/^@.'() ]|\w++(?! *+\())++")


def not_evaluated(code: str) -> MatrixError:
    return MatrixError(f"Code such as {quoted(code)} is never evaluated; give the entries as plain numbers.")


def check_captions(captions: Iterable[str]) -> None:
    """Refuse to skip text that scales or transposes the entries, or hands them to a function."""
    for caption in captions:
        if _OPERATION.search(caption[-_LONGEST:]) or _POSTFIX.fullmatch(caption[:_LONGEST]):
            raise not_evaluated(caption)


def check_line_above(line: str) -> None:
    """Refuse to skip the start of a formula that goes on with the unnamed entries below it."""
    if _PREFIX.search(line[-_LONGEST:].rstrip(" \\")):
        raise not_evaluated(line)


class Script:
    """What the statements of a script do to its literals, which are known by their positions."""

    def __init__(self) -> None:
        self.changed: dict[int, str] = {}  # the first statement that changes a literal
        self.derived: dict[int, str] = {}  # the first that scales or transposes it into another matrix
        self._literals: dict[str, int] = {}
        self._scalars: set[str] = set()

    def define(self, name: str, position: int) -> None:
        self._literals[name] = position
        self._scalars.discard(name)

    def follow(self, statement: str) -> None:
        code = statement[:_LONGEST].lstrip("> ")
        name, formula = next(_DEFINITION.finditer(code)).groups()
        operands = self._operands(formula)
        for target in _targets(code):
            self._scalars.discard(target)
            for owner in target, target.rpartition(".")[0]:  # A.flat belongs to A
                if owner and owner in self._literals:
                    self.changed.setdefault(self._literals[owner], statement)
        if operands == set() and name:
            self._scalars.add(name)
        elif operands and len(operands) == 1 and (name or _OPERATOR.search(formula)):
            (operand,) = operands
            if operand in self._literals and formula != operand:  # a mere copy is no other matrix
                self.derived.setdefault(self._literals[operand], statement)

    def _operands(self, formula: str) -> set[str] | None:
        """The names in plain arithmetic that may be arrays: B in B'/h^2, but both A and x in A*x."""
        formula = _NUMBER.sub("", _DIVISOR.sub("/", _TRANSPOSE.sub("", formula)))
        if formula and not _ARITHMETIC.fullmatch(formula):
            return None
        return set(re.findall(_NAME, formula)) - self._scalars


def _targets(code: str) -> list[str]:
    """The names that a statement assigns to, or changes in place."""
    names = [name for groups in _IN_PLACE.findall(code) for name in groups if name]
    count = 1
    while count:  # A(1, 1) = 0 assigns to A, and f(A=1) does not
        code, count = _GROUP.subn(" ", code)
    if first := _TARGETS.match(code):
        names += first[1].replace(" ", "").split(",")
    if first or _CONTROL.match(code):  # “if c, A = 0” is code, but “where A = stiffness” is not
        names += _TARGET.findall(code)
    return names
