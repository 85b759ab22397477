// @ts-check
// What the browser keeps of its classes. The server keeps nothing on disk, and is rebuilt from this.

import {Stored} from "./stored.js"

/**
 * @typedef {object} Seat The class that a tab is in.
 * @property {string} code
 * @property {string} [secret] the lecturer's
 * @property {boolean} [wandering] a student's
 * @property {string} [missed] a student's: the question on which their last press came too late
 * @property {number} [format] left out in the first format
 * @property {Record<string, PollRecord>} [polls] the lecturer's, in the first format only
 *
 * @typedef {{ballots: Record<string, unknown>}} PollRecord see app/rooms/records.py
 * @typedef {[option: number, castAt: number, signature: string]} Receipt
 * @typedef {[revealedAt: number, closedAt: number, signature: string]} Mark
 *
 * Questions are named by their wording, and `explained` lists those whose answer has been on screen.
 * Polls, receipts, marks and a lecturer's `explained` go by the key of a round: see app/rooms/poll.py.
 * @typedef {{secret: string, link: string, polls: Record<string, PollRecord>, explained: string[]}} Led
 * @typedef {{receipts: Record<string, Receipt>, marks: Record<string, Mark>, pending: Record<string, number>, explained: string[]}} Attended
 */

export const SEAT_FORMAT = 2
const MOST_CLASSES = 20
const RECENT = 12 * 3600_000 // ms

/** The classes that were used last, by their codes. All tabs share them. @template {object} T */
class Classes {
  /** @param {string} key @param {T} blank */
  constructor(key, blank) {
    this.stored = new Stored("localStorage", key, /** @type {Record<string, T & {used: number}>} */ ({}))
    this.blank = blank
  }

  /** The newest first. */
  all() {
    const entries = Object.entries(this.stored.get()).map(([code, kept]) => ({...this.blank, ...kept, code}))
    return entries.sort((a, b) => b.used - a.used)
  }

  recent() {
    return this.all().filter(({used}) => Date.now() - used < RECENT)
  }

  /** @param {string} code @returns {T} */
  get(code) {
    return {...structuredClone(this.blank), ...this.stored.get()[code]}
  }

  /** @param {string} code @param {(kept: T) => void} edit */
  change(code, edit) {
    const kept = {...this.get(code), used: Date.now()}
    edit(kept)
    const all = Object.entries({...this.stored.get(), [code]: kept}).sort(([, a], [, b]) => b.used - a.used)
    this.stored.set(Object.fromEntries(all.slice(0, MOST_CLASSES)))
  }

  /** @param {string} code */
  forget(code) {
    this.stored.set(Object.fromEntries(Object.entries(this.stored.get()).filter(([other]) => other !== code)))
  }
}

export const led = new Classes("raa1-classes-led", /** @type {Led} */ ({secret: "", link: "", polls: {}, explained: []}))
export const attended = new Classes("raa1-classes-attended", /** @type {Attended} */ ({receipts: {}, marks: {}, pending: {}, explained: []}))
export const keptSeat = new Stored("sessionStorage", "raa1-class-seat", /** @type {Seat} */ ({code: ""}))

/** The seat that a student's or a lecturer's link offers. @param {string} address @returns {Seat | null} */
export function seatIn(address) {
  const found = /#(?:class|lecturer)=([a-z2-7]{12})(?:\.([\w-]+))?$/.exec(address)
  return found && {code: found[1], secret: found[2], format: SEAT_FORMAT}
}

/** The first format kept a lecturer's polls in the tab alone. The server reads them as they are. */
export function migrateSeat() {
  const {polls, ...seat} = keptSeat.get()
  if (!seat.secret || seat.format) return
  led.change(seat.code, (kept) => Object.assign(kept, {secret: seat.secret, polls: {...polls, ...kept.polls}}))
  keptSeat.set({...seat, format: SEAT_FORMAT})
}

/** @param {Led} kept @param {Record<string, PollRecord>} records */
export function keepRecords(kept, records) {
  for (const [key, record] of Object.entries(records)) {
    delete kept.polls[key.replace(/\/[^/]+$/, "")] // the first format's, which the server has merged
    // Another tab may be connected to another replica, and know of other votes.
    kept.polls[key] = {...record, ballots: {...kept.polls[key]?.ballots, ...record.ballots}}
  }
}

/** @param {Led} kept */
export function predictionsIn(kept) {
  return Object.values(kept.polls).reduce((sum, {ballots}) => sum + Object.keys(ballots).length, 0)
}

/** Whoever has read an answer cannot vote on it, though they read it in another tab or after leaving.
 * @param {string} question
 * @param {boolean} isJustShown An answer left on screen from an earlier round does not bar the next.
 */
export function noteExplained(question, isJustShown) {
  for (const {code, explained, marks} of attended.recent()) {
    const isAskedAgain = Object.keys(marks).some((key) => key.startsWith(`${question}#`))
    if (explained.includes(question) || (isAskedAgain && !isJustShown)) continue
    attended.change(code, (kept) => kept.explained.push(question))
  }
}

const keptVoter = new Stored("localStorage", "raa1-voter", "")

/** A random name for this browser, the same in all its tabs, which gives it one vote. */
export function voter() {
  // Not randomUUID, which needs HTTPS.
  if (!keptVoter.get()) keptVoter.set(crypto.getRandomValues(new Uint32Array(4)).join("-"))
  return keptVoter.get()
}
