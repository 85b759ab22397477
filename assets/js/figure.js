// A Bokeh figure for a chart of app/rendering/chart.py. It is built once; after that only data changes.

import {whenChanged} from "./dom.js"
import {afterPaint, leaveTabOrder, shapedArray} from "./internals.js"

const FONT = "system-ui, sans-serif"
const DASHES = {solid: [], dashed: [4, 3], dotted: [1, 1.6], dashdot: [4, 1.6, 1, 1.6], longdash: [7, 2.5]}
const INK = [
  {text: "#39424e", line: "#9aa3af", grid: "#e9ecf0", card: "#ffffff"},
  {text: "#c3cbd6", line: "#5d6877", grid: "#262f3b", card: "#181f29"},
]
const POWER_OF_TEN = `
  const raised = [...String(Math.round(tick))].map((c) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[c] ?? "⁻")
  return tick === 0 ? "1" : "10" + raised.join("")`
const SHORTEST = `
  const value = Math.abs(tick) < 1e-6 * Math.abs(ticks[1] - ticks[0]) ? 0 : Number(tick.toPrecision(12))
  const isPlain = value === 0 || (Math.abs(value) >= 1e-4 && Math.abs(value) < 1e5)
  return (isPlain ? String(value) : value.toExponential()).replace("+", "").replaceAll("-", "−")`

export const BAND_ALPHA = 0.2 // as in app/rendering/styles.py

export const dashPattern = (style, width) => DASHES[style.dash].map((length) => Math.round(length * width))

/** The room for ticks and labels around the frame. It is fixed, so that the frame does not jump. */
export function borders({text, extra = 0}, xScale, yScale) {
  const left = yScale === "decades" || yScale === "log" ? 68 : 58
  const bottom = xScale === "log" ? 49 : 43
  return {left: Math.round(left * text) + extra, right: Math.round(14 * text), top: 7, bottom: Math.round(bottom * text)}
}

export class Figure {
  #slots = [] // back to front: {type, node, renderer, restyle}. One that is not in use has no node
  #view = null

  constructor(xScale, yScale) {
    const kind = (scale) => (scale === "log" ? "log" : "linear")
    this.scales = [xScale, yScale]
    this.plot = Bokeh.Plotting.figure({
      x_range: new Bokeh.Range1d({start: 1, end: 2}),
      y_range: new Bokeh.Range1d({start: 1, end: 2}),
      x_axis_type: kind(xScale),
      y_axis_type: kind(yScale),
      tools: [],
      toolbar_location: null,
      background_fill_color: null,
      border_fill_color: null,
    })
    this.axes = [this.plot.below[0], this.plot.left[0]]
    this.axes.forEach((axis, i) => {
      const scale = this.scales[i]
      if (scale === "whole" || scale === "decades") axis.ticker.min_interval = 1
      const code = scale === "decades" ? POWER_OF_TEN : SHORTEST
      if (scale !== "log") axis.formatter = new Bokeh.CustomJSTickFormatter({code})
      axis.setv({minor_tick_line_color: null, major_tick_in: 0, major_tick_out: 4, axis_label_standoff: 3})
    })
  }

  async show(element, onPaint) {
    this.#view = await Bokeh.Plotting.show(this.plot, element)
    leaveTabOrder(this.#view)
    afterPaint(this.#view, onPaint)
  }

  remove() {
    this.plot.document?.clear()
  }

  setSize(width, height) {
    this.plot.setv({frame_width: width, frame_height: height})
  }

  setLook = whenChanged((look, width, height) => {
    const ink = INK[Number(look.dark)]
    const {left, right, top, bottom} = borders(look, ...this.scales)
    this.plot.setv({
      outline_line_color: ink.line,
      min_border_left: left,
      min_border_right: right,
      min_border_top: top,
      min_border_bottom: bottom,
    })
    for (const grid of this.plot.center) grid.grid_line_color = ink.grid
    this.axes.forEach((axis, i) => {
      const room = (width === height ? width / 60 : [width / 75, height / 38][i]) / look.text
      axis.ticker.desired_num_ticks = Math.min(Math.max(Math.round(room), 3), 7)
      axis.setv({
        axis_line_color: null,
        major_tick_line_color: ink.line,
        major_label_text_color: ink.text,
        major_label_text_font: FONT,
        major_label_text_font_size: `${Math.round(11.5 * look.text)}px`,
        axis_label_text_color: ink.text,
        axis_label_text_font: FONT,
        axis_label_text_font_style: "normal",
        axis_label_text_font_size: `${Math.round(13 * look.text)}px`,
      })
    })
  })

  setLabels = whenChanged((...labels) => this.axes.forEach((axis, i) => (axis.axis_label = labels[i])))

  setBox = whenChanged(([left, right, bottom, top]) => {
    this.plot.x_range.setv({start: left, end: right})
    this.plot.y_range.setv({start: bottom, end: top})
  })

  /** Back to front. A change of Bokeh's renderers lays the plot out again, so they are reused and hidden instead. */
  setLayers(nodes, axes, look) {
    const unused = new Set(this.#slots)
    let next = 0
    for (const node of nodes) {
      while (this.#slots[next] && this.#slots[next].type !== node.type) next++
      const slot = (this.#slots[next++] ??= makeLayer(node.type))
      slot.restyle(node.style ?? node.scale, node.categories, look) // first: an image is coloured when its data comes
      if (slot.node !== node) slot.renderer.data_source.data = columns(node, axes)
      slot.node = node
      unused.delete(slot)
    }
    for (const slot of unused) slot.node = null
    for (const {node, renderer} of this.#slots) renderer.visible = Boolean(node)
    if (this.#slots.length > this.plot.renderers.length) this.plot.renderers = this.#slots.map((slot) => slot.renderer)
  }

  /** What is on the screen, by layer name. */
  get data() {
    const entry = ({node, renderer}) => [node.name, renderer.data_source.data]
    return Object.fromEntries(this.#slots.filter((slot) => slot.node).map(entry))
  }
}

function makeLayer(type) {
  const fields = (...names) => Object.fromEntries(names.map((name) => [name, {field: name}]))
  const glyph = {
    Line: () => new Bokeh.Line({...fields("x", "y"), line_join: "round"}),
    Band: () => new Bokeh.Patch({...fields("x", "y"), line_color: null}),
    Dots: () => new Bokeh.Scatter(fields("x", "y")),
    Labels: () => new Bokeh.Text({...fields("x", "y", "text", "text_align", "x_offset"), y_offset: -5, text_font: FONT}),
    Image: () => new Bokeh.Image(fields("image", "x", "y", "dw", "dh")),
  }[type]()
  const renderer = new Bokeh.GlyphRenderer({
    glyph,
    data_source: new Bokeh.ColumnDataSource(),
    level: type === "Image" ? "glyph" : "overlay", // a canvas of its own spares the axes and the map a repaint
    selection_glyph: null,
    nonselection_glyph: null,
  })
  // An image's mapper is changed, never replaced: Bokeh's copies of the glyph would paint with the old one.
  const styled = type === "Image" ? glyph.color_mapper : glyph
  return {type, renderer, restyle: whenChanged((...style) => styled.setv(PROPERTIES[type](...style)))}
}

const PROPERTIES = {
  Line(style, _, {dark, line}) {
    const width = style.width * line
    return {
      line_color: style.color[Number(dark)],
      line_width: width,
      line_alpha: style.alpha,
      line_dash: dashPattern(style, width),
    }
  },
  Band: (style, _, {dark}) => ({fill_color: style.color[Number(dark)], fill_alpha: BAND_ALPHA * style.alpha}),
  Dots(style, _, {dark, line, text}) {
    const color = style.color[Number(dark)]
    return {
      marker: style.marker,
      size: style.size * text,
      fill_color: style.hollow ? INK[Number(dark)].card : color,
      line_color: style.edge?.[Number(dark)] ?? color,
      line_width: style.hollow ? 1.5 * line : Math.min(style.size / 8, 1.5),
      fill_alpha: style.alpha,
      line_alpha: style.alpha,
    }
  },
  Labels: (style, _, {dark, text}) => ({
    text_color: style.color[Number(dark)],
    text_font_size: `${Math.round(13 * text)}px`,
  }),
  Image({colors, low, high, log}, categories) {
    if (log) [low, high] = [low, high].map(Math.log)
    const ends = categories.length ? {low: -0.5, high: colors.length - 0.5} : {low, high}
    return {palette: colors, ...ends, nan_color: "transparent"}
  },
}

function columns(node, {x: xAxis, y: yAxis}) {
  if (node.type === "Image") {
    // The values belong to points that include the box's edges, so pixels overhang it by a half.
    const [left, right, bottom, top] = node.box
    const [rows, across] = node.values.shape
    const overhung = (low, high, count, {scale}) => {
      const half = scale === "log" ? (high / low) ** (0.5 / (count - 1)) : (high - low) / (count - 1) / 2
      return scale === "log" ? [low / half, high * half - low / half] : [low - half, high - low + 2 * half]
    }
    const [[x, dw], [y, dh]] = [overhung(left, right, across, xAxis), overhung(bottom, top, rows, yAxis)]
    return {image: [shapedArray(node.scale.log ? node.values.map(Math.log) : node.values.slice(), [rows, across])], x: [x], y: [y], dw: [dw], dh: [dh]}
  }
  if (node.type === "Labels") {
    // A label that the frame would cut off goes to the left of its point.
    const room = (x) => (xAxis.scale === "log" ? 1 : (xAxis.high - x) / (xAxis.high - xAxis.low))
    const fits = node.texts.map((text, i) => room(node.x[i]) > 0.03 * text.length)
    const [text_align, x_offset] = [fits.map((f) => (f ? "left" : "right")), fits.map((f) => (f ? 6 : 2))]
    return {x: node.x, y: node.y, text: node.texts, text_align, x_offset}
  }
  if (node.type === "Band") return outline(node, yAxis)
  // One line with gaps draws many curves far faster than many lines do.
  const count = node.x.length
  const curves = count ? node.y.length / count : 0
  const length = Math.max(curves * (count + 1) - 1, 0)
  const [x, y] = [new Float64Array(length).fill(NaN), new Float64Array(length).fill(NaN)]
  for (let curve = 0; curve < curves; curve++) {
    x.set(node.x, curve * (count + 1))
    y.set(node.y.subarray(curve * count, (curve + 1) * count), curve * (count + 1))
  }
  if (yAxis.scale === "decades") {
    // A norm of exactly zero dives off the chart.
    const below = yAxis.low - 10 * (yAxis.high - yAxis.low)
    y.forEach((value, i) => value === -Infinity && (y[i] = below))
  }
  return {x, y}
}

/** Along a band's lower edge and back along its upper, once for each stretch without a gap. */
function outline({x, y}, {low, high, scale}) {
  const [floor, ceiling] = scale === "log" ? [low / 1e9, high * 1e9] : [low - 1e3 * (high - low), high + 1e3 * (high - low)]
  const edge = (row) => (i) => Math.min(Math.max(y[row * x.length + i], floor), ceiling)
  const stretches = [[]]
  x.forEach((_, i) => (Number.isNaN(edge(0)(i) + edge(1)(i)) ? stretches.push([]) : stretches.at(-1).push(i)))
  const loops = (lower, upper) => stretches.flatMap((each) => [...each.map(lower), ...each.map(upper).reverse(), NaN])
  return {x: loops((i) => x[i], (i) => x[i]), y: loops(edge(0), edge(1))}
}
