// Keeps the elements in step with the server's tree of nodes, which app/session/wire.py sends by path.

import {chartView} from "./chart.js"
import {FIELD_VIEWS} from "./fields.js"
import {LESSON_VIEWS} from "./lesson_views.js"
import {matrixInput} from "./matrix_input.js"
import {VIEWS} from "./views.js"

// Each makes a view: {el, update(node, nodes), slot (where its children go), dispose(), watchful}.
// A watchful view depends on more than its node, so it is updated at every frame.
const MAKERS = {...FIELD_VIEWS, ...LESSON_VIEWS, Chart: chartView, MatrixInput: matrixInput}

export class Tree {
  nodes = new Map()
  #views = new Map()

  take(nodes) {
    for (const [path, node] of Object.entries(nodes)) this.nodes.set(path, node)
  }

  /** `slots` gives the element that holds each root. */
  draw(slots) {
    const alive = new Set()
    for (const [path, slot] of Object.entries(slots)) arrange(slot, [this.#element(path, alive)])
    for (const path of this.nodes.keys()) if (!alive.has(path)) this.nodes.delete(path)
    for (const path of this.#views.keys()) if (!alive.has(path)) this.#discard(path)
  }

  #element(path, alive) {
    const node = this.nodes.get(path)
    if (this.#views.get(path)?.node.type !== node.type) {
      this.#discard(path)
      this.#views.set(path, (MAKERS[node.type] ?? VIEWS[node.type])(node))
    }
    const view = this.#views.get(path)
    if (view.node !== node || view.watchful) view.update(node, this.nodes)
    view.node = node
    for (const each of [path, ...(node.children ?? [])]) alive.add(each)
    if (view.slot) arrange(view.slot, node.children.map((child) => this.#element(child, alive)))
    return view.el
  }

  #discard(path) {
    this.#views.get(path)?.dispose?.()
    this.#views.delete(path)
  }
}

/** Moves as little as it can: an element that is moved loses the focus, and any drag. */
function arrange(parent, elements) {
  for (const child of [...parent.children]) if (!elements.includes(child)) child.remove()
  elements.forEach((element, i) => {
    if (parent.children[i] !== element) parent.insertBefore(element, parent.children[i] ?? null)
  })
}
