"""What can be said without a run: closed forms, worst cases and guarantees."""

from raa1.theory.closed_forms import SKEW_THRESHOLD as SKEW_THRESHOLD
from raa1.theory.closed_forms import (
    factor_2x2,
    factor_closed_form,
    factor_pair,
    steps_for_digits,
    worst_2x2,
    worst_closed_form,
    worst_skew,
)
from raa1.theory.closed_forms import plain_factor as plain_factor
from raa1.theory.closed_forms import ratio_to_plain as ratio_to_plain
from raa1.theory.closed_forms import worst_eps_closed_form as worst_eps_closed_form
from raa1.theory.two_by_two import factor_any_2x2

__all__ = [
    "factor_2x2",
    "factor_any_2x2",
    "factor_closed_form",
    "factor_pair",
    "steps_for_digits",
    "worst_2x2",
    "worst_closed_form",
    "worst_skew",
]
