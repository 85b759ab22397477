"""Build the Dockerfile with buildah, run the image, and use it. `make image` runs this, as root on Linux.

It needs no container engine and no image registry: the base is a minimal Debian from debootstrap,
unless BASE names an image. The run is much like `docker run --read-only --network host`.
"""

import asyncio
import contextlib
import json
import os
import shlex
import ssl
import subprocess
import tempfile
from pathlib import Path

import psutil
from tornado.httpclient import HTTPClientError

from tests.serving import free_port, is_healthy, is_running, wait_until
from tests.visitor import Visitor

ROOT = Path(__file__).parents[1]
CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"
# Runs in mount and process namespaces of its own, so its mounts end with it.
CONTAIN = """set -e
mount --bind {root} {root}
mount -o remount,bind,ro {root}
mount -t proc proc {root}/proc
mount -t tmpfs tmpfs {root}/dev
for name in null urandom zero; do touch {root}/dev/$name; mount --bind /dev/$name {root}/dev/$name; done
mkdir {root}/dev/shm
mount -t tmpfs -o size=64m,noexec tmpfs {root}/dev/shm
chmod 755 {root}/dev
exec chroot --userspec={user}:{user} {root} env -i {command}
"""


def main():
    with tempfile.TemporaryDirectory() as folder:

        def buildah(*arguments, quiet=True):
            storage = ["--root", f"{folder}/images", "--runroot", f"{folder}/run", "--storage-driver", "vfs"]
            environment = os.environ | {"BUILDAH_ISOLATION": "chroot"}
            output = subprocess.PIPE if quiet else None
            done = subprocess.run(
                ["buildah", *storage, *arguments], env=environment, stdout=output, check=True
            )
            return done.stdout.decode().strip() if quiet else None

        base = os.environ.get("BASE") or make_base(buildah)
        trusted = f"{ssl.get_default_verify_paths().cafile or CERTIFICATES}:{CERTIFICATES}:ro"
        options = ["--format", "docker", "--build-arg", f"BASE={base}", "--volume", trusted]
        buildah("bud", *options, "--tag", "raa1", str(ROOT), quiet=False)
        settings = json.loads(buildah("inspect", "--type", "image", "raa1"))["Docker"]["config"]
        check(Path(buildah("mount", buildah("from", "localhost/raa1"))), settings)
    print("The image works.")


def make_base(buildah):
    container = buildah("from", "scratch")
    packages = "--include=python3,python3-venv,ca-certificates"
    subprocess.run(
        ["debootstrap", "--variant=minbase", packages, "bookworm", buildah("mount", container)], check=True
    )
    buildah("config", "--env", "PATH=/usr/local/bin:/usr/sbin:/usr/bin", container)
    buildah("commit", "--rm", container, "raa1-base")
    return "localhost/raa1-base"


def check(root, settings):
    port = free_port()
    url = f"http://127.0.0.1:{port}/"

    def contained(command):
        command = shlex.join([*settings["Env"], f"RAA1_PORT={port}", *command])
        script = CONTAIN.format(root=shlex.quote(str(root)), user=settings["User"], command=command)
        return subprocess.Popen(["unshare", "--mount", "--pid", "--fork", "--kill-child", "sh", "-c", script])

    health_check = settings["Healthcheck"]["Test"][1:]
    assert contained(["sh", "-c", "touch /tmp/x 2>&1 | grep -q Read-only"]).wait() == 0
    assert contained(["sh", "-c", f"{shlex.join(health_check)} 2>/dev/null"]).wait() == 1
    with contained(settings["Entrypoint"]) as container:
        try:
            wait_until(lambda: container.poll() is not None or is_healthy(url), 180)
            server, *others = psutil.Process(container.pid).children(recursive=True)
            assert server.uids().effective != 0
            assert contained(health_check).wait() == 0
            asyncio.run(use(url, port))
            server.terminate()
            assert container.wait(10) == 0
            assert not any(is_running(process.pid) for process in others)
        finally:
            container.kill()


async def use(url, port):
    for name in (f"lab.example.edu:{port}", f"192.0.2.7:{port}"):  # only headers: the socket is on loopback
        with contextlib.closing(Visitor(url, {"Host": name, "Origin": f"http://{name}"})) as student:
            await student.open("?m1=0.7&m2=-0.5&eps=1")
            assert student.readout("Worst case") == "0.6614"
            await student.change(family="two-grid")  # in the pool
            chart = next(node["name"] for node in student.nodes.values() if node["type"] == "Chart")
            assert (await student.download(chart, "pdf")).startswith(b"%PDF")
            assert not student.notices
    try:
        await Visitor(url, {"Origin": "http://elsewhere.example"}).open()
    except HTTPClientError as refusal:
        assert refusal.code == 403
    else:
        raise AssertionError("Another site's page was let in")


if __name__ == "__main__":
    main()
