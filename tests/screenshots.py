"""Take the pictures in docs/images. `make screenshots` runs this."""

import contextlib
import io
from itertools import pairwise
from pathlib import Path

import numpy as np
from PIL import Image

from tests.browser.driver import Dashboard, chromium
from tests.serving import serving

FOLDER = Path(__file__).parents[1] / "docs" / "images"
POISSON = 2 * np.eye(12) - np.eye(12, k=1) - np.eye(12, k=-1)
LINKS = {
    "explorer": "?family=two-grid",
    "starts": "compare?family=embree-fractal&tab=starts&method=gmres&plane=-10,10,-10,10&theme=dark",
    "compare": "compare",
    "advice": "matrix?family=custom&splitting=jacobi&matrix="
    + ";".join(",".join(f"{entry:g}" for entry in row) for row in POISSON),
    "lesson": "lessons?lesson=worst-case-map",
}

# The corners of each drag.
DRAGS = {
    "iterates": [(0.98, 0.2), (0.4, 0.27), (1.1, 0.04), (0.98, 0.2)],
    "worst-map": [(0.7, -0.5), (0.9, -0.85), (0.92, 0.8), (0.2, 0.75), (0.7, -0.5)],
}
FRAMES_A_SIDE = 7


def drag_points(tab):
    """Hold the start and then the marker, and give the places that each passes through."""
    for chart, route in DRAGS.items():
        corners = np.array([tab.settle().pixel(chart, *point) for point in route])
        tab.page.mouse.move(*corners[0])
        tab.page.mouse.down()
        for start, end in pairwise(corners):
            yield from np.linspace(start, end, FRAMES_A_SIDE + 1)[1:]
        tab.page.mouse.up()


def record_drag(tab, path):
    frames = []
    for point in drag_points(tab):
        tab.page.mouse.move(*point)
        picture = Image.open(io.BytesIO(tab.settle().page.screenshot())).convert("RGB")
        frames.append(picture.resize((1080, 675), Image.Resampling.LANCZOS))
    # One palette, so that what stays still is stored once.
    palette = frames[0].quantize(240, Image.Quantize.MAXCOVERAGE)
    backgrounds = sorted(frames[0].getcolors(1 << 24), reverse=True)[:15]  # or they would come out tinted
    palette.putpalette([*(part for _, colour in backgrounds for part in colour), *palette.getpalette()[:720]])
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=130, loop=0, optimize=True)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with serving() as server, chromium() as browser:
        for name, link in LINKS.items():
            path = FOLDER / f"{name}.png"
            with contextlib.closing(Dashboard(browser, server.url)) as tab:
                tab.open(link).page.screenshot(path=path)
            Image.open(path).save(path, optimize=True)
        with contextlib.closing(Dashboard(browser, server.url)) as tab:
            record_drag(tab.open("?starts=8"), FOLDER / "drag.gif")
