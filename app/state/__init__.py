"""What a visitor has chosen: the settings, the State that holds them, and its link."""

from raa1_app.state.given import GIVEN, NOTHING_GIVEN, Given, GivenMethod, GivenProblem
from raa1_app.state.settings import LESSON_KEYS, LOOK, Role
from raa1_app.state.state import AS_LOG, PLAIN, Detail, Source, State, square_around

__all__ = [
    "AS_LOG",
    "GIVEN",
    "LESSON_KEYS",
    "LOOK",
    "NOTHING_GIVEN",
    "PLAIN",
    "Detail",
    "Given",
    "GivenMethod",
    "GivenProblem",
    "Role",
    "Source",
    "State",
    "square_around",
]
