// @ts-check
// Sends matrices to app/session/uploader.py: those that the visitor gives, and kept ones that a link needs.

import {findKept, keep, noteSplitting} from "./kept_matrices.js"
import {visit} from "./visit.js"

/**
 * @typedef {import("./kept_matrices.js").Kept} Kept
 * @typedef {Pick<Kept, "blob" | "file" | "choice"> & Partial<Kept>} Given
 * @typedef {{digest: string, n: number, choice: string | null}} Summary
 * @typedef {{more?: true, loaded?: Summary, restored?: Summary, refused?: string, question?: string, choices?: string[]}} Answer
 * @typedef {{given: Given, text: string, choices: string[]}} Question
 */

const CHUNK = 512 * 1024
/** @returns {any} */
const frame = () => visit.frame

/** @type {Question[]} Uploads that wait for the visitor's choice, the newest last. */
export const questions = []
/** Fires "change" when `questions` has. */
export const asking = new EventTarget()

/** @type {Kept | undefined} The last that was read. Storage may have its entries from another file. */
export let newest

let lastId = 0
let queue = Promise.resolve()
let queued = 0
let isRestoring = false
/** @type {string[]} A later request clears the notices, so these wait until the queue is empty. */
const complaints = []

/** One upload at a time, so that none cancels another. @param {() => Promise<void>} work */
function enqueue(work) {
  queued++
  queue = queue.then(work).catch(reportError).then(() => {
    if (--queued === 0) complaints.splice(0).forEach((text) => visit.notify(text))
  })
  return visit.during(queue)
}

/**
 * Show a matrix, and keep it once the server has read it.
 * @param {Given} given
 * @param {object} [settings] Its splitting, if that should not be the page's.
 */
export function give(given, settings) {
  questions.length = 0
  asking.dispatchEvent(new Event("change"))
  return enqueue(async () => {
    const name = given.file === null ? "the pasted matrix" : `“${given.file}”`
    let blob
    try {
      blob = new Blob([await given.blob.arrayBuffer()]) // a copy, since the file may be overwritten
    } catch {
      complaints.push(`The browser could not read ${name}. Choose one file, not a folder.`)
      return
    }
    const {loaded, refused, question, choices} = await send({...given, blob}, {settings})
    if (refused) complaints.push(refused)
    if (question && choices) {
      questions.push({given: {...given, blob}, text: question, choices})
      asking.dispatchEvent(new Event("change"))
      if (frame().page !== "matrix") complaints.push(`Your matrix has a question about ${name}.`)
    }
    if (!loaded) return
    const {digest: key, n, choice} = loaded
    newest = {...given, blob, key, n, choice, time: given.time ?? Date.now()}
    const first = given.key ? undefined : await findKept({digest: key})
    // The same entries under a second name leave the first file as it is.
    if (!(await keep(first?.file && first.file !== given.file ? first : newest, given.key))) {
      complaints.push(`This browser could not store ${name}, so after a reload you will have to give it again.`)
    }
    onFrame()
  })
}

/** Send the matrix that the server wants for a link, or say that this browser lacks it. */
async function restore() {
  const restores = frame().wanted
  if (!restores) return
  const kept = await findKept(restores)
  const answer = kept && (await send(kept, {restores}).catch(() => null))
  if (!answer) await ask({do: "lack", id: ++lastId, restores})
  if (!kept || !answer?.restored) return
  const {digest: key, n, choice} = answer.restored
  if (key !== kept.key) await keep({...kept, key, n, choice, formerDigest: restores.digest ?? undefined}, kept.key)
}

function onFrame() {
  const {wanted, matrix, splitting, ready} = frame()
  if (matrix && ready && !document.hidden) noteSplitting(matrix, splitting)
  if (!wanted || isRestoring) return
  isRestoring = true
  enqueue(async () => {
    await restore().finally(() => (isRestoring = false))
    onFrame()
  })
}
visit.on("frame", onFrame)

/**
 * Chunk by chunk, so that the controls are answered in between.
 * @param {Given} given
 * @param {object} details
 */
async function send({blob, file, choice}, details) {
  const id = ++lastId
  const listening = new AbortController()
  /** @type {Answer | undefined} It may come between two chunks, after a Stop. */
  let end
  visit.on("frame", () => {
    if (frame().upload?.id === id && !frame().upload.more) end = frame().upload
  }, {signal: listening.signal})
  try {
    for (let offset = 0; !end; offset += CHUNK) {
      const data = await base64(blob.slice(offset, offset + CHUNK))
      if (!end) await ask({do: "upload", id, offset, size: blob.size, data, file, choice, ...details})
    }
    return end
  } finally {
    listening.abort()
  }
}

/** Resolves when the server has answered. @param {{id: number, [key: string]: unknown}} request */
function ask(request) {
  const listening = new AbortController()
  return new Promise((resolve) => {
    visit.on("frame", () => frame().upload?.id === request.id && resolve(null), {signal: listening.signal})
    visit.request(request)
  }).finally(() => listening.abort())
}

/** @param {Blob} blob @returns {Promise<string>} */
function base64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(String(reader.result).split(",")[1] ?? "")
    reader.onerror = () => reject(reader.error)
    reader.readAsDataURL(blob)
  })
}
