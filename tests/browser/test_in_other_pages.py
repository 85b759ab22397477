"""The examples, under `panel serve` and in JupyterLab."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.driver import Dashboard
from tests.serving import fetch, free_port, wait_until

EXAMPLES = Path(__file__).parents[2] / "examples"
PATIENCE = 90_000


@contextlib.contextmanager
def hosting(browser, arguments, folder, health):
    """A tab on the server that `python -m ARGUMENTS` starts."""
    port = free_port()
    url = f"http://localhost:{port}/"
    private = {
        name: str(folder / name) for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    }

    def is_up():
        with contextlib.suppress(OSError):
            return fetch(url + health).status == 200

    with (folder / "log").open("wb") as log:
        command = [sys.executable, "-m", *arguments, "--port", str(port)]
        process = subprocess.Popen(command, stdout=log, stderr=log, cwd=folder, env=os.environ | private)
    try:
        wait_until(is_up, 120)
        with contextlib.closing(Dashboard(browser, url, (1500, 2600))) as tab:
            yield tab
            assert [fault for fault in tab.faults if "another host" in fault] == []
        assert "Traceback" not in (folder / "log").read_text(encoding="utf-8")
    finally:
        process.terminate()
        process.wait(30)


def explorer(page, index):
    return page.frame_locator('iframe[title="raa1 explorer"]').nth(index)


def radius(frame):
    return frame.locator('[data-readout="ρ(M)"] .value')


def click_the_map(frame):
    """At (0.8, 0)."""
    overlay = frame.locator('[data-chart="worst-map"] .overlay')
    expect(overlay.locator(".handle")).to_be_visible(timeout=PATIENCE)
    frame.locator('html[data-busy="false"]').wait_for()
    box = overlay.bounding_box()
    overlay.click(position={"x": 0.9 * box["width"], "y": box["height"] / 2})


def test_under_panel_serve(browser, tmp_path):
    arguments = ["panel", "serve", str(EXAMPLES / "panel_app.py"), "--liveness"]
    with hosting(browser, arguments, tmp_path, "liveness") as tab:
        page = tab.page
        page.goto(tab.url + "panel_app")
        small, own = explorer(page, 0), explorer(page, 1)
        expect(radius(small)).to_have_text("0.7000", timeout=PATIENCE)
        expect(radius(own)).to_have_text("0.9743", timeout=PATIENCE)
        expect(small.locator(".controls")).to_be_hidden()

        page.get_by_role("slider").first.press("ArrowRight")
        expect(radius(small)).to_have_text("0.7100", timeout=PATIENCE)
        click_the_map(small)
        expect(page.get_by_text("./?m1=0.8")).to_be_visible(timeout=PATIENCE)
        assert float(page.get_by_role("slider").first.get_attribute("aria-valuenow")) == pytest.approx(
            0.8, abs=0.05
        )
        expect(radius(own)).to_have_text("0.9743")
        assert (page.url, page.title()) == (tab.url + "panel_app", "raa1 in Panel")
        page.screenshot(path=tmp_path / "page.png")
        assert tab.faults == []


@contextlib.contextmanager
def running_notebook(browser, folder):
    """A tab in which all the cells of the folder's notebook.ipynb have been started."""
    options = ["IdentityProvider.token=", "LabApp.expose_app_in_browser=True", "LabApp.news_url="]
    options += [
        "LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "LabApp.extension_manager=readonly",
    ]
    arguments = ["jupyterlab", "--no-browser", "--allow-root", *(f"--{option}" for option in options)]
    with hosting(browser, arguments, folder, "api") as tab:
        page = tab.page
        page.goto(tab.url + "lab/tree/notebook.ipynb?reset")
        page.get_by_text("| Idle").wait_for()
        page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")
        yield tab


def test_a_bare_plot_shows_in_a_fresh_jupyterlab(browser, tmp_path):
    sources = ["from raa1_app import plot\nplot('history')", "plot('history', m=2) + plot('spectrum')"]
    sources.append("plot('history', vary={'m': [1, 2]})")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)), metadata=kernel)
    nbformat.write(notebook, tmp_path / "notebook.ipynb")
    with running_notebook(browser, tmp_path) as tab:
        expect(tab.page.locator(".bk-Figure")).to_have_count(4, timeout=PATIENCE)
        expect(tab.page.locator(".bk-Figure canvas").first).to_be_visible()
        tab.page.screenshot(path=tmp_path / "page.png")


def test_in_jupyterlab(browser, tmp_path):
    shutil.copy(EXAMPLES / "notebook.ipynb", tmp_path)
    with running_notebook(browser, tmp_path) as tab:
        page = tab.page
        first, second = explorer(page, 0), explorer(page, 1)
        expect(radius(first)).to_have_text("0.9000", timeout=PATIENCE)
        expect(page.get_by_text("from your start it gained")).to_be_attached(timeout=PATIENCE)
        expect(second.locator(".sentence")).to_contain_text("rAA(2)", timeout=PATIENCE)
        surface = explorer(page, 2)
        expect(surface.locator(".sentence")).to_contain_text("The best cell is omega", timeout=PATIENCE)
        expect(page.locator(".bk-Figure").first).to_be_attached(timeout=PATIENCE)
        assert page.locator('[data-mime-type="application/vnd.jupyter.stderr"]').all_inner_texts() == []

        click_the_map(first)
        expect(radius(first)).to_contain_text("0.8", timeout=PATIENCE)
        page.get_by_text("explorer.m1 = 0.9").click()
        page.keyboard.press("Control+a")
        page.keyboard.type("print('m1 is', round(explorer.m1, 1))")
        page.keyboard.press("Control+Enter")
        expect(page.get_by_text("m1 is 0.8")).to_be_visible(timeout=PATIENCE)

        warning = page.get_by_text("If the kernel was restarted, run this cell again").first
        expect(warning).to_be_hidden(timeout=PATIENCE)
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        first.get_by_role("button", name="Dark theme").click()
        expect(warning).to_be_visible(timeout=PATIENCE)
        page.screenshot(path=tmp_path / "page.png")
