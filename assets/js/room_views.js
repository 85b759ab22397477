// @ts-check
// The bar that a page in a class shows above its content, and the tally beside a lesson's question.

import {h, setText, whenChanged} from "./dom.js"
import {share} from "./share.js"

/** @import {Lecturer, Student} from "./room_members.js" */

/** @param {string} label @param {() => void} onclick @param {string} look @returns {HTMLButtonElement} */
export function button(label, onclick, look = "") {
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
  const copy = button("Copy my secret link", async () => {
    const link = new URL(`lessons#lecturer=${lecturer.seat.code}.${lecturer.seat.secret}`, location.href)
    setText(copied, (await copyUnseen(link.href)) ? "Copied. Whoever has it can steer the class." : "Not copied.")
  })
  const copied = h("p.hint", {role: "status"})
  const more = h("details.room-more", {ontoggle: () => setText(copied, "")},
    h("summary.button", {}, "More"),
    h("div.card.stack", {},
      button("Save the predictions as CSV", () => lecturer.socket.send({do: "save"})),
      copy,
      copied,
      button("End the class", () => lecturer.socket.send({do: "end"})),
      h("p.hint", {}, "Ending it discards the predictions, so save them first."),
    ),
  )
  const element = h("div.row", {}, status, reveal, button("Show the QR code", () => showJoinCode(lecturer)), more)

  function draw() {
    const poll = lecturer.room?.poll
    const parts = [counted(lecturer.room?.students ?? 0, "student")]
    if (poll) parts.push(counted(Object.keys(poll.ballots ?? {}).length, "prediction"))
    setText(status, lecturer.status === "connected" ? `Your class: ${parts.join(", ")}` : "Connecting to your class…")
    reveal.hidden = !poll || poll.tally !== null
  }
  return {element, draw}
}

/** @param {Student} student @returns {{element: HTMLElement, draw(): void}} */
export function studentsBar(student) {
  const status = h("p", {role: "status"})
  const back = button("Back to the class", () => student.follow(), ".primary")
  const element = h("div.row", {}, status, back, button("Leave", () => student.leave()))

  function sentence() {
    if (student.status === "connecting") return "Connecting to the class…"
    if (student.status === "absent") return "This class is not open. Waiting for the lecturer…"
    if (student.seat.wandering) return "On your own."
    if (!student.room?.led) return "Waiting for the lecturer…"
    return student.room.poll?.vote ? "Following. Your prediction is counted." : "Following the lecturer."
  }
  function draw() {
    setText(status, sentence())
    back.hidden = !student.seat.wandering || !student.room
  }
  return {element, draw}
}

/** @returns {{element: HTMLElement, draw(tally: {text: string, votes: number}[] | null): void}} */
export function tallyView() {
  const element = h("section.tally.card", {"aria-label": "The class's predictions"})
  const draw = whenChanged((/** @type {{text: string, votes: number}[] | null} */ tally) => {
    element.hidden = !tally
    if (!tally) return
    const total = tally.reduce((sum, {votes}) => sum + votes, 0)
    const rows = tally.map(({text, votes}) =>
      h("li", {style: `--share: ${(100 * votes) / (total || 1)}%`}, h("span", {}, text), h("b", {}, String(votes)))
    )
    element.replaceChildren(h("p.label", {}, `The class predicts (${counted(total, "vote")})`), h("ul", {}, ...rows))
  })
  return {element, draw}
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
