"""A live class, with a browser for the lecturer and one for each student."""

import contextlib
import csv
import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from raa1_app.lessons.shelf import shelf
from tests.browser.driver import PHONE, PROJECTOR, Dashboard, find_chromium
from tests.serving import serving, wait_until

STEP = "lessons?lesson=plain-iteration"
SMALL_PROJECTOR = (1024, 768)
PATIENCE = {"timeout": 60_000}
CLIPBOARD = ["clipboard-read", "clipboard-write"]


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


def tally(tab):
    tab.page.wait_for_selector(".options[data-tally]")
    return tab.page.locator(".options > button").evaluate_all(
        "all => all.map(el => Number(el.dataset.votes))"
    )


def saved(lecturer):
    with lecturer.page.expect_download() as download:
        press_in_more(lecturer, "Save the predictions as CSV")
    return list(csv.DictReader(Path(download.value.path()).read_text(encoding="utf-8-sig").splitlines()))


def says(tab, words):
    expect(bar(tab)).to_contain_text(words, **PATIENCE)
    return tab.settle()


def vote(student, option):
    predict(student, option)
    says(student, "Your prediction is counted")


def in_new_tab(tab, link):
    tab.page = tab.context.new_page()
    return tab.open(link)


def secret_link(lecturer):
    press_in_more(lecturer, "Copy my secret link")
    says(lecturer, "Copied")
    return lecturer.page.evaluate("navigator.clipboard.readText()")


def tabs(stack, browser, url, count):
    return [
        stack.enter_context(contextlib.closing(Dashboard(browser, url, permissions=CLIPBOARD)))
        for _ in range(count)
    ]


def test_students_follow_wander_return_and_are_tallied(visit):
    lecturer = visit(f"{STEP}&present=1", (1920, 1080))
    invitation = start_class(lecturer)
    first, second = visit(invitation, PHONE), visit(invitation)
    for student, option in ((first, 1), (second, 2)):
        shows(student, "ρ(M)", "0.7000")
        predict(student, option)
    expect(bar(lecturer)).to_contain_text("2 students, 2 predictions")
    expect(lecturer.page.locator("[data-votes]")).to_have_count(0)

    lecturer.press("Reveal the tally")
    for tab in (lecturer, first):
        assert tally(tab) == [1, 1, 0]

    predict(lecturer, 3)
    second.go("Explorer")
    lecturer.type("m1", 0.9)
    shows(first, "ρ(M)", "0.9000")
    assert first.settle().query["answer"] == "1" and "present" not in first.query
    assert "m1" not in second.query
    second.press("Back to the class")
    shows(second, "ρ(M)", "0.9000")

    questions = []
    lecturer.page.once("dialog", lambda dialog: (questions.append(dialog.message), dialog.dismiss()))
    press_in_more(lecturer, "End the class")
    assert "discards its 2 predictions" in questions[0]
    assert [row["votes"] for row in saved(lecturer)] == ["1", "1", "0"]

    lecturer.page.once("dialog", lambda dialog: dialog.accept())
    press_in_more(lecturer, "End the class")
    expect(first.page.locator(".notice")).to_contain_text("The class has ended")
    expect(bar(first)).to_be_hidden()
    expect(bar(lecturer)).to_be_hidden()
    assert "class of" not in in_new_tab(lecturer, "lessons").text


def test_no_vote_counts_once_the_answer_is_known_and_the_bar_names_the_one_that_does(visit):
    lecturer = visit(STEP)
    invitation = start_class(lecturer)
    reader, changer = (says(visit(invitation), "Following") for _ in range(2))
    shows(reader, "ρ(M)", "0.7000")
    predict(reader.press("Explain").press("Reset"), 2)
    says(reader, "no longer counts")
    shows(changer, "ρ(M)", "0.7000")
    first = changer.page.locator(".options > button").first.inner_text()
    vote(changer, 1)
    lecturer.press("Reveal the tally")
    says(changer, "final")
    predict(changer, 2)
    says(changer, f"counted, and final: {first}")
    assert tally(changer) == tally(lecturer) == [1, 0, 0]

    lecturer.press("Next →")
    says(changer, "Following the lecturer")
    lecturer.press("Explain")
    predict(says(changer, "no longer counts"), 1)
    lecturer.press("Reveal the tally")
    assert sum(tally(lecturer)) == 0


def test_a_lecturer_comes_back_from_a_closed_tab_and_from_the_join_link(visit):
    lecturer = visit(STEP)
    invitation = start_class(lecturer)
    student = visit(invitation)
    shows(student, "ρ(M)", "0.7000")
    vote(student, 2)
    lecturer.page.close()
    says(student, "Waiting for the lecturer")
    for link in ("why", invitation):
        in_new_tab(lecturer, link).press("Lead your class again")
        says(lecturer, "1 student, 1 prediction")
        shows(lecturer, "ρ(M)", "0.7000")
        assert student.settle().query["answer"] == "2"
        lecturer.page.close()
    in_new_tab(lecturer, "lessons").press("Not now")
    lecturer.page.get_by_role("button", name="Reopen your class").click()
    says(lecturer, "1 student, 1 prediction")


def test_what_the_last_release_kept_of_a_class_opens_whole(visit):
    stored = json.loads((Path(__file__).parents[1] / "data" / "released_class.json").read_text())
    fill = """kept => {
        for (const storage of ["localStorage", "sessionStorage"])
            for (const key in kept[storage]) window[storage][key] = JSON.stringify(kept[storage][key])
    }"""
    lecturer, student = visit(), visit()
    for tab, kept in ((lecturer, stored["lecturer"]), (student, stored["student"])):
        tab.page.evaluate(fill, kept)
        tab.open(kept["link"])
    says(student, "Your prediction is counted")
    says(lecturer, "1 student, 1 prediction")
    counted = [(row["step"], row["option"], row["votes"]) for row in saved(lecturer) if row["votes"] != "0"]
    assert counted == [("1", "2", "1"), ("2", "1", "1")]
    assert "(2 predictions)" in in_new_tab(lecturer, "lessons").text
    shows(lecturer.press("Lead your class again"), "ρ(M)", "0.9000")
    assert tally(lecturer.press("← Back")) == [0, 1, 0]


@pytest.mark.parametrize("step", ["plain-iteration", "worst-case-map&step=2"])
def test_a_projector_shows_every_option_with_its_tally(visit, step):
    lecturer = visit(f"lessons?lesson={step}&present=1", SMALL_PROJECTOR)
    student = visit(start_class(lecturer))
    student.page.wait_for_selector(".options")
    vote(student.settle(), 2)
    story = lecturer.page.locator(".story")
    before = story.bounding_box()
    opening = story.locator("> .prose").first
    is_cut = opening.evaluate("el => el.scrollHeight > el.clientHeight")
    assert is_cut or step != "plain-iteration"
    assert is_cut == opening.evaluate("el => getComputedStyle(el).maskImage !== 'none'")
    assert tally(lecturer.press("Reveal the tally")) == [0, 1, 0]
    for click in (lecturer.page.mouse.down, lecturer.page.mouse.up):  # on "Ask again", now in its place
        click(click_count=2)
    assert tally(lecturer.settle()) == [0, 1, 0]
    for label in (None, "Explain"):
        if label:
            lecturer.press(label)
        assert story.bounding_box()["height"] >= before["height"]
        for option in lecturer.page.locator(".options > button").all():
            expect(option).to_be_in_viewport(ratio=0.98)
        for label in lecturer.page.locator(".options > button, .readout .name").all():
            assert label.evaluate("el => el.scrollWidth <= el.clientWidth")


# The parts of a question that the window, or something that scrolls within it, cuts off.
CUT_OFF = """async () => {
    const parts = document.querySelectorAll(".story h2, .prose:has(+ .options), .options > button, .chart")
    const seen = await new Promise((resolve) => {
        const observer = new IntersectionObserver((entries) => (observer.disconnect(), resolve(entries)))
        parts.forEach((part) => observer.observe(part))
    })
    return seen.filter((each) => each.intersectionRatio < 0.98).map((each) => each.target.innerText)
}"""


@pytest.mark.parametrize("name", shelf().lessons)
def test_a_projector_shows_each_question_with_its_tally_and_plots_without_scrolling(visit, name):
    lecturer = visit(f"lessons?lesson={name}&present=1", SMALL_PROJECTOR)
    start_class(lecturer)

    def check(step):
        for width, height in (PROJECTOR, SMALL_PROJECTOR):
            lecturer.page.set_viewport_size({"width": width, "height": height})
            assert lecturer.settle().page.evaluate(CUT_OFF) == [], (step.title, width)
            assert lecturer.charts == list(step.plots)
            for plot in lecturer.page.locator(".overlay").all():
                assert plot.bounding_box()["height"] >= 140, (step.title, width)

    for step in shelf().lessons[name].steps:
        if step.options:
            check(step)
            assert len(tally(lecturer.press("Reveal the tally"))) == len(step.options)
            check(step)
        lecturer.page.locator(".navigation > button").last.click()
        lecturer.settle()


def test_a_student_whom_a_full_server_turned_away_gets_into_the_class(browser):
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(serving("--max-visitors", 2))
        lecturer, other, late = (
            stack.enter_context(contextlib.closing(Dashboard(browser, server.url))) for _ in range(3)
        )
        invitation = start_class(lecturer.open(STEP))
        other.open()
        late.page.clock.install()
        late.page.goto(server.url + invitation)
        expect(late.page.get_by_role("heading")).to_have_text("The server is full")
        other.close()
        wait_until(lambda: server.visitors == 1)
        late.page.clock.fast_forward(15_000)
        says(late, "Following the lecturer")


def test_an_edited_question_gets_a_new_tally_with_its_mathematics_typeset(browser, tmp_path):
    lesson = "# Own\n\nWords.\n\n## One\n\n### Predict\n\n{}\n\n- [x] $\\beta^2$\n- [ ] No\n"
    (tmp_path / "own.md").write_text(lesson.format("Is it so?"))
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(serving("--lessons", tmp_path))
        lecturer, student = (
            stack.enter_context(contextlib.closing(Dashboard(browser, server.url))) for _ in range(2)
        )
        student.open(start_class(lecturer.open("lessons?lesson=own"))).page.wait_for_selector(".options")
        vote(student, 1)
        assert tally(lecturer.press("Reveal the tally")) == [1, 0]
        for formula in (lecturer.page.locator("[data-votes] svg"), bar(student).locator("svg")):
            expect(formula).to_be_visible(**PATIENCE)
        (tmp_path / "own.md").write_text(lesson.format("Is it otherwise?"))
        says(lecturer.press("Reset"), "0 predictions")
        expect(student.page.locator(".story")).to_contain_text("otherwise")
        assert "answer" not in student.settle().query
        vote(student, 2)
        counted = [(row["question"], row["answer"]) for row in saved(lecturer) if row["votes"] == "1"]
        assert counted == [("Is it so?", "β²"), ("Is it otherwise?", "No")]


def test_two_tabs_of_one_browser_have_one_vote(visit):
    lecturer = visit(STEP)
    invitation = start_class(lecturer)
    student = visit(invitation)
    for _ in range(2):
        shows(student, "ρ(M)", "0.7000")
        predict(student, 2)
        expect(bar(student)).to_contain_text("Your prediction is counted")
        in_new_tab(student, invitation)
    expect(bar(lecturer)).to_contain_text("1 student, 1 prediction")


def test_the_secret_is_never_on_screen_or_in_a_shared_link_and_steers_from_another_device(visit):
    projector = visit(STEP, permissions=CLIPBOARD)
    student = visit(start_class(projector))
    own = secret_link(projector)
    secret = own.rpartition(".")[2]

    phone = visit(own.rpartition("/")[2], PHONE)
    shows(phone, "ρ(M)", "0.7000")
    predict(phone, 1)
    phone.type("m1", 0.8)
    shows(projector, "ρ(M)", "0.8000")
    shows(student, "ρ(M)", "0.8000")
    phone.press("Explain")
    expect(projector.page.locator(".story .explanation")).to_be_visible(**PATIENCE)
    assert "answer" not in projector.settle().query
    assert "explain" not in says(student, "no longer counts").query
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
            second = stack.enter_context(serving(port=server.port, env={"RAA1_PASSWORD": password}))
        expect(bar(lecturer)).to_contain_text("1 student, 2 predictions", **PATIENCE)
        lecturer.settle().press("Reveal the tally")
        assert tally(student) == [0, 2, 0]
        lecturer.go("Explorer").type("m1", 0.85)
        shows(student, "ρ(M)", "0.8500")

        # A second device, which never saw that question, is all that is left at the next restart.
        kept = lecturer.page.evaluate("JSON.parse(sessionStorage['raa1-class-seat'])")
        phone = stack.enter_context(contextlib.closing(Dashboard(browser, server.url, PHONE)))
        says(enter(phone, f"lessons#lecturer={kept['code']}.{kept['secret']}"), "1 student")
        lecturer.close()
        student.close()
        second.process.kill()
        with phone.page.expect_navigation(**PATIENCE):
            stack.enter_context(serving(port=server.port, env={"RAA1_PASSWORD": password}))
        assert [row["votes"] for row in saved(says(phone, "0 students"))] == ["0", "2", "0"]


def test_the_secret_link_names_the_host_that_the_students_get(browser, server):
    flags = ["--host-resolver-rules=MAP lab.test 127.0.0.1", "--no-proxy-server"]
    with contextlib.ExitStack() as stack:
        mapped = stack.enter_context(browser.browser_type.launch(executable_path=find_chromium(), args=flags))
        (laptop,) = tabs(stack, mapped, f"http://localhost:{server.port}/", 1)
        laptop.open(STEP).press("Start a class").page.get_by_label("Address for others").fill("lab.test")
        laptop.press("Use this address")
        home = f"http://lab.test:{server.port}/"
        assert laptop.page.get_by_label("Link", exact=True).input_value().startswith(f"{home}lessons#class=")
        laptop.page.keyboard.press("Escape")
        own = secret_link(laptop)
        assert own.startswith(f"{home}lessons#lecturer=")
        expect(laptop.page.get_by_role("dialog")).to_be_hidden()
        (other,) = tabs(stack, mapped, home, 1)
        shows(says(other.open(own.removeprefix(home)), "Your class"), "ρ(M)", "0.7000")
        other.type("m1", 0.8)
        shows(laptop, "ρ(M)", "0.8000")


def test_a_double_click_starts_one_class(visit):
    lecturer, held = visit(STEP), []
    lecturer.page.route("**/room", lambda route: held.append(route))
    lecturer.page.get_by_role("button", name="Start a class").dblclick()
    lecturer.settle()
    assert len(held) == 1
    held[0].continue_()
    says(lecturer, "Your class")


def test_a_vote_on_a_question_that_the_class_has_left_or_not_reached_counts(visit):
    lecturer = visit(STEP)
    student = says(visit(start_class(lecturer)), "Following")
    lecturer.press("Next →")
    shows(student, "ρ(M)", "0.9000")
    vote(student.press("← Back"), 2)
    predict(student.press("Next →").press("Next →"), 1)
    says(student, "has not reached this question")
    lecturer.press("Next →")
    says(student, "Your prediction is counted")
    counted = [(row["step"], row["option"]) for row in saved(lecturer) if row["votes"] == "1"]
    assert counted == [("1", "2"), ("3", "1")]


def test_a_vote_made_in_an_outage_counts_or_the_bar_says_why_not(browser):
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(serving())
        lecturer, prompt, slow = tabs(stack, browser, server.url, 3)
        invitation = start_class(lecturer.open(STEP))
        for student in (prompt, slow):
            shows(says(student.open(invitation), "Following"), "ρ(M)", "0.7000")
        server.process.kill()
        for student in (prompt, slow):
            expect(bar(student)).to_contain_text("Connecting")
            student.page.locator(".options > button").nth(1).click()
            expect(bar(student)).to_contain_text("will be sent when the class is back")
            student.page.close()
        bar(lecturer).get_by_text("More").click()
        expect(bar(lecturer).get_by_text("Saving needs the server")).to_be_visible()
        with lecturer.page.expect_navigation(**PATIENCE):
            stack.enter_context(serving(port=server.port))
        says(lecturer, "Your class").press("Next →")
        shows(in_new_tab(prompt, invitation), "ρ(M)", "0.9000")
        says(lecturer.press("← Back"), "1 prediction").press("Explain")
        says(lecturer, "(closed)").press("Next →")
        says(in_new_tab(slow, invitation), "on an earlier question did not count")
        assert [row["votes"] for row in saved(lecturer)] == ["0", "1", "0"]
        expect(bar(lecturer).get_by_text("Saving needs the server")).to_be_hidden()
        bar(lecturer).get_by_text("More").click()
        says(lecturer.press("← Back"), "(closed)").press("Ask again")
        says(lecturer, "0 predictions").press("Next →")
        shows(slow, "ρ(M)", "0.9000")
        expect(bar(slow.settle())).not_to_contain_text("did not count")


def test_a_rehearsed_question_is_asked_again_on_every_page(visit):
    lecturer = visit(STEP, permissions=CLIPBOARD)
    student = visit(start_class(lecturer))
    phone = visit(secret_link(lecturer).rpartition("/")[2], PHONE)
    for option in (1, 3):
        shows(student, "ρ(M)", "0.7000")
        vote(student, option)
        student.press("Explain")
        says(lecturer.press("Explain"), "1 prediction (closed)")
        says(phone, "(closed)").press("Ask again")
        for tab in (lecturer, phone, student):
            expect(tab.page.locator(".story .explanation")).to_be_hidden(**PATIENCE)
        assert "answer" not in says(student, "Following the lecturer").query
        expect(bar(lecturer.settle()).get_by_role("status").first).to_have_text(
            "Your class: 1 student, 0 predictions"
        )
    counted = [(row["round"], row["option"]) for row in saved(lecturer) if row["votes"] == "1"]
    assert counted == [("1", "1"), ("2", "3")]


def test_a_full_server_lets_in_the_lecturer_by_the_link_and_by_what_the_browser_kept(browser):
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(serving("--max-visitors", 1))
        lecturer, student, phone = tabs(stack, browser, server.url, 3)
        invitation, own = start_class(lecturer.open(STEP)), secret_link(lecturer)
        lecturer.page.close()
        wait_until(lambda: server.visitors == 0)
        student.open(invitation)
        phone.page.goto(f"{own}-wrong")
        phone.page.wait_for_function("performance.getEntriesByType('navigation')[0].type === 'reload'")
        expect(phone.page.get_by_role("heading")).to_have_text("The server is full")
        phone.page.close()
        says(in_new_tab(phone, own.rpartition("/")[2]), "1 student")
        says(in_new_tab(lecturer, "why").press("Lead your class again"), "1 student")
