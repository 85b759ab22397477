// What every view shares: the last frame, the look, and the ways to ask the server for something.

import {Address, currentLink} from "./address.js"
import {Channel} from "./channel.js"
import {setAttribute, setText} from "./dom.js"
import {Trail} from "./trail.js"

const root = document.documentElement
const prefersDark = matchMedia("(prefers-color-scheme: dark)")

/** Fires "frame" when one arrives, and "refresh" when views should look at the visit again. */
class Visit extends EventTarget {
  channel = new Channel()
  framed = root.hasAttribute("data-framed") // inside someone else's page, whose address is not ours to change
  address = this.framed ? new Trail() : new Address(() => this.#markBusy())
  host = null // see main.js
  frame = null
  #holds = new Set()
  #tasks = 0

  constructor() {
    super()
    prefersDark.addEventListener("change", () => this.#emit("refresh"))
    addEventListener("popstate", ({state}) => {
      this.address.forget()
      this.request({do: "open", link: state?.link ?? currentLink()})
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

  /** Whether the present state has its first picture, though slower parts may be on their way. */
  get ready() {
    return this.idle || (this.channel.settled && this.frame.ready)
  }

  on(name, listener, options) {
    this.addEventListener(name, () => listener(this.frame), options)
  }

  request(request) {
    this.channel.request(request)
    this.dispatchEvent(new CustomEvent("request", {detail: request}))
    this.#markBusy()
  }

  change(changes) {
    this.request({do: "change", changes})
  }

  /** A button's changes. If they replace the problem, Back undoes them. */
  press(changes) {
    this.request({do: "change", changes, pressed: true})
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
    root.toggleAttribute("data-embed", frame.embed)
    setText(document.querySelector("title"), `${frame.title} · raa1`)
    if (frame.new_problem) this.address.push()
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
