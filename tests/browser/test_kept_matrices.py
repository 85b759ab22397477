"""No matrix that a visitor gave is lost, or taken for another. Each is diag(ρ, ρ/2), so ρ(M) names it."""

import contextlib
import copy
import os
import random

import pytest
from playwright.sync_api import expect

from tests.browser.driver import Dashboard
from tests.browser.test_matrix import upload
from tests.serving import serving

# What df10acf did after an upload.
RELEASED_KEEP = """([text, file, choice]) => new Promise((resolve) => {
    const token = String(Math.random()), opening = indexedDB.open("raa1")
    opening.onupgradeneeded = () => opening.result.createObjectStore("uploads")
    opening.onsuccess = () => {
        const transaction = opening.result.transaction("uploads", "readwrite")
        const blob = file ? new File([text], file) : new Blob([text])
        transaction.objectStore("uploads").put({blob, file, choice, token}, "last")
        transaction.oncomplete = () => resolve(sessionStorage.setItem("raa1-upload", token))
    }
})"""


def give(tab, radius, name="A.csv"):
    return upload(tab, name, f"{radius},0\n0,{radius / 2}\n".encode())


def beside(tab, link="matrix"):
    """Another tab of the same browser."""
    other = copy.copy(tab)
    other.page = tab.context.new_page()
    other.page.on("pageerror", lambda error: tab.faults.append(str(error)))
    return other.open(link)


def reload(tab):
    tab.page.reload()
    return tab.settle()


def pin(tab):
    button = tab.page.get_by_text("Pin this setting")
    if not button.is_visible():
        tab.page.locator("details", has=button).last.locator("summary").first.click()
    return tab.press("Pin this setting")


def radius(tab):
    return float(tab.readout("ρ(M)"))


def tile(tab):
    return tab.page.locator('[data-readout="ρ(M)"]').first.inner_text()


def kept(tab):
    return tab.page.locator(".kept li")


def test_a_pin_on_an_upload_outlasts_a_namesake_and_a_reload(visit):
    tab = pin(give(visit("matrix"), 0.5).go("Explorer"))
    tab = reload(give(tab.go("Your matrix or solver"), 0.25).go("Explorer"))
    assert radius(tab) == 0.25 and "0.5000" in tile(tab) and tab.notices == []


def test_two_tabs_keep_their_own_and_list_each_others(visit):
    first = give(visit("matrix"), 0.5)
    second = give(beside(first), 0.25)
    expect(kept(first)).to_have_count(2)
    assert (radius(reload(first)), radius(reload(second))) == (0.5, 0.25)


def test_the_same_entries_under_a_second_name_do_not_rename_the_first(visit):
    tab = give(give(visit("matrix"), 0.5, "first.csv"), 0.5, "second.csv")
    assert radius(reload(tab)) == 0.5 and tab.notices == []
    expect(kept(tab)).to_have_count(1)
    expect(kept(tab)).to_contain_text("first.csv")


def test_a_splitting_outlasts_a_reload_and_comes_back_from_the_list(visit):
    tab = upload(visit("matrix"), "K.csv", b"2,-1\n-1,2\n").press("Use as A, with Jacobi")
    assert radius(reload(tab.select("splitting", "gauss-seidel"))) == 0.25
    assert radius(give(tab.press("Symmetric 4×4"), 0.75)) == 0.75
    assert radius(reload(tab).press("Open K.csv")) == 0.25


def test_a_matrix_is_forgotten_and_that_can_be_undone(visit):
    tab = give(give(visit("matrix"), 0.5, "first.csv"), 0.25).press("Forget first.csv")
    assert kept(tab).count() == 1
    assert radius(reload(tab.press("Undo")).press("Open first.csv")) == 0.5
    assert "an example stands in" in reload(tab.press("Forget first.csv")).notices[0]
    assert kept(tab).count() == 1


def test_a_bad_value_does_not_cancel_a_file_on_its_way_nor_does_a_second_file(visit):
    tab = visit("matrix?family=custom")
    tab.page.locator(".drop").evaluate("""async (zone) => {
        const {visit} = await import("./assets/js/visit.js")
        visit.on("frame", () => [{m: -1}, {m: 3}].forEach((each) => visit.change(each)), {once: true})
        const dataTransfer = new DataTransfer()
        const lines = ["0.5,0\\n0,0.1\\n", ...Array(12).fill(`# ${"-".repeat(1e5)}\\n`)]
        dataTransfer.items.add(new File(lines, "long.csv"))
        dataTransfer.items.add(new File(["1.5 2 3\\n4 5 6\\n"], "wide.csv"))
        dataTransfer.items.add(new File(["0.25,0\\n0,0.1\\n"], "short.csv"))
        zone.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}))
    }""")
    assert (radius(tab.settle()), tab.query["m"]) == (0.25, "3") and "not square" in tab.notices[0]
    assert radius(tab.press("Open long.csv")) == 0.5


def test_a_browser_that_cannot_store_says_so_and_goes_on(visit):
    tab = visit("matrix")
    tab.page.evaluate(
        "IDBObjectStore.prototype.put = () => { throw new DOMException('', 'QuotaExceededError') }; 0"
    )
    assert "could not store “first.csv”" in give(tab, 0.5, "first.csv").notices[0]
    assert radius(give(tab, 0.25).press("Open first.csv")) == 0.5


@pytest.mark.parametrize("file", ["K.csv", None], ids=["file", "pasted"])
def test_what_the_last_release_stored_opens_whole(visit, file):
    tab, name = visit(""), file or "pasted matrix"
    n = 40  # too long for a link, even if it was pasted
    text = "".join(
        ",".join("2" if i == j else "1" if i == j ^ 1 else "0" for j in range(n)) + "\n" for i in range(n)
    )
    tab.page.evaluate(RELEASED_KEEP, [text, file, "Use as A, with Jacobi"])
    old = f"?family=custom&splitting=gauss-seidel&file={name}"
    old += f"&pin=family%3Dcustom%26splitting%3Djacobi%26file%3D{name.replace(' ', '%2520')}"

    stranger = beside(tab, "matrix" + old)  # this tab did not give it, so the name may mean another matrix
    assert "an example stands in" in stranger.notices[0] and kept(stranger).count() == 1
    for _ in range(2):  # the second time, it is under its digest
        assert radius(tab.open(old)) == 0.25 and "0.5000" in tile(tab) and tab.notices == []
    assert radius(beside(tab, tab.page.url.removeprefix(tab.url))) == 0.25
    expect(kept(stranger)).to_contain_text(["40×40"])


def test_what_the_last_release_stored_outlasts_a_new_upload(visit):
    tab = visit("")
    tab.page.evaluate(RELEASED_KEEP, ["2,-1\n-1,2\n", "K.csv", "Use as A, with Jacobi"])
    assert radius(give(tab.open("matrix"), 0.75).press("Open K.csv")) == 0.5
    assert kept(tab).count() == 2


def test_two_formats_in_quick_succession_both_arrive(visit):
    tab, names = visit(""), []
    tab.page.on("download", lambda download: names.append(download.suggested_filename))
    with tab.page.expect_download(lambda download: download.suggested_filename.endswith(".csv")):
        tab.chart("history").evaluate("""(chart) => ["(SVG)", "(CSV)"].forEach((kind) =>
            [...chart.querySelectorAll(".save button")]
                .find((each) => each.textContent.includes(kind)).click())""")
    assert names == ["raa1-history.svg", "raa1-history.csv"]


class Walk:
    """A browser, and what each of its tabs should show: (ρ, the pinned ρ or None)."""

    def __init__(self, browser, stack, seed):
        self.random, self.server_stack = random.Random(seed), stack.enter_context(contextlib.ExitStack())
        self.server = self.server_stack.enter_context(serving("--workers", 1))
        first = stack.enter_context(contextlib.closing(Dashboard(browser, self.server.url))).open("matrix")
        self.given, self.expected = {}, {first: (None, None)}  # `given` has each ρ's digest
        self.upload(first)

    def upload(self, tab):
        new = round(0.9 - len(self.given) / 100, 2)
        self.given[new] = give(tab.go("Your matrix or solver"), new).query["digest"]  # all have the same name
        self.expected[tab] = new, self.expected[tab][1]

    def reopen(self, tab):
        old = self.random.choice(list(self.given))
        tab.go("Your matrix or solver").page.locator(f'[data-digest="{self.given[old]}"]').get_by_text(
            "Open"
        ).click()
        assert kept(tab.settle()).count() == len(self.given)
        self.expected[tab] = old, self.expected[tab][1]

    def pin(self, tab):
        pin(tab)
        self.expected[tab] = (self.expected[tab][0],) * 2

    def duplicate(self, tab):
        self.expected[beside(tab, tab.page.url.removeprefix(tab.url))] = self.expected[tab]
        if len(self.expected) > 3:
            del self.expected[tab]
            tab.page.close()

    def reload(self, tab):
        reload(tab)

    def restart(self, tab):
        assert "Traceback" not in self.server.log()
        for each in self.expected:
            each.page.evaluate("document.documentElement.dataset.before = 'restart'")
        self.server_stack.close()
        self.server = self.server_stack.enter_context(serving("--workers", 1, port=self.server.port))
        for each in self.expected:  # they come back by themselves
            each.page.locator("html:not([data-before])").wait_for()

    def check(self):
        for tab, (shown, pinned) in self.expected.items():
            if tab.settle().page.url.removeprefix(tab.url).startswith("matrix"):
                tab.go("Explorer")
            assert radius(tab) == shown and tab.notices == []
            assert ("pin" in tab.query) == (pinned is not None)
            assert pinned is None or tile(tab).count(f"{pinned:.4f}") == 1 + (pinned == shown)


@pytest.mark.parametrize("seed", range(int(os.environ.get("WALKS", 1))))
def test_a_random_walk_of_uploads_pins_tabs_reloads_and_restarts_loses_nothing(browser, seed):
    with contextlib.ExitStack() as stack:
        walk = Walk(browser, stack, seed)
        moves = (
            [walk.upload] * 4
            + [walk.pin] * 3
            + [walk.reopen, walk.duplicate, walk.reload] * 2
            + [walk.restart]
        )
        walk.random.shuffle(moves)
        for move in [*moves, walk.reload]:
            walk.check()
            move(walk.random.choice(list(walk.expected)))
        walk.check()
        assert "Traceback" not in walk.server.log()
        # While the server is away, the browser logs each request that it refuses.
        assert [fault for fault in next(iter(walk.expected)).faults if "ERR_CONNECTION" not in fault] == []
