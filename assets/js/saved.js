// @ts-check
// Stands in for the server in a saved page: it answers from the recording of app/session/saved_page.py.

import {h, icon, iconButton, setText, uniqueId} from "./dom.js"
import {explain} from "./explain.js"
import {start} from "./main.js"
import {registerViews} from "./views.js"
import {visit} from "./visit.js"
import {decode} from "./wire.js"

/**
 * @typedef {{name: string, label: string, help: string, values: unknown[], texts: string[], index: number}} Stops
 * @typedef {{planes: Uint8Array, shape: number[], others: Float32Array, is_other: Uint8Array}} Packed
 */

const CROSSING = 5000 // ms for a slider that plays to pass all its stops
const LONGEST_STOP = 800 // ms

/** @param {ArrayBuffer} buffer @param {(name: string) => Promise<string>} locate */
export function replay(buffer, locate) {
  const {page, title, family, look, sliders, start: position, controls, trees, nodes} = decode(buffer)
  /** @type {Stops[]} */
  const stops = sliders.map((/** @type {string} */ key) => nodes[controls[`controls/Stops:${key}`]])
  let shown = new Map() // the nodes of the last frame, unpacked. One that stays the same is not drawn again.

  /** @param {{number: number, changes?: Record<string, unknown>}} request */
  function answer({number, changes = {}}) {
    for (const [key, value] of Object.entries(changes)) {
      const slider = sliders.indexOf(key)
      if (slider >= 0) position[slider] = stopFor(value, stops[slider].values, position[slider])
      else if (key in look) look[key] = value ?? ""
    }
    const tree = trees[stops.reduce((index, {values}, i) => index * values.length + position[i], 0)]
    const paths = Object.entries({...controls, ...tree})
    shown = new Map(paths.map(([, index]) => [index, shown.get(index) ?? unpacked(nodes[index])]))
    const frame = Object.fromEntries(paths.map(([path, index]) => [path, shown.get(index)]))
    stops.forEach((node, i) => (frame[`controls/Stops:${node.name}`] = {...node, index: position[i]}))
    const state = {page, title, family, place: page, link: "./", status: null, ready: true, stale: false}
    visit.receive({number, ...state, ...look, notices: [], nodes: frame})
  }

  registerViews({Stops})
  visit.change({})
  const send = (/** @type {string} */ text) => setTimeout(answer, 0, JSON.parse(text))
  start({send, onFrame() {}, locate})
}

/**
 * The stop nearest to a value. An arrow key moves a marker by less than a stop, so it takes the next one.
 * @param {unknown} value @param {unknown[]} values @param {number} present
 */
function stopFor(value, values, present) {
  if (values.includes(value)) return values.indexOf(value)
  const distances = values.map((each, i) => {
    const isAhead = (Number(each) - Number(values[present])) * (Number(value) - Number(values[present])) > 0
    return visit.moving || (isAhead && i !== present) ? Math.abs(Number(each) - Number(value)) : Infinity
  })
  const least = Math.min(...distances)
  return least < Infinity ? distances.indexOf(least) : present
}

/** @param {{values?: Packed, y?: Packed}} node */
function unpacked(node) {
  if (node.values?.planes) return {...node, values: image(node.values)}
  if (!node.y?.planes) return node
  return {...node, y: Object.assign(new Float64Array(words(node.y.planes, 8)), {shape: node.y.shape})}
}

/** @param {Uint8Array} planes @param {number} size The bytes in a word. */
function words(planes, size) {
  const [bytes, count] = [new Uint8Array(planes.length), planes.length / size]
  for (let byte = 0; byte < size; byte++) {
    for (let i = 0; i < count; i++) bytes[i * size + byte] = planes[byte * count + i]
  }
  return bytes.buffer
}

/** @param {Packed} packed */
function image({planes, shape, others, is_other}) {
  const zigzag = new Uint32Array(words(planes, 4))
  const [values, columns] = [new Float32Array(zigzag.length), new Int32Array(shape[1])]
  for (let i = 0, alongRow = 0, other = 0; i < values.length; i++) {
    const column = i % shape[1]
    alongRow = (column ? alongRow : 0) + ((zigzag[i] >>> 1) ^ -(zigzag[i] & 1))
    columns[column] += alongRow
    values[i] = (is_other[i >> 3] >> (i & 7)) & 1 ? others[other++] : columns[column] / 1e4
  }
  return Object.assign(values, {shape})
}

/** @param {Stops} node */
function Stops({name, label, help, values, texts}) {
  const id = uniqueId()
  const range = h("input", {id, type: "range", min: 0, max: values.length - 1, step: 1})
  const output = h("span.value")
  const play = iconButton("play", `Sweep ${label}`, () => setPlaying(!timer))
  const choose = (/** @type {number} */ index) => visit.change({[name]: values[index]})
  /** @type {ReturnType<typeof setInterval> | undefined} */
  let timer

  /** @param {boolean} isPlaying */
  function setPlaying(isPlaying) {
    clearInterval(timer)
    const step = () => visit.idle && choose((range.valueAsNumber + 1) % values.length)
    timer = isPlaying ? setInterval(step, Math.min(CROSSING / values.length, LONGEST_STOP)) : undefined
    play.ariaPressed = isPlaying
    play.replaceChildren(icon(isPlaying ? "pause" : "play"))
  }
  range.oninput = () => {
    if (timer) setPlaying(false)
    choose(range.valueAsNumber)
  }
  const track = h("div.track", {}, h("div.ticks"), range)
  const el = h("div.field.stops", {"data-key": name}, h("label", {for: id}, label), output, play, track)
  explain(el, help)
  return {
    el,
    /** @param {Stops} node */
    update({index}) {
      if (visit.channel.settled) range.value = index
      setText(output, (range.ariaValueText = texts[index]))
    },
  }
}
