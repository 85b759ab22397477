// @ts-check
// Stands in for address.js inside someone else's page, whose address and history are not ours to change.

/** @typedef {{link: string}} Entry */

/** Fires "change" when there comes to be, or ceases to be, something to go back to. */
export class Trail extends EventTarget {
  behind = false
  /** @type {Entry[]} */
  #earlier = []
  /** @type {Entry | null} */
  #present = null

  get canGoBack() {
    return this.#earlier.length > 0
  }

  /** @param {string} link */
  replace(link) {
    this.#present = {link}
  }

  push() {
    if (this.#present) this.#earlier.push(this.#present)
    this.dispatchEvent(new Event("change"))
  }

  /** The views hear of it as they hear of the browser's Back button. */
  back() {
    dispatchEvent(new PopStateEvent("popstate", {state: this.#earlier.pop()}))
    this.dispatchEvent(new Event("change"))
  }

  forget() {}
}
