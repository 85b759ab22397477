// @ts-check
// Starts the page on a lab server, over the Bokeh session of app/session/served.py.

import {currentLink} from "./address.js"
import {start} from "./main.js"
import {roomBar} from "./room.js"
import {Stored} from "./stored.js"
import {visit} from "./visit.js"

/** @type {any} BokehJS comes without its types. */
const Bokeh = Reflect.get(window, "Bokeh")

/** Whether the connection was lost while a file was being made. It is told after the reload. */
const unsaved = new Stored("sessionStorage", "raa1-unsaved", /** @type {boolean} */ (false))

/** @param {number} milliseconds */
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds))

async function connect() {
  const {token} = JSON.parse(document.getElementById("session")?.textContent ?? "")
  const address = new URL("ws", location.href).href.replace(/^http/, "ws")
  // The session's one model only carries requests, so it is drawn in an element that nobody sees.
  await Bokeh.embed.add_document_from_session(address, token, document.createElement("div"))
  return Bokeh.documents[0]
}

/** @param {any} session The session's Bokeh document. */
function begin(session) {
  const mailbox = session.get_model_by_name("requests")
  session.on_event("connection_lost", comeBack)
  const bar = roomBar()
  visit.request({do: "open", link: currentLink()})
  start({
    send: (/** @type {string} */ text) => (mailbox.tags = [text]),
    onFrame: (/** @type {(frame: ArrayBuffer) => void} */ listener) => session.on_message("frame", listener),
    locate: (/** @type {string} */ name) => `static/js/${name}.min.js?v=${Bokeh.version}`,
  })
  document.querySelector(".banner")?.append(bar)
  if (unsaved.get()) visit.on("frame", reportUnsaved, {once: true})
}

function reportUnsaved() {
  visit.notify("The connection was lost before your plot was saved. Save it again.")
  unsaved.set(false)
}

/** The link holds the state, so loading it again is all that a restarted server needs. */
async function comeBack() {
  const aWhile = () => pause(1000 + 2000 * Math.random())
  const isUp = () => fetch("health", {cache: "no-store"}).then((answer) => answer.ok, () => false)
  await aWhile() // leaving the page closes the connection too
  document.querySelector(".dashboard")?.classList.add("offline")
  visit.notify("The connection to the server is lost. This page will come back by itself.")
  if (Object(visit.frame).saving) unsaved.set(true)
  while (!(await isUp())) await aWhile()
  location.reload()
}

/**
 * The last place may have gone while the page loaded. A reload then shows the server's own explanation.
 * @returns {Promise<void>}
 */
async function tryAgain() {
  const page = await fetch(location.href, {method: "HEAD"}).catch(() => null)
  if (!page || page.status === 502) return pause(3000).then(tryAgain)
  if (page.ok) await pause(5000)
  location.reload()
}

connect().then(begin, tryAgain)
