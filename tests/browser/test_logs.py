import io

import numpy as np

import raa1
from tests.browser.test_matrix import upload
from tests.core.advice.real_runs import plain_log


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


# What 12d6fc3 kept of a log: its key was the digest of a model that is no longer made.
RELEASED_KEEP = """([text, key]) => new Promise((resolve) => {
    const opening = indexedDB.open("raa1")
    opening.onupgradeneeded = () => opening.result.createObjectStore("uploads")
    opening.onsuccess = () => {
        const transaction = opening.result.transaction("uploads", "readwrite")
        const kept = {key, blob: new Blob([text]), file: "run.csv", choice: "a log of iterates", n: 4}
        transaction.objectStore("uploads").put(kept, key)
        transaction.oncomplete = resolve
    }
})"""


def test_a_log_that_the_last_release_kept_opens_from_its_link_again_and_again(visit):
    with_clock = [[0.8**k + 1, (-0.5) ** k + 2, 0.3**k, 0.37 * k] for k in range(20)]
    tab, key = visit("matrix"), "0123456789abcdef"
    tab.page.evaluate(RELEASED_KEEP, [as_csv(with_clock).decode(), key])
    for _ in range(2):
        tab.open(f"matrix?family=custom&file=run.csv&digest={key}")
        assert "20 iterates of 4 unknowns" in tab.text and not tab.notices


def test_a_large_m_can_be_typed_for_ones_own_problem(visit):
    tab = visit("matrix?family=custom").type("m", 20)
    assert tab.query["m"] == "20" and "rAA(20)" in tab.text
    assert tab.type("m", 2).field("m").locator("input[type=range]").get_attribute("max") == "10"
