"""The nine figures of the paper, computed. The Paper page and `raa1 figures` both show them."""

from __future__ import annotations

from collections.abc import Callable

from raa1_app.plots.paper import evidence, skew, symmetric
from raa1_app.plots.paper.figure import Figure

FIGURES: dict[str, Callable[[], Figure]] = {
    "1": symmetric.two_eigenvalues,
    "2": symmetric.larger_matrices,
    "3": symmetric.newton,
    "4": skew.factors,
    "5": skew.advection,
    "SM1": evidence.periodicity,
    "SM2": evidence.eigencomponents,
    "SM3": evidence.sampling,
    "SM4": skew.random_matrices,
}
