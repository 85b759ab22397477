"""Charts as the frames of an animated GIF. Axes are drawn once, and each frame is encoded as it comes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from numpy.typing import NDArray
from PIL import Image
from PIL.GifImagePlugin import getdata, getheader

from raa1_app.rendering.chart import Chart
from raa1_app.rendering.journal import reworded
from raa1_app.rendering.nodes import Progress
from raa1_app.rendering.print_figure import compose, draw_heading, for_print
from raa1_app.rendering.print_frame import draw_layers, draw_title
from raa1_app.rendering.print_key import draw_key, entries

WIDTH, DPI = 4.8, 200  # 960 pixels, with type that can be read on a slide
LOOP, SHORTEST, LONGEST = 5000, 50, 1000  # milliseconds: for all the frames, and for each
_CLEAR = 255  # in a frame's palette: the pixel stays as it was
_WHITE = np.uint32(0xFFFFFFFF)
Pixels = NDArray[np.uint32]  # each holds the four bytes of RGBA


class _Stage:
    """A figure whose grid, ticks and colour bar are kept as pixels, while its data and words change."""

    def __init__(self, chart: Chart, caption: str) -> None:
        figure = compose([chart], title=caption, width=WIDTH, dpi=DPI)
        self.canvas, self.axes = FigureCanvasAgg(figure), figure.axes[0]
        self.heading, _, self.key, _ = figure.subfigs
        self.over_layers = [*self.axes.spines.values(), self.axes.title]
        for part in [*self._changing(), *self.over_layers]:
            part.set_animated(True)  # the canvas leaves it out
        self.key.legends.clear()
        self.canvas.draw()
        self.bare = self.canvas.copy_from_bbox(figure.bbox)
        self.entries: object = None
        self.layout = self.show(chart, caption)

    def show(self, chart: Chart, caption: str) -> object:
        """Returns what the backdrop depends on. If that is not `layout`, the chart needs another stage."""
        for part in self._changing():
            part.remove()
        draw_layers(self.axes, chart)
        if self.entries != entries(chart):  # a legend is slow to draw, so it joins the backdrop
            self.entries, self.key_height = entries(chart), draw_key(self.key, chart, 0.5, WIDTH)
            self.canvas.restore_region(self.bare)
            if self.key.legends:
                self.axes.draw_artist(self.key.legends.pop())
            self.backdrop = self.canvas.copy_from_bbox(self.canvas.figure.bbox)
        heights = draw_heading(self.heading, caption, WIDTH), draw_title(self.axes, chart, WIDTH)
        scales = [image.categories or image.scale for image in chart.images]
        return chart.x, chart.y, chart.square, scales, np.round([*heights, self.key_height], 1).tolist()

    def picture(self) -> Pixels:
        self.canvas.restore_region(self.backdrop)
        for part in sorted([*self._changing(), *self.over_layers], key=Artist.get_zorder):
            self.axes.draw_artist(part)
        return np.array(self.canvas.buffer_rgba()).view(np.uint32)[..., 0]

    def _changing(self) -> list[Artist]:
        axes = self.axes
        return [*axes.lines, *axes.collections, *axes.images, *axes.texts, *self.heading.texts]


def gif(charts: Sequence[Chart], captions: Iterable[str], comment: str) -> Iterator[Progress | bytes]:
    """Its progress is the second half of a job's. It loops for ever, and rests on its last frame."""
    count, stage = len(charts), None
    durations = [min(max(LOOP // count, SHORTEST), LONGEST)] * (count - 1) + [LONGEST]
    blocks: list[bytes] = []
    for done, (chart, caption) in enumerate(zip(charts, captions, strict=True)):
        yield Progress((1 + done / count) / 2, f"Drawing frame {done + 1} of {count}")
        shown = replace(reworded(chart), title=chart.title)
        with for_print():
            if stage is None or stage.show(shown, caption) != stage.layout:
                stage = _Stage(shown, caption)
            frame = stage.picture()
        if done == 0:
            first = last = frame
            continue
        before, last = _padded(last, len(frame)), _padded(frame, len(last))  # to cover a taller legend
        patch, duration = _indexed(last, before != last), durations[done]
        blocks += getdata(patch, duration=duration, include_color_table=True, transparency=_CLEAR, disposal=1)
    opening = _indexed(_padded(first, len(last)), np.ones(last.shape, bool))  # only now is the height known
    header, _ = getheader(opening, info={"loop": 0, "comment": comment.encode()})
    yield b"".join([*header, *getdata(opening, duration=durations[0]), *blocks, b";"])


def _padded(frame: Pixels, height: int) -> Pixels:
    return np.pad(frame, ((0, max(height - len(frame), 0)), (0, 0)), constant_values=_WHITE)


def _indexed(frame: Pixels, is_new: NDArray[np.bool_]) -> Image.Image:
    """The new pixels, in the colours that suit them best. The rest are clear."""
    new = Image.fromarray(np.append(frame[is_new], _WHITE).view(np.uint8).reshape(1, -1, 4)).convert("RGB")
    new = new.quantize(_CLEAR, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    indices = np.full(frame.shape, _CLEAR, np.uint8)
    indices[is_new] = np.asarray(new)[0, :-1]
    image = Image.fromarray(indices)
    image.putpalette(bytes(new.getpalette() or ()).ljust(3 * 256))
    return image
