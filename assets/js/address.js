// The address bar holds the state. Links are relative: a page's name, then a query.

const INTERVAL = 350 // ms; browsers refuse more frequent changes of the address
const DELAY = 100 // ms; a change of address is slow, so the plots are painted first

export const currentLink = () => location.pathname.split("/").at(-1) + location.search

export class Address {
  #timer = null
  #waiting = null

  constructor(onWritten) {
    this.onWritten = onWritten
  }

  get behind() {
    return this.#waiting !== null
  }

  /** A drag rewrites one entry of the history. */
  replace(link) {
    this.#waiting = new URL(link, location).href === location.href ? null : link
    this.#timer ??= setTimeout(() => this.#tick(), DELAY)
  }

  /** Keep the present entry for the Back button. The next `replace` fills the new one. */
  push() {
    this.#write()
    history.pushState(null, "", location.href)
  }

  forget() {
    this.#waiting = null
  }

  #tick() {
    this.#timer = this.behind ? setTimeout(() => this.#tick(), INTERVAL) : null
    this.#write()
  }

  #write() {
    if (!this.behind) return
    history.replaceState(null, "", this.#waiting)
    this.#waiting = null
    this.onWritten()
  }
}
