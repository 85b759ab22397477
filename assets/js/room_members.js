// @ts-check
// What a lecturer's page and a student's page do in a class. room_views.js draws them.

import {onScreen} from "./lesson_memory.js"
import {ANSWER_KEYS} from "./lesson_views.js"
import {attended, keepRecords, led, SEAT_FORMAT, voter} from "./room_memory.js"
import {RoomSocket} from "./room_socket.js"
import {visit} from "./visit.js"

/**
 * @import {Seat} from "./room_memory.js"
 * @import {Message, Snapshot} from "./room_socket.js"
 */

// A change of these, or of the ANSWER_KEYS, is one's own business: it neither steers the class nor leaves it.
const LOOK_KEYS = ["theme", "present", "plot", "embed"]
// ms. A proxy sends a class to another replica while its own is down. Reconnecting brings it back together.
const LECTURER_RECONNECTS_AFTER = 15_000
const STUDENT_RECONNECTS_AFTER = 3000

const frame = () => /** @type {{link: string} | null} */ (visit.frame)

/** @param {string} link */
function queryOf(link) {
  return new URLSearchParams(link.replace(/^[^?]*/, ""))
}

/** "lesson/step" if the link is to a lesson. @param {string} link */
function stepOf(link) {
  const query = queryOf(link)
  return link.startsWith("lessons?") ? `${query.get("lesson")}/${query.get("step") ?? 1}` : null
}

class Member {
  /** @type {Snapshot | null} */
  room = null
  /** @type {"connecting" | "connected" | "absent" | "full" | "ended"} */
  status = "connecting"
  /** The lecturer's link, while this page has yet to open it. @type {string | null} */
  wanted = null
  #isOpening = false
  #listening = new AbortController()

  /** @param {Seat} seat @param {() => void} changed */
  constructor(seat, changed) {
    this.seat = seat
    this.changed = changed
    this.socket = new RoomSocket(seat.code, this)
    const options = {signal: this.#listening.signal}
    visit.addEventListener("request", (event) => this.#onRequest(/** @type {CustomEvent} */ (event).detail), options)
    visit.addEventListener("frame", () => this.update(), options)
  }

  /** The class's poll, if its question is the one on this page. */
  get pollOnScreen() {
    const poll = this.room?.poll
    return poll && poll.question === onScreen.work?.id ? poll : null
  }

  /** @returns {object} */
  hello() {
    return {}
  }

  /** The visitor has changed the page, step or setting by their own hand. */
  moved() {}

  /** The visitor has pressed an option of the question on screen. @param {number} _option */
  chose(_option) {}

  /** @param {Snapshot} _room @param {Snapshot | null} _before */
  heard(_room, _before) {}

  /** @param {Message} message */
  receive(message) {
    if (message.refusal) {
      visit.notify(message.refusal)
      if (!this.room) this.leave()
    } else if (message.ended) {
      visit.notify("The class has ended. You can go on exploring on your own.")
      this.leave()
    } else if (message.absent || message.full) {
      this.status = message.full ? "full" : "absent"
      this.socket.reconnectAfter()
    } else if (message.link) {
      const before = this.room
      this.room = /** @type {Snapshot} */ (message)
      this.status = "connected"
      this.heard(this.room, before)
    }
    this.update()
  }

  lost() {
    this.status = "connecting"
    this.changed()
  }

  leave() {
    this.status = "ended"
    this.room = this.wanted = null
    this.socket.close()
    this.#listening.abort()
    this.changed()
  }

  /** Waiting for the server's last answer keeps a prediction that is on its way, and skips stale moves. */
  update() {
    const here = frame()?.link
    if (this.wanted && here && visit.channel.settled) {
      const isSameQuestion = stepOf(here) !== null && stepOf(here) === stepOf(this.wanted) && (!this.room?.poll || this.pollOnScreen)
      const own = isSameQuestion ? [...queryOf(here)].filter(([key]) => ANSWER_KEYS.includes(key)) : []
      const link = [this.wanted, ...own.map(([key, value]) => `${key}=${encodeURIComponent(value)}`)].join("&")
      this.wanted = null
      this.#isOpening = true
      visit.request({do: "open", link, keep_look: true})
      this.#isOpening = false
    }
    this.changed()
  }

  /** @param {{do: string, changes?: {answer?: number}}} request */
  #onRequest(request) {
    if (request.changes?.answer) this.chose(request.changes.answer)
    const isPersonal = (/** @type {string} */ key) => ANSWER_KEYS.includes(key) || LOOK_KEYS.includes(key)
    const isMove = request.do === "open" || !Object.keys(request.changes ?? {}).every(isPersonal)
    if (isMove && frame() && !this.#isOpening) this.moved()
  }
}

export class Lecturer extends Member {
  /** Of several pages with the lecturer's link, the one that was used last steers, and the others follow. */
  #isSteering = false
  #shown = ""
  #closed = ""

  /** @param {Seat} seat @param {() => void} changed @param {boolean} isReturning to a class that has begun */
  constructor(seat, changed, isReturning) {
    super(seat, changed)
    this.isReturning = isReturning
    led.change(seat.code, (kept) => (kept.secret = seat.secret ?? ""))
  }

  /** @override */
  hello() {
    this.socket.reconnectAfter(LECTURER_RECONNECTS_AFTER)
    const {link: lastLink, polls, explained} = led.get(this.seat.code)
    const returning = this.isReturning && !this.room
    const link = (returning && lastLink) || (frame()?.link ?? "lessons")
    return {do: "lead", secret: this.seat.secret, link, polls, explained, returning}
  }

  /** @override */
  moved() {
    this.#isSteering = true
    this.wanted = null
  }

  /** @override @param {Snapshot} room @param {Snapshot | null} before */
  heard(room, before) {
    led.change(this.seat.code, (kept) => {
      kept.link = room.link
      keepRecords(kept, room.records ?? {})
    })
    if (room.records) this.socket.send({do: "kept", time: room.time})
    if (!room.moved_here && room.link !== before?.link) {
      this.#isSteering = false
      this.#shown = ""
      this.wanted = room.link
    }
  }

  /** @override @param {Message} message */
  receive(message) {
    if (message.csv) saveText(message.csv, "raa1-predictions.csv")
    if (message.ended) led.forget(this.seat.code)
    super.receive(message)
  }

  /** @override */
  update() {
    const link = frame()?.link
    const showing = `${link} ${onScreen.work?.id}` // an edit of the lesson changes the question, but not the link
    if (this.#isSteering && link && showing !== this.#shown && this.socket.send({do: "show", link})) this.#shown = showing
    this.#closeIfExplained()
    super.update()
  }

  /** This screen may be the projector. A rehearsal in an empty room closes nothing. */
  #closeIfExplained() {
    const poll = this.pollOnScreen
    if (!poll || !onScreen.work?.keys.explain || poll.closed || poll.question === this.#closed) return
    if (!this.room?.students && !poll.votes) return
    this.#closed = poll.question
    led.change(this.seat.code, (kept) => kept.explained.push(poll.question)) // for the next hello, if this is lost
    this.socket.send({do: "close", question: poll.question})
  }

  reveal() {
    this.socket.send({do: "reveal", question: this.room?.poll?.question})
  }
}

export class Student extends Member {
  /** The last vote that this connection sent. */
  #sent = ""

  /** @param {Seat} seat @param {() => void} changed */
  constructor(seat, changed) {
    super(seat, changed)
    attended.change(seat.code, () => {})
  }

  /** What became of this browser's vote on the class's question. */
  get standing() {
    const poll = this.room?.poll
    if (!poll) return "none"
    const {pending, explained} = attended.get(this.seat.code)
    if (pending[poll.question]) return "pending"
    const isOver = poll.closed || explained.includes(poll.question)
    if (!poll.vote) return isOver ? "late" : "none"
    if (!this.room?.receipts?.[poll.question]) return "pending"
    return isOver || poll.tally ? "final" : "counted"
  }

  /** @override */
  hello() {
    this.#sent = ""
    return {do: "join", voter: voter(), receipts: attended.get(this.seat.code).receipts}
  }

  /** Only a press votes: an answer in a link may be somebody else's. @override @param {number} option */
  chose(option) {
    const question = onScreen.work?.id
    if (!question || attended.get(this.seat.code).explained.includes(question)) return
    attended.change(this.seat.code, (kept) => (kept.pending[question] = option))
    this.#sent = ""
    this.#sendVote()
  }

  /** @override */
  moved() {
    this.seat.wandering = true
    this.wanted = null
    this.changed()
  }

  follow() {
    this.seat.wandering = false
    this.wanted = this.room?.link ?? null
    this.update()
  }

  /** @override @param {Snapshot} room @param {Snapshot | null} before */
  heard(room, before) {
    if (room.led) this.socket.stay()
    else this.socket.reconnectAfter(STUDENT_RECONNECTS_AFTER)
    attended.change(this.seat.code, (kept) => Object.assign(kept.receipts, room.receipts))
    const hasMoved = room.link !== before?.link || room.poll?.question !== before?.poll?.question
    if (!this.seat.wandering && hasMoved) this.wanted = room.link
  }

  /** @override */
  update() {
    if (!this.seat.format && onScreen.work) {
      // In the first format, the vote was the answer in the tab's address.
      this.seat.format = SEAT_FORMAT
      const {id, keys} = onScreen.work
      if (keys.answer) attended.change(this.seat.code, (kept) => (kept.pending[id] ??= keys.answer))
    }
    this.#sendVote()
    super.update()
  }

  /** A vote stays pending, across reloads and restarts, until it is counted or can no longer be. */
  #sendVote() {
    const poll = this.room?.poll
    const option = poll && attended.get(this.seat.code).pending[poll.question]
    if (!option || this.status !== "connected") return
    const {question} = poll
    const vote = `${question} ${option}`
    if (vote !== this.#sent && this.socket.send({do: "vote", question, option})) this.#sent = vote
    const counted = this.room?.receipts?.[question]?.[0]
    if (counted === option || (counted && poll.tally) || (poll.closed && (counted || !poll.vote))) {
      attended.change(this.seat.code, (kept) => delete kept.pending[question])
    }
  }
}

/** @param {string} text @param {string} name */
function saveText(text, name) {
  const href = URL.createObjectURL(new Blob(["\ufeff", text], {type: "text/csv"})) // spreadsheets need the mark
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
