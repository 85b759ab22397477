// Fills the two parts of app/session/shell.py, and joins them to the server.

import {currentLink} from "./address.js"
import {dashboard} from "./dashboard.js"
import {patchBokeh} from "./internals.js"
import {menu} from "./menu.js"
import {restoreUpload} from "./upload.js"
import {visit} from "./visit.js"
import {decode} from "./wire.js"

// Panel puts each part in a shadow root, which the document's own style sheets do not reach.
const sheets = Promise.all(
  ["layout", "controls", "chart", "lesson"].map(async (name) => {
    const response = await fetch(new URL(`../css/${name}.css`, import.meta.url))
    return new CSSStyleSheet().replace(await response.text())
  }),
)
const parts = {}

/** Panel may render a part again, so each is built once. */
export async function mount({model, el, view}) {
  const shadow = el.getRootNode()
  shadow.adoptedStyleSheets = [...new Set([...shadow.adoptedStyleSheets, ...(await sheets)])]
  parts[model.part] ??= model.part === "menu" ? menu(model.pages) : connected(dashboard(), model, view)
  el.replaceChildren(parts[model.part])
}

function connected(element, model, view) {
  patchBokeh()
  model.on("msg:custom", (message) => visit.receive(decode(message)))
  view.model.document.on_event("connection_lost", comeBack)
  const link = currentLink()
  visit.request({do: "open", link})
  visit.during(restoreUpload(link))
  visit.channel.connect((request) => model.send_msg(request))
  document.getElementById("loading").remove()
  return element
}

/** The link holds the state, so loading it again is all that a restarted server needs. */
async function comeBack() {
  const pause = () => new Promise((resolve) => setTimeout(resolve, 1000 + 2000 * Math.random()))
  const isUp = () => fetch("health", {cache: "no-store"}).then((answer) => answer.ok, () => false)
  await pause() // leaving the page closes the connection too
  parts.dashboard.classList.add("offline")
  visit.notify("The connection to the server is lost. This page will come back by itself.")
  while (!(await isUp())) await pause()
  location.reload()
}
