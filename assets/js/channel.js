// Requests to the server, one at a time: see app/session/visit.py.

const sameKeys = (a, b) => String(Object.keys(a)) === String(Object.keys(b))

export class Channel {
  #queue = []
  #sent = 0
  #answered = 0
  #transmit = null

  /** Whether the server has answered everything that the visitor has asked. */
  get settled() {
    return this.#answered === this.#sent && !this.#queue.length
  }

  connect(transmit) {
    this.#transmit = transmit
    this.#flush()
  }

  /** Of the changes that a drag makes while the server is busy, only the newest is kept. */
  request(request) {
    const last = this.#queue.at(-1)
    if (request.changes && last?.changes && !last.pressed && sameKeys(request.changes, last.changes)) this.#queue.pop()
    this.#queue.push(request)
    this.#flush()
  }

  drop(kind) {
    this.#queue = this.#queue.filter((request) => request.do !== kind)
  }

  acknowledge(number) {
    this.#answered = number
    this.#flush()
  }

  #flush() {
    if (!this.#transmit || this.#answered < this.#sent || !this.#queue.length) return
    this.#transmit({number: ++this.#sent, ...this.#queue.shift()})
  }
}
