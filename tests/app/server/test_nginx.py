"""The documented example itself, with only its ports changed, in real nginx before two replicas."""

import asyncio
import contextlib
import http.client
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from tornado.httpclient import HTTPClientError
from tornado.web import Application, RequestHandler

from raa1_app.rooms.room import Rooms
from raa1_app.server import throttle
from raa1_app.server.admission import Admission
from raa1_app.server.handlers import Dashboard
from raa1_app.server.options import Options
from tests.room_client import RoomClient, new_class
from tests.serving import fetch, free_port, is_healthy, log_in, serving, wait_until
from tests.visitor import Visitor

NGINX = shutil.which("nginx", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")
EXAMPLE = Path(__file__).parents[3] / "docs" / "nginx.conf"
MAIN = """daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
http { access_log off; %s include example.conf; }"""
FLAGS = ("--prefix", "/lab", "--max-visitors", 2, "--workers", 1)
LINK = "?m1=0.7&m2=-0.5&eps=1"

pytestmark = pytest.mark.skipif(NGINX is None, reason="nginx is not installed")


@pytest.fixture(scope="module")
def replicas():
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(serving(*FLAGS, env={"RAA1_PASSWORD": "krylov"})) for _ in range(2)]


@pytest.fixture(scope="module")
def url(replicas, tmp_path_factory):
    with nginx_before([replica.port for replica in replicas], tmp_path_factory.mktemp("nginx")) as url:
        wait_until(lambda: is_healthy(url))
        yield url


@contextlib.contextmanager
def nginx_before(ports, folder):
    port = free_port()
    example = EXAMPLE.read_text().replace("listen 80;", f"listen 127.0.0.1:{port};")
    for documented, actual in zip((5006, 5007), ports, strict=True):
        assert f"127.0.0.1:{documented} " in example
        example = example.replace(f"127.0.0.1:{documented} ", f"127.0.0.1:{actual} ")
    (folder / "example.conf").write_text(example)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "main.conf").write_text(MAIN % " ".join(f"{kind}_temp_path {kind};" for kind in kinds))
    url = f"http://127.0.0.1:{port}/lab/"
    with subprocess.Popen([NGINX, "-p", folder, "-c", "main.conf"]) as nginx:
        try:
            yield url
        finally:
            nginx.terminate()


@pytest.fixture
def student(url, replicas):
    wait_until(lambda: seated(replicas) == [0, 0])
    return log_in(url, "krylov") | {"Origin": url.removesuffix("/lab/")}


def seated(replicas):
    return [replica.visitors for replica in replicas]


def test_one_login_fills_both_replicas_and_the_next_visitor_is_told(url, replicas, student):
    async def scenario():
        visitors = [await Visitor(url, student).open(LINK) for _ in range(4)]
        assert [visitor.readout("Worst case") for visitor in visitors] == ["0.6614"] * 4
        assert seated(replicas) == [2, 2]
        page = fetch(url, student)
        assert page.status == 503 and b"The server is full" in page.body
        for visitor in visitors:
            assert (await visitor.download("history", "csv")).count(b"\n") > 10
            visitor.close()

    asyncio.run(scenario())


def test_a_page_from_one_replica_works_with_a_socket_to_the_other(replicas, student):
    async def scenario():
        first, second = (Visitor(replica.url, {"Cookie": student["Cookie"]}) for replica in replicas)
        await second.join(await first.load())
        await second.ask(do="open", link=LINK)
        assert second.readout("Worst case") == "0.6614"
        second.close()

    asyncio.run(scenario())


def test_strangers_and_other_sites_stay_out(url, student):
    assert fetch(url).status == 401
    for headers in ({}, student | {"Origin": "http://elsewhere.example"}):
        with pytest.raises(HTTPClientError, match="403"):
            asyncio.run(Visitor(url, headers).join("any"))


def test_the_longest_link_survives_the_redirect_the_login_and_the_socket(url, student):
    link = f"?m1=0.7{'0' * 7970}&m2=-0.5"
    assert fetch(url.rstrip("/") + link).headers["Location"] == f"/lab/{link}"
    assert fetch(url + link, body=b"password=krylov").headers["Location"] == f"/lab/{link}"

    async def scenario():
        with contextlib.closing(await Visitor(url, student).open(link)) as visitor:
            assert visitor.readout("Worst case") == "0.6614"

    asyncio.run(scenario())


def test_a_live_class_meets_in_one_room_whichever_replica_holds_it(url, student):
    async def lecture():
        seat = new_class(url, student)
        hello = {"do": "lead", "secret": seat["secret"], "link": "why", "polls": {}}
        lecturer = await RoomClient.connect(url, seat["code"], student, **hello)
        await lecturer.until()
        pages = [
            await RoomClient.connect(url, seat["code"], student, do="join", voter=name) for name in "abcd"
        ]
        assert [(await page.until()).get("link") for page in pages] == ["why"] * 4
        for page in (lecturer, *pages):
            page.close()

    for _ in range(8):
        asyncio.run(lecture())
    assert fetch(f"{url}room", body=b"").status == 403


class Healthy(RequestHandler):
    def get(self):
        self.write("ok")


def login_status(url, password, source, claimed):
    """For a visitor at the loopback address `source`, who says that they are at `claimed`."""
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60, source_address=(source, 0))
    with contextlib.closing(connection):
        headers = {"Content-Type": "application/x-www-form-urlencoded", "X-Forwarded-For": claimed}
        connection.request("POST", "/lab/", f"password={password}", headers)
        return connection.getresponse().status


@pytest.mark.parametrize(("is_told", "neighbour"), [(True, 303), (False, 429)])
def test_a_server_that_is_told_of_the_proxy_pauses_only_the_guesser(
    tmp_path, monkeypatch, is_told, neighbour
):
    monkeypatch.setattr(throttle, "PAUSE", 1000)
    monkeypatch.setattr(throttle, "LONGEST_WAIT", 0.05)
    (documented,) = set(re.findall(r"raa1 serve .*--proxies (\d)", EXAMPLE.read_text()))
    admission = Admission(Options(password="krylov", proxies=int(documented) if is_told else 0), Rooms())

    def visits(url):
        wait_until(lambda: is_healthy(url))
        for number in range(throttle.FREE_MISTAKES + 1):
            assert login_status(url, "wrong", "127.0.0.2", f"127.0.1.{number}") == 401
        return [login_status(url, "krylov", source, "127.0.1.99") for source in ("127.0.0.2", "127.0.0.3")]

    async def scenario():
        port = free_port()
        routes = [("/lab/", Dashboard, {"admission": admission, "page": None}), ("/lab/health", Healthy)]
        server = Application(routes).listen(port, "127.0.0.1")
        try:
            with nginx_before([port, port], tmp_path) as url:
                return await asyncio.to_thread(visits, url)
        finally:
            server.stop()

    assert asyncio.run(scenario()) == [429, neighbour]


def test_the_class_carries_on_without_one_replica(url, replicas, student):
    replicas[0].process.terminate()
    replicas[0].process.wait(10)

    async def scenario():
        visitors = [await Visitor(url, student).open(LINK) for _ in range(2)]
        assert seated(replicas[1:]) == [2]
        for visitor in visitors:
            visitor.close()

    asyncio.run(scenario())
