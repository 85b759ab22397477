// The address bar holds the state. Links are relative: a page's name, then a query.

// A change of address is slow, and browsers refuse frequent ones. So it waits for a pause.
const PAUSE = 200 // ms
const LONGEST_WAIT = 2000 // ms; a sweep never pauses

export const currentLink = () => location.pathname.split("/").at(-1) + location.search

export class Address {
  #timer = null
  #waiting = null
  #since = null

  constructor(onWritten) {
    this.onWritten = onWritten
  }

  get behind() {
    return this.#waiting !== null
  }

  /** A drag rewrites one entry of the history. */
  replace(link) {
    this.#waiting = new URL(link, location).href === location.href ? null : link
    this.#since = this.behind ? (this.#since ?? performance.now()) : null
    clearTimeout(this.#timer)
    if (!this.behind) return
    this.#timer = setTimeout(() => this.#write(), performance.now() - this.#since > LONGEST_WAIT ? 0 : PAUSE)
  }

  /** Keep the present entry for the Back button. The next `replace` fills the new one. */
  push() {
    this.#write()
    history.pushState(history.state, "", location.href)
  }

  forget() {
    this.#waiting = this.#since = null
  }

  #write() {
    if (!this.behind) return
    history.replaceState(null, "", this.#waiting)
    this.forget()
    this.onWritten()
  }
}
