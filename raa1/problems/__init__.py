"""Fixed-point problems to experiment on."""

from raa1.errors import InputError
from raa1.lazy import importing
from raa1.problems import advection, applications, custom, examples, newton, random_matrices, small, two_grid
from raa1.problems.family import Family
from raa1.problems.problem import Problem

__all__ = ["Problem", "build", "from_log", "from_map", "from_residuals", "paper", "parametric"]

# These are promised here, but belong to the advice, which builds on this package.
__getattr__ = importing(
    {
        "from_log": "raa1.advice.own_log",
        "from_map": "raa1.advice.own_map",
        "from_residuals": "raa1.advice.history",
        "parametric": "raa1.advice.parametric",
    }
)

FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        *small.FAMILIES,
        examples.TYPED,
        *random_matrices.FAMILIES,
        two_grid.FAMILY,
        newton.FAMILY,
        *advection.FAMILIES,
        *applications.FAMILIES,
        *random_matrices.PAPER_FAMILIES,
        *examples.EMBREE,
        custom.FAMILY,
    )
}

PAPER_NAMES = (
    "symmetric-outlier",
    "symmetric-spread",
    "two-grid",
    "newton",
    "advection-fd",
    "advection-spectral",
    "skew-10",
    "skew-14",
    "skew-22",
    "periodicity",
)


def build(name: str, **parameters: object) -> Problem:
    """Return a problem of the family `name`. Parameters left out take their defaults."""
    return as_family(name).build(**parameters)


def as_family(family: str | Family) -> Family:
    if isinstance(family, Family):
        return family
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"There is no family {family!r:.60}; choose from {', '.join(FAMILIES)}.")
    return FAMILIES[family]


def paper(name: str) -> Problem:
    """Return one of the problems of Krzysik, De Sterck and Smith, doi:10.1137/24M1672262."""
    if name not in PAPER_NAMES:
        raise InputError(f"The paper has no problem {name!r}; it has {', '.join(PAPER_NAMES)}.")
    return build(name)
