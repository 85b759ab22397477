// @ts-check
// Play, pause and step for a chart that is drawn up to some step. The server draws each one.

import {h, icon, iconButton, setText} from "./dom.js"
import {visit} from "./visit.js"

const PAUSE = 800 // ms on each step

/** @typedef {{key: string, step: number, last: number, follow_key: string, follow_label: string, follows: boolean}} PlayerNode */

export function player() {
  /** @type {PlayerNode} */
  let node
  let step = 0 // ahead of the node's while the server has yet to answer
  let timer = 0
  const play = iconButton("play", "Play the steps", () => (timer ? pause() : start()))
  const next = iconButton("step", "Next step", () => {
    pause()
    advance()
  })
  const follow = h("input", {type: "checkbox", onchange: () => visit.change({[node.follow_key]: follow.checked})})
  const label = h("span")
  const el = h("div.player", {hidden: true})

  /** After the last step comes the start. */
  function advance() {
    step = step >= node.last ? 0 : step + 1
    visit.change({[node.key]: step === node.last ? null : step})
  }

  function start() {
    advance()
    timer = setInterval(() => {
      if (!visit.idle) return
      if (step < node.last) advance()
      if (step >= node.last) pause()
    }, PAUSE)
    showButton()
  }

  function pause() {
    clearInterval(timer)
    timer = 0
    showButton()
  }

  function showButton() {
    play.ariaPressed = String(Boolean(timer))
    play.replaceChildren(icon(timer ? "pause" : "play"))
  }

  /** @param {PlayerNode | null} shown */
  function update(shown) {
    el.hidden = !shown
    if (!shown) return
    const isNew = !node
    if (isNew) el.append(play, next, h("label.toggle", {}, follow, label))
    node = shown
    setText(label, node.follow_label)
    if (!isNew && !visit.ready) return
    step = node.step
    follow.checked = node.follows
  }
  showButton()
  return {el, update, pause}
}
