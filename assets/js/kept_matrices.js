// @ts-check
// The visitor's matrices, which the browser keeps until they are forgotten. The server only caches them.
//
// Each is stored under the digest of its entries, so no tab and no file name can displace another's.
// Earlier releases stored one under the key "last", with a token that tied it to its tab. It is listed
// like the others, and moves to its digest when the server first reads it.

import {Stored} from "./stored.js"

/**
 * @typedef {object} Kept
 * @property {string} key
 * @property {Blob} blob
 * @property {string | null} file Null if it was pasted.
 * @property {string | null} choice The answer to the reader's question, such as a variable's name.
 * @property {number} [n]
 * @property {number} [time] When it was given.
 * @property {string} [token]
 * @property {string} [formerDigest] That of an earlier release, which its links still name.
 */

/** @type {Map<string, Kept>} Those that storage refused. They last as long as the page. */
const unstored = new Map()
/** They change at every move of a slider, so they are stored apart from the files. */
const splittings = new Stored("localStorage", "raa1-splittings", /** @type {Record<string, object>} */ ({}))
const otherTabs = new BroadcastChannel("raa1-matrices")

/** Fires "change" when this tab or another has kept or forgotten one. */
export const keptMatrices = new EventTarget()
otherTabs.onmessage = () => keptMatrices.dispatchEvent(new Event("change"))

function announce() {
  otherTabs.postMessage(null)
  keptMatrices.dispatchEvent(new Event("change"))
}

/** The newest first. @returns {Promise<Kept[]>} */
export async function allKept() {
  const stored = await transact("readonly", (store) => store.getAll()).catch(() => [])
  const byKey = new Map([...stored, ...unstored.values()].map((kept) => [kept.key ?? "last", kept]))
  return [...byKey].map(([key, kept]) => ({...kept, key})).sort((a, b) => (b.time ?? 0) - (a.time ?? 0))
}

/** The matrix that a link refers to. @param {{file?: string, digest: string | null}} reference */
export async function findKept({file, digest}) {
  const all = await allKept()
  if (digest !== null) return all.find((kept) => kept.key === digest || kept.formerDigest === digest)
  // An old link has only a name, and someone else's link may name another matrix by it.
  return all.find((kept) => kept.token && kept.token === oldToken() && (kept.file ?? "pasted matrix") === file)
}

function oldToken() {
  try {
    return sessionStorage.getItem("raa1-upload")
  } catch {
    return null
  }
}

/**
 * Resolves to whether it will outlast the page.
 * @param {Kept} kept
 * @param {string} [formerKey] Where it was until now.
 */
export async function keep(kept, formerKey = kept.key) {
  const token = kept.token ?? (await findKept({digest: kept.key}))?.token
  const write = (/** @type {IDBObjectStore} */ store) => {
    store.delete(formerKey)
    return store.put({...kept, token}, kept.key)
  }
  const isStored = await transact("readwrite", write).then(() => true, () => false)
  if (isStored) unstored.delete(kept.key)
  else unstored.set(kept.key, kept)
  if (!splittingOf(kept.key)) splittings.set({...splittings.get(), [kept.key]: {}})
  announce()
  return isStored
}

/** @param {string} key */
export async function forget(key) {
  unstored.delete(key)
  await transact("readwrite", (store) => store.delete(key)).catch(() => {})
  const {[key]: _, ...others} = splittings.get()
  splittings.set(others)
  announce()
}

/** The splitting that a kept matrix was last shown with. @param {string} key @returns {object | undefined} */
export function splittingOf(key) {
  return splittings.get()[key]
}

/** @param {string} key @param {object} splitting */
export function noteSplitting(key, splitting) {
  const noted = splittingOf(key)
  if (noted && JSON.stringify(noted) !== JSON.stringify(splitting)) splittings.set({...splittings.get(), [key]: splitting})
}

/**
 * Rejects where storage is switched off or full.
 * @param {IDBTransactionMode} mode
 * @param {(store: IDBObjectStore) => IDBRequest} use
 */
async function transact(mode, use) {
  /** @type {IDBDatabase} */
  const database = await new Promise((resolve, reject) => {
    const opening = indexedDB.open("raa1")
    opening.onupgradeneeded = () => opening.result.createObjectStore("uploads")
    opening.onerror = () => reject(opening.error)
    opening.onsuccess = () => resolve(opening.result)
  })
  try {
    const transaction = database.transaction("uploads", mode)
    const request = use(transaction.objectStore("uploads"))
    await new Promise((resolve, reject) => {
      transaction.oncomplete = resolve // until then, a reload would undo a write
      transaction.onabort = () => reject(transaction.error)
    })
    return request.result
  } finally {
    database.close()
  }
}
