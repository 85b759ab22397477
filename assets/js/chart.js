// The view of a chart: a card with a title, tools, a Bokeh figure, a key and a note.

import {h, iconButton, setAttribute, setFormula} from "./dom.js"
import {borders, Figure} from "./figure.js"
import {colourBar, legend} from "./key.js"
import {Overlay} from "./overlay.js"
import {player} from "./player.js"
import {saveMenu} from "./save_menu.js"
import {visit} from "./visit.js"

// Figures are built one after another, so that the first shows while the others are on their way.
let building = Promise.resolve()

const GLIDE = 450 // ms in which a view that follows a path reaches its next size
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)")

export const chartView = (node) => new ChartView(node)

class ChartView {
  watchful = true
  figure = null
  #box = null
  #ownBox = null // a line plot's zoom, which needs nothing new from the server
  #glide = null // {from, began}, while the view is on its way to #box
  #wasDragged = false
  #drawn = []
  #extraBorder = 0
  #keyHeight = 0
  #queued = false
  #disposed = false

  constructor(node) {
    this.overlay = new Overlay((box) => {
      if (!this.chart.zoom) this.#ownBox = box
      this.figure?.setBox((this.#box = box))
    })
    this.legend = legend()
    this.colourBar = colourBar()
    this.player = player()
    this.title = h("h2")
    this.note = h("p.hint")
    this.canvas = h("div.canvas", {"aria-hidden": "true"}) // the overlay speaks for it, and takes the focus
    this.plot = h("div.plot", {}, this.canvas, this.overlay.el)
    this.area = h("div.area", {}, h("div.placed", {}, this.plot, this.colourBar.el))
    this.zoomTools = h(
      "span.zoom",
      {},
      iconButton("plus", "Zoom in (or use the wheel; Shift and drag pans)", () => this.overlay.zoom(0.5)),
      iconButton("minus", "Zoom out", () => this.overlay.zoom(2)),
      iconButton("reset", "Reset the zoom", () => this.#resetZoom()),
    )
    const toggleSize = () => visit.change({plot: visit.frame.plot === node.name ? null : node.name})
    this.enlarge = iconButton("enlarge", "Enlarge this plot", toggleSize)
    const heading = h("div.heading", {}, this.title, h("div.chart-tools", {}, this.zoomTools, this.enlarge, saveMenu(node.name, () => this.#ownBox)))
    this.key = h("div.key", {}, this.legend.el, this.player.el, this.note)
    const body = h("div.chart-body", {}, this.area, this.key)
    this.el = h("figure.chart", {"data-chart": node.name}, heading, body)
    this.el.view = this // for tests
    this.resizing = new ResizeObserver((entries) => {
      for (const {target, contentRect} of entries) {
        if (target === this.area) this.room = contentRect
        else this.#keyHeight = contentRect.height
      }
      this.#draw()
    })
    this.resizing.observe(this.area)
    this.resizing.observe(this.key)
    visit.during(new Promise((resolve) => (this.onFirstDraw = resolve)))
    requestAnimationFrame(() => (this.area.offsetWidth && !this.area.closest("details:not([open])")) || this.onFirstDraw()) // a closed fold reports no size
  }

  update(chart, nodes) {
    const {present, plot, stale, status} = visit.frame
    this.chart = chart
    this.layers = chart.children.map((path) => nodes.get(path))
    const isCurrent = visit.channel.settled && !stale
    const isDraft = Boolean(status && !status.stopped)
    const inputs = [chart, ...this.layers, visit.dark, present, plot, visit.moving, isCurrent, isDraft]
    if (inputs.length === this.#drawn.length && inputs.every((input, i) => input === this.#drawn[i])) return
    this.#drawn = inputs

    this.look = {dark: visit.dark, text: present ? 1.4 : 1, line: present ? 1.8 : 1}
    // A draft has a shorter key. If the plot took that room, it would be laid out again, and then once more.
    this.key.style.minHeight = isDraft ? `${this.#keyHeight}px` : ""
    const before = this.#box
    this.#box = this.#nextBox(chart, isCurrent, isDraft)
    if (chart.player && before && (chart.player.follows || this.#wasDragged) && String(before) !== String(this.#box) && !visit.moving) this.#glideFrom(before)
    this.#wasDragged = this.overlay.isDragged
    this.player.update(chart.player)
    if (plot === chart.name) queueMicrotask(() => this.el.closest("details")?.setAttribute("open", ""))
    setFormula(this.title, chart.title)
    setAttribute(this.title, "data-help", chart.help || null)
    setAttribute(this.title, "tabindex", chart.help ? 0 : null)
    setFormula(this.note, `${chart.hint} ${chart.note}`.trim())
    this.el.classList.toggle("square", chart.square || Boolean(chart.player)) // both have their key at the side
    this.el.classList.toggle("enlarged", plot === chart.name)
    this.enlarge.ariaPressed = plot === chart.name
    this.zoomTools.classList.toggle("quiet", !chart.zoom)
    this.legend.update(this.layers, visit.dark)
    this.colourBar.update(this.layers)
    this.overlay.update(chart, this.layers, this.#box)
    this.#draw()
  }

  /** Zoom smoothly, so that the eye keeps hold of the path. */
  #glideFrom(from) {
    if (reducedMotion.matches || !this.figure) return
    const glide = (this.#glide = {from, began: performance.now()})
    const tick = (done) => {
      if (this.#glide === glide && (this.#disposed || performance.now() - glide.began >= GLIDE)) this.#glide = null
      if (!this.#disposed) this.figure?.setBox(this.#shownBox)
      if (this.#glide === glide) requestAnimationFrame(() => tick(done))
      else done()
    }
    visit.during(new Promise(tick))
  }

  get #shownBox() {
    if (!this.#glide) return this.#box
    const {from, began} = this.#glide
    const part = (1 - Math.cos(Math.PI * Math.min((performance.now() - began) / GLIDE, 1))) / 2
    const between = (a, b) => (a * b > 0 ? a * (b / a) ** part : a + (b - a) * part)
    return this.#box.map((edge, i) => between(from[i], edge))
  }

  #resetZoom() {
    if (this.chart.zoom) return visit.change(Object.fromEntries([...this.chart.zoom.split(",").map((key) => [key, null]), ...this.chart.unzoomed]))
    this.#ownBox = null
    this.overlay.update(this.chart, this.layers, (this.#box = this.sentBox))
    this.#draw()
  }

  dispose() {
    this.#disposed = true
    this.player.pause()
    this.resizing.disconnect()
    this.overlay.release()
    this.onFirstDraw()
    building = building.then(() => this.figure?.remove())
  }

  /** During a drag or a draft the axes may grow but not shrink, and a zoom stays ahead of its recomputed map. */
  #nextBox({x, y, zoom, roomy_y, player}, isCurrent, isDraft) {
    const box = [x.low, x.high, y.low, y.high]
    const axes = String([x.symbol || x.label, x.scale, y.symbol || y.label, y.scale, visit.frame.family])
    const before = axes === this.axes && this.#box
    const isSameMap = String(box) === String(this.sentBox)
    Object.assign(this, {axes, sentBox: box})
    if (!before || (this.#ownBox && !isSameMap && !visit.moving && !this.#showsSomething())) this.#ownBox = null
    if (!before || this.#ownBox) return this.#ownBox ?? box
    if (zoom) return isCurrent || (visit.moving && !isSameMap) ? box : before
    if (!visit.moving) return isDraft ? [x.low, x.high, Math.min(y.low, before[2]), Math.max(y.high, before[3])] : box
    if (player && this.overlay.isDragged) return before // or the start would flee from the pointer
    const around = (one, other) => one.map((edge, i) => (i % 2 ? Math.max : Math.min)(edge, other[i]))
    const outgrows = roomy_y && (y.low < before[2] || y.high > before[3])
    return around(outgrows ? around(box, [x.low, x.high, ...roomy_y]) : box, before)
  }

  #showsSomething() {
    const [left, right, bottom, top] = this.#ownBox
    const isInside = (x, y) => left <= x && x <= right && bottom <= y && y <= top
    return this.layers.some(({x, y, values}) => values || y.some((value, i) => isInside(x[i % x.length], value)))
  }

  #draw() {
    if (!this.room) return
    if (!this.room.width) this.onFirstDraw() // hidden, so there is nothing to wait for
    else if (String(this.figure?.scales) === String([this.chart.x.scale, this.chart.y.scale])) this.#fill(this.figure)
    else if (!this.#queued) {
      this.#queued = true
      building = visit.during(building.then(() => this.#build()).catch(reportError))
    }
  }

  async #build() {
    try {
      if (this.#disposed) return
      const figure = new Figure(this.chart.x.scale, this.chart.y.scale)
      this.#fill(figure)
      this.figure?.remove()
      this.figure = null
      await figure.show(this.canvas, (frame) => {
        this.overlay.place(frame)
        this.#widenBorder(frame.left - borders(this.look, this.chart.x.scale, this.chart.y.scale).left)
        this.el.dispatchEvent(new Event("painted", {bubbles: true, composed: true}))
      })
      this.figure = figure
      await new Promise((resolve) => setTimeout(resolve))
    } finally {
      this.#queued = false
      this.onFirstDraw()
    }
    this.#draw()
  }

  /** Long tick labels take their room from the frame. They keep it, so that a zoom does not jitter. */
  #widenBorder(extra) {
    if (extra <= this.#extraBorder + 1) return
    this.#extraBorder = Math.ceil(extra)
    requestAnimationFrame(() => this.#draw())
  }

  #fill(figure) {
    const {x, y, square} = this.chart
    const look = {...this.look, extra: this.#extraBorder}
    const {left, right, top, bottom} = borders(look, x.scale, y.scale)
    const bar = this.colourBar.width(look.text)
    let width = Math.max(Math.floor(this.room.width - bar - left - right), 60)
    let height = Math.max(Math.floor(this.room.height - top - bottom), 60)
    if (square) width = height = Math.min(width, height)
    Object.assign(this.plot.style, {width: `${width + left + right}px`, height: `${height + top + bottom}px`})
    Object.assign(this.colourBar.el.style, {height: `${height}px`, marginTop: `${top}px`})
    figure.setSize(width, height)
    figure.setLook(look, width, height)
    figure.setLabels(x.label, y.label)
    figure.setBox(this.#shownBox)
    const painted = this.layers.filter((node) => node.type !== "Handle")
    figure.setLayers(painted, {x, y}, this.look)
  }
}
