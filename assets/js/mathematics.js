// Typesets $…$ with the MathJax that Bokeh ships. It is large, so it loads when a formula first shows.

import {h} from "./dom.js"
import {texToSvg} from "./internals.js"
import {visit} from "./visit.js"

let loading = null
let isLoaded = false
const drawn = new Map() // a drag redraws the same formulas again and again

const watcher = new IntersectionObserver(async (entries) => {
  for (const {target, isIntersecting} of entries) {
    if (!isIntersecting) continue
    watcher.unobserve(target)
    await visit.during((loading ??= load()))
    draw(target)
  }
})

export function typeset(element) {
  if (isLoaded) draw(element)
  else if (element.querySelector(".math")) watcher.observe(element)
}

async function load() {
  const src = await visit.host.locate("bokeh-mathjax")
  return new Promise((resolve) => {
    document.head.append(h("script", {src, onload: () => resolve((isLoaded = true)), onerror: resolve}))
  })
}

function draw(element) {
  if (!isLoaded) return
  for (const formula of element.querySelectorAll(".math:not([role])")) {
    const tex = formula.textContent
    const display = !formula.classList.contains("inline")
    const key = display + tex
    if (drawn.size > 500) drawn.clear()
    if (!drawn.has(key)) drawn.set(key, texToSvg(tex, display))
    Object.assign(formula, {role: "img", ariaLabel: tex})
    formula.replaceChildren(drawn.get(key).cloneNode(true))
    formula.firstChild.ariaHidden = true
  }
}
