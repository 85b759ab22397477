// @ts-check
// Starts the page in the iframe that inline_frame.js makes.

import {h} from "./dom.js"
import {start} from "./main.js"
import {visit} from "./visit.js"

/** The host's Back button is the host's, so the bar gets one of its own. */
function backButton() {
  const trail = /** @type {import("./trail.js").Trail} */ (visit.address)
  const button = h("button.back", {type: "button", disabled: true, onclick: () => trail.back()}, "← Back")
  trail.addEventListener("change", () => button.toggleAttribute("disabled", !trail.canGoBack))
  return button
}

/**
 * A link that no view has taken would load the host's address in the iframe.
 * @param {MouseEvent} event
 */
function stayInFrame(event) {
  const link = event.target instanceof Element ? event.target.closest("a:not([download])")?.getAttribute("href") : null
  if (!link || event.defaultPrevented || /^[a-z]+:/i.test(link)) return
  event.preventDefault()
  if (link.startsWith("#")) document.getElementById(link.slice(1))?.scrollIntoView({block: "nearest"})
}

document.querySelector("header")?.append(backButton())
addEventListener("click", stayInFrame)
visit.change({}) // shows the state that the Explorer has now
start(Reflect.get(frameElement ?? {}, "join")())
