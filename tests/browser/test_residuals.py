import numpy as np

from tests.browser.test_matrix import upload
from tests.core.advice.test_history import HISTORIES


def test_dropped_norms_are_plotted_with_their_rate_and_survive_a_reload(visit):
    tab = upload(visit("matrix"), "ksp.txt", (HISTORIES / "ksp_monitor.txt").read_bytes())
    assert "about 337 steps" in tab.text and "If the spectrum is real" in tab.text
    printed = np.log10(np.loadtxt(HISTORIES / "column.txt"))
    assert np.allclose(tab.plotted("residual-history", "Your run"), printed, atol=1e-4)
    assert np.isclose(tab.plotted("residual-history", "Fitted rate 0.9473")[-1], printed[-1], atol=1e-3)
    assert "about 167 steps" in tab.type("digits", "4").text
    tab.page.reload()
    assert "about 167 steps" in tab.settle().text
    assert "Residual norms give no matrix" in tab.go("Explorer").page.locator("body").inner_text()
    assert "about 167 steps" in tab.go("Your matrix or solver").text
    assert "converges steadily" not in tab.press("Poisson, Jacobi").text


def test_a_pasted_column_can_be_read_either_way(visit):
    tab = visit("matrix")
    tab.page.locator("textarea").fill("\n".join(str(0.9**k) for k in range(30)))
    assert "by a factor of 0.9000" in tab.press("Read it").text
    assert "read as a log" in tab.press("a log of iterates").text
    assert "by a factor of 0.9000" in tab.press("residual norms").text
    upload(tab, "run.csv", (HISTORIES / "iterates_with_extras.csv").read_bytes())
    assert tab.page.get_by_role("button", name="a log of iterates").count() == 1
    assert "40 iterates of 12 unknowns" in tab.press("a log of iterates").text
