// @ts-check
// A chart's save menu. app/session/exports.py makes the files.

import {h, icon} from "./dom.js"
import {openRecorder} from "./recorder.js"
import {visit} from "./visit.js"

const FORMATS = {
  csv: "Data (CSV)",
  pgfplots: "Data for pgfplots",
  svg: "Figure (SVG)",
  pdf: "Figure (PDF)",
  png: "Figure (PNG)",
  "svg two-column": "Two columns wide (SVG)",
  "pdf two-column": "Two columns wide (PDF)",
  "png two-column": "Two columns wide (PNG)",
  py: "Python script",
  html: "Interactive page…",
  gif: "Animated GIF…",
}

/**
 * @param {string} chart Its name.
 * @param {() => number[] | null} zoom The edges that the visitor has zoomed to, if only the browser knows them.
 */
export function saveMenu(chart, zoom) {
  /** @param {[string, string]} entry */
  const item = ([format, label]) => {
    const onclick = () => {
      close()
      if (format === "html" || format === "gif") openRecorder(format, chart, zoom())
      else visit.request({do: "download", chart, format, options: {zoom: zoom()}})
    }
    return h("button", {type: "button", onclick}, label)
  }
  const summary = h("summary.tool", {title: "Save this plot", "aria-label": "Save this plot"}, icon("save"))
  /** @type {HTMLDetailsElement} */
  const menu = h("details.save", {}, summary, h("div", {}, ...Object.entries(FORMATS).map(item)))
  function close() {
    menu.open = false
    summary.focus()
  }
  menu.addEventListener("keydown", (event) => event.key === "Escape" && close())
  menu.onpointerdown = (event) => event.preventDefault() // Safari would drop the focus, and so close the menu
  summary.onclick = () => summary.focus()
  menu.addEventListener("focusout", ({relatedTarget}) => {
    if (!(relatedTarget instanceof Node && menu.contains(relatedTarget))) menu.open = false
  })
  return menu
}
