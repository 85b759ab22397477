// @ts-check
// The dialog that makes an interactive page or a GIF, and says how large it is before it is saved.

import {h, iconButton, setText} from "./dom.js"
import {visit} from "./visit.js"

/**
 * @typedef {{key: string, label: string, low: number, high: number, count: number}} Variable
 * @typedef {{name: string, type: string, data: Uint8Array<ArrayBuffer>}} Made
 * @typedef {{ticket: number, progress?: {fraction: number, text: string}, refusal?: string, file?: Made, notes?: string[]}} News
 */

const WORDS = {
  html: ["Interactive page", "One HTML file that works offline: this view, with sliders over frames that are computed now."],
  gif: ["Animated GIF", "This plot along one setting, on axes that hold still."],
}
const FRAMES_OF_SECOND_SLIDER = 5
let tickets = 0 // tells news of the file that is wanted from news of an abandoned one

/** @param {"html" | "gif"} format @param {string} chart @param {number[] | null} zoom */
export function openRecorder(format, chart, zoom) {
  const [title, purpose] = WORDS[format]
  const ranges = h("div.stack")
  const alone = h("input", {type: "checkbox", checked: document.documentElement.hasAttribute("data-embed")})
  const status = h("p", {role: "status"})
  const bar = h("progress", {max: 1, hidden: true, "aria-label": "Progress"})
  const make = h("button.button.primary", {disabled: true}, "Make the file")
  const save = h("a.button.primary", {hidden: true, onclick: () => setTimeout(() => dialog.close())}, "Save")
  const form = h(
    "form",
    {onsubmit: begin, oninput: abandon},
    h("div.heading", {}, h("h2", {}, title), iconButton("close", "Close", () => dialog.close())),
    h("p.hint", {}, purpose),
    ranges,
    h("label.toggle", {hidden: format !== "html"}, alone, "Only this plot, for a slide"),
    h("div.outcome", {}, status, bar, make, save),
  )
  const dialog = h("dialog.recorder", {"aria-label": title}, form)
  /** @type {ReturnType<typeof range>[]} */
  let rows = []
  let ticket = 0

  /** @param {Event} event */
  function begin(event) {
    event.preventDefault()
    abandon()
    const vary = rows.map((row) => row.read()).filter((pair) => pair !== null)
    visit.request({do: "record", ticket: (ticket = ++tickets), format, chart, zoom, alone: alone.checked, vary})
    show({ticket, progress: {fraction: 0, text: "Starting"}})
  }

  function abandon() {
    if (!bar.hidden) visit.request({do: "stop_recording"})
    show({ticket: (ticket = 0)})
  }

  /** @param {News} news */
  function show({progress, refusal, file, notes = []}) {
    Object.assign(bar, {hidden: !progress, value: progress?.fraction ?? 0})
    make.hidden = Boolean(progress || file)
    save.hidden = !file
    status.className = refusal ? "warning" : ""
    const made = file ? [`${file.name} is ${sizeText(file.data.length)}.`, ...notes].join(" ") : ""
    setText(status, refusal ?? progress?.text ?? made)
    setTimeout(URL.revokeObjectURL, 60_000, save.href)
    save.removeAttribute("href")
    if (!file) return
    Object.assign(save, {href: URL.createObjectURL(new Blob([file.data], {type: file.type})), download: file.name})
    save.focus()
  }

  /** @param {Variable[]} variables */
  function offer(variables) {
    const labels = format === "gif" ? ["Along"] : ["Slider", "Second slider"]
    rows = labels.slice(0, variables.length).map((label, i) => range(label, variables, i, format === "html"))
    ranges.replaceChildren(...rows.map((row) => row.el))
    make.disabled = format === "gif" && !rows.length
    if (make.disabled) setText(status, "This page has no slider to move.")
    ranges.querySelector("select")?.focus()
  }

  const listening = new AbortController()
  visit.on("frame", (/** @type {{variables?: Variable[], recording?: News}} */ {variables, recording}) => {
    if (variables) offer(variables)
    if (recording?.ticket === ticket) show(recording)
  }, {signal: listening.signal})
  dialog.addEventListener("close", () => {
    abandon()
    listening.abort()
    dialog.remove()
  })
  document.querySelector(".dashboard")?.append(dialog)
  dialog.showModal()
  visit.request({do: "list_variables"})
}

/**
 * A setting, with its two ends and its number of frames. The server alone decides what is a valid value.
 * @param {string} label @param {Variable[]} variables @param {number} place @param {boolean} isOptional
 */
function range(label, variables, place, isOptional) {
  const options = variables.map(({key, label}) => h("option", {value: key}, label))
  const select = h("select", {onchange: suggest}, ...options, ...(isOptional ? [h("option", {value: ""}, "None")] : []))
  const names = ["From", "To", "Frames"]
  const boxes = names.map((name) => h("input", {type: "text", autocomplete: "off", "aria-label": `${label}: ${name}`}))
  function suggest() {
    const chosen = variables.find(({key}) => key === select.value)
    if (!chosen) return
    const count = place ? Math.min(chosen.count, FRAMES_OF_SECOND_SLIDER) : chosen.count
    boxes.forEach((box, i) => (box.value = [chosen.low, chosen.high, count][i]))
  }
  if (place) select.value = ""
  select.ariaLabel = label
  suggest()
  return {
    el: h("div.range", {}, h("label", {}, label, select), ...boxes.map((box, i) => h("label", {}, names[i], box))),
    read: () => (select.value ? [select.value, boxes.map((box) => box.value).join(":")] : null),
  }
}

/** @param {number} bytes */
const sizeText = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`)
