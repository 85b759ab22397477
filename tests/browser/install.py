"""Make sure that there is a Chromium that starts, and a Firefox. `make test` runs this first."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import Error

from tests.browser.driver import chromium
from tests.browser.firefox import MISSING, find_firefox

IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
HAS_APT = IS_ROOT and shutil.which("apt-get")


def starts():
    try:
        with chromium():
            return True
    except Error:
        return False


def apt_install(packages):
    return ["sh", "-c", f"apt-get update -qq && apt-get install -qq --no-install-recommends {packages}"]


def run(command):
    subprocess.run(command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}, check=False)


def ways_to_install():
    """Root on Debian gets the system's package, which brings its libraries. Others get Playwright's build."""
    if HAS_APT:
        for package in ("chromium-headless-shell", "chromium"):
            yield apt_install(f"{package} fonts-dejavu-core fonts-liberation")
    yield [sys.executable, "-m", "playwright", "install", *["--with-deps"] * IS_ROOT, "chromium"]


def main():
    ways = ways_to_install()
    while not starts():
        if (command := next(ways, None)) is None:
            sys.exit("No Chromium would start. Install one, and put it on the PATH or name it in CHROMIUM.")
        run(command)
    if HAS_APT and not find_firefox():
        run(apt_install("firefox-esr"))
    if not find_firefox():
        sys.exit(MISSING)


if __name__ == "__main__":
    main()
