"""Drive the dashboard in Chromium as a visitor would."""

import contextlib
import os
import shutil
from urllib.parse import parse_qsl, urlsplit

import numpy as np
from playwright.sync_api import sync_playwright

DESKTOP, PHONE, PROJECTOR = (1440, 900), (390, 844), (1280, 720)


def find_chromium():
    """The one that CHROMIUM names, or one on the PATH. None stands for Playwright's own."""
    # The headless shell builds no window around a tab, so it opens one in two thirds of the time.
    usual = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"]
    names = [os.environ.get("CHROMIUM", ""), *usual]
    return next(filter(None, map(shutil.which, names)), None)


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium())
        yield browser
        browser.close()


class Dashboard:
    """One tab. `faults` collects console errors and requests to other hosts."""

    def __init__(self, browser, url, size=DESKTOP, **options):
        self.url, self.faults = url, []
        self.context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
        self.context.set_default_timeout(int(os.environ.get("PATIENCE_MS", 90_000)))
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.faults.append(error.stack or str(error)))
        self.page.on("console", lambda entry: entry.type == "error" and self.faults.append(entry.text))
        self.page.on("request", lambda request: self._note_host(request.url))
        self.page.on("websocket", lambda socket: self._note_host(socket.url))

    def _note_host(self, url):
        if urlsplit(url).netloc not in ("", urlsplit(self.url).netloc):
            self.faults.append(f"A request to another host: {url}")

    def open(self, link=""):
        self.page.goto(self.url + link)
        return self.settle()

    def settle(self):
        """Wait until the server has answered everything, and the answers are painted."""
        while True:
            self.page.wait_for_function("document.documentElement.dataset.busy === 'false'")
            self.page.evaluate(
                "async () => { for (const _ of '123') await new Promise(requestAnimationFrame) }"
            )
            if self.page.evaluate("document.documentElement.dataset.busy") == "false":
                return self

    def close(self):
        self.context.close()

    # What a visitor does

    def field(self, key):
        return self.page.locator(f"[data-key={key}]").first

    def unfold(self, title):
        self.page.locator(".fold:not([open]) > summary", has_text=title).click()
        self.page.evaluate("new Promise(requestAnimationFrame)")  # the fold may ask for its plot
        return self.settle()

    def type(self, key, text):
        box = self.field(key).locator("input:not([type]), textarea")
        box.fill(str(text))
        box.press("Enter")
        return self.settle()

    def select(self, key, value):
        self.field(key).locator("select").select_option(value)
        return self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).first.click()
        return self.settle()

    def go(self, title):
        self.page.get_by_role("link", name=title, exact=True).first.click()
        return self.settle()

    def pixel(self, chart, x, y):
        """Where the point (x, y) of a chart with linear axes is in the window."""
        overlay = self.chart(chart).locator(".overlay")
        overlay.scroll_into_view_if_needed()
        frame, (left, right, bottom, top) = overlay.bounding_box(), self.axes(chart)
        return (
            frame["x"] + frame["width"] * (x - left) / (right - left),
            frame["y"] + frame["height"] * (top - y) / (top - bottom),
        )

    def download(self, chart, label):
        self.chart(chart).get_by_label("Save this plot").click()
        with self.page.expect_download() as download:
            self.chart(chart).get_by_role("button", name=label).first.click()
        return download.value

    # What a visitor sees

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    @property
    def text(self):
        return self.page.locator(".dashboard").inner_text()

    @property
    def notices(self):
        return self.page.locator(".notice").all_inner_texts()

    @property
    def charts(self):
        return self.page.locator(".chart").evaluate_all("all => all.map(el => el.dataset.chart)")

    def readout(self, name):
        return self.page.locator(f'[data-readout="{name}"] .value').first.text_content()

    def chart(self, name):
        return self.page.locator(f'[data-chart="{name}"]')

    def axes(self, chart):
        return self.chart(chart).evaluate(
            "({view: {figure: {plot: {x_range: x, y_range: y}}}}) => [x.start, x.end, y.start, y.end]"
        )

    def plotted(self, chart, layer, column="y"):
        """A column of the data that Bokeh draws. An image's is "image", flattened."""
        read = "(el, [layer, column]) => { const c = el.view.figure.data[layer][column];"
        read += " return Array.from(column === 'image' ? c[0] : c).join() }"
        text = self.chart(chart).evaluate(read, [layer, column])
        return np.array(text.split(",") if text else [], dtype=float)
