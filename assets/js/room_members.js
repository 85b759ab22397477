// @ts-check
// What a lecturer's page and a student's page do in a class. room_views.js draws them.

import {onScreen} from "./lesson_memory.js"
import {ANSWER_KEYS} from "./lesson_views.js"
import {attended, keepRecords, led, SEAT_FORMAT, voter} from "./room_memory.js"
import {RoomSocket} from "./room_socket.js"
import {visit} from "./visit.js"

/**
 * @import {Seat} from "./room_memory.js"
 * @import {Message, Poll, Snapshot} from "./room_socket.js"
 */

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
  /** What one does in a step that is one's own business. Like the look, it neither steers the class nor leaves it. */
  ownKeys = ANSWER_KEYS
  /** A question that has been asked again, while this page may still show its earlier answer. */
  askedAgain = ""
  /** Whether the screen has yet to show where the class is. */
  isBehind = false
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
      const {poll} = this.room
      if (poll && poll.question === before?.poll?.question && poll.key !== before.poll.key) this.askedAgain = poll.question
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
    if (here && visit.channel.settled) this.isBehind = false
    if (this.askedAgain && here && visit.channel.settled) {
      this.isBehind = this.askedAgain === onScreen.work?.id
      this.askedAgain = ""
      if (this.isBehind) this.#follow({do: "change", changes: {answer: 0, tried: false, explain: false}})
    }
    if (this.wanted && here && visit.channel.settled) {
      const isSameQuestion = stepOf(here) !== null && stepOf(here) === stepOf(this.wanted) && (!this.room?.poll || this.pollOnScreen)
      const own = isSameQuestion ? [...queryOf(here)].filter(([key]) => this.ownKeys.includes(key)) : []
      const link = [this.wanted, ...own.map(([key, value]) => `${key}=${encodeURIComponent(value)}`)].join("&")
      this.wanted = null
      this.#follow({do: "open", link, keep_look: true})
    }
    if (this.wanted || this.askedAgain) this.isBehind = true
    this.changed()
  }

  /** @param {object} request */
  #follow(request) {
    this.isBehind = this.#isOpening = true
    visit.request(request)
    this.#isOpening = false
  }

  /** @param {{do: string, changes?: {answer?: number}}} request */
  #onRequest(request) {
    if (request.changes?.answer) this.chose(request.changes.answer)
    const isPersonal = (/** @type {string} */ key) => this.ownKeys.includes(key) || LOOK_KEYS.includes(key)
    const isMove = request.do === "open" || !Object.keys(request.changes ?? {}).every(isPersonal)
    if (isMove && frame() && !this.#isOpening) this.moved()
  }
}

export class Lecturer extends Member {
  /** Of several pages with the lecturer's link, the one that was used last steers, and the others follow. */
  #isSteering = false
  #shown = ""
  #closed = ""
  /** Try and Explain show on all of the lecturer's pages. @override */
  ownKeys = ["answer", "guess"]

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
    if (!room.moved_here && room.lecturers_link !== before?.lecturers_link) {
      this.#isSteering = false
      this.#shown = ""
      this.wanted = room.lecturers_link ?? null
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
    super.update()
    if (!this.isBehind) this.#closeIfExplained()
  }

  /** This screen may be the projector. A rehearsal in an empty room closes nothing. */
  #closeIfExplained() {
    const poll = this.pollOnScreen
    if (!poll || !onScreen.work?.keys.explain || poll.closed || poll.key === this.#closed) return
    if (!this.room?.students && !poll.votes) return
    this.#closed = poll.key
    led.change(this.seat.code, (kept) => kept.explained.push(poll.key)) // for the next hello, if this is lost
    this.socket.send({do: "close", question: poll.key})
  }

  reveal() {
    this.socket.send({do: "reveal", question: this.room?.poll?.key})
  }

  askAgain() {
    this.socket.send({do: "again", question: this.room?.poll?.key})
  }
}

export class Student extends Member {
  /** The option that this connection last sent, by round. @type {Map<string, number>} */
  #sent = new Map()

  /** @param {Seat} seat @param {() => void} changed */
  constructor(seat, changed) {
    super(seat, changed)
    attended.change(seat.code, () => {})
  }

  /** The question that the bar speaks of: the one on screen, or else the class's. */
  get question() {
    return onScreen.work?.id ?? this.room?.poll?.question ?? ""
  }

  get poll() {
    return this.room?.polls?.[this.question]
  }

  /** What became of this browser's vote on that question. */
  get standing() {
    const {poll, question} = this
    const {pending, explained} = attended.get(this.seat.code)
    if (pending[question]) return this.status !== "connected" ? "unsent" : poll ? "pending" : "early"
    if (!poll) return explained.includes(question) && onScreen.work?.keys.answer ? "late" : "none"
    const isOver = poll.closed || explained.includes(question)
    if (!poll.vote) return isOver ? "late" : "none"
    if (!this.room?.receipts?.[poll.key]) return "pending"
    return isOver || poll.revealed ? "final" : "counted"
  }

  /** @override */
  hello() {
    this.#sent.clear()
    const {receipts, marks} = attended.get(this.seat.code)
    return {do: "join", voter: voter(), receipts, marks}
  }

  /** Only a press votes: an answer in a link may be somebody else's. @override @param {number} option */
  chose(option) {
    const question = onScreen.work?.id
    if (!question || attended.get(this.seat.code).explained.includes(question)) return
    attended.change(this.seat.code, (kept) => (kept.pending[question] = option))
    this.seat.missed = ""
    this.#sent.clear()
    this.#sendVotes()
    this.changed() // no frame will come if the server is down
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
    attended.change(this.seat.code, (kept) => {
      for (const {key, question} of Object.values(room.polls ?? {})) {
        if (key === question || key in kept.marks) continue
        // A new round is open to those who read the answer in the last.
        kept.explained = kept.explained.filter((other) => other !== question)
        if (question === onScreen.work?.id) this.askedAgain = question
        if (question === this.seat.missed) this.seat.missed = ""
      }
      Object.assign(kept.receipts, room.receipts)
      Object.assign(kept.marks, room.marks)
    })
    if (this.askedAgain === this.seat.missed) this.seat.missed = "" // another tab may have taken the mark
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
    this.#sendVotes()
    super.update()
  }

  /** A vote stays pending, across reloads and restarts, until it is counted or can no longer be. */
  #sendVotes() {
    if (this.status !== "connected") return
    for (const [question, option] of Object.entries(attended.get(this.seat.code).pending)) {
      const poll = this.room?.polls?.[question]
      if (poll) this.#sendVote(poll, option)
    }
  }

  /** @param {Poll} poll @param {number} option */
  #sendVote({key, question, revealed, closed, vote}, option) {
    if (this.#sent.get(key) !== option && this.socket.send({do: "vote", question: key, option})) this.#sent.set(key, option)
    const counted = this.room?.receipts?.[key]?.[0]
    if (counted === option || (counted && revealed) || (closed && (counted || !vote))) {
      attended.change(this.seat.code, (kept) => delete kept.pending[question])
      if (counted !== option) this.seat.missed = question
    }
  }
}

/** @param {string} text @param {string} name */
function saveText(text, name) {
  const href = URL.createObjectURL(new Blob(["\ufeff", text], {type: "text/csv"})) // spreadsheets need the mark
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
