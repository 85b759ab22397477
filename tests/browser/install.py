"""Make sure that there is a Chromium that starts. `make test` runs this first."""

import os
import shutil
import subprocess
import sys

from playwright.sync_api import Error

from tests.browser.driver import chromium


def starts():
    try:
        with chromium():
            return True
    except Error:
        return False


def ways_to_install():
    """Root on Debian gets the system's package, which brings its libraries. Others get Playwright's build."""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    if is_root and shutil.which("apt-get"):
        packages = "chromium fonts-dejavu-core fonts-liberation"
        yield ["sh", "-c", f"apt-get update -qq && apt-get install -qq --no-install-recommends {packages}"]
    yield [sys.executable, "-m", "playwright", "install", *["--with-deps"] * is_root, "chromium"]


def main():
    ways = ways_to_install()
    while not starts():
        if (command := next(ways, None)) is None:
            sys.exit("No Chromium would start. Install one, and put it on the PATH or name it in CHROMIUM.")
        subprocess.run(command, env=os.environ | {"DEBIAN_FRONTEND": "noninteractive"}, check=False)


if __name__ == "__main__":
    main()
