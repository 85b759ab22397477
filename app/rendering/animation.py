"""Charts as the frames of an animated GIF."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import replace

from PIL import Image

from raa1_app.rendering.chart import Chart
from raa1_app.rendering.journal import reworded
from raa1_app.rendering.print_figure import compose, printed

WIDTH, DPI = 4.8, 200  # 960 pixels, with type that can be read on a slide
LOOP, SHORTEST, LONGEST = 5000, 50, 1000  # milliseconds: for all the frames, and for each


def gif_frame(chart: Chart, caption: str) -> Image.Image:
    figure = compose([replace(reworded(chart), title=chart.title)], title=caption, width=WIDTH)
    return Image.open(io.BytesIO(printed(figure, "png", DPI)))


def gif(frames: Sequence[Image.Image], comment: str) -> bytes:
    """It loops for ever, and rests on its last frame. A frame with a shorter legend is padded below."""
    size = max(frame.width for frame in frames), max(frame.height for frame in frames)

    def padded(frame: Image.Image) -> Image.Image:
        sheet = Image.new("RGB", size, "white")
        sheet.paste(frame)
        return sheet.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)

    each = min(max(LOOP // len(frames), SHORTEST), LONGEST)
    file = io.BytesIO()
    padded(frames[0]).save(
        file,
        "GIF",
        save_all=True,
        append_images=map(padded, frames[1:]),
        duration=[each] * (len(frames) - 1) + [LONGEST],
        loop=0,
        comment=comment.encode(),
    )
    return file.getvalue()
