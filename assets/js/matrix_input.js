// @ts-check
// Where a matrix is dropped or pasted, and the list of those that this browser keeps.

import {h, uniqueId} from "./dom.js"
import {allKept, findKept, forget, keep, keptMatrices, noteSplitting, splittingOf} from "./kept_matrices.js"
import {asking, give, newest, questions} from "./upload.js"
import {visit} from "./visit.js"

/** @typedef {import("./kept_matrices.js").Kept} Kept */

/** The digest of the matrix on the page. @returns {string | null} */
const shownDigest = () => Object(visit.frame).matrix

/** @param {string} text @param {() => unknown} onclick */
const button = (text, onclick, attributes = {}) => h("button.button", {type: "button", onclick, ...attributes}, text)

/** @param {{largest: number}} node */
export function matrixInput(node) {
  const listening = new AbortController()
  const {signal} = listening
  const megabytes = Math.floor(node.largest / (node.largest % 2 ** 20 ? 1e6 : 2 ** 20))

  /** @param {Blob} blob @param {string | null} file */
  function offer(blob, file) {
    if (blob.size <= node.largest) return give({blob, file, choice: null})
    visit.notify(`That is over the limit of ${megabytes} MB. Save it in a sparse format, or compress it with gzip.`)
  }

  const picker = h("input", {type: "file", hidden: true, "aria-label": "Matrix file"})
  picker.onchange = () => {
    for (const file of picker.files) offer(file, file.name)
    picker.value = "" // so that the same file can be chosen again
  }
  const zone = h(
    "div.drop",
    {},
    h("p", {}, "Drop a matrix, a log or a solver's output"),
    h("button.button.primary", {type: "button", onclick: () => picker.click()}, "Choose a file"),
    h("p.hint", {}, `Matrix Market, Harwell–Boeing, .mat, .npy, .npz, .xlsx, CSV, text or an archive, up to ${megabytes} MB`),
    picker,
  )
  // A file dropped beside the zone would otherwise replace the page.
  const onDrag = (/** @type {DragEvent} */ event) => {
    if (!event.dataTransfer?.types.includes("Files")) return
    event.preventDefault()
    zone.classList.toggle("over", event.type === "dragover")
    if (event.type === "drop") [...event.dataTransfer.files].forEach((file) => offer(file, file.name))
  }
  for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) addEventListener(name, onDrag, {signal})

  const id = uniqueId()
  const box = h("textarea", {id, rows: 4, wrap: "off", spellcheck: "false", placeholder: "0.5  2\n0    0.25"})
  const read = button("Read it", () => offer(new Blob([box.value]), null))
  const paste = h("div.field", {}, h("label", {for: id}, "Or paste a matrix, a log or norms"), box, read)

  const others = h("div.question.row", {hidden: true})
  /** @type {string[]} */
  let readings = []
  async function showOtherReadings() {
    const digest = shownDigest()
    const kept = digest && readings.length ? (newest?.key === digest ? newest : await findKept({digest})) : undefined
    // Beside a question about a newer input, these buttons would pass for its answers.
    others.hidden = !kept || questions.length > 0
    if (!kept) return
    const buttons = readings.map((choice) => button(choice, () => give({blob: kept.blob, file: kept.file, choice})))
    others.replaceChildren(h("p", {}, "This can be read in another way too: see the notes. Read it as"), ...buttons)
  }
  const refresh = () => visit.during(showOtherReadings())
  keptMatrices.addEventListener("change", refresh, {signal})
  asking.addEventListener("change", refresh, {signal})
  onOtherMatrix(refresh, signal)

  return {
    el: h("div.matrix-input", {}, zone, paste, questionList(signal), others, keptList(signal)),
    update(/** @type {{alternatives: string[]}} */ {alternatives}) {
      readings = alternatives
      refresh()
    },
    dispose: () => listening.abort(),
  }
}

/** @param {() => unknown} listener @param {AbortSignal} signal */
function onOtherMatrix(listener, signal) {
  let digest = shownDigest()
  visit.on("frame", () => digest !== (digest = shownDigest()) && listener(), {signal})
}

/** @param {AbortSignal} signal */
function questionList(signal) {
  const el = h("div.question.stack", {role: "alert"})
  function draw() {
    el.hidden = !questions.length
    el.replaceChildren(...questions.flatMap((question) => {
      const {given, text, choices} = question
      const answer = (/** @type {string} */ choice) => {
        const unanswered = questions.filter((other) => other !== question)
        give({...given, choice})
        questions.push(...unanswered)
        draw()
      }
      const about = questions.length > 1 ? `${given.file ?? "Pasted text"}: ` : ""
      return [h("p", {}, about + text), h("div.row", {}, ...choices.map((choice) => button(choice, () => answer(choice))))]
    }))
  }
  asking.addEventListener("change", draw, {signal})
  draw()
  return el
}

/** @param {AbortSignal} signal */
function keptList(signal) {
  const list = h("ul")
  const undo = h("p.hint", {role: "status"})
  const el = h("section.kept", {hidden: true, "aria-label": "Kept in this browser"}, h("p.label", {}, "Kept in this browser"), list, undo)

  /** @param {Kept} kept @param {string} name */
  async function forgetWithUndo(kept, name) {
    const splitting = splittingOf(kept.key)
    // The stored file goes with its record, so Undo needs a copy.
    const blob = new Blob([await kept.blob.arrayBuffer().catch(() => "")])
    const bringBack = async () => {
      undo.replaceChildren()
      await keep({...kept, blob})
      if (splitting) noteSplitting(kept.key, splitting)
    }
    const again = button("Undo", () => visit.during(bringBack()))
    undo.replaceChildren(`${name} is forgotten. `, again)
    again.focus()
    visit.request({do: "forget", digest: kept.key})
    await forget(kept.key)
  }

  /** @param {Kept} kept */
  function row(kept) {
    const name = kept.file ?? "Pasted text"
    const when = kept.time && new Date(kept.time).toLocaleString(undefined, {dateStyle: "medium", timeStyle: "short"})
    const isShown = kept.key === shownDigest()
    const facts = [kept.choice, kept.n && `${kept.n.toLocaleString("en")}×${kept.n.toLocaleString("en")}`, when, isShown && "shown"]
    const about = h("div", {}, h("p", {}, name), h("p.hint", {}, facts.filter(Boolean).join(" · ")))
    return h(
      "li",
      {"data-digest": kept.key, "aria-current": String(isShown)},
      about,
      button("Open", () => give(kept, splittingOf(kept.key)), {"aria-label": `Open ${name}`}),
      button("Forget", () => visit.during(forgetWithUndo(kept, name)), {"aria-label": `Forget ${name}`}),
    )
  }

  async function draw() {
    const all = await allKept()
    const focused = [...list.querySelectorAll("button")].indexOf(document.activeElement)
    list.replaceChildren(...all.map(row))
    list.querySelectorAll("button")[focused]?.focus()
    el.hidden = !all.length && !undo.hasChildNodes()
  }
  const refresh = () => visit.during(draw())
  keptMatrices.addEventListener("change", refresh, {signal})
  onOtherMatrix(refresh, signal)
  refresh()
  return el
}
