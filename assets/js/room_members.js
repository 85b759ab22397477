// @ts-check
// What a lecturer's page and a student's page do in a class. room_views.js draws them.

import {ANSWER_KEYS} from "./lesson_views.js"
import {RoomSocket} from "./room_socket.js"
import {Stored} from "./stored.js"
import {visit} from "./visit.js"

/**
 * @import {Message, Snapshot} from "./room_socket.js"
 *
 * @typedef {object} Seat What a tab remembers of its class, across a reload or a restart of the server.
 * @property {string} code
 * @property {string} [secret] the lecturer's
 * @property {Record<string, {ballots: Record<string, number>, revealed: boolean}>} [polls] the lecturer's
 * @property {boolean} [wandering] a student's
 */

// A change of these, or of the ANSWER_KEYS, is one's own business: it neither steers the class nor leaves it.
const LOOK_KEYS = ["theme", "present", "plot", "embed"]
// ms. A proxy sends a class to another replica while its own is down. Reconnecting brings it back together.
const LECTURERS_ROUND = 15_000
const STUDENTS_ROUND = 3000

const frame = () => /** @type {{link: string} | null} */ (visit.frame)

/** @param {string} link */
function queryOf(link) {
  return new URLSearchParams(link.replace(/^[^?]*/, ""))
}

/** "lesson/step" if the link is to a lesson. @param {string} link */
export function questionOf(link) {
  const query = queryOf(link)
  return link.startsWith("lessons?") ? `${query.get("lesson")}/${query.get("step") ?? 1}` : null
}

class Member {
  /** @type {Snapshot | null} */
  room = null
  /** @type {"connecting" | "connected" | "absent" | "ended"} */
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

  /** @returns {object} */
  hello() {
    return {}
  }

  /** The visitor has changed the page, step or setting by their own hand. */
  moved() {}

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
    } else if (message.absent) {
      this.status = "absent"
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
      const isSameStep = questionOf(here) !== null && questionOf(here) === questionOf(this.wanted)
      const own = isSameStep ? [...queryOf(here)].filter(([key]) => ANSWER_KEYS.includes(key)) : []
      const link = [this.wanted, ...own.map(([key, value]) => `${key}=${encodeURIComponent(value)}`)].join("&")
      this.wanted = null
      this.#isOpening = true
      visit.request({do: "open", link, keep_look: true})
      this.#isOpening = false
    }
    this.changed()
  }

  /** @param {{do: string, changes?: object}} request */
  #onRequest(request) {
    const isPersonal = (/** @type {string} */ key) => ANSWER_KEYS.includes(key) || LOOK_KEYS.includes(key)
    const isMove = request.do === "open" || !Object.keys(request.changes ?? {}).every(isPersonal)
    if (isMove && frame() && !this.#isOpening) this.moved()
  }
}

export class Lecturer extends Member {
  /** Of several pages with the lecturer's link, the one that was used last steers, and the others follow. */
  #isSteering = false
  #shown = ""

  /** @override */
  hello() {
    this.socket.reconnectAfter(LECTURERS_ROUND)
    return {do: "lead", secret: this.seat.secret, link: frame()?.link ?? "lessons", polls: this.seat.polls ?? {}}
  }

  /** @override */
  moved() {
    this.#isSteering = true
    this.wanted = null
  }

  /** @override @param {Snapshot} room @param {Snapshot | null} before */
  heard(room, before) {
    if (room.poll?.ballots) {
      this.seat.polls ??= {}
      this.seat.polls[room.poll.question] = {ballots: room.poll.ballots, revealed: room.poll.tally !== null}
    }
    if (!room.moved_here && room.link !== before?.link) {
      this.#isSteering = false
      this.#shown = ""
      this.wanted = room.link
    }
  }

  /** @override @param {Message} message */
  receive(message) {
    if (message.csv) saveText(message.csv, "raa1-predictions.csv")
    super.receive(message)
  }

  /** @override */
  update() {
    const link = frame()?.link
    if (this.#isSteering && link && link !== this.#shown && this.socket.send({do: "show", link})) this.#shown = link
    super.update()
  }

  reveal() {
    this.socket.send({do: "reveal", question: this.room?.poll?.question})
  }
}

export class Student extends Member {
  /** The last vote that this page sent, so that two tabs of one browser do not undo each other for ever. */
  #sent = ""

  /** @override */
  hello() {
    this.#sent = ""
    return {do: "join", voter: voter()}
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
    else this.socket.reconnectAfter(STUDENTS_ROUND)
    if (!this.seat.wandering && room.link !== before?.link) this.wanted = room.link
  }

  /** @override */
  update() {
    const link = frame()?.link ?? ""
    const question = questionOf(link)
    const option = Number(queryOf(link).get("answer"))
    const vote = `${question} ${option}`
    if (option && question === this.room?.poll?.question && vote !== this.#sent) {
      if (this.socket.send({do: "vote", question, option})) this.#sent = vote
    }
    super.update()
  }
}

const keptVoter = new Stored("localStorage", "raa1-voter", "")

/** A random name for this browser, the same in all its tabs, which gives it one vote. */
function voter() {
  // Not randomUUID, which needs HTTPS.
  if (!keptVoter.get()) keptVoter.set(crypto.getRandomValues(new Uint32Array(4)).join("-"))
  return keptVoter.get()
}

/** @param {string} text @param {string} name */
function saveText(text, name) {
  const href = URL.createObjectURL(new Blob(["\ufeff", text], {type: "text/csv"})) // spreadsheets need the mark
  Object.assign(document.createElement("a"), {href, download: name}).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
