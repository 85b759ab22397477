// Sends a file or pasted text to app/session/uploads.py, and keeps it for this tab's next reload.

import {h, setText, uniqueId} from "./dom.js"
import {visit} from "./visit.js"

const CHUNK = 512 * 1024
let sending = null // {blob, file, choice}
let loaded = null

visit.on("frame", (frame) => {
  if (frame.notices.length) visit.channel.drop("upload") // refused part of the way through
  if (frame.upload?.loaded && sending) visit.during(keep((loaded = sending)).catch(() => {}))
})

async function send(upload) {
  const {blob, file, choice} = upload
  const chunks = []
  for (let offset = 0; offset === 0 || offset < blob.size; offset += CHUNK) {
    const data = await base64(blob.slice(offset, offset + CHUNK))
    chunks.push({do: "upload", offset, size: blob.size, data, file, choice})
  }
  sending = upload
  visit.channel.drop("upload")
  chunks.forEach((chunk) => visit.request(chunk))
}

function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), {
      onload: () => resolve(reader.result.split(",")[1] ?? ""),
      onerror: () => reject(reader.error),
    })
    reader.readAsDataURL(blob)
  })
}

export function matrixInput(node) {
  const megabytes = Math.floor(node.largest / (node.largest % 2 ** 20 ? 1e6 : 2 ** 20))
  async function offer(blob, file, choice = null) {
    if (blob.size > node.largest) {
      visit.notify(`That is over the limit of ${megabytes} MB. Save it in a sparse format, or compress it with gzip.`)
      return
    }
    question.hidden = true
    const unreadable = () => visit.notify(`The browser could not read “${file}”. Choose one file, not a folder.`)
    await visit.during(send({blob, file, choice}).catch(unreadable))
  }
  const take = (file) => file && offer(file, file.name)

  const picker = h("input", {type: "file", hidden: true, "aria-label": "Matrix file"})
  picker.onchange = async () => {
    await take(picker.files[0])
    picker.value = "" // so that the same file can be chosen again
  }
  const zone = h(
    "div.drop",
    {},
    h("p", {}, "Drop a matrix file here"),
    h("button.button.primary", {type: "button", onclick: () => picker.click()}, "Choose a file"),
    h("p.hint", {}, `Matrix Market, Harwell–Boeing, .mat, .npy, .npz, .xlsx, CSV, text or an archive, up to ${megabytes} MB`),
    picker,
  )
  const id = uniqueId()
  const box = h("textarea", {id, rows: 4, wrap: "off", spellcheck: "false", placeholder: "0.5  2\n0    0.25"})
  const read = h("button.button", {type: "button", onclick: () => offer(new Blob([box.value]), null)}, "Read it")
  const [ask, choices] = [h("p"), h("div.row")]
  const question = h("div.question.stack", {hidden: true, role: "alert"}, ask, choices)
  const paste = h("div.field", {}, h("label", {for: id}, "Or paste a matrix"), box, read)
  const others = h("div.question.row", {hidden: true})
  const el = h("div.matrix-input", {}, zone, paste, question, others)

  // A file dropped beside the zone would otherwise replace the page.
  const listening = new AbortController()
  const onDrag = (event) => {
    if (!event.dataTransfer.types.includes("Files")) return
    event.preventDefault()
    zone.classList.toggle("over", event.type === "dragover")
    if (event.type === "drop") take(event.dataTransfer.files[0])
  }
  for (const name of ["dragover", "dragleave", "drop"]) addEventListener(name, onDrag, {signal: listening.signal})

  function onFrame({upload}) {
    if (!upload?.choices) return
    const {blob, file} = sending
    const button = (choice) => h("button.button", {type: "button", onclick: () => offer(blob, file, choice)}, choice)
    setText(ask, upload.question)
    choices.replaceChildren(...upload.choices.map(button))
    question.hidden = false
  }
  visit.on("frame", onFrame, {signal: listening.signal})
  function update({alternatives}) {
    const button = (choice) => h("button.button", {type: "button", onclick: () => offer(loaded.blob, loaded.file, choice)}, choice)
    others.hidden = !loaded || !alternatives.length
    others.replaceChildren(h("p", {}, "This can be read in another way too: see the notes. Read it as"), ...alternatives.map(button))
  }
  return {el, update, dispose: () => listening.abort()}
}

// The server keeps nothing, so the browser holds the last matrix that a link could not carry. The
// token ties it to this tab: someone else's link may name another file with the same name.

async function keep(upload) {
  const token = String(Math.random())
  await withStore((store) => store.put({...upload, token}, "last"))
  sessionStorage.setItem("raa1-upload", token)
}

export async function restoreUpload(link) {
  const name = new URL(link, location).searchParams.get("file")
  const kept = name && (await withStore((store) => store.get("last")))
  if (!kept || kept.token !== sessionStorage.getItem("raa1-upload")) return
  if ((kept.file ?? "pasted matrix") !== name) return
  // The first frame says that the link lacks the matrix, which would pass for a refusal of the upload.
  if (!visit.frame) await new Promise((resolve) => visit.on("frame", resolve, {once: true}))
  await send(kept).catch(() => {})
}

/** Resolves to nothing where storage is switched off or full. */
function withStore(use) {
  return new Promise((resolve) => {
    const opening = indexedDB.open("raa1")
    opening.onupgradeneeded = () => opening.result.createObjectStore("uploads")
    opening.onerror = () => resolve()
    opening.onsuccess = () => {
      const transaction = opening.result.transaction("uploads", "readwrite")
      const request = use(transaction.objectStore("uploads"))
      transaction.oncomplete = () => resolve(request.result) // until then, a reload would undo a write
      transaction.onabort = () => resolve()
    }
  })
}
