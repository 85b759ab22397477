import pytest

from tests.browser.driver import DESKTOP, Dashboard, chromium
from tests.serving import serving


# Playwright keeps an event loop running, and the next file on this worker may want to start its own.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def server():
    with serving() as server:
        yield server


@pytest.fixture
def visit(browser, server):
    """`visit("why?m=2")` opens a tab. Any console error, outside request or server error fails the test."""
    tabs, logged = [], len(server.log())

    def open_tab(link="", size=DESKTOP, **options):
        tabs.append(Dashboard(browser, server.url, size, **options))
        return tabs[-1].open(link)

    yield open_tab
    faults = [fault for tab in tabs for fault in tab.faults]
    for tab in tabs:
        tab.close()
    assert not faults
    assert server.log()[logged:] == ""
