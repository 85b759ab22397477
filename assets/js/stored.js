// @ts-check
// A value that the browser keeps. Where it refuses to, as in some frames, the value lasts as long as the page.

/** @template T */
export class Stored {
  #value

  /**
   * @param {"localStorage" | "sessionStorage"} storage
   * @param {string} key
   * @param {T} initial
   */
  constructor(storage, key, initial) {
    this.storage = storage
    this.key = key
    this.initial = initial
    this.#value = initial
  }

  /** Read anew each time, since another tab may have written. @returns {T} */
  get() {
    try {
      const value = JSON.parse(window[this.storage].getItem(this.key) ?? "null")
      if (value !== null && typeof value === typeof this.initial) this.#value = value
    } catch {
      // The last value stands.
    }
    return this.#value
  }

  /** @param {T} value */
  set(value) {
    this.#value = value
    try {
      window[this.storage].setItem(this.key, JSON.stringify(value))
    } catch {
      // It is kept above.
    }
  }
}
