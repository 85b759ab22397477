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

/** [prototype, name, replacement] for work that BokehJS does at each paint, and that our figures never use. */
export function shortcuts() {
  const sheet = Bokeh.require("core/dom").InlineStyleSheet.prototype
  const line = Bokeh.Line.prototype.default_view.prototype
  const {SpatialIndex} = Bokeh.require("core/util/spatial")
  return [
    // It looks for a CSS variable behind every colour and font, and each look forces a restyle.
    [Bokeh.require("core/visuals/visual").VisualProperties.prototype, "_get_css_value", () => ""],
    // It rewrites each renderer's style sheet, changed or not.
    [sheet, "_update", function (css) { if (this.el.textContent !== css) this.el.textContent = css }],
    // It indexes a line's points for hit tests and automatic ranges.
    [line, "index_data", function () { (this._index = new SpatialIndex(0)).finish() }],
  ]
}

/** A shortcut that a later BokehJS has no place for is left out. */
export function takeShortcuts() {
  for (const [prototype, name, replacement] of shortcuts()) if (name in prototype) prototype[name] = replacement
}
