// The views of the plain nodes of app/rendering/nodes.py.

import {h, setAttribute, setFormula, setText} from "./dom.js"
import {typeset} from "./mathematics.js"
import {visit} from "./visit.js"

/** Open a clicked link to one of our pages without loading the dashboard again. */
export function followInPlace(event) {
  const link = event.target.closest("a")?.getAttribute("href")
  if (!link || /^([a-z]+:|\/|#)/i.test(link) || event.ctrlKey || event.metaKey || event.shiftKey) return
  event.preventDefault()
  visit.open(link.startsWith("?") ? `./${link}` : link)
}

function Group(node) {
  const el = h("div")
  // A lesson's new paragraph may arrive below the fold.
  if (node.look.includes("fresh")) requestAnimationFrame(() => el.scrollIntoView({block: "nearest"}))
  return {el, slot: el, update: (node) => (el.className = node.look)}
}

function Fold(node) {
  const slot = h("div.stack")
  return {el: h("details.fold", {}, h("summary", {}, node.name), slot), slot, update() {}}
}

function Text() {
  const el = h("p")
  return {
    el,
    update(node) {
      el.className = node.look
      setText(el, node.text)
    },
  }
}

function Html() {
  const el = h("div", {onclick: followInPlace})
  return {
    el,
    update(node) {
      el.className = node.look
      el.innerHTML = node.html // made by the server's Markdown, which lets no raw HTML through
      for (const link of el.querySelectorAll("a[href^='http']")) {
        Object.assign(link, {target: "_blank", rel: "noreferrer"})
      }
      typeset(el)
    },
  }
}

function Table() {
  const el = h("div.table", {tabindex: 0, role: "group"})
  return {
    el,
    update({caption, headings, rows, marked}) {
      const heading = (text) => (text ? h("th", {scope: "col"}, text) : h("td"))
      const row = (cells, i) => h("tr", {class: i === marked && "marked"}, ...cells.map((c) => h("td", {}, c)))
      const head = headings.length ? [h("thead", {}, h("tr", {}, ...headings.map(heading)))] : []
      el.ariaLabel = caption
      el.replaceChildren(h("table", {}, h("caption", {}, caption), ...head, h("tbody", {}, ...rows.map(row))))
    },
  }
}

function Readout(node) {
  const [name, value, note] = [h("span.name"), h("span.value"), h("span.hint")]
  const el = h("div", {"data-readout": node.name}, name, value, note)
  setFormula(name, node.name)
  return {
    el,
    update(node) {
      el.className = `readout ${node.look}`
      setText(value, node.value)
      setFormula(note, node.note)
    },
  }
}

function Button(node) {
  const press = () => (node.link === null ? visit.change(node.changes) : visit.open(node.link))
  const el = h("button", {type: "button", onclick: press})
  function onKey(event) {
    const isTaken = event.composedPath()[0].matches?.("input, select, textarea, [role=application], dialog *")
    const isPlain = !(event.altKey || event.ctrlKey || event.metaKey || event.shiftKey)
    if (!node.hotkeys.includes(event.key) || isTaken || !isPlain || !visit.channel.settled) return
    event.preventDefault()
    el.click()
  }
  addEventListener("keydown", onKey)
  return {
    el,
    update(next) {
      node = next
      el.className = `button ${node.look}`
      el.disabled = node.disabled
      setText(el, node.label)
      setAttribute(el, "title", node.help || null)
      setAttribute(el, "aria-pressed", node.pressed === null ? null : String(node.pressed))
      setAttribute(el, "aria-keyshortcuts", node.hotkeys.join(" ") || null)
    },
    dispose: () => removeEventListener("keydown", onKey),
  }
}

export const VIEWS = {Group, Fold, Text, Html, Table, Readout, Button}

/** For a script that draws a kind of node of its own: registerViews({Tally}), named as the Python class is. */
export function registerViews(makers) {
  Object.assign(VIEWS, makers)
}
