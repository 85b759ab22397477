"""Take the pictures in docs/images. `make screenshots` runs this."""

import contextlib
from pathlib import Path

from PIL import Image

from tests.browser.driver import Dashboard, chromium
from tests.serving import serving

FOLDER = Path(__file__).parents[1] / "docs" / "images"
LINKS = {
    "explorer": "?starts=12",
    "starts": "compare?family=embree-fractal&tab=starts&method=gmres&plane=-10,10,-10,10&theme=dark",
    "lesson": "lessons?lesson=worst-case-map",
}

if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with serving() as server, chromium() as browser:
        for name, link in LINKS.items():
            path = FOLDER / f"{name}.png"
            with contextlib.closing(Dashboard(browser, server.url)) as tab:
                tab.open(link).page.screenshot(path=path)
            Image.open(path).save(path, optimize=True)
