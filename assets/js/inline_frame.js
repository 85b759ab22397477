// @ts-check
// The Panel component of app/session/inline_frame.py. It runs in the host's page, so it imports nothing.

/**
 * @typedef {{screen: string, file?: string, data: ArrayBuffer}} Message
 * @typedef {object} Model Panel's handle on the component.
 * @property {boolean} has_controls
 * @property {string} saved_page The whole page, if the host is a saved file.
 * @property {(name: string, listener: (message: Message) => void) => void} on
 * @property {(message: object) => void} send_msg
 */

const PATIENCE = 10_000 // ms before the placeholder says what it is waiting for

const SILENCE = 4000 // ms without an answer to a request. Python answers at once, however slow the work is.
const NO_ANSWER =
  "Python is not answering. If the kernel was restarted, run this cell again. " +
  "If another cell is running, the explorer goes on when that ends."

/** @type {Map<string, string>} The text of each file that has come. All explorers on the page share them. */
const files = new Map()
/** @type {Map<string, string>} */
const scriptUrls = new Map()

/** @param {string} text */
function urlOf(text) {
  if (!scriptUrls.has(text)) scriptUrls.set(text, URL.createObjectURL(new Blob([text], {type: "text/javascript"})))
  return scriptUrls.get(text)
}

/** The line between one iframe and its screen in Python. */
class Line {
  #screen = Math.random().toString(36).slice(2)
  /** @type {Map<string, (data: ArrayBuffer) => void>} */
  #awaited = new Map()
  /** @type {(frame: ArrayBuffer) => void} */
  onFrame = () => {}
  /** A page cannot tell a restarted kernel from a busy one: both are silent. @type {(isSilent: boolean) => void} */
  onSilence = () => {}
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  #deadline

  /** @param {Model} model */
  constructor(model) {
    this.model = model
    model.on("msg:custom", ({screen, file, data}) => {
      if (screen !== this.#screen) return
      clearTimeout(this.#deadline)
      this.#deadline = undefined
      this.onSilence(false)
      if (file) this.#awaited.get(file)?.(data)
      else this.onFrame(data)
    })
  }

  /** @param {"file" | "join" | "request" | "leave"} kind */
  send(kind, text = "") {
    if (kind === "request") this.#deadline ??= setTimeout(() => this.onSilence(true), SILENCE)
    this.model.send_msg({screen: this.#screen, kind, text})
  }

  /** A new name, so that frames on their way to an earlier document of the iframe miss this one. */
  join() {
    this.send("leave")
    this.#screen = Math.random().toString(36).slice(2)
    this.send("join")
  }

  /** @param {string} name @returns {Promise<string>} */
  async file(name) {
    if (!files.has(name)) {
      const data = await new Promise((resolve) => {
        this.#awaited.set(name, resolve)
        this.send("file", name)
      })
      const unpacked = new Blob([data]).stream().pipeThrough(new DecompressionStream("gzip"))
      files.set(name, await new Response(unpacked).text())
    }
    return files.get(name) ?? ""
  }
}

/** @param {Line} line */
async function pageOf(line) {
  const [page, ...libraries] = await Promise.all(["page", "bokeh", "bokeh-api"].map((name) => line.file(name)))
  const {html, modules} = JSON.parse(page)
  const imports = Object.fromEntries(Object.entries(modules).map(([name, text]) => [`raa1/${name}`, urlOf(text)]))
  // This file may be inlined in a script element, which a closing tag in a string would end.
  const script = (/** @type {string} */ attributes, text = "") => `<script ${attributes}>${text}</${"script"}>`
  const scripts = [
    script('type="importmap"', JSON.stringify({imports})),
    ...libraries.map((text) => script(`src="${urlOf(text)}"`)),
    script(`type="module" src="${imports["raa1/framed.js"]}"`),
  ]
  return html.replace("</body>", `${scripts.join("")}</body>`)
}

/** @param {{model: Model, el: HTMLElement}} view */
export function render({model, el}) {
  const frame = Object.assign(document.createElement("iframe"), {title: "raa1 explorer", allow: "clipboard-write"})
  frame.style.cssText = "display: block; width: 100%; height: 100%; border: 0"
  const showControls = () => frame.contentDocument?.documentElement.toggleAttribute("data-bare", !model.has_controls)
  if (model.saved_page) return el.replaceChildren(Object.assign(frame, {srcdoc: model.saved_page, onload: showControls}))

  const line = new Line(model)
  // framed.js calls this each time that the iframe loads, and gets what main.js knows as the host.
  Reflect.set(frame, "join", () => {
    showControls()
    line.join()
    return {
      send: (/** @type {string} */ text) => line.send("request", text),
      onFrame: (/** @type {Line["onFrame"]} */ listener) => (line.onFrame = listener),
      locate: async (/** @type {string} */ name) => urlOf(await line.file(name)),
    }
  })
  model.on("has_controls", showControls)
  model.on("remove", () => line.send("leave"))

  const placeholder = Object.assign(document.createElement("p"), {textContent: "Opening raa1…"})
  setTimeout(() => placeholder.append(" It needs a running Python kernel: run this cell again."), PATIENCE)
  el.replaceChildren(placeholder)
  const warning = Object.assign(document.createElement("p"), {role: "alert", textContent: NO_ANSWER, hidden: true})
  warning.style.cssText = `position: absolute; inset: 0 0 auto; margin: 0; padding: 1em; font: 15px system-ui, sans-serif;
    color: #3d2a00; background: #fff1cc; border-bottom: 1px solid #b98900`
  line.onSilence = (isSilent) => {
    warning.hidden = !isSilent
    frame.style.opacity = isSilent ? "0.5" : ""
  }
  pageOf(line).then((html) => el.replaceChildren(Object.assign(frame, {srcdoc: html}), warning))
}
