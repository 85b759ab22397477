// Lies over a chart's frame, and takes the pointer and the keys: hover, pick, drag, zoom and pan.
// The marker is an element here, so a drag moves it at once and without repainting the map.

import {h, setAttribute, setFormula} from "./dom.js"
import {nearestIndex, readOff} from "./readoff.js"
import {visit} from "./visit.js"

const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1]}
const clamp = (value, low, high) => Math.min(Math.max(value, low), high)

export class Overlay {
  chart = null
  layers = []
  box = null // left, right, bottom, top, as now drawn
  #marker = null // [x, y]
  #drag = null
  #hover = null

  constructor(onZoom) {
    this.onZoom = onZoom
    this.handle = h("div.handle", {hidden: true})
    this.dot = h("div.hover-dot", {hidden: true})
    this.tip = h("div.tip", {hidden: true}, h("b"), h("span"))
    this.el = h("div.overlay", {}, this.handle, this.dot, this.tip)
    this.el.onpointerdown = (event) => this.#press(event)
    this.el.onpointermove = (event) => this.#move(event)
    this.el.onpointerup = this.el.onpointercancel = () => this.release()
    this.el.onpointerleave = () => this.#showReadOff(null)
    this.el.onclick = (event) => this.#tap(event)
    this.el.onkeydown = (event) => this.#key(event)
    this.el.addEventListener("wheel", (event) => this.#wheel(event), {passive: false})
  }

  update(chart, layers, box) {
    Object.assign(this, {chart, layers, box})
    const isLive = Boolean(chart.picks || chart.zoom)
    const keys = [chart.picks && "Arrow keys move the marker.", chart.zoom && "Plus and minus zoom."]
    setAttribute(this.el, "tabindex", isLive ? 0 : -1)
    setAttribute(this.el, "role", isLive ? "application" : "img")
    setAttribute(this.el, "aria-label", [`${chart.title}.`, ...keys].filter(Boolean).join(" "))
    this.el.classList.toggle("picks", Boolean(chart.picks))
    const handle = layers.find((layer) => layer.type === "Handle")
    const point = handle?.x.length ? [handle.x[0], handle.y[0]] : null
    if (!this.#marker || !point || (visit.channel.settled && !this.#drag && !visit.frame.stale)) this.#marker = point
    else this.#marker = this.#marker.map((value, i) => ([chart.picks?.x, chart.picks?.y][i] ? value : point[i]))
    this.#placeMarker()
    this.#showReadOff(this.#hover)
  }

  place({left, top, width, height}) {
    Object.assign(this.el.style, {left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px`})
  }

  get isDragged() {
    return Boolean(this.#drag)
  }

  release() {
    this.#drag = null
    visit.release(this)
  }

  /** Scale the view by `factor` about a point: by default the marker if it shows, else the centre. */
  zoom(factor, about = this.handle.hidden ? this.#fromFraction(0.5, 0.5) : this.#marker) {
    const fractions = this.#toFraction(...about).map((u) => [u - u * factor, u + (1 - u) * factor])
    if (!this.chart.zoom) return this.#zoomHere(fractions)
    const box = this.#boxAt(fractions)
    const span = Math.min(box[1] - box[0], box[3] - box[2])
    if (this.chart.picks?.snaps || (span > 1e-7 && span < 1e4)) this.#setView(box)
  }

  #boxAt([across, up]) {
    const [[left, bottom], [right, top]] = [0, 1].map((end) => this.#fromFraction(across[end], up[end]))
    return [left, right, bottom, top]
  }

  /** Show these fractions of each axis of a line plot. */
  #zoomHere(fractions) {
    const [left, right, bottom, top] = this.#boxAt(fractions)
    const isSound = (low, high) => Number.isFinite(high - low) && high - low > 1e-9 * Math.abs(high)
    if (!isSound(left, right) || !isSound(bottom, top)) return
    this.onZoom((this.box = [left, right, bottom, top]))
    this.#placeMarker()
  }

  #setView(box) {
    // Round the edges, for a readable link and readable grid points, and keep the proportions.
    const edges = (low, high, {scale}) => {
      const digits = clamp(2 - Math.floor(Math.log10(high - low)), 0, 14)
      const round = (value) => Number(value.toFixed(digits))
      if (scale === "log") return [low, high].map((edge) => Number(edge.toPrecision(4)))
      return [round(low), round(round(low) + round(high - low))]
    }
    this.box = [...edges(box[0], box[1], this.chart.x), ...edges(box[2], box[3], this.chart.y)]
    this.onZoom(this.box)
    this.#placeMarker()
    const [key, upKey] = this.chart.zoom.split(",")
    visit.change(upKey ? {[key]: this.box.slice(0, 2), [upKey]: this.box.slice(2)} : {[key]: this.box})
  }

  #toFraction(x, y) {
    return [this.chart.x, this.chart.y].map(({scale}, i) => {
      const [value, low, high] = [[x, y][i], this.box[2 * i], this.box[2 * i + 1]]
      return scale === "log" ? Math.log(value / low) / Math.log(high / low) : (value - low) / (high - low)
    })
  }

  #fromFraction(...fractions) {
    return [this.chart.x, this.chart.y].map(({scale}, i) => {
      const [low, high] = this.box.slice(2 * i)
      return scale === "log" ? low * (high / low) ** fractions[i] : low + (high - low) * fractions[i]
    })
  }

  #fractionAt({clientX, clientY}) {
    const {left, bottom, width, height} = this.el.getBoundingClientRect()
    return [(clientX - left) / width, (bottom - clientY) / height]
  }

  #placeMarker() {
    const [u, v] = this.#marker ? this.#toFraction(...this.#marker) : [NaN, NaN]
    this.handle.hidden = !(Math.abs(u - 0.5) <= 0.501 && Math.abs(v - 0.5) <= 0.501)
    put(this.handle, u, v)
  }

  get #cells() {
    return this.chart.picks.snaps ? this.layers.find((layer) => layer.places).places : null
  }

  #pick(fractions, isPress = false) {
    const {x, y, bounds, also} = this.chart.picks
    const changes = Object.fromEntries(also)
    const point = this.#fromFraction(...fractions)
    if (this.chart.picks.choices.length) return this.#choose(point[0])
    this.#marker ??= point
    ;[x, y].forEach((key, i) => {
      if (!key) return
      const {scale} = [this.chart.x, this.chart.y][i]
      const span = this.box[2 * i + 1] - this.box[2 * i]
      const digits = scale === "whole" ? 0 : clamp(Math.ceil(Math.log10(150 / span)), 0, 14)
      const cells = this.#cells?.[i]
      const rounded = Number(scale === "log" ? point[i].toPrecision(3) : point[i].toFixed(digits))
      const value = cells ? cells[nearestIndex(cells, point[i], scale)] : rounded
      this.#marker[i] = changes[key] = clamp(value, bounds[2 * i], bounds[2 * i + 1])
    })
    this.#placeMarker()
    if (isPress && this.#cells) visit.press(changes)
    else visit.change(changes)
  }

  /** Take the choice that is nearest to this place across, or one so many further on. */
  #choose(place, further = 0) {
    const {x, also, choices} = this.chart.picks
    const gaps = choices.map(([at]) => Math.abs(at - place))
    const index = clamp(gaps.indexOf(Math.min(...gaps)) + further, 0, choices.length - 1)
    visit.change({...Object.fromEntries(also), [x]: choices[index][1]})
  }

  #press(event) {
    // A finger that lands beside the marker may be scrolling the page. If not, it ends as a tap.
    if (event.button || (event.pointerType === "touch" && event.target !== this.handle)) return
    const pans = event.shiftKey || (this.chart.zoom && !this.chart.picks)
    if (!pans && !this.chart.picks) return
    this.el.setPointerCapture(event.pointerId)
    this.#drag = {pans, from: this.#fractionAt(event), box: this.box}
    visit.hold(this)
    this.#move(event, true)
  }

  #move(event, isPress = false) {
    const at = this.#fractionAt(event)
    this.#showReadOff(this.#drag ? null : at)
    if (!this.#drag) return
    const {pans, from, box} = this.#drag
    if (!pans) return this.#pick(at.map((fraction) => clamp(fraction, 0, 1)), isPress)
    this.box = box
    const shifted = [0, 1].map((i) => [from[i] - at[i], 1 + from[i] - at[i]])
    if (!this.chart.zoom) this.#zoomHere(shifted)
    else if (String(from) !== String(at)) this.#setView(this.#boxAt(shifted))
  }

  #tap(event) {
    if (event.pointerType !== "touch" || event.target === this.handle) return
    if (this.chart.picks) this.#pick(this.#fractionAt(event).map((fraction) => clamp(fraction, 0, 1)), true)
    else this.#showReadOff(this.#fractionAt(event))
  }

  #key(event) {
    const arrow = ARROWS[event.key]
    const factor = {"+": 0.5, "=": 0.5, "-": 2}[event.key]
    if (event.ctrlKey || event.metaKey || event.altKey) return
    if (arrow && this.chart.picks?.choices.length) this.#choose(this.#marker?.[0] ?? 0, arrow[0])
    else if (arrow && this.chart.picks) {
      const from = this.#marker ? this.#toFraction(...this.#marker) : [0.5, 0.5]
      const stride = (i) => (this.#cells ? (event.shiftKey ? 5 : 1) / this.#cells[i].length : event.shiftKey ? 0.1 : 0.01)
      this.#pick(from.map((fraction, i) => fraction + arrow[i] * stride(i)))
    } else if (arrow && this.chart.zoom) {
      this.#setView(this.box.map((edge, i) => edge + 0.1 * arrow[i >> 1] * (this.box[i | 1] - this.box[i & 2])))
    } else if (factor) this.zoom(factor)
    else return
    event.preventDefault()
  }

  /** The wheel zooms, unless the visitor is scrolling a long page past the chart. */
  #wheel(event) {
    const page = this.el.closest(".content")
    const scrolls = (el) => el && el.scrollHeight > el.clientHeight + 1
    const mayScroll = (scrolls(page) || scrolls(this.el.closest(".grid"))) && !this.el.matches(":focus")
    if (mayScroll && !event.ctrlKey) return
    event.preventDefault()
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1)
    const factor = Math.exp(Math.sign(pixels) * clamp(Math.abs(pixels) / 400, 0.02, 0.4))
    this.zoom(factor, this.#fromFraction(...this.#fractionAt(event)))
  }

  #showReadOff(at) {
    this.#hover = at
    const found = at && this.#find(at)
    this.tip.hidden = this.dot.hidden = !found
    if (!found) return
    const [u, v] = this.#toFraction(found.x, found.y)
    const across = found.x === null ? at[0] : u
    put(this.dot, across, v)
    put(this.tip, across, v)
    this.tip.style.translate = `${-100 * across}% ${v > 0.7 ? "calc(100% + 16px)" : "-12px"}`
    found.lines.forEach((line, i) => setFormula(this.tip.children[i], line))
  }

  #find(at) {
    const {clientWidth, clientHeight} = this.el
    const scaled = ([u, v]) => (v < 0 || v > 1 ? [NaN, NaN] : [u * clientWidth, v * clientHeight])
    const toPixel = (x, y) => scaled(this.#toFraction(x, y))
    return readOff(this.chart, this.layers, this.#fromFraction(...at), scaled(at), toPixel)
  }
}

function put(element, u, v) {
  Object.assign(element.style, {left: `${100 * u}%`, bottom: `${100 * v}%`})
}
