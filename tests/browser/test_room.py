"""A live class, with a browser for the lecturer and one for each student."""

import contextlib
import csv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser.driver import PHONE, Dashboard
from tests.serving import serving

STEP = "lessons?lesson=plain-iteration"
PATIENCE = {"timeout": 60_000}


def bar(tab):
    return tab.page.locator(".room-bar")


def shows(tab, readout, value):
    expect(tab.page.locator(f'[data-readout="{readout}"] .value').first).to_have_text(value, **PATIENCE)


def predict(tab, option):
    tab.page.locator(".story button[aria-pressed]").nth(option - 1).click()
    tab.settle()


def start_class(lecturer):
    """The link for students, relative to the server."""
    lecturer.press("Start a class")
    dialog = lecturer.page.get_by_role("dialog", name="Join the class")
    expect(dialog.get_by_alt_text("The link as a QR code")).to_be_visible(**PATIENCE)
    link = dialog.get_by_label("Link", exact=True).input_value()
    lecturer.page.keyboard.press("Escape")
    return link.rpartition("/")[2]


def press_in_more(lecturer, label):
    bar(lecturer).locator("details").evaluate("more => (more.open = true)")
    lecturer.press(label)


def test_students_follow_wander_return_and_are_tallied(visit):
    lecturer = visit(f"{STEP}&present=1")
    invitation = start_class(lecturer)
    first, second = visit(invitation, PHONE), visit(invitation)
    for student, option in ((first, 1), (second, 2)):
        shows(student, "ρ(M)", "0.7000")
        predict(student, option)
    expect(bar(lecturer)).to_contain_text("2 students, 2 predictions")
    expect(lecturer.page.locator(".tally")).to_be_hidden()

    lecturer.press("Reveal the tally")
    for tab in (lecturer, first):
        expect(tab.page.locator(".tally li b")).to_have_text(["1", "1", "0"])

    predict(lecturer, 3)
    second.go("Explorer")
    lecturer.type("m1", 0.9)
    shows(first, "ρ(M)", "0.9000")
    assert first.settle().query["answer"] == "1" and "present" not in first.query
    assert "m1" not in second.query
    second.press("Back to the class")
    shows(second, "ρ(M)", "0.9000")

    with lecturer.page.expect_download() as download:
        press_in_more(lecturer, "Save the predictions as CSV")
    rows = csv.DictReader(Path(download.value.path()).read_text(encoding="utf-8-sig").splitlines())
    assert [row["votes"] for row in rows] == ["1", "1", "0"]

    press_in_more(lecturer, "End the class")
    expect(first.page.locator(".notice")).to_contain_text("The class has ended")
    expect(bar(first)).to_be_hidden()


def test_two_tabs_of_one_browser_have_one_vote(visit):
    lecturer = visit(STEP)
    invitation = start_class(lecturer)
    student = visit(invitation)
    for _ in range(2):
        shows(student, "ρ(M)", "0.7000")
        predict(student, 2)
        expect(bar(student)).to_contain_text("Your prediction is counted")
        student.page = student.context.new_page()
        student.open(invitation)
    expect(bar(lecturer)).to_contain_text("1 student, 1 prediction")


def test_the_secret_is_never_on_screen_or_in_a_shared_link_and_steers_from_another_device(visit):
    projector = visit(STEP, permissions=["clipboard-read", "clipboard-write"])
    student = visit(start_class(projector))
    press_in_more(projector, "Copy my secret link")
    expect(bar(projector)).to_contain_text("Copied")
    own = projector.page.evaluate("navigator.clipboard.readText()")
    secret = own.rpartition(".")[2]

    phone = visit(own.rpartition("/")[2], PHONE)
    shows(phone, "ρ(M)", "0.7000")
    predict(phone, 1)
    phone.type("m1", 0.8)
    shows(projector, "ρ(M)", "0.8000")
    shows(student, "ρ(M)", "0.8000")
    for tab in (projector, phone):
        tab.press("Show the QR code")
        link = tab.page.get_by_label("Link", exact=True).input_value()
        assert len(secret) > 20 and secret not in tab.page.content() + tab.page.url + link


@pytest.mark.parametrize("password", ["", "krylov"])
def test_the_open_pages_rebuild_the_room_after_a_restart(browser, password):
    def enter(tab, link):
        tab.page.goto(tab.url + link)
        if password:
            tab.page.get_by_label("Class password").fill(password)
            with tab.page.expect_navigation():
                tab.page.keyboard.press("Enter")
        return tab.settle()

    with contextlib.ExitStack() as stack:
        server = stack.enter_context(serving(env={"RAA1_PASSWORD": password}))
        lecturer, student, leaver = (
            stack.enter_context(contextlib.closing(Dashboard(browser, server.url))) for _ in range(3)
        )
        invitation = start_class(enter(lecturer, STEP))
        for tab in (student, leaver):
            shows(enter(tab, invitation), "ρ(M)", "0.7000")
            predict(tab, 2)
        expect(bar(lecturer)).to_contain_text("2 students, 2 predictions")
        leaver.close()

        server.process.kill()
        with lecturer.page.expect_navigation(**PATIENCE), student.page.expect_navigation(**PATIENCE):
            stack.enter_context(serving(port=server.port, env={"RAA1_PASSWORD": password}))
        expect(bar(lecturer)).to_contain_text("1 student, 2 predictions", **PATIENCE)
        lecturer.settle().press("Reveal the tally")
        expect(student.page.locator(".tally li b")).to_have_text(["0", "2", "0"])
        lecturer.go("Explorer").type("m1", 0.85)
        shows(student, "ρ(M)", "0.8500")
