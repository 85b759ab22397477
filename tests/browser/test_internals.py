"""What assets/js/internals.js assumes about BokehJS. A failure here points at an upgrade."""

# A shortcut that has lost its place is never installed, so what is there would not be ours.
ARE_TAKEN = """async () => (await import("./assets/js/internals.js")).shortcuts().map(
  ([prototype, name, replacement]) => String(prototype[name]) === String(replacement)
)"""


def test_every_shortcut_has_its_place(visit):
    assert visit().page.evaluate(ARE_TAKEN) == [True] * 3


def test_a_curve_is_really_painted_where_its_data_says(visit):
    tab = visit("?theme=light")
    x, y = tab.pixel("history", 100, tab.plotted("history", "rAA(1)")[99])
    corner = tab.chart("history").locator("canvas").first.bounding_box()
    read = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]"
    red, _, blue, alpha = (
        tab.chart("history").locator("canvas").first.evaluate(read, [x - corner["x"], y - corner["y"]])
    )
    assert alpha > 150 and blue > red + 100
