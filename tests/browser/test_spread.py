import pytest

from raa1_app.experiments import experiment
from raa1_app.state import link


def test_a_click_or_an_arrow_takes_a_start_from_a_bar(visit):
    def factor():
        return experiment.assess(link.read("?" + dashboard.page.url.partition("?")[2])[0]).factor.value

    dashboard = visit("compare?tab=starts&accelerator=windowed")
    dashboard.page.mouse.click(*dashboard.pixel("spread", 0.45, 3))
    dashboard.settle()
    clicked = factor()
    assert clicked == pytest.approx(0.45, abs=0.02)
    dashboard.page.keyboard.press("ArrowRight")
    dashboard.settle()
    assert clicked < factor() < clicked + 0.04
