// What a hover shows: always a computed point with its own coordinates, never an interpolation.

const REACH = 28 // px from a point of a curve

const minus = (text) => text.replace(/^-/, "−")
const short = (value) => minus(String(Number(value.toPrecision(6))))

function decimals(value) {
  const isPlain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e5)
  return minus(isPlain ? value.toFixed(4) : value.toExponential(3))
}

/** As `with_uncertainty` in raa1/wording.py: "0.71 ± 0.03", or "" if there is none. */
function withUncertainty(value, uncertainty) {
  if (!uncertainty || !(Math.abs(value) < 1e5)) return ""
  const places = Math.min(Math.max(-Math.floor(Math.log10(uncertainty)), 1), 4)
  return `${minus(value.toFixed(places))} ± ${(Math.ceil(uncertainty * 10 ** places) / 10 ** places).toFixed(places)}`
}

function coordinate(axis, value, format) {
  const name = axis.symbol || axis.label
  if (axis.scale === "whole") return `${name} = ${short(value)}`
  if (axis.scale !== "decades") return `${name} = ${format(value)}`
  const [mantissa, carry] = (10 ** (value - Math.floor(value))).toExponential(3).split("e")
  return `${name} = ${mantissa}e${Math.floor(value) + Number(carry)}`
}

/** {x, y, lines} for the point nearest to `pixel`, or null. `toPixel` maps a point of the chart. */
export function readOff(chart, layers, point, pixel, toPixel) {
  const image = layers.find((layer) => layer.type === "Image")
  return image ? fromImage(chart, image, point) : fromSeries(chart, layers, pixel, toPixel)
}

/** The index of the value that is nearest, on an axis of this scale. */
export function nearestIndex(values, value, scale) {
  const gap = (each) => Math.abs(scale === "log" ? Math.log(each / value) : each - value)
  return values.reduce((best, each, i) => (gap(each) < gap(values[best]) ? i : best), 0)
}

function fromImage(chart, {name, values, box, categories, places, remarks, remark_of, relation, uncertainty}, point) {
  const [rows, across] = values.shape
  const nearest = (value, low, high, count) => {
    const index = Math.round(((value - low) / (high - low)) * (count - 1))
    return [index, Number((low + (index * (high - low)) / (count - 1)).toFixed(14))]
  }
  const placed = (axis, k) => [nearestIndex(places[k], point[k], axis.scale)].flatMap((index) => [index, places[k][index]])
  const [[i, x], [j, y]] = places
    ? [chart.x, chart.y].map(placed)
    : [nearest(point[0], box[0], box[1], across), nearest(point[1], box[2], box[3], rows)]
  if (i < 0 || i >= across || j < 0 || j >= rows) return null
  const value = values[j * across + i]
  // An image travels in single precision, which holds four decimals only below 1,000.
  const isCount = name === "steps" && value < 1e6
  const number = isCount ? value.toLocaleString("en") : Math.abs(value) < 1e3 ? minus(value.toFixed(4)) : value.toExponential(3)
  const remark = remark_of && remarks[remark_of[j * across + i]]
  const sign = Array.isArray(relation) ? relation[remark_of[j * across + i]] : relation
  const known = categories[value] ?? `${name} ${sign} ${withUncertainty(value, uncertainty?.[j * across + i]) || number}${remark ? ` (${remark})` : ""}`
  const text = Number.isNaN(value) || remark_of?.[j * across + i] === 0 ? remark || `${name}: undefined here` : known
  const digits = Math.max(6, Math.ceil(Math.log10(Math.max(...box.map(Math.abs)) / (box[1] - box[0]))) + 5)
  const place = (value) => minus(String(Number(value.toPrecision(digits))))
  return {x, y, lines: [text, `${coordinate(chart.x, x, place)}, ${coordinate(chart.y, y, place)}`]}
}

function fromSeries(chart, layers, pixel, toPixel) {
  let best = {distance: REACH}
  for (const layer of layers) {
    if (layer.type === "Labels") continue
    // A level line has only its two ends, but its height can be read anywhere along it.
    const isLevel = layer.type === "Line" && layer.y.length === 2 && layer.y[0] === layer.y[1]
    const handicap = (layer.legend ? 0 : 8) + (layer.type === "Line" ? 3 : 0) + (isLevel ? 4 : 0)
    layer.y.forEach((y, i) => {
      const x = layer.x[i % layer.x.length]
      const [px, py] = toPixel(x, y)
      const distance = Math.hypot(isLevel ? 0 : px - pixel[0], py - pixel[1]) + handicap
      if (distance <= best.distance) best = {distance, layer, x: isLevel ? null : x, y, uncertainty: layer.uncertainty?.[i]}
    })
  }
  const {layer, x, y, uncertainty} = best
  if (!layer) return null
  const across = x === null ? "" : `${coordinate(chart.x, x, short)}, `
  return {x, y, lines: [layer.name, across + coordinate(chart.y, y, () => withUncertainty(y, uncertainty) || decimals(y))]}
}
