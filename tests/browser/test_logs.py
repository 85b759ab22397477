import io

import numpy as np

import raa1
from tests.browser.test_matrix import upload
from tests.core.analysis.real_runs import plain_log


def as_csv(rows):
    file = io.BytesIO()
    np.savetxt(file, rows, delimiter=",")
    return file.getvalue()


def test_a_log_gets_the_advice_of_python_and_survives_a_reload(visit):
    problem = raa1.problems.paper("advection-fd")
    log = plain_log(problem.q, np.zeros(problem.n))
    advice = raa1.analyze(raa1.problems.from_log(log)).recommendation
    tab = upload(visit("matrix"), "run.csv", as_csv(log))
    assert advice in tab.press("a log of iterates").text
    tab.page.reload()
    assert advice in tab.settle().text
    assert "from a log of 40 iterates" in tab.press("Compare methods").page.locator("body").inner_text()
