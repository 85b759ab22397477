import ast
import base64
import hashlib
import io
import struct

import numpy as np
import pytest
import scipy.io

from raa1.limits import MAX_FILE_BYTES
from raa1_app.experiments.script import chart_script
from raa1_app.session import uploads
from raa1_app.session.uploads import CHUNK_BYTES, Receiver, load_matrix
from raa1_app.state import AS_LOG, State, link

PAGE = State("matrix")
JACOBI = PAGE.change({"family": "custom", "splitting": "jacobi", "omega": 0.8, "m": 3})


def chunk(offset, size, data):
    return {"do": "upload", "offset": offset, "size": size, "data": base64.b64encode(data).decode()}


def load(data, file=None, choice=None, state=PAGE):
    (outcome,) = load_matrix(data, file, choice, state)
    return outcome


def mat_file(**variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables)
    return file.getvalue()


def test_chunks_come_together():
    whole, receiver = np.random.default_rng(0).bytes(2 * CHUNK_BYTES + 5), Receiver()
    offsets = range(0, len(whole), CHUNK_BYTES)
    results = [receiver.add(chunk(i, len(whole), whole[i : i + CHUNK_BYTES])) for i in offsets]
    assert results == [None, None, whole]


def test_offset_0_begins_afresh():
    receiver = Receiver()
    receiver.add(chunk(0, 9, b"old"))
    assert receiver.add(chunk(0, 3, b"new")) == b"new"
    assert receiver.add(chunk(0, 0, b"")) == b""


def test_a_declared_size_over_the_limit_is_refused_at_once():
    with pytest.raises(ValueError, match="200 MB"):
        Receiver().add(chunk(0, MAX_FILE_BYTES + 1, b"1"))


@pytest.mark.parametrize(
    "bad",
    [
        chunk(3, 6, b"cd"),
        chunk(2, 7, b"cd"),
        chunk(2, 6, b"cdefg"),
        chunk(0, -1, b""),
        chunk(0, 2 * CHUNK_BYTES, bytes(CHUNK_BYTES + 9)),
        chunk("2", 6, b"cd"),
        chunk(2, 6, b"") | {"data": "not base64"},
        {},
    ],
    ids=range(8),
)
def test_a_bad_chunk_ends_the_upload(bad):
    receiver = Receiver()
    receiver.add(chunk(0, 6, b"ab"))
    for request in (bad, chunk(2, 6, b"cdef")):
        with pytest.raises(ValueError, match="send it again"):
            receiver.add(request)


def test_a_file_keeps_the_page_and_the_splitting():
    state = load(b"Title\n2,-1\n-1,3", "a.csv", state=JACOBI)
    assert state["matrix"].entries.tolist() == [[2, -1], [-1, 3]]
    assert "Title" in state.source.notes[0]
    written, _, digest = link.write(state).partition("&digest=")
    assert written == "matrix?family=custom&splitting=jacobi&omega=0.8&m=3&file=a.csv"
    # Stored links and browsers hold this value, so its recipe may never change.
    assert digest == hashlib.sha256(b"2,4" + struct.pack("<4d", 2, -1, -1, 3)).hexdigest()[:16]


def test_a_small_pasted_matrix_travels_in_the_link_and_a_large_one_does_not():
    state = load("0.5 2\n0 −0.25".encode())
    assert link.write(state) == "matrix?family=custom&matrix=0.5,2;0,-0.25"
    assert link.read(link.write(state))[0]["matrix"] == state["matrix"]
    large = load(repr((np.eye(40) / 2).tolist()).encode())
    assert "does not carry" in link.read(link.write(large))[1][0]


def test_two_variables_are_a_question():
    data = mat_file(A=np.eye(2) / 2, B=np.eye(3) / 4)
    assert load(data, "two.mat")["choices"] == ["A", "B"]
    state = load(data, "two.mat", "B")
    assert state["matrix"].n == 3
    assert "read_matrix(find('two.mat'), variable='B')" in chart_script("history", state)


@pytest.mark.parametrize(
    ("text", "state", "cause", "ways_out"),
    [
        (b"2 -1\n-1 2", PAGE, "singular", ["richardson", "jacobi", "gauss-seidel"]),
        (b"0.25 0.25\n0.25 0.25", JACOBI, "singular", ["none"]),
        (b"0 0.5\n0.5 0", JACOBI, "diagonal", ["none", "richardson"]),
    ],
)
def test_a_matrix_that_needs_another_splitting_can_be_reached(text, state, cause, ways_out):
    question = load(text, state=state)
    assert cause in question["question"]
    assert [load(text, None, choice, state)["splitting"] for choice in question["choices"]] == ways_out


def test_the_second_question_remembers_the_first_answer():
    data = mat_file(A=np.eye(2) / 2, K=np.eye(3))
    state = load(data, "two.mat", load(data, "two.mat", "K")["choices"][1])
    assert (state["matrix"].n, state["splitting"], state.source.choice) == (3, "jacobi", "K")


@pytest.mark.parametrize(("text", "cause"), [(b"1.5 2 3\n4 5 6", "not square"), (b"1 0\n0 0", "singular")])
def test_a_refusal_with_no_way_round_is_an_error(text, cause):
    with pytest.raises(ValueError, match=cause):
        load(text)


@pytest.mark.parametrize(
    ("name", "kept"),
    [
        ("a&m=9#?%41+.csv", "a&m=9#?%41+.csv"),
        ("');import os;('\"<img src=x>", "');import os;('\"<img src=x>"),
        ("../..\\secret", "secret"),
        ("a\n\u202e\ud800.csv", "a___.csv"),
        ("", "matrix"),
        ("😀" * 5000, "😀" * 120),
    ],
    ids=range(6),
)
def test_a_hostile_file_name_stays_text(name, kept):
    state = load(b"[0.5]", name)
    assert state.source.file == kept
    assert link.read(link.write(state), [state]) == (state, [])
    script, usual = (chart_script("history", each) for each in (state, load(b"[0.5]", "M.txt")))
    assert len(ast.parse(script).body) == len(ast.parse(usual).body)
    calls = [node for node in ast.walk(ast.parse(script)) if isinstance(node, ast.Call)]
    assert [call.args[0].value for call in calls if ast.unparse(call.func) == "find"] == [kept]


def test_a_script_does_not_read_one_file_for_two_matrices_of_the_same_name():
    pinned = load(b"[0.5]", "A.txt").change({"pin": True})
    script = chart_script("history", load(b"[0.25]", "A.txt", state=pinned))
    assert "find('A.txt')" in script and "find('pinned-A.txt')" in script
    assert "pinned-A" not in chart_script("history", pinned.change({"m": 2}))


def test_only_a_file_is_suspected_of_being_cut_short():
    assert load(b"0.5 0\n0 0.25").source.notes == ()
    assert "cut short" in load(b"0.5 0\n0 0.25", "M.txt").source.notes[0]


def test_a_log_is_offered_as_one_in_any_format_even_if_it_is_square():
    log = np.linspace(0.2, 0.7, 8) ** np.arange(8)[:, None] + np.pi
    file = io.BytesIO()
    np.save(file, log)
    [square] = uploads.load_matrix(file.getvalue(), "run.npy", None, State())
    assert square["matrix"].model is None and AS_LOG in square.source.alternatives

    file = io.BytesIO()
    np.savez(file, x=log[:-1, :3], q=log[1:, :3])
    [question] = uploads.load_matrix(file.getvalue(), "run.npz", None, State())
    [state] = uploads.load_matrix(file.getvalue(), "run.npz", question["choices"][-1], State())
    problem = state.family.make(**state.family_values)
    assert np.sort(problem.eigenvalues) == pytest.approx(np.linspace(0.2, 0.7, 8)[:3])
    [again] = uploads.restore_matrix(file.getvalue(), "run.npz", state.source.choice)
    assert again["matrix"] == state["matrix"]


def test_a_data_frames_log_is_not_judged_or_listed_as_a_matrix():
    text = ",0,1,2\n" + "".join(f"{k},{0.9**k + 1},{0.5**k},{0.7**k - 1}\n" for k in range(40))
    question = load(text.encode(), "run.csv")
    assert "empty" not in question["question"] and question["choices"] == [AS_LOG]
    assert uploads.summary(load(text.encode(), "run.csv", AS_LOG))["n"] is None
