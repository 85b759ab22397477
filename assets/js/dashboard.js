// Everything below the app bar: the controls, the page's content, progress and notices.

import {h, iconButton, setAttribute, setText} from "./dom.js"
import {bringIntoSight} from "./in_sight.js"
import {Scroll} from "./scroll.js"
import {Tree} from "./tree.js"
import {visit} from "./visit.js"

export function dashboard() {
  const tree = new Tree()
  const controls = h("div.controls-body")
  const content = h("div.content", {tabindex: 0, role: "region", "aria-label": "Results"})
  const side = h("section.controls", {"aria-label": "Controls", hidden: true}, sheetToggle(), controls)
  const scroll = new Scroll(content)
  let isSliding = false // whether the last thing that the visitor touched is a slider on a phone's sheet
  for (const name of ["pointerdown", "keydown"]) {
    addEventListener(name, (event) => {
      const [target] = event.composedPath()
      isSliding = Boolean(target.closest?.(".controls .slider")) && side.firstChild.offsetHeight > 0
    }, {capture: true})
  }

  function draw(frame) {
    const hadFocus = content.matches(":focus-within")
    tree.draw({controls, content})
    // A button may remove itself, as a lesson's Explain does.
    if (hadFocus && !content.matches(":focus-within")) content.focus({preventScroll: true})
    side.hidden = !tree.nodes.get("controls").children.length
    content.classList.toggle("stale", frame.stale)
  }
  visit.on("refresh", draw)
  visit.on("frame", (frame) => {
    tree.take(frame.nodes)
    scroll.across(frame, () => draw(frame))
    if (isSliding) bringIntoSight(content, Object.keys(frame.nodes))
    if (frame.download) save(frame.download)
  })
  addEventListener("keydown", (event) => {
    const isInside = event.composedPath().some((each) => each.matches?.("dialog, .save[open]"))
    if (event.key === "Escape" && visit.frame?.plot && !visit.frame.embed && !isInside) visit.change({plot: null})
  }, {capture: true})
  return h("div.dashboard", {}, side, h("div.stage", {}, h("div.banner"), content, progress(), notices()))
}

/** On a phone the controls are a sheet below the plots, which this folds away. */
function sheetToggle() {
  const toggle = h("button.sheet-toggle", {type: "button", "aria-expanded": "true"}, "Controls", h("span.hint", {}, " (scroll for more)"))
  toggle.onclick = () => (toggle.ariaExpanded = String(toggle.ariaExpanded === "false"))
  return toggle
}

function progress() {
  const bar = h("progress", {max: 1, "aria-label": "Progress"})
  const text = h("span", {role: "status"})
  const stopOrResume = () => (visit.frame.status?.stopped ? visit.change({}) : visit.request({do: "stop"}))
  const button = h("button.button", {type: "button", onclick: stopOrResume})
  const element = h("div.progress", {hidden: true}, bar, text, button)
  const DELAY = 300 // ms. Quicker work needs no bar, and painting one would slow it
  let timer = null
  visit.on("frame", ({status}) => {
    if (status) timer ??= setTimeout(() => (element.hidden = false), DELAY)
    if (!status || status.stopped) {
      clearTimeout(timer)
      timer = null
      element.hidden = !status
    }
    if (!status) return
    bar.hidden = Boolean(status.stopped)
    setAttribute(bar, "value", status.fraction || null)
    setText(text, status.text)
    setText(button, status.stopped ? "Resume" : "Stop")
  })
  return element
}

/** A notice stays until it is closed, or a later request is answered. During a drag it stays long enough to be read. */
function notices() {
  const READING_TIME = 4000
  const list = h("div.notices", {role: "alert"})
  visit.addEventListener("notice", ({detail: text}) => {
    for (const old of [...list.children]) {
      if (old.textContent === text || old.number < visit.frame?.number) old.remove()
    }
    const notice = h("div.notice", {}, h("p", {}, text), iconButton("close", "Close", () => notice.remove()))
    list.append(Object.assign(notice, {time: performance.now(), number: visit.frame?.number}))
  })
  visit.on("frame", (frame) => {
    for (const notice of [...list.children]) {
      const isOld = frame.number > notice.number && (!visit.moving || performance.now() - notice.time > READING_TIME)
      if (isOld || frame.upload?.loaded) notice.remove()
    }
  })
  return list
}

function save({name, type, data}) {
  const href = URL.createObjectURL(new Blob([data], {type}))
  h("a", {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
