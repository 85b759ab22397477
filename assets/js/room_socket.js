// @ts-check
// The websocket to a class: see app/rooms/member.py. It comes back by itself, and says hello each time.

/**
 * @import {Mark, PollRecord, Receipt} from "./room_memory.js"
 *
 * @typedef {object} Poll
 * @property {string} question "lesson/step/checksum of the wording"
 * @property {string} key of its last round
 * @property {number[] | null} [tally] of the class's present question: null until it is revealed
 * @property {boolean} revealed
 * @property {boolean} closed whether the lecturer has shown the answer
 * @property {number} [votes] for the lecturer: how many there are
 * @property {number} [vote] for a student: their own option
 * @property {string} [label] for a student: that option's HTML
 *
 * @typedef {object} Snapshot
 * @property {string} link where the lecturer is
 * @property {boolean} led whether a page of the lecturer's is connected
 * @property {Poll | null} poll
 * @property {string} [lecturers_link] for the lecturer: `link`, and whether Try or Explain is shown
 * @property {number} [students] for the lecturer
 * @property {boolean} [moved_here] for the lecturer: whether the last move was this page's
 * @property {Record<string, PollRecord>} [records] for the lecturer to keep: the polls that have changed
 * @property {number} [time] of those records
 * @property {Record<string, Poll>} [polls] for a student: every question that has been asked
 * @property {Record<string, Mark>} [marks] for a student to keep: how far each has got
 * @property {Record<string, Receipt>} [receipts] for a student to keep: their votes that are counted
 *
 * @typedef {Partial<Snapshot> & {absent?: true, full?: true, ended?: true, refusal?: string, csv?: string}} Message
 */

const RETRY = 1500 // ms, and up to as much again, so that a class does not return all at once

export class RoomSocket {
  /** @type {WebSocket | null} */
  #socket = null
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #timer = undefined

  /**
   * @param {string} code
   * @param {{hello(): object, receive(message: Message): void, lost(): void}} member
   */
  constructor(code, member) {
    this.url = new URL(`room?code=${code}`, location.href.replace(/^http/, "ws"))
    this.member = member
    this.reconnect()
  }

  /** Says whether it could be sent. @param {object} request */
  send(request) {
    if (this.#socket?.readyState !== WebSocket.OPEN) return false
    this.#socket.send(JSON.stringify(request))
    return true
  }

  /** The old connection stays until the new one has been answered, so the room never sees a gap. */
  reconnect() {
    this.stay()
    const old = this.#socket
    const socket = (this.#socket = new WebSocket(this.url))
    socket.onopen = () => socket.send(JSON.stringify(this.member.hello()))
    socket.onmessage = (event) => {
      old?.close()
      if (socket === this.#socket) this.member.receive(JSON.parse(event.data))
    }
    socket.onclose = () => {
      old?.close()
      if (socket !== this.#socket) return
      this.member.lost()
      this.reconnectAfter(RETRY)
    }
  }

  /** @param {number} wait ms */
  reconnectAfter(wait = RETRY) {
    this.stay()
    this.#timer = setTimeout(() => this.reconnect(), wait + RETRY * Math.random())
  }

  /** Call off a planned reconnection. */
  stay() {
    clearTimeout(this.#timer)
  }

  close() {
    this.stay()
    const socket = this.#socket
    this.#socket = null
    socket?.close()
  }
}
