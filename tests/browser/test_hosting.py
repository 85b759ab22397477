"""What a student sees of the lab server: the login, a restart, and a full house."""

import contextlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect

from tests.browser.driver import Dashboard
from tests.serving import serving, wait_until

LINK = "?m1=0.7&m2=-0.5&eps=1"


def test_a_student_logs_in_once_and_the_page_outlives_a_restart(browser):
    lab = {"env": {"RAA1_PASSWORD": "krylov", "RAA1_PREFIX": "/lab"}}
    with contextlib.ExitStack() as stack:
        first = stack.enter_context(serving(**lab))
        url = first.url.replace("127.0.0.1", "lab.localhost")  # a name that the server was not told
        tab = stack.enter_context(contextlib.closing(Dashboard(browser, url)))
        tab.page.goto(url.rstrip("/") + LINK)
        for password in ("jacobi", "krylov"):
            tab.page.get_by_label("Class password").fill(password)
            with tab.page.expect_navigation():
                tab.page.keyboard.press("Enter")
            assert tab.page.get_by_text("not the class password").count() == (password == "jacobi")
        assert tab.settle().readout("Worst case") == "0.6614"
        tab.type("m2", -0.7)
        query, text = tab.query, tab.text

        first.process.kill()
        expect(tab.page.locator(".notice")).to_contain_text("come back by itself", timeout=60_000)
        assert tab.page.get_by_text("Client connection was lost").count() == 0  # Bokeh's own notice
        with tab.page.expect_navigation(timeout=180_000):
            second = stack.enter_context(serving(port=first.port, **lab))
        assert tab.settle().readout("Worst case") == "0.7000"
        assert (tab.query, tab.text) == (query, text)
        assert tab.type("m2", -0.5).readout("Worst case") == "0.6614"
        assert not [fault for fault in tab.faults if "Failed to load resource" not in fault]
        assert second.visitors == 1


def test_losing_the_last_place_while_loading_leads_to_the_full_page_and_later_in(browser):
    with serving("--max-visitors", 1) as server, contextlib.closing(Dashboard(browser, server.url)) as late:
        held = []
        late.page.route("**/bokeh.min.js*", lambda request: held.append(request), times=1)
        late.page.goto(server.url + LINK, wait_until="commit")
        with contextlib.closing(Dashboard(browser, server.url)) as early:
            early.open()
            held[0].continue_()
            expect(late.page.get_by_role("heading")).to_have_text("The server is full", timeout=60_000)
        wait_until(lambda: server.visitors == 0)
        late.page.wait_for_selector(".dashboard")  # the full page tries again by itself
        assert late.settle().readout("Worst case") == "0.6614"


@contextlib.contextmanager
def course_page(folder, html):
    """On localhost, which is another site than 127.0.0.1."""
    (folder / "index.html").write_text(html)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://localhost:{site.server_port}/"
        site.shutdown()


def test_in_another_sites_frame_the_login_works_or_offers_a_new_tab(browser, tmp_path):
    with (
        serving(env={"RAA1_PASSWORD": "krylov"}) as server,
        course_page(
            tmp_path, f'<iframe src="{server.url}?m1=0.9" width="1200" height="800"></iframe>'
        ) as course,
        contextlib.closing(Dashboard(browser, server.url)) as tab,
    ):
        tab.page.goto(course)
        frame = tab.page.frame_locator("iframe")
        frame.locator("input[type=password]").fill("krylov")
        frame.locator("input[type=password]").press("Enter")
        frame.locator('[data-readout="ρ(M)"]').or_(frame.get_by_role("link", name="new tab")).first.wait_for()
        expect(frame.locator("input[type=password]")).to_have_count(0)
