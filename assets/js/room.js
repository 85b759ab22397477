// @ts-check
// A live class: starting one, joining one by its link, and taking one's seat again after a reload.

import {h} from "./dom.js"
import {recall} from "./lesson_memory.js"
import {roomPanel} from "./lesson_views.js"
import {Lecturer, questionOf, Student} from "./room_members.js"
import {button, lecturersBar, showJoinCode, studentsBar, tallyView} from "./room_views.js"
import {Stored} from "./stored.js"
import {visit} from "./visit.js"

/** @import {Seat} from "./room_members.js" */

const keptSeat = new Stored("sessionStorage", "raa1-class-seat", /** @type {Seat} */ ({code: ""}))

/** @type {Lecturer | Student | null} */
let member = null
const bar = h("section.room-bar", {"aria-label": "Class", hidden: true})
const start = button("Start a class", startClass, ".room-start")
const tally = tallyView()
let drawBar = () => {}

/** The bar for the top of the page. Call it once, before the address is first rewritten. */
export function roomBar() {
  start.title = "Students who scan a QR code follow your page, and their predictions are tallied."
  roomPanel.append(start, tally.element)
  const seat = invitation(location.href) ?? keptSeat.get()
  visit.on("frame", () => seat.code && sit(seat), {once: true})
  addEventListener("hashchange", (event) => {
    const invited = invitation(event.newURL)
    if (invited) sit(invited)
  })
  draw()
  recall.paused = Boolean(seat.code)
  return bar
}

/**
 * A fragment never reaches a server's log or a shared link. It leaves the address bar at once.
 * @param {string} address @returns {Seat | null}
 */
function invitation(address) {
  const found = /#(?:class|lecturer)=([a-z2-7]{12})(?:\.([\w-]+))?$/.exec(address)
  if (!found) return null
  history.replaceState(history.state, "", location.pathname + location.search)
  const seat = {code: found[1], secret: found[2]}
  keptSeat.set(seat)
  return seat
}

async function startClass() {
  const answer = await fetch("room", {method: "POST"}).catch(() => null)
  if (!answer?.ok) return visit.notify("The class could not be started. Reload the page, and try again.")
  const lecturer = sit(await answer.json())
  if (lecturer instanceof Lecturer) showJoinCode(lecturer)
}

/** @param {Seat} seat */
function sit(seat) {
  member?.leave()
  member = seat.secret ? new Lecturer(seat, draw) : new Student(seat, draw)
  const view = member instanceof Lecturer ? lecturersBar(member) : studentsBar(member)
  bar.replaceChildren(view.element)
  drawBar = view.draw
  draw()
  return member
}

function draw() {
  if (member?.status === "ended") {
    member = null
    keptSeat.set({code: ""})
  }
  recall.paused = Boolean(member) // an answer from homework is no prediction
  bar.hidden = !member
  start.hidden = Boolean(member)
  const poll = member?.room?.poll
  const here = /** @type {{link: string} | null} */ (visit.frame)?.link ?? ""
  tally.draw(poll?.question === questionOf(here) ? poll.tally : null)
  if (!member) return
  drawBar()
  keptSeat.set(member.seat)
}
