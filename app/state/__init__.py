"""What a visitor has chosen: the settings, the State that holds them, and its link."""

from raa1_app.state.given import GIVEN, GivenProblem
from raa1_app.state.state import LESSON_KEYS, LOOK, Detail, Source, State, square_around

__all__ = ["GIVEN", "LESSON_KEYS", "LOOK", "Detail", "GivenProblem", "Source", "State", "square_around"]
