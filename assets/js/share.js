// @ts-check
// The dialog that shows a link and its QR code. app/session/sharing.py decides what the link holds.

import {h, iconButton, setAttribute, setText} from "./dom.js"
import {Stored} from "./stored.js"
import {visit} from "./visit.js"

/**
 * @typedef {{url: string, code: string | null}} Code
 * @typedef {Code & {notes: string[], warning: string, with_setting?: Code}} Share
 */

/** The address by which others reach this server, if the visitor has had to type it. */
const typedAddress = new Stored("localStorage", "raa1-address", "")
let asked = {link: "", title: ""}
/** A fragment that marks the server's answer as one for `addressOf`. */
const UNSEEN = "#unseen"
/** @type {((answer: Share) => void)[]} */
const awaiting = []

/** Show a link, relative to this page, at an address that others can reach.
 * @param {string} link
 * @param {string} title
 */
export function share(link, title) {
  asked = {link, title}
  ask(link)
}

/** What `share` would offer for a link with no fragment, without showing it.
 * @param {string} link
 * @returns {Promise<Share>}
 */
export function addressOf(link) {
  ask(link + UNSEEN)
  return new Promise((resolve) => awaiting.push(resolve))
}

/** @param {string} link */
function ask(link) {
  const home = homeAt(typedAddress.get()) ?? location.href
  visit.request({do: "share", url: new URL(link, home).href})
}

/** The explorer's address on the server that `text` names, or null if it names none.
 * @param {string} text
 */
function homeAt(text) {
  if (!text || /\s/.test(text)) return null
  try {
    const url = new URL(text.includes("://") ? text : `${location.protocol}//${text}`)
    if (!["http:", "https:"].includes(url.protocol)) return null
    if (text.includes("://")) return url.origin + url.pathname.replace(/\/?$/, "/")
    // A bare name or number stands for this same server, on the same port and path.
    if (!/[:/]/.test(text)) url.port = location.port
    const path = url.pathname === "/" ? new URL(".", location.href).pathname : url.pathname
    return url.origin + path.replace(/\/?$/, "/")
  } catch {
    return null
  }
}

export function shareDialog() {
  /** @type {Share} */
  let shown
  const title = h("h2")
  const warning = h("p.warning", {role: "alert"})
  const address = h("input", {type: "text", "aria-label": "Address for others", placeholder: "lab.example.edu"})
  const addressForm = h("form.row", {onsubmit: useAddress}, address, h("button.button", {}, "Use this address"))
  const code = h("img", {alt: "The link as a QR code"})
  const box = h("input", {type: "text", readonly: true, "aria-label": "Link", onfocus: () => box.select()})
  const copy = h("button.button.primary", {type: "button", autofocus: true, onclick: copyLink})
  const withSetting = h("input", {type: "checkbox", onchange: drawLink})
  const choice = h("label.toggle", {}, withSetting, "With my setting, which may give the answer away")
  const notes = h("p.hint")
  const heading = h("div.heading", {}, title, iconButton("close", "Close", () => dialog.close()))
  const dialog = h(
    "dialog.share",
    {onclick: (/** @type {Event} */ event) => event.target === dialog && dialog.close()},
    h("div.stack", {}, heading, warning, code, h("div.row", {}, box, copy), choice, notes, addressForm),
  )

  /** @param {Event} event */
  function useAddress(event) {
    event.preventDefault()
    const text = address.value.trim()
    if (text && !homeAt(text)) {
      warning.hidden = false
      setText(warning, "Type an address such as 192.168.1.20 or https://lab.example.edu/raa1.")
      return
    }
    typedAddress.set(text)
    share(asked.link, asked.title)
  }

  async function copyLink() {
    box.select()
    // A lab server without HTTPS has no clipboard interface.
    const copied = await navigator.clipboard?.writeText(box.value).then(() => true, () => false)
    setText(copy, copied || document.execCommand("copy") ? "Copied" : "Press Ctrl+C")
  }

  function drawLink() {
    const chosen = (withSetting.checked && shown.with_setting) || shown
    box.value = chosen.url
    code.hidden = !chosen.code
    setAttribute(code, "src", chosen.code)
    setText(copy, "Copy")
  }

  visit.on("frame", (/** @type {{share?: Share}} */ frame) => {
    if (!frame.share) return
    const {url} = frame.share
    if (url.endsWith(UNSEEN)) return awaiting.shift()?.({...frame.share, url: url.slice(0, -UNSEEN.length)})
    shown = frame.share
    setText(title, asked.title)
    dialog.ariaLabel = asked.title
    setText(warning, shown.warning)
    warning.hidden = !shown.warning
    address.value = typedAddress.get()
    addressForm.hidden = !shown.warning && !address.value && new URL(shown.url).origin === location.origin
    choice.hidden = !shown.with_setting
    withSetting.checked = false
    setText(notes, shown.notes.join(" "))
    notes.hidden = !shown.notes.length
    drawLink()
    if (!dialog.open) dialog.showModal()
  })
  return dialog
}
