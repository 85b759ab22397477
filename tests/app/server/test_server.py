import asyncio
import base64
import contextlib
import gzip
import re
import signal
import time
from importlib.resources import files

import psutil
import pytest
from tornado.httpclient import HTTPClientError

from raa1_app.pages import ROUTES
from raa1_app.session.uploads import CHUNK_BYTES
from tests.serving import fetch, is_running, log_in, serving, wait_until
from tests.visitor import Visitor

LINK = "?m1=0.7&m2=-0.5&eps=1"
HEAVY = "?family=two-grid&grid=30&m=10&steps=20000&starts=100"
PASSWORD = "Krýlov & co"


@pytest.fixture(scope="module")
def open_server():
    with serving("--prefix", "/course/lab", "--allow-origin", "front.example") as server:
        yield server


@pytest.fixture
def server(open_server):
    """Nothing that a visitor does may leave a traceback in the log."""
    yield open_server
    assert "Traceback" not in open_server.log()


@pytest.fixture(scope="module")
def guarded():
    limits = {"RAA1_PASSWORD": PASSWORD, "RAA1_MAX_VISITORS": "2", "RAA1_JOB_SECONDS": "1"}
    with serving(env=limits) as server:
        yield server


def worst_case_at(url, link=LINK, headers=None):
    async def look():
        with contextlib.closing(Visitor(url, headers)) as visitor:
            return (await visitor.open(link)).readout("Worst case")

    return asyncio.run(look())


def pool_seconds(server):
    return sum(
        child.cpu_times().user for child in psutil.Process(server.process.pid).children(recursive=True)
    )


async def until(condition):
    await asyncio.to_thread(wait_until, condition)


def test_it_listens_on_loopback_alone_and_says_where(server):
    sockets = psutil.Process(server.process.pid).net_connections()
    assert {each.laddr for each in sockets if each.status == "LISTEN"} == {("127.0.0.1", server.port)}
    assert server.url in server.log().splitlines()[0]


def test_every_route_has_the_page_and_loading_it_takes_no_place(server):
    assert len({fetch(server.url + route).body for route in ROUTES}) == 1
    assert b"assets/js/main.js" in fetch(server.url).body
    assert server.visitors == 0


@pytest.mark.parametrize(
    ("path", "target"),
    [("/course/lab", "/course/lab/"), ("/", "/course/lab/"), ("/course/lab/why/", "/course/lab/why")],
)
def test_a_near_miss_is_redirected_with_its_query(server, path, target):
    assert fetch(f"http://127.0.0.1:{server.port}{path}?m=2").headers["Location"] == f"{target}?m=2"


@pytest.mark.parametrize(
    "query",
    [
        "a=1?b",
        "theme=neon",
        "theme=%ff",
        "%",
        "bokeh-session-id=x&bokeh-token=y",
        "a&" * 900,
        "a=" + "1" * 7950,
    ],
    ids=lambda query: query[:20],
)
def test_no_query_breaks_the_page(server, query):
    assert worst_case_at(server.url, f"{LINK}&{query}") == "0.6614"


@pytest.mark.parametrize(
    "path",
    [
        "nothing",
        "<script>",
        "metadata",
        "autoload.js",
        "assets/",
        "assets/__init__.py",
        "assets/page.html",
        "assets/js/absent.js",
        "assets/js/../icon.svg",
        "assets/js/%2e%2e/icon.svg",
        "static/extensions/absent/x.js",
        "assets/" + "a" * 300 + ".js",
    ],
    ids=lambda path: path[:30],
)
def test_anything_else_gets_a_plain_404(server, path):
    answer = fetch(server.url + path)
    assert answer.status == 404
    assert b"no such page" in answer.body and b"<script" not in answer.body


def test_assets_are_typed_compressed_and_revalidated(server):
    types = {"js/main.js": "text/javascript", "css/theme.css": "text/css", "icon.svg": "image/svg+xml"}
    for path, kind in types.items():
        url, data = f"{server.url}assets/{path}", (files("raa1_app.assets") / path).read_bytes()
        answer = fetch(url)
        assert (answer.body, answer.headers.get_content_type()) == (data, kind)
        assert answer.headers["Cache-Control"] == "no-cache"
        assert gzip.decompress(fetch(url, {"Accept-Encoding": "gzip"}).body) == data
        assert fetch(url, {"If-None-Match": answer.headers["Etag"]}).status == 304
        assert fetch(url, {"If-None-Match": 'W/"older"'}).status == 200
    assert fetch(f"http://127.0.0.1:{server.port}/favicon.ico").body == data


def test_the_libraries_come_from_here_and_are_cached(server):
    paths = re.findall(r'(?:src|href)="([^"]+)"', fetch(server.url).body.decode())
    answers = {path: fetch(server.url + path, {"Accept-Encoding": "gzip"}) for path in paths}
    assert {(a.status, a.headers["Content-Encoding"]) for a in answers.values()} == {(200, "gzip")}
    bokeh = next(answer for path, answer in answers.items() if "/bokeh.min.js" in path)
    assert "immutable" in bokeh.headers["Cache-Control"]


def test_a_socket_is_let_in_by_any_name_but_not_from_another_site(server):
    for headers in ({"Host": "lab:8080", "Origin": "http://lab:8080"}, {"Origin": "https://front.example"}):
        assert worst_case_at(server.url, headers=headers) == "0.6614"
    with pytest.raises(HTTPClientError, match="403"):
        worst_case_at(server.url, headers={"Origin": "http://elsewhere.example"})
    assert "--allow-origin" in server.log()
    wait_until(lambda: server.visitors == 0)


def test_visitors_with_the_same_token_are_kept_apart(server):
    async def scenario():
        first, second = Visitor(server.url), Visitor(server.url)
        token = await first.load()
        for visitor in (first, second):
            await visitor.join(token)
            await visitor.ask(do="open", link=LINK)
        await first.change(m2=-0.7)
        await second.change(eps=2)
        assert (first.readout("Worst case"), second.readout("Worst case")) == ("0.7000", "0.6614")
        first.close()
        second.close()

    asyncio.run(scenario())


def test_an_upload_chunk_fits_in_a_message_and_a_much_larger_one_does_not(server):
    async def scenario():
        visitor = await Visitor(server.url).open()
        chunk = base64.b64encode(b" " * CHUNK_BYTES).decode()
        await visitor.ask(do="upload", offset=0, size=2 * CHUNK_BYTES, data=chunk)
        assert not visitor.notices
        with pytest.raises(Exception, match=r"(?i)closed|^$"):
            await visitor.ask(do="upload", offset=0, size=2 * CHUNK_BYTES, data=2 * chunk)

    asyncio.run(scenario())
    assert worst_case_at(server.url) == "0.6614"


def test_heavy_work_spares_the_others_and_ends_when_its_visitor_leaves(server):
    def is_resting():
        before = pool_seconds(server)
        time.sleep(0.5)
        return pool_seconds(server) == before

    async def scenario():
        heavy = [Visitor(server.url) for _ in range(3)]  # as many as there are workers
        for visitor in heavy:
            await visitor.join(await visitor.load())
            await visitor.ask(do="open", link=HEAVY)
        with contextlib.closing(await Visitor(server.url).open("?family=two-grid")) as light:
            assert light.readout("Worst case") == "0.1725 – 0.2020"
        assert not is_resting()
        for visitor in heavy:
            visitor.close()
        await asyncio.to_thread(wait_until, is_resting, 10)

    asyncio.run(scenario())
    assert server.visitors == 0


def test_the_password_guards_pages_and_sockets_but_not_health(guarded):
    assert fetch(f"{guarded.url}health").status == 200
    for headers in (
        {},
        {"Cookie": "raa1-class=in"},
        {"Cookie": log_in(guarded.url, PASSWORD)["Cookie"][:-6] + '"'},
    ):
        for route in ROUTES:
            page = fetch(guarded.url + route, headers)
            assert page.status == 401 and b"Class password" in page.body and b"//" not in page.body
            with pytest.raises(HTTPClientError, match="403"):
                asyncio.run(Visitor(guarded.url, headers).join("any", route))


@pytest.mark.parametrize("form", [b"password=wrong", b"password=", b""])
def test_a_wrong_password_is_told_so(guarded, form):
    answer = fetch(guarded.url, body=form)
    assert answer.status == 401 and b"not the class password" in answer.body
    assert "Set-Cookie" not in answer.headers


def test_the_login_keeps_the_link(guarded):
    form = b"password=Kry%CC%81lov+%26+co+"  # a combining accent and a stray space
    answer = fetch(f"{guarded.url}why?m1=0.25&a=1?b", {"X-Forwarded-Proto": "https"}, form)
    assert (answer.status, answer.headers["Location"]) == (303, "./why?m1=0.25&a=1?b")
    assert {"HttpOnly", "SameSite=Lax", "Secure"} <= set(answer.headers["Set-Cookie"].split("; "))
    assert worst_case_at(guarded.url, headers=log_in(guarded.url, PASSWORD)) == "0.6614"


def test_past_the_cap_a_visitor_is_asked_to_wait_until_someone_leaves(guarded):
    student = log_in(guarded.url, PASSWORD)

    async def scenario():
        await until(lambda: guarded.visitors == 0)
        first, second = [await Visitor(guarded.url, student).open(LINK) for _ in range(2)]
        page = fetch(guarded.url, student)
        assert page.status == 503 and b"The server is full" in page.body and page.headers["Retry-After"]
        with pytest.raises(HTTPClientError, match="503"):
            await Visitor(guarded.url, student).join("any")
        assert (await second.change(m2=-0.7)).readout("Worst case") == "0.7000"
        first.close()
        await until(lambda: guarded.visitors == 1)
        (await Visitor(guarded.url, student).open(LINK)).close()
        second.close()
        await until(lambda: guarded.visitors == 0)

    asyncio.run(scenario())


def test_work_past_the_limit_is_refused_and_the_visit_goes_on(guarded):
    async def scenario():
        with contextlib.closing(
            await Visitor(guarded.url, log_in(guarded.url, PASSWORD)).open(LINK)
        ) as visitor:
            await visitor.change(family="two-grid", grid=30, m=10, steps=20000, starts=100)
            assert "limit of 1 s" in visitor.notices[0]
            assert (await visitor.change(m2=-0.7)).readout("Worst case") == "0.7000"

    asyncio.run(scenario())


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly_in_the_middle_of_work(guarded, number, tmp_path):
    async def scenario(server):
        visitor = Visitor(server.url, log_in(server.url, "another"))
        await visitor.join(await visitor.load())
        await visitor.ask(do="open", link=HEAVY)
        family = psutil.Process(server.process.pid).children(recursive=True)
        assert all(child.environ()["RAA1_LESSONS"] == str(tmp_path) for child in family)
        server.process.send_signal(number)
        with pytest.raises(ConnectionResetError, match="1001"):
            await visitor.settle()
        assert await asyncio.to_thread(server.process.wait, 10) == 0
        await until(lambda: not any(is_running(child.pid) for child in family))

    with serving("--lessons", tmp_path, env={"RAA1_PASSWORD": "another"}) as server:
        assert (
            fetch(server.url, log_in(guarded.url, PASSWORD)).status == 401
        )  # a new password ends old logins
        asyncio.run(scenario(server))
        assert len(server.log().splitlines()) == 1, server.log()


def test_a_hubs_prefix_works_whether_or_not_the_proxy_strips_it():
    prefix = "/user/ada@uni.example/proxy"
    with serving("--prefix", prefix, env={"RAA1_PASSWORD": "x"}) as server:
        root, proxied = f"http://127.0.0.1:{server.port}", {"X-Forwarded-For": "127.0.0.1"}
        for base, location in ((prefix, f"{prefix}/why?m=2"), ("", "./why?m=2")):
            answer = fetch(f"{root}{base}/why?m=2", proxied, b"password=x")
            assert (answer.status, answer.headers["Location"]) == (303, location)
        student = log_in(server.url, "x")
        for url in (server.url, server.url.replace("@", "%40"), f"{root}/"):
            assert worst_case_at(url, headers=student | proxied) == "0.6614"
