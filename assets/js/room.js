// @ts-check
// A live class: starting one, joining one by its link, and coming back to one.

import {h, whenChanged} from "./dom.js"
import {onScreen, recall} from "./lesson_memory.js"
import {roomPanel} from "./lesson_views.js"
import {Lecturer, Student} from "./room_members.js"
import {keptSeat, led, migrateSeat, noteExplained, SEAT_FORMAT, seatIn} from "./room_memory.js"
import {button, drawTally, earlierClass, lecturersBar, offerBar, showJoinCode, studentsBar} from "./room_views.js"
import {Stored} from "./stored.js"
import {visit} from "./visit.js"

/** @import {Seat} from "./room_memory.js" */

/** The class that this tab was offered the way back to, and declined. */
const declined = new Stored("sessionStorage", "raa1-class-declined", "")

/** @type {Lecturer | Student | null} */
let member = null
const bar = h("section.room-bar", {"aria-label": "Class", hidden: true})
const start = button("Start a class", startClass, ".room-start")
const earlier = h("div.row.room-earlier")
let drawBar = () => {}
/** The question whose answer was on screen at the last drawing. */
let lastExplained = ""

/** The bar for the top of the page. Call it once, before the address is first rewritten. */
export function roomBar() {
  start.title = "Students who scan a QR code follow your page, and their predictions are tallied."
  roomPanel.append(start, earlier)
  migrateSeat()
  const invited = invitation(location.href)
  const seat = invited ?? keptSeat.get()
  recall.paused = Boolean(seat.code)
  visit.on("frame", () => {
    if (seat.code) sit(seat, Boolean(invited))
    // Added now, this runs after each later frame has been drawn.
    visit.on("frame", draw)
    addEventListener("storage", update)
    setTimeout(update)
  }, {once: true})
  addEventListener("hashchange", (event) => {
    const invited = invitation(event.newURL)
    if (invited) sit(invited, true)
  })
  return bar
}

/**
 * A fragment never reaches a server's log or a shared link. It leaves the address bar at once.
 * @param {string} address @returns {Seat | null}
 */
function invitation(address) {
  const seat = seatIn(address)
  if (!seat) return null
  history.replaceState(history.state, "", location.pathname + location.search)
  keptSeat.set(seat)
  return seat
}

async function startClass() {
  start.disabled = true // or a double click would start two
  const seat = await fetch("room", {method: "POST"}).then((answer) => answer.json()).catch(() => null)
  start.disabled = false
  if (!seat) return visit.notify("The class could not be started. Reload the page, and try again.")
  const lecturer = sit({...seat, format: SEAT_FORMAT}, false)
  if (lecturer instanceof Lecturer) showJoinCode(lecturer)
}

/** @param {string} code */
function leadAgain(code) {
  sit({code, secret: led.get(code).secret, format: SEAT_FORMAT}, true)
}

/** @param {Seat} seat @param {boolean} isReturning */
function sit(seat, isReturning) {
  member?.leave()
  const seated = seat.secret ? new Lecturer(seat, draw, isReturning) : new Student(seat, draw)
  const view = seated instanceof Lecturer ? lecturersBar(seated) : studentsBar(seated, () => leadAgain(seat.code))
  member = seated
  drawBar = view.draw
  draw()
  bar.replaceChildren(view.element)
  return seated
}

const drawWaysBack = whenChanged((/** @type {string} */ offered, /** @type {string[]} */ codes) => {
  const listed = led.all().filter(({code}) => codes.includes(code))
  earlier.replaceChildren(...listed.map((kept) => earlierClass(kept, () => leadAgain(kept.code))))
  if (!offered) return
  bar.replaceChildren(offerBar(() => leadAgain(offered), () => {
    declined.set(offered)
    draw()
  }))
})

function update() {
  if (member) member.update()
  else draw()
}

function draw() {
  if (member?.status === "ended") {
    // A class that refuses its lecturer, as on a server with too many, is not offered again at once.
    if (member instanceof Lecturer) declined.set(member.seat.code)
    member = null
    keptSeat.set({code: ""})
  }
  const work = onScreen.work
  const explained = work?.keys.explain ? work.id : ""
  if (explained) noteExplained(explained, explained !== lastExplained)
  lastExplained = explained
  recall.paused = Boolean(member) // an answer from homework is no prediction
  const latest = member || document.documentElement.hasAttribute("data-embed") ? "" : led.recent()[0]?.code ?? ""
  const offered = latest === declined.get() ? "" : latest
  drawWaysBack(offered, member || work ? [] : led.all().map(({code}) => code))
  bar.hidden = !member && !offered
  start.hidden = Boolean(member)
  drawTally(member?.pollOnScreen ?? null)
  if (!member) return
  drawBar()
  keptSeat.set(member.seat)
}
