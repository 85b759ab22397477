// What every view shares: the last frame, the look, and the ways to ask the server for something.

import {Address, currentLink} from "./address.js"
import {Channel} from "./channel.js"
import {setAttribute, setText} from "./dom.js"

const root = document.documentElement
const prefersDark = matchMedia("(prefers-color-scheme: dark)")

/** Fires "frame" when one arrives, and "refresh" when views should look at the visit again. */
class Visit extends EventTarget {
  channel = new Channel()
  address = new Address(() => this.#markBusy())
  frame = null
  #holds = new Set()
  #tasks = 0

  constructor() {
    super()
    prefersDark.addEventListener("change", () => this.#emit("refresh"))
    addEventListener("popstate", () => {
      this.address.forget()
      this.request({do: "open", link: currentLink()})
    })
  }

  get dark() {
    return this.frame.theme === "auto" ? prefersDark.matches : this.frame.theme === "dark"
  }

  /** Whether a drag or a sweep is going on, during which axes hold still. */
  get moving() {
    return this.#holds.size > 0
  }

  get idle() {
    return this.channel.settled && (!this.frame?.status || Boolean(this.frame.status.stopped))
  }

  on(name, listener, options) {
    this.addEventListener(name, () => listener(this.frame), options)
  }

  request(request) {
    this.channel.request(request)
    this.#markBusy()
  }

  change(changes) {
    this.request({do: "change", changes})
  }

  open(link) {
    this.address.push()
    this.request({do: "open", link, keep_look: true})
  }

  hold(owner) {
    this.#holds.add(owner)
  }

  release(owner) {
    if (this.#holds.delete(owner)) this.#emit("refresh")
  }

  /** Count `promise` as work in progress. */
  async during(promise) {
    this.#tasks++
    this.#markBusy()
    try {
      return await promise
    } finally {
      this.#tasks--
      this.#markBusy()
    }
  }

  notify(text) {
    this.dispatchEvent(new CustomEvent("notice", {detail: text}))
  }

  receive(frame) {
    this.frame = frame
    this.channel.acknowledge(frame.number)
    setAttribute(root, "data-look", frame.theme)
    root.toggleAttribute("data-present", frame.present)
    setText(document.querySelector("title"), `${frame.title} · raa1`)
    this.address.replace(frame.link)
    this.#emit("frame")
    frame.notices.forEach((text) => this.notify(text))
    this.#markBusy()
  }

  #emit(name) {
    if (this.frame) this.dispatchEvent(new Event(name))
  }

  // Tests and benchmarks wait on this attribute.
  #markBusy() {
    root.dataset.busy = !this.frame || !this.idle || this.#tasks > 0 || this.address.behind
  }
}

export const visit = new Visit()
