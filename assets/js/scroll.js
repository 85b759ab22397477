// The content scrolls in an element of its own, for which the browser does not do what it does for a window.

const PAGING_KEYS = ["PageDown", "PageUp", "ArrowDown", "ArrowUp", "Home", "End", " "]

export class Scroll {
  #place = null
  #left = new Map() // how far each place was scrolled when the visitor left it
  #isReturning = false
  #goal = null

  constructor(content) {
    this.content = content
    addEventListener("popstate", () => (this.#isReturning = true))
    for (const name of ["wheel", "pointerdown"]) content.addEventListener(name, () => (this.#goal = null), {passive: true})
    addEventListener("keydown", (event) => {
      this.#goal = null
      const isUnclaimed = event.composedPath()[0].matches?.("body, nav a")
      if (isUnclaimed && PAGING_KEYS.includes(event.key)) content.focus({preventScroll: true})
    })
  }

  /** Call `draw`. A new place is read from its top, but Back returns to where it was left. */
  across({place, status}, draw) {
    const isNew = place !== this.#place
    if (isNew) {
      if (this.#goal === null) this.#left.set(this.#place, this.content.scrollTop)
      this.#goal = (this.#isReturning && this.#left.get(place)) || null
      this.#place = place
    }
    this.#isReturning = false
    draw()
    if (isNew) for (const each of [this.content, ...this.content.querySelectorAll(".story, .story > .prose")]) each.scrollTop = 0
    if (this.#goal !== null) this.content.scrollTop = this.#goal
    if (!status) this.#goal = null // until then, the page may still be growing
  }
}
