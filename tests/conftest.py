from pathlib import Path

import pytest

TESTS = Path(__file__).parent
# These start servers, browsers or other processes, or print figures. A single test can be marked too.
SLOW = [
    "browser",
    "app/commands",
    "app/jobs",
    "app/server",
    "app/test_install.py",
    "app/plots/test_paper.py",
    "app/rendering/test_print_figure.py",
]


def pytest_itemcollected(item):
    if any(item.path.is_relative_to(TESTS / path) for path in SLOW):
        item.add_marker(pytest.mark.slow)
