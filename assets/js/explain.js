// @ts-check
// Shows an element's `data-help` beside it: on hover, on keyboard focus, and on a tap.

import {h} from "./dom.js"

const HOVER_DELAY = 250 // ms, so that a pointer that only passes by shows nothing
const GAP = 8 // px
// A tap or a pointer on these works them, and an explanation would be in the way.
const CONTROLS = "input, select, textarea, .tool"

const bubble = /** @type {HTMLElement} */ (h("div.bubble", {role: "tooltip", popover: "manual"}))
/** @type {HTMLElement | null} */
let explained = null
let timer = 0

/**
 * Give an element its explanation, for the eye and for screen readers.
 * @param {HTMLElement} element
 * @param {string} help empty for none
 */
export function explain(element, help) {
  if ((element.dataset.help ?? "") === help) return
  element.dataset.help = help
  element.setAttribute("aria-description", help)
  if (element === explained) show(element)
}

/** @param {Event} event */
const targetOf = (event) => /** @type {Element} */ (event.composedPath()[0])

/**
 * @param {Element} target
 * @returns {HTMLElement | null}
 */
const ownerOf = (target) => target.closest?.('[data-help]:not([data-help=""])') ?? null

function hide() {
  clearTimeout(timer)
  explained = null
  bubble.remove()
}

/** @param {HTMLElement | null} element */
function show(element) {
  hide()
  if (!element?.isConnected || !element.dataset.help) return
  explained = element
  bubble.textContent = element.dataset.help
  element.closest(".dashboard")?.append(bubble)
  if (!bubble.isConnected) return
  bubble.showPopover()
  place(element)
}

/**
 * Beside the side panel, so that it hides no control. Otherwise below the element, or else above it.
 * @param {HTMLElement} element
 */
function place(element) {
  const anchor = element.getBoundingClientRect()
  const {width, height} = bubble.getBoundingClientRect()
  const panel = element.closest(".controls")?.getBoundingClientRect()
  let [left, top] = [anchor.left, anchor.bottom + GAP]
  if (panel && panel.right + width + 2 * GAP < innerWidth) [left, top] = [panel.right + GAP, anchor.top]
  else if (panel || top + height + GAP > innerHeight) top = anchor.top - height - GAP
  bubble.style.left = `${Math.max(GAP, Math.min(left, innerWidth - width - GAP))}px`
  bubble.style.top = `${Math.max(GAP, Math.min(top, innerHeight - height - GAP))}px`
}

addEventListener("pointermove", (event) => {
  if (event.pointerType === "touch") return
  const target = targetOf(event)
  const owner = event.buttons || target.closest?.(CONTROLS) ? null : ownerOf(target)
  if (owner === explained && owner) return
  hide()
  if (owner) timer = setTimeout(() => show(owner), HOVER_DELAY)
})
addEventListener("pointerdown", hide)
addEventListener("click", (event) => {
  const target = targetOf(event)
  if (target.closest?.(`${CONTROLS}, button, .toggle`)) return
  const owner = ownerOf(target)
  // A tap on a label would otherwise raise a phone's keyboard over the explanation.
  if (owner && event.pointerType === "touch") event.preventDefault()
  show(owner)
})
addEventListener("focusin", (event) => {
  const target = targetOf(event)
  if (target.matches(":focus-visible")) show(ownerOf(target))
})
addEventListener("focusout", hide)
addEventListener("keydown", (event) => event.key === "Tab" || hide())
addEventListener("input", hide)
// Focus may scroll its element into view, so the explanation follows and does not close.
addEventListener("scroll", () => explained && place(explained), {capture: true, passive: true})
