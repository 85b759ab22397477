// A chart's legend and colour bar, as text that wraps and that a screen reader can read.

import {h, setFormula, svg, whenChanged} from "./dom.js"
import {BAND_ALPHA, dashPattern} from "./figure.js"

const MARKERS = {
  circle: "M8.5 6a4 4 0 1 0 8 0a4 4 0 1 0-8 0z",
  triangle: "M12.5 1.5l4.5 8.5h-9z",
  square: "M9 2.5h7v7H9z",
  diamond: "M12.5 1l4 5-4 5-4-5z",
}

const SWATCH_EDGE = ["#7b8594", "#8b96a6"] // a map's colour may be that of the card

export function legend() {
  const el = h("ul.legend")
  const draw = whenChanged((entries, dark) => el.replaceChildren(...entries.map((each) => entry(each, dark))))
  function update(layers, dark) {
    const entries = layers.flatMap(({type, name, style, legend, x, y, categories, scale}) => {
      if (type === "Image") {
        const swatch = (i) => ({color: [scale.colors[i], scale.colors[i]], edge: SWATCH_EDGE, marker: "square"})
        return categories.map((name, i) => ({type: "Dots", name, style: swatch(i)}))
      }
      return legend && x.length && y.some((value) => !Number.isNaN(value)) ? [{type, name, style}] : []
    })
    draw(entries, dark)
  }
  return {el, update}
}

function entry({type, name, style}, dark) {
  const color = style.color[Number(dark)]
  const width = Math.max(style.width, 1.5)
  const stroke = style.edge?.[Number(dark)] ?? color
  const opacity = Math.min(1.3 * style.alpha, 1) || 1 // a pinned curve is pale here too
  const mark = {
    Line: () => ({d: "M0 6h25", stroke: color, "stroke-width": width, "stroke-dasharray": dashPattern(style, width).join(" ")}),
    Band: () => ({d: "M0 1h25v10H0z", fill: color, "fill-opacity": 1.5 * BAND_ALPHA}),
  }[type]?.() ?? {d: MARKERS[style.marker], stroke, fill: style.hollow ? "none" : color, "stroke-width": style.hollow ? 1.5 : 1}
  // Black is for lines on a map, and would be lost on a dark card.
  const kind = color === "#111111" ? "on-map" : ""
  const text = h("span")
  setFormula(text, name)
  return h("li", {}, svg("svg", {viewBox: "0 0 25 12", class: kind, "aria-hidden": true}, svg("path", {...mark, opacity})), text)
}

export function colourBar() {
  const el = h("div.colour-bar", {role: "img"})
  const widths = new Map() // by size of type: measuring at each frame would force a layout
  const width = (text) => widths.get(text) ?? widths.set(text, el.offsetWidth).get(text)
  const draw = whenChanged((scale) => {
    el.hidden = !scale
    widths.clear()
    if (!scale) return
    const {label, low, high, colors, ticks, log} = scale
    const share = (value) => (log ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low))
    const band = (color, i) => `${color} ${(100 * i) / colors.length}% ${(100 * (i + 1)) / colors.length}%`
    const tick = ([value, text]) => h("span", {style: `bottom: ${100 * share(value)}%`}, text)
    const longest = Math.max(...ticks.map(([, text]) => text.length))
    el.ariaLabel = `Colours show ${label} from ${low} to ${high}`
    el.style.setProperty("--bands", `linear-gradient(to top, ${colors.map(band)})`)
    el.style.setProperty("--letters", 2 * Math.ceil(longest / 2)) // even, so that maps side by side match
    el.replaceChildren(...ticks.map(tick))
  })
  const update = (layers) => draw(layers.find((layer) => layer.type === "Image" && !layer.categories.length)?.scale)
  return {el, update, width}
}
