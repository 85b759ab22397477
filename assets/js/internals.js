// Every use of BokehJS beyond its documented interface. The browser tests exercise each.

/** An array with a shape, as the image glyph wants it. */
export function shapedArray(values, shape) {
  return Bokeh.require("core/util/ndarray").ndarray(values, {dtype: "float32", shape})
}

export function texToSvg(tex, display) {
  return Bokeh.require("models/text/mathjax/index").tex2svg(tex, {display}).querySelector("svg")
}

/** Call `listener` after each paint of a plot, with the place of its frame in CSS pixels. */
export function afterPaint(view, listener) {
  const report = () => listener(view.frame.bbox)
  view.repainted.connect(report)
  report()
}
