// @ts-check
// What the browser remembers of a student's work, and the record that is made from it.

import {h, setText} from "./dom.js"
import {Stored} from "./stored.js"
import {visit} from "./visit.js"

/**
 * @typedef {{answer: number, guess: string, explain: boolean}} Keys
 * @typedef {{id: string, keys: Keys, question: string, response: string, verdict: string, done: boolean}} WorkNode
 * @typedef {WorkNode & {tries: number, time: string}} Kept
 * @typedef {{id: string, title: string, link: string}} StepEntry
 */

const memory = new Stored("localStorage", "raa1-lessons", /** @type {Record<string, Kept>} */ ({}))
const changes = new EventTarget()

/** Set `paused` while remembered answers must not come back, as in a live class. */
export const recall = {paused: false}

/** The step that the page shows, if any. Its `id` changes with the wording of its question. */
export const onScreen = {work: /** @type {WorkNode | null} */ (null)}

/** @param {Record<string, Kept>} all */
function store(all) {
  memory.set(all)
  changes.dispatchEvent(new Event("change"))
}

/** The first answer to be explained is the one that counts. @param {WorkNode} work */
function remember(work) {
  const all = memory.get()
  const before = all[work.id]
  if (before?.done) return
  const isNewGuess = work.verdict !== "" && work.keys.guess !== "" && work.keys.guess !== before?.keys.guess
  const tries = (before?.tries ?? 0) + Number(isNewGuess)
  store({...all, [work.id]: {...work, tries, time: new Date().toISOString()}})
}

/** @param {Keys} keys */
const hasResponse = (keys) => keys.answer > 0 || keys.guess !== ""

/** Notes what the student does in a step, and brings it back at the next visit. */
export function Work() {
  /** @type {WorkNode | null} */
  let last = null
  let hasJustArrived = false

  /** @param {WorkNode} work */
  function update(work) {
    const isBlank = !hasResponse(work.keys) && !work.keys.explain
    if (work.id !== last?.id) {
      hasJustArrived = true
      // An answer that came in a link may be somebody else's. A step that only has to be read is done.
      if (isBlank && work.done) remember(work)
    } else if (!isBlank && JSON.stringify(work.keys) !== JSON.stringify(last.keys)) {
      remember(work)
    }
    last = onScreen.work = work

    const frame = /** @type {{present: boolean, stale: boolean}} */ (/** @type {unknown} */ (visit.frame))
    if (!visit.idle || frame.stale) return
    const kept = memory.get()[work.id]?.keys
    // A lecturer's rehearsal must not give the answers away on the projector.
    if (isBlank && kept && !frame.present && !recall.paused) {
      if (hasResponse(kept) || (hasJustArrived && kept.explain)) visit.change(kept)
    }
    hasJustArrived = false
  }
  function dispose() {
    if (onScreen.work === last) onScreen.work = null
  }
  return {el: h("span", {hidden: true}), update, dispose, watchful: true}
}

/** A view that is drawn again whenever the memory changes.
 * @template Node
 * @param {HTMLElement} el
 * @param {(node: Node) => void} draw
 */
function following(el, draw) {
  /** @type {Node} */
  let shown
  const redraw = () => draw(shown)
  changes.addEventListener("change", redraw)
  return {
    el,
    update: (/** @type {Node} */ node) => draw((shown = node)),
    dispose: () => changes.removeEventListener("change", redraw),
  }
}

/** @param {StepEntry[]} steps */
function undone(steps) {
  const all = memory.get()
  return steps.filter((step) => !all[step.id]?.done)
}

export function Standing() {
  const el = h("div.standing.row")
  return following(el, (/** @type {{steps: StepEntry[]}} */ {steps}) => {
    const left = undone(steps)
    if (left.length === steps.length) el.replaceChildren()
    else if (!left.length) el.replaceChildren(h("span.finished", {}, "✓ Finished"))
    else {
      const resume = h("button.button", {type: "button", onclick: () => visit.open(left[0].link)}, "Continue")
      el.replaceChildren(resume, h("span.hint", {}, `${steps.length - left.length} of ${steps.length} steps done`))
    }
  })
}

export function RecordView() {
  /** @type {Record<string, StepEntry[]>} */
  let lessons = {}
  const count = h("p")
  const name = h("input", {type: "text", placeholder: "Your name (optional)", "aria-label": "Your name", maxlength: 80})
  const save = h("button.button", {type: "button", onclick: () => download(recordText(lessons, name.value))}, "Save my record")
  const forget = h("button.button", {type: "button", onclick: forgetAll}, "Forget my answers")
  const note = h("p.hint", {}, "Your answers stay in this browser. The record is a text file that you can hand in.")
  const el = h("div.record.stack", {}, count, h("div.row", {}, name, save, forget), note)

  function forgetAll() {
    if (confirm("Forget all your answers in this browser?")) store({})
  }
  return following(el, (/** @type {{lessons: Record<string, StepEntry[]>}} */ node) => {
    lessons = node.lessons
    const all = Object.values(lessons)
    setText(count, `You have finished ${all.filter((steps) => !undone(steps).length).length} of ${all.length} lessons.`)
    el.hidden = !Object.keys(memory.get()).length
  })
}

/**
 * @param {Record<string, StepEntry[]>} lessons
 * @param {string} name
 */
function recordText(lessons, name) {
  const all = memory.get()
  const lines = ["raa1: record of lessons", `Name: ${name.trim() || "not given"}`, `Saved: ${minute(new Date().toISOString())}`]
  for (const [title, steps] of Object.entries(lessons)) {
    const done = steps.length - undone(steps).length
    lines.push("", `${title}: ${done === steps.length ? "finished" : `${done} of ${steps.length} steps done`}`)
    steps.forEach((step, i) => {
      const kept = all[step.id]
      if (!kept) return
      lines.push(`  Step ${i + 1}, ${step.title} (${minute(kept.time)})`)
      if (kept.question) lines.push(`    Question: ${kept.question.replace(/\s+/g, " ")}`)
      lines.push(`    ${outcome(kept)}`)
    })
  }
  return lines.join("\n") + "\n"
}

/** @param {Kept} kept */
function outcome({question, response, verdict, done, tries}) {
  if (!response) return question ? "Read the explanation without answering." : "Read."
  const remarks = [verdict || "not checked"]
  if (tries) remarks.push(tries === 1 ? "1 try" : `${tries} tries`)
  if (tries && done && verdict !== "right") remarks.push("then read the solution")
  return `Answer: ${response} (${remarks.join(", ")})`
}

/** @param {string} time */
const minute = (time) => `${time.slice(0, 16).replace("T", " ")} UTC`

/** @param {string} text */
function download(text) {
  // The mark at the start tells Windows that this is UTF-8.
  const href = `data:text/plain;charset=utf-8,${encodeURIComponent(`\ufeff${text}`)}`
  h("a", {href, download: "raa1-record.txt"}).click()
}
