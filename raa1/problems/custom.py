"""The user's own matrix: M itself, or a system matrix with a splitting."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from raa1 import limits
from raa1.errors import InputError
from raa1.parameters import Choice, Number, Parameter
from raa1.problems import cost
from raa1.problems.family import Family
from raa1.problems.problem import Problem
from raa1.problems.split_problem import SplitProblem
from raa1.problems.splitting import NAMES
from raa1.vectors import Matrix

LONGEST_TEXT = 1500  # that is written; somewhat longer ones are still read
_LONGEST_READ = 10_000
_ALWAYS_DENSE = 200  # the n up to which sparse storage saves no time
_DENSE_SHARE = 0.1  # of nonzeros, from which it saves none either


@dataclass(frozen=True)
class GivenMatrix:
    """A checked matrix that can be a dictionary key: equal entries make equal values."""

    digest: str
    entries: Matrix = field(compare=False, repr=False)
    nonzeros: int = field(compare=False)
    norm: float = field(compare=False, repr=False)  # the largest row sum of moduli
    text: str = field(compare=False, repr=False)  # empty if it would be long
    model: Problem | None = field(default=None, compare=False, repr=False)  # if the entries are a model's M

    @property
    def n(self) -> int:
        return self.entries.shape[0]

    @property
    def nbytes(self) -> int:
        A: Any = self.entries
        return A.data.nbytes + A.indices.nbytes + A.indptr.nbytes if sparse.issparse(A) else A.nbytes


@dataclass(frozen=True, eq=False)
class SquareMatrix(Parameter):
    """An array, a sparse matrix, or text such as "0.5,2;0,0.25", which spells out every entry."""

    def check(self, value: object) -> GivenMatrix:
        if isinstance(value, GivenMatrix):
            return value
        if isinstance(value, Problem) and value.is_model:
            matrix = _given(value.M)
            digest = hashlib.sha256(f"{matrix.digest}{value.evidence}".encode()).hexdigest()
            return replace(matrix, digest=digest, text="", model=value)
        if sparse.issparse(value):
            return _given(value)
        try:
            array = np.asarray(_rows(value) if isinstance(value, str) else value)
        except ValueError:
            raise self.refusal(value, "a few rows of numbers, all as long, such as 0.5,2;0,0.25") from None
        return _given(array)

    def text(self, value: GivenMatrix) -> str:
        return value.text


def _rows(text: str) -> list[list[float]]:
    if len(text) > _LONGEST_READ:
        raise InputError
    return [[float(word) for word in row.split(",")] for row in text.replace("−", "-").split(";")]


def _given(matrix: Any) -> GivenMatrix:
    """The storage depends on the entries alone, so the digest and every result do too."""
    A = limits.checked(matrix)
    n, nonzeros = A.shape[0], A.nnz if sparse.issparse(A) else int(np.count_nonzero(A))
    if n <= _ALWAYS_DENSE or (n <= limits.MAX_DENSE_N and nonzeros > _DENSE_SHARE * n * n):
        A = (A.toarray() if sparse.issparse(A) else A) + 0.0  # no negative zero
        parts = [A]
    else:
        A = sparse.csr_array(A)
        parts = [A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data]
        A = sparse.csr_array(tuple(parts[::-1]), A.shape)
    digest = hashlib.sha256(f"{n},{nonzeros}".encode())
    for part in parts:
        digest.update(np.ascontiguousarray(part).data)
    with np.errstate(over="ignore"):
        norm = float(abs(A).sum(axis=1).max())
    return GivenMatrix(digest.hexdigest(), A, nonzeros, norm, _text(A))


def _text(A: Matrix) -> str:
    if 2 * A.shape[0] ** 2 - 1 > LONGEST_TEXT:
        return ""
    text = ";".join(",".join(repr(entry).removesuffix(".0") for entry in row) for row in A.tolist())
    text = text.replace("e+", "e")
    return text if len(text) <= LONGEST_TEXT else ""


def run_size(matrix: GivenMatrix, splitting: str, omega: float) -> tuple[int, int]:
    return cost.affordable_runs(cost.splitting_seconds(matrix.entries, splitting))


def safe_weight(matrix: GivenMatrix) -> float:
    """1/‖A‖∞ to three digits: with this ω, Richardson converges for a symmetric positive definite A."""
    return float(f"{np.clip(1 / (matrix.norm or 1.0), OMEGA.low, OMEGA.high):.3g}")


def _make(matrix: GivenMatrix, splitting: str, omega: float) -> Problem:
    if matrix.model is not None:
        return matrix.model
    seconds = cost.splitting_seconds(matrix.entries, splitting)
    problem = SplitProblem(matrix.entries, splitting, omega, cost.affordable_products(seconds))
    problem.product_seconds = seconds
    return problem


_EXAMPLE = [[0.8, 0.1, 0, 0], [0.1, 0.6, 0.2, 0], [0, 0.2, 0.3, 0.1], [0, 0, 0.1, -0.4]]
MATRIX = SquareMatrix("matrix", "Matrix", _given(np.array(_EXAMPLE)), "M itself, or a system matrix A.")
SPLITTING = Choice("splitting", "Splitting", "none", "How M is made from a system matrix A.", NAMES)
# Richardson's ω goes with the scale of A, hence the wide bounds.
OMEGA = Number("omega", "Weight ω", 1.0, "The weight of each correction.", 1e-30, 1e30, log=True, symbol="ω")

FAMILY = Family(
    "custom",
    "Your matrix",
    "Your own",
    "A matrix that you give: M itself, or a system matrix A with a splitting.",
    (MATRIX, SPLITTING, OMEGA),
    _make,
    suggest=run_size,
)
