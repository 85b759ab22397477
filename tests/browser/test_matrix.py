import io
from unittest.mock import ANY

import numpy as np
import scipy.io

from tests.browser.driver import PHONE


def upload(tab, name, data):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    tab.page.locator("input[type=file]").set_input_files(file)
    return tab.settle()


def paste(tab, text):
    tab.page.get_by_label("Or paste a matrix").fill(text)
    return tab.press("Read it")


def test_a_pasted_matrix_is_answered_and_travels_in_the_link(visit):
    tab = paste(visit("matrix"), "0.7 0\n0 -0.5")
    assert "0.6614 (exact)" in tab.text
    tab.unfold("How the settings were weighed")
    assert tab.plotted("steps-against-m", "at the worst-case rate (exact)")[0] == 45
    assert tab.query["matrix"] == "0.7,0;0,-0.5"
    assert tab.press("Explore rAA(2)").readout("Worst case") == "0.0000"
    assert visit(tab.page.url.removeprefix(tab.url)).readout("ρ(M)") == "0.7000"


def test_a_refusal_leaves_the_matrix_in_place_and_offers_a_way_out(visit):
    tab = paste(visit("matrix?family=custom&matrix=0.25", PHONE), "1.5 2 3\n4 5 6")
    assert "not square" in tab.notices[0]
    assert "singular" in paste(tab, "2 -1\n-1 2").text
    assert tab.readout("ρ(M)") == "0.2500"
    assert tab.press("Use as A, with Jacobi").readout("ρ(M)") == "0.5000"
    assert tab.page.locator(".content").evaluate("el => el.scrollWidth <= el.clientWidth")


def test_the_table_fits_a_phone(visit):
    tab = visit("matrix?family=custom&matrix=7,0,0;0,-3,0;0,0,1.5", PHONE)
    assert "not converging" in tab.text
    assert tab.page.locator(".table").last.evaluate("el => el.scrollWidth <= el.clientWidth")


def test_a_variable_is_chosen_and_the_file_name_stays_text(visit):
    file, name = io.BytesIO(), "<img src=x onerror=alert(1)>&m=9.mat"
    scipy.io.savemat(file, {"A": np.eye(2) / 2, "B": np.array([[4.0, 1], [1, 4]])})
    tab = upload(visit("matrix"), name, file.getvalue()).press("B").select("splitting", "jacobi")
    assert tab.type("omega", 0.8).readout("ρ(M)") == "0.4000"
    assert name in tab.text and "The link does not carry this matrix" in tab.text
    assert tab.query == {
        "family": "custom",
        "splitting": "jacobi",
        "omega": "0.8",
        "file": name,
        "digest": ANY,
    }
    assert "does not carry" in visit(tab.page.url.removeprefix(tab.url)).notices[0]


def test_a_file_of_several_chunks_is_dropped_and_outlasts_a_reload(visit):
    tab = visit("matrix")
    drop = """(zone) => {
        const n = 200, entry = (i, j) => (i === j ? 0.8 * i / (n - 1) : 0).toFixed(30)
        const rows = Array.from({length: n}, (_, i) => Array.from({length: n}, (_, j) => entry(i, j)))
        const dataTransfer = new DataTransfer()
        dataTransfer.items.add(new File([rows.join("\\n")], "diagonal.csv"))
        zone.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, composed: true}))
    }"""
    tab.page.locator(".drop").evaluate(drop)
    assert "200×200 with 199 nonzeros" in tab.settle().text
    tab.page.reload()
    assert tab.settle().readout("ρ(M)") == "0.8000"
    assert (tab.query["file"], tab.notices) == ("diagonal.csv", [])


def test_a_file_over_the_limit_is_refused(visit, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(200 * 2**20 + 1)
    tab = visit("matrix")
    tab.page.get_by_label("Matrix file").set_input_files(tmp_path / "huge.csv")
    assert "200 MB" in tab.settle().notices[0]
    assert "family" not in tab.query


def test_the_other_reading_of_a_square_list_is_one_press_away(visit):
    tab = paste(visit("matrix"), "1 1 0.5\n2 2 0.25\n1 2 0.1")
    assert "3×3" in tab.text
    assert "2×2 with 3 nonzeros" in tab.press("entry-list").text
