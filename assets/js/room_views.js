// @ts-check
// The bar that a page in a class shows above its content, and the tally on a question's options.

import {h, setAttribute, setText, whenChanged} from "./dom.js"
import {typeset} from "./mathematics.js"
import {led, predictionsIn} from "./room_memory.js"
import {addressOf, share} from "./share.js"

/**
 * @import {Lecturer, Student} from "./room_members.js"
 * @import {Led} from "./room_memory.js"
 * @import {Poll} from "./room_socket.js"
 */

/** It ignores the second click of a double click, which was meant for the button that was here before.
 * @param {string} label @param {() => void} act @param {string} look @returns {HTMLButtonElement}
 */
export function button(label, act, look = "") {
  const onclick = (/** @type {MouseEvent} */ event) => event.detail > 1 || act()
  return h(`button.button${look}`, {type: "button", onclick}, label)
}

/** @param {number} count @param {string} noun */
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`

/** @param {Lecturer} lecturer */
export function showJoinCode(lecturer) {
  share(`lessons#class=${lecturer.seat.code}`, "Join the class")
}

/** @param {Lecturer} lecturer @returns {{element: HTMLElement, draw(): void}} */
export function lecturersBar(lecturer) {
  const status = h("p", {role: "status"})
  const reveal = button("Reveal the tally", () => lecturer.reveal(), ".primary")
  const again = button("Ask again", () => lecturer.askAgain())
  /** Looked up as the menu opens, since some browsers copy only straight after a press.
   * @type {ReturnType<typeof addressOf> | null}
   */
  let address = null
  const copy = button("Copy my secret link", async () => {
    const {url, warning} = await (address ?? addressOf("lessons"))
    const isCopied = await copyUnseen(`${url}#lecturer=${lecturer.seat.code}.${lecturer.seat.secret}`)
    setText(copied, isCopied ? `Copied. Whoever has it can steer the class. ${warning}` : "Not copied.")
  })
  function ontoggle() {
    setText(copied, "")
    address = more.open ? addressOf("lessons") : null
  }
  const copied = h("p.hint", {role: "status"})
  const save = button("Save the predictions as CSV", () => lecturer.socket.send({do: "save"}))
  const unsaved = h("p.hint", {}, "Saving needs the server. This browser keeps the predictions until it is back.")
  const end = button("End the class", () => {
    const count = predictionsIn(led.get(lecturer.seat.code))
    const loss = count ? ` This discards its ${counted(count, "prediction")}: cancel if you have yet to save the CSV.` : ""
    if (confirm(`End the class for everyone?${loss}`)) lecturer.socket.send({do: "end"})
  })
  const more = h("details.room-more", {ontoggle},
    h("summary.button", {}, "More"),
    h("div.card.stack", {},
      save,
      unsaved,
      copy,
      copied,
      end,
      h("p.hint", {}, "Ending it discards the predictions, so save them first."),
    ),
  )
  const element = h("div.row", {}, status, reveal, again, button("Show the QR code", () => showJoinCode(lecturer)), more)

  function draw() {
    const poll = lecturer.room?.poll
    const parts = [counted(lecturer.room?.students ?? 0, "student")]
    if (poll) parts.push(counted(poll.votes ?? 0, "prediction") + (poll.closed ? " (closed)" : ""))
    for (const each of [reveal, again, save, end]) each.disabled = lecturer.status !== "connected"
    setText(status, lecturer.status === "connected" ? `Your class: ${parts.join(", ")}` : "Connecting to your class…")
    unsaved.hidden = !save.disabled
    reveal.hidden = !poll || poll.revealed
    again.hidden = !poll?.closed && !poll?.revealed
  }
  return {element, draw}
}

const STANDINGS = {
  none: "",
  unsent: "Your prediction is kept, and will be sent when the class is back.",
  early: "The class has not reached this question. Your prediction will count when it does.",
  pending: "Your prediction is not counted yet.",
  counted: "Your prediction is counted: ",
  final: "Your prediction is counted, and final: ",
  late: "The answer has been shown, so a prediction no longer counts.",
}

const MISSED = "Your prediction on an earlier question did not count: its answer or tally had been shown."

/** @param {Student} student @param {() => void} lead @returns {{element: HTMLElement, draw(): void}} */
export function studentsBar(student, lead) {
  const status = h("p", {role: "status"})
  const back = button("Back to the class", () => student.follow(), ".primary")
  const own = button("Lead your class again", lead, ".primary")
  const element = h("div.row", {}, status, back, own, button("Leave", () => student.leave()))

  function sentence() {
    if (student.status === "connecting") return "Connecting to the class…"
    if (student.status === "absent") return "This class is not open. Waiting for the lecturer…"
    if (student.status === "full") return "This class is full. Waiting for a place…"
    if (student.seat.wandering) return "On your own."
    if (!student.room?.led) return "Waiting for the lecturer…"
    return student.standing === "none" ? "Following the lecturer." : ""
  }
  const say = whenChanged((/** @type {string} */ text, /** @type {string} */ html) => {
    const label = Object.assign(h("span.room-vote"), {innerHTML: html}) // the server escapes the lesson's text
    status.replaceChildren(text, label)
    typeset(label)
  })
  function draw() {
    const standing = student.standing
    const label = standing === "counted" || standing === "final" ? student.poll?.label : ""
    const missed = student.seat.missed && student.seat.missed !== student.question ? MISSED : ""
    say([sentence(), missed, STANDINGS[standing]].filter(Boolean).join(" "), label)
    back.hidden = !student.seat.wandering || !student.room
    own.hidden = !led.get(student.seat.code).secret
  }
  return {element, draw}
}

/** @param {() => void} lead @param {() => void} dismiss */
export function offerBar(lead, dismiss) {
  const words = h("p", {}, "You were leading a class in this browser.")
  return h("div.row", {}, words, button("Lead your class again", lead, ".primary"), button("Not now", dismiss))
}

/** @param {Led & {used: number}} kept @param {() => void} lead */
export function earlierClass(kept, lead) {
  const when = new Date(kept.used).toLocaleString("en-GB", {dateStyle: "medium", timeStyle: "short"})
  return button(`Reopen your class of ${when} (${counted(predictionsIn(kept), "prediction")})`, lead)
}

/** The options themselves are the bars, so the tally takes no room from the text or the plots.
 * @param {Poll | null} poll
 */
export function drawTally(poll) {
  const options = /** @type {HTMLElement | null} */ (document.querySelector(".story .options"))
  if (!options) return
  const tally = poll?.tally
  const isNew = tally && !options.hasAttribute("data-tally")
  options.toggleAttribute("data-tally", Boolean(tally))
  const total = tally?.reduce((sum, votes) => sum + votes, 0)
  options.querySelectorAll("button").forEach((option, i) => {
    setAttribute(option, "data-votes", tally?.[i])
    option.toggleAttribute("data-own", poll?.vote === i + 1)
    option.style.setProperty("--share", tally && total ? `${(100 * tally[i]) / total}%` : "0%")
  })
  // The question too, as far as both fit.
  if (isNew) for (const el of [options.previousElementSibling, options]) el?.scrollIntoView({block: "nearest"})
}

/** The secret must never be drawn: this screen may be the projector. @param {string} text */
async function copyUnseen(text) {
  try {
    await navigator.clipboard.writeText(text)
    return true
  } catch {
    // A lab server without HTTPS has no clipboard interface.
    document.addEventListener("copy", (event) => {
      event.clipboardData?.setData("text/plain", text)
      event.preventDefault()
    }, {once: true})
    return document.execCommand("copy")
  }
}
