// @ts-check
// The views of the nodes of app/lessons/nodes.py.

import {h, setAttribute} from "./dom.js"
import {RecordView, Standing, Work} from "./lesson_memory.js"
import {typeset} from "./mathematics.js"
import {Remote} from "./remote.js"
import {visit} from "./visit.js"

/** As in app/lessons/place.py: what one student has done in a step. */
export const ANSWER_KEYS = ["answer", "tried", "explain", "guess"]

/** Shown above the list of lessons, and above each step's text. The live room fills it. */
export const roomPanel = h("div.room-panel")

/** @typedef {{html: string, changes: object, look: string, pressed: boolean, disabled: boolean}} OptionNode */

/** @param {OptionNode} node */
function Option(node) {
  const el = h("button", {type: "button", onclick: () => visit.change(node.changes)})
  return {
    el,
    update(/** @type {OptionNode} */ next) {
      node = next
      el.className = `button ${node.look}`
      el.disabled = node.disabled
      setAttribute(el, "aria-pressed", String(node.pressed))
      el.innerHTML = node.html // made by the server, which escapes the lesson's text
      typeset(el)
    },
  }
}

function GuessBox() {
  const box = h("input", {type: "text", "aria-label": "Your answer", maxlength: 40, autocomplete: "off"})
  const check = h("button.button.primary", {}, "Check")
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault()
    visit.change({guess: box.value})
  }
  return {
    el: h("form.row.guess", {onsubmit}, box, check),
    update(/** @type {{value: string, locked: boolean}} */ {value, locked}) {
      box.value = value
      box.disabled = locked
      check.hidden = locked
    },
  }
}

const RoomPanel = () => ({el: roomPanel, update() {}})

export const LESSON_VIEWS = {Option, GuessBox, Remote, Work, Standing, Record: RecordView, RoomPanel}
