// @ts-check
// A presenter's remote sends Page Down and Page Up, or → and ←. They walk through a lesson.

import {h} from "./dom.js"
import {visit} from "./visit.js"

/**
 * @typedef {{changes: object | null, link: string | null}} Move
 * @typedef {{forward: Move, back: Move}} RemoteNode
 */

/** @type {Record<string, keyof RemoteNode | undefined>} */
const DIRECTIONS = {PageDown: "forward", ArrowRight: "forward", PageUp: "back", ArrowLeft: "back"}

/** @param {RemoteNode} node */
export function Remote(node) {
  /** Presses wait here while a step is computed, so that none is lost. @type {(keyof RemoteNode)[]} */
  const pressed = []
  let hasTabbed = false // the focus was last moved with the keyboard

  function obey() {
    const direction = visit.idle && pressed.shift()
    if (!direction) return
    const {changes, link} = node[direction]
    if (link === null) visit.change(changes)
    else visit.open(link)
  }

  /** Whether an arrow key belongs to what has the focus. On a projector, a control that was clicked gives it up.
   * @param {Element} target
   */
  function wantsArrows(target) {
    if (!target.matches?.("input, select, textarea, [role=application], dialog *")) return false
    const isText = target.matches("textarea, input:not([type=range], [type=checkbox])")
    return isText || hasTabbed || !isPresenting()
  }

  /** @param {KeyboardEvent} event */
  function onKey(event) {
    if (event.key === "Tab") hasTabbed = true
    const direction = DIRECTIONS[event.key]
    if (!direction || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return
    const target = /** @type {Element} */ (event.composedPath()[0])
    if (event.key.startsWith("Arrow") && wantsArrows(target)) return
    event.preventDefault()
    event.stopPropagation()
    target.closest?.("dialog")?.close()
    if (event.repeat && !visit.idle) return
    if (direction === "forward" && isPresenting() && visit.idle && showMore(el)) return
    pressed.push(direction)
    obey()
  }

  const el = h("span", {hidden: true})
  const listening = new AbortController()
  addEventListener("keydown", onKey, {capture: true, signal: listening.signal})
  addEventListener("pointerdown", () => (hasTabbed = false), {capture: true, signal: listening.signal})
  return {
    el,
    watchful: true,
    update(/** @type {RemoteNode} */ next) {
      node = next
      obey()
    },
    dispose: () => listening.abort(),
  }
}

const isPresenting = () => document.documentElement.hasAttribute("data-present")

/** Scroll the step's text on, if the class has not seen its end. Returns whether it moved.
 * @param {HTMLElement} inside any element of the step
 */
function showMore(inside) {
  const story = inside.closest(".lesson")?.querySelector(".story")
  const last = story && [...story.querySelectorAll(".prose, .options")].at(-1)
  if (!story || !last) return false
  const unseen = last.getBoundingClientRect().bottom - story.getBoundingClientRect().bottom
  if (unseen < 8) return false
  const before = story.scrollTop
  story.scrollTop += Math.min(unseen + 16, 0.8 * story.clientHeight)
  return story.scrollTop > before
}
