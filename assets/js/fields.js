// The controls. Each shows the server's value, except while the visitor is ahead of the server.

import {h, icon, iconButton, uniqueId, whenChanged} from "./dom.js"
import {explain} from "./explain.js"
import {Sweep} from "./sweep.js"
import {visit} from "./visit.js"

/** A view whose `show` runs only once the server has answered, so a refused value springs back. */
function field(el, show, dispose) {
  let isNew = true
  const update = (node, nodes) => {
    explain(el, node.help)
    for (const input of el.querySelectorAll("input, select, textarea")) input.ariaDescription = node.help
    el.dataset.key = node.name
    if (isNew || visit.channel.settled) show(node, nodes)
    isNew = false
  }
  return {el, update, dispose, watchful: true}
}

const labelled = (node, id) => h("label", {for: id}, node.label)

/** A box that sends its text as typed: the server alone decides what is a valid value. */
function textBox(tag, key, id) {
  const box = h(tag, {id, autocomplete: "off", spellcheck: "false", autocapitalize: "off"})
  let isEdited = false
  function send() {
    if (isEdited) visit.change({[key]: box.value.trim() || null})
    isEdited = false
  }
  box.oninput = () => (isEdited = true)
  box.onblur = send
  box.onkeydown = (event) => {
    if (event.key !== "Enter") return
    event.preventDefault()
    send()
  }
  box.show = (value) => isEdited || (box.value = String(value))
  return box
}

/** Between a slider's values and the positions of its thumb. */
class Track {
  constructor({low, high, step, log, whole}) {
    Object.assign(this, {low, high, step, log, whole})
  }

  position(value) {
    return this.log ? Math.log10(value) : value
  }

  value(position) {
    const value = this.log ? Number((10 ** position).toPrecision(this.whole ? 2 : 3)) : position
    const origin = this.whole ? this.low : 0
    const stepped = this.log && !this.whole ? value : origin + Math.round((value - origin) / this.step) * this.step
    return Math.min(Math.max(Number(stepped.toPrecision(12)), this.low), this.high)
  }

  fraction(value) {
    const [low, high] = [this.position(this.low), this.position(this.high)]
    return (this.position(value) - low) / (high - low)
  }
}

function Slider(node) {
  const id = uniqueId()
  const box = textBox("input", node.name, id)
  const range = h("input", {type: "range", "aria-label": node.label})
  const ticks = h("div.ticks", {"aria-hidden": "true"})
  const play = iconButton("play", `Sweep ${node.label}`, () => sweep.toggle(track, node))
  let track = new Track(node)

  function choose(value) {
    box.show(value)
    visit.change({[node.name]: value})
  }
  const sweep = new Sweep(
    (value) => {
      range.value = track.position(value)
      choose(value)
    },
    (isPlaying) => {
      play.ariaPressed = isPlaying
      play.replaceChildren(icon(isPlaying ? "pause" : "play"))
    },
  )
  range.oninput = () => {
    sweep.stop()
    choose(track.value(range.valueAsNumber))
  }
  // A finger cannot pick one of 600 positions, so on a phone these step to the next.
  const nudge = (name, label, count) => {
    const button = iconButton(name, `${label} ${node.label}`, () => {
      sweep.stop()
      const before = track.value(range.valueAsNumber)
      for (let i = 0; i < 20 && track.value(range.valueAsNumber) === before; i++) range.stepUp(count)
      choose(track.value(range.valueAsNumber))
    })
    button.classList.add("nudge")
    return button
  }
  range.onpointerdown = () => visit.hold(range)
  range.onpointerup = range.onpointercancel = range.onblur = () => visit.release(range)
  box.onfocus = () => sweep.stop()

  const lay = whenChanged((low, high, step, log, marks) => {
    Object.assign(range, {min: track.position(low), max: track.position(high), step: log ? 0.02 : step})
    const tick = (value) => h("i", {style: `left: ${100 * track.fraction(value)}%`})
    ticks.replaceChildren(...marks.filter((value) => low < value && value < high).map(tick))
  })
  function show(next) {
    node = next
    track = new Track(node)
    lay(node.low, node.high, node.step, node.log, node.ticks)
    play.hidden = !node.sweep
    el.classList.toggle("short", node.whole && node.high < 1000)
    // Several positions of a logarithmic slider round to one value: let the arrow keys pass through them.
    if (track.value(range.valueAsNumber) !== node.value) range.value = track.position(node.value)
    range.ariaValueText = node.value
    box.show(node.value)
    el.style.setProperty("--letters", String(node.value).length)
  }
  const el = h("div.field.slider", {}, labelled(node, id), nudge("minus", "Lower", -1), box, nudge("plus", "Raise", 1), play, h("div.track", {}, ticks, range))
  return field(el, show, () => {
    sweep.stop()
    visit.release(range)
  })
}

function Menu(node) {
  const id = uniqueId()
  const select = h("select", {id, onchange: () => visit.change({[node.name]: select.value, ...further?.[select.value]})})
  let further = null
  const fill = whenChanged((options) => {
    const groups = new Map([["", select]])
    select.replaceChildren()
    for (const [value, label, heading] of options) {
      if (!groups.has(heading)) groups.set(heading, select.appendChild(h("optgroup", {label: heading})))
      groups.get(heading).append(h("option", {value}, label))
    }
  })
  return field(h("div.field", {}, labelled(node, id), select), ({options, value, also}) => {
    further = also
    fill(options)
    select.value = value
  })
}

function Segments(node) {
  const group = h("div.segments", {role: "group", "aria-label": node.label})
  const button = ([value, label]) =>
    h("button.button", {type: "button", value, onclick: () => visit.change({[node.name]: value})}, label)
  const fill = whenChanged((options) => group.replaceChildren(...options.map(button)))
  return field(h("div.field.inline", {}, h("span", {}, node.label), group), ({options, value}) => {
    fill(options)
    for (const button of group.children) button.ariaPressed = button.value === String(value)
  })
}

function Toggle(node) {
  const box = h("input", {type: "checkbox", onchange: () => visit.change({[node.name]: box.checked})})
  return field(h("label.toggle", {}, box, node.label), ({value}) => (box.checked = value))
}

function TextBox(node) {
  const id = uniqueId()
  const box = textBox("textarea", node.name, id)
  let shown = null
  box.addEventListener("input", () => (box.ariaInvalid = null))
  return field(h("div.field", {}, labelled(node, id), box), ({value}) => {
    // A refused list stays to be corrected: it may have taken long to type.
    const hasFault = box.ariaInvalid || visit.frame.notices.length > 0
    box.ariaInvalid = hasFault && value === shown && box.value !== value ? "true" : null
    if (box.ariaInvalid) return
    box.show((shown = value))
    box.rows = Math.min(Math.ceil(value.length / 30) || 1, 5)
  })
}

function NumberBox(node) {
  const id = uniqueId()
  const box = textBox("input", node.name, id)
  return field(h("div.field", {}, labelled(node, id), box), ({value}, nodes) => {
    const implied = new Map([...nodes.values()].flatMap((each) => each.implied ?? [])).get(node.name.split(".").at(-1))
    box.placeholder = implied ? `${implied} (the problem's own)` : "The problem's own"
    box.show(value)
  })
}

export const FIELD_VIEWS = {Slider, Menu, Segments, Toggle, TextBox, NumberBox}
