// The views of the plain nodes of app/rendering/nodes.py.

import {h, setAttribute, setFormula, setText} from "./dom.js"
import {explain} from "./explain.js"
import {typeset} from "./mathematics.js"
import {visit} from "./visit.js"

/** Open a clicked link to one of our pages without loading the dashboard again. */
export function followInPlace(event) {
  const link = event.target.closest("a")?.getAttribute("href")
  if (link?.startsWith("#")) {
    event.preventDefault()
    document.getElementById(link.slice(1))?.scrollIntoView()
  }
  if (!link || /^([a-z]+:|\/|#)/i.test(link) || event.ctrlKey || event.metaKey || event.shiftKey) return
  event.preventDefault()
  visit.open(link.startsWith("?") ? `./${link}` : link)
}

function Group(node) {
  const el = h("div", {id: node.look.includes("anchor") && node.name})
  // A lesson's new paragraph may arrive below the fold.
  if (node.look.includes("fresh")) requestAnimationFrame(() => el.scrollIntoView({block: "nearest"}))
  return {el, slot: el, update: (node) => (el.className = node.look)}
}

function Fold(node) {
  const slot = h("div.stack")
  let isInSight = false
  const complete = () => el.open && isInSight && node.is_partial && visit.request({do: "unfold"})
  const el = h("details.fold", {open: node.open, ontoggle: complete}, h("summary", {}, node.name), slot)
  const sight = new IntersectionObserver((entries) => {
    isInSight = entries.at(-1).isIntersecting
    complete()
  })
  sight.observe(el)
  return {
    el,
    slot,
    dispose: () => sight.disconnect(),
    update(next) {
      node = next
      complete()
    },
  }
}

function Text() {
  const el = h("p")
  return {
    el,
    update(node) {
      el.className = node.look
      const parts = withTerms(node.text, node.terms)
      // Only the words between the terms change during a drag, so a term keeps the focus.
      const isSame = (part, i) => el.childNodes[i]?.dataset?.help === part.dataset?.help
      if (parts.length !== el.childNodes.length || !parts.every(isSame)) el.replaceChildren(...parts)
      else parts.forEach((part, i) => setText(el.childNodes[i], part.textContent))
    },
  }
}

/** The text as nodes, in which the first use of each term explains itself. */
function withTerms(text, terms) {
  const uses = Object.keys(terms).map((term) => [text.indexOf(term), term])
  const parts = []
  let done = 0
  for (const [start, term] of uses.sort(([a], [b]) => a - b)) {
    if (start < done) continue
    const span = h("span.term", {tabindex: 0}, term)
    explain(span, terms[term])
    parts.push(new globalThis.Text(text.slice(done, start)), span)
    done = start + term.length
  }
  return done < text.length ? [...parts, new globalThis.Text(text.slice(done))] : parts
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

function Table(node) {
  const el = h("div.table", {tabindex: 0, role: "group"})
  const save = (format, label) =>
    h("button.button", {type: "button", onclick: () => visit.request({do: "download", chart: node.name, format})}, label)
  const saves = h("div.row.table-saves", {}, save("csv", "Save as CSV"), save("tex", "Save as LaTeX"))
  return {
    el,
    update({caption, headings, rows, marked, name}) {
      const heading = (text) => (text ? h("th", {scope: "col"}, text) : h("td"))
      const row = (cells, i) => h("tr", {class: i === marked && "marked"}, ...cells.map((c) => h("td", {}, c)))
      const head = headings.length ? [h("thead", {}, h("tr", {}, ...headings.map(heading)))] : []
      el.ariaLabel = caption
      el.replaceChildren(h("table", {}, h("caption", {}, caption), ...head, h("tbody", {}, ...rows.map(row))))
      if (name) el.append(saves)
    },
  }
}

function Readout(node) {
  const [name, value, note, pinned] = [h("span.name"), h("span.value"), h("span.hint"), h("span.pinned")]
  const el = h("div", {"data-readout": node.name}, name, value, note, pinned)
  setFormula(name, node.name)
  return {
    el,
    update(node) {
      el.className = `readout ${node.look}`
      setText(value, node.value)
      value.style.setProperty("--letters", node.value.length)
      setFormula(note, node.note)
      setText(pinned, node.pinned && `pinned: ${node.pinned}`)
      setAttribute(el, "tabindex", node.help ? 0 : null)
      explain(el, node.help)
    },
  }
}

function Button(node) {
  const press = () => (node.link === null ? visit.press(node.changes) : visit.open(node.link))
  const el = h("button", {type: "button", onclick: press})
  return {
    el,
    update(next) {
      node = next
      el.className = `button ${node.look}`
      el.disabled = node.disabled
      setText(el, node.label)
      explain(el, node.help)
      setAttribute(el, "aria-pressed", node.pressed === null ? null : String(node.pressed))
    },
  }
}

export const VIEWS = {Group, Fold, Text, Html, Table, Readout, Button}

/** For a script that draws a kind of node of its own: registerViews({Tally}), named as the Python class is. */
export function registerViews(makers) {
  Object.assign(VIEWS, makers)
}
