// Every use of BokehJS beyond its documented interface. The browser tests exercise each.

/** An array with a shape, as the image glyph wants it. */
export function shapedArray(values, shape) {
  return Bokeh.require("core/util/ndarray").ndarray(values, {dtype: "float32", shape})
}

export function texToSvg(tex, display) {
  return Bokeh.require("models/text/mathjax/index").tex2svg(tex, {display}).querySelector("svg")
}

export function leaveTabOrder(view) {
  view.canvas_view.events_el.tabIndex = -1
}

/** Call `listener` after each paint of a plot, with the place of its frame in CSS pixels. */
export function afterPaint(view, listener) {
  const report = () => listener(view.frame.bbox)
  view.repainted.connect(report)
  report()
}

/** Pairs of a prototype and its patch. Together they halve the time of a paint. */
export function patches() {
  const viewOf = (model) => model.prototype.default_view.prototype
  const {SpatialIndex} = Bokeh.require("core/util/spatial")
  const checkLayout = viewOf(Bokeh.Plot)._invalidate_layout_if_needed
  const paintOutline = viewOf(Bokeh.Plot)._paint_outline
  return [
    // BokehJS looks for a CSS variable behind every colour and font, and each look forces a restyle.
    [Bokeh.require("core/visuals/visual").VisualProperties.prototype, {_get_css_value: () => ""}],
    // It rewrites each renderer's style sheet at every paint, changed or not.
    [Bokeh.require("core/dom").InlineStyleSheet.prototype, {
      _update(css) {
        if (this.el.textContent !== css) this.el.textContent = css
      },
    }],
    // It indexes a line's points for hit tests and automatic ranges, which we do not use.
    [viewOf(Bokeh.Line), {
      index_data() {
        this._index = new SpatialIndex(0)
        this._index.finish()
      },
    }],
    // Our curves are on the overlay canvas, where they repaint alone, but are not clipped to the frame.
    [viewOf(Bokeh.GlyphRenderer), {needs_clip: true}],
    // It asks the browser for the size of an em at every label, which forces a restyle. Our sizes are in px.
    [viewOf(Bokeh.Plot), {base_font_size: 13}],
    // It measures the axes again even when only curves have changed.
    [viewOf(Bokeh.Plot), {
      _invalidate_layout_if_needed() {
        const areCurves = [...this._invalidated_painters].every((view) => view.model.level === "overlay")
        if (this._needs_layout || this._invalidate_all || !areCurves) checkLayout.call(this)
      },
    }],
    // This one mends a fault: the outline is added to the last paint's path, which draws the old ticks again.
    [viewOf(Bokeh.Plot), {
      _paint_outline(context, box) {
        context.beginPath()
        paintOutline.call(this, context, box)
      },
    }],
  ]
}

/** A patch that a later BokehJS has no place for is left out. */
export function patchBokeh() {
  for (const [prototype, patch] of patches()) {
    const fits = Object.keys(patch).every((name) => name in prototype)
    if (fits) Object.defineProperties(prototype, Object.getOwnPropertyDescriptors(patch))
  }
}
