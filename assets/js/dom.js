// Small helpers for building elements. Text always goes in as text, never as markup.

/** h("button.primary", {onclick, title}, "Label"). Attributes that are null or false are left out. */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".")
  const element = document.createElement(tag)
  element.classList.add(...classes)
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value)
    else setAttribute(element, name, value)
  }
  element.append(...children)
  return element
}

export function setAttribute(element, name, value) {
  if (value === null || value === undefined || value === false) element.removeAttribute(name)
  else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value)
}

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text
}

/** As setText, but "^(…)" becomes a superscript. */
export function setFormula(element, text) {
  if (element.formula === text) return
  element.formula = text
  const parts = text.split(/\^\(((?:[^()]|\([^()]*\))*)\)/)
  element.replaceChildren(...parts.map((part, i) => (i % 2 ? h("sup", {}, part) : part)))
}

/** Wrap `draw` so that it runs only when its arguments differ from the last call's. */
export function whenChanged(draw) {
  let last
  return (...values) => {
    const key = JSON.stringify(values)
    if (key !== last) draw(...values)
    last = key
  }
}

export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  element.append(...children)
  return element
}

const ICONS = {
  close: "M6 6l12 12M18 6L6 18",
  enlarge: "M14 4h6v6M20 4l-6 6M10 20H4v-6M4 20l6-6",
  minus: "M6 12h12",
  pause: "M9 6v12M15 6v12",
  play: "M8 5.5v13l10.5-6.5z",
  plus: "M6 12h12M12 6v12",
  projector: "M3 4h18M5 4v11h14V4M12 15v3M8 21l4-3 4 3",
  reset: "M5 5v5h5M5.5 10a7 7 0 1 1 .2 5",
  save: "M12 4v11M7 10l5 5 5-5M5 20h14",
  share: "M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h2v2h-2zM18 18h2v2h-2z",
  step: "M6 6v12l9-6zM18.5 6v12",
  theme: "M20 14.5A8 8 0 0 1 9.5 4 8.3 8.3 0 1 0 20 14.5z",
}

export function icon(name) {
  return svg("svg", {viewBox: "0 0 24 24", class: "icon", "aria-hidden": true}, svg("path", {d: ICONS[name]}))
}

export function iconButton(name, label, onclick) {
  return h("button.tool", {type: "button", title: label, "aria-label": label, onclick}, icon(name))
}

let ids = 0
export const uniqueId = () => `raa1-${++ids}`
