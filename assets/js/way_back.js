// @ts-check
// A lesson keeps its own setting and place while the student looks at other pages.

import {Stored} from "./stored.js"

const ROUTE = "lessons"
const LOOK_KEYS = ["theme", "present"]
const lastSeen = new Stored("sessionStorage", "raa1-lesson", "")

/** @param {string} link */
const queryOf = (link) => new URLSearchParams(link.split("?")[1])

/** The link to the step that was left, or null. Call it with every frame, so that it knows which that was.
 * @param {{page: string, link: string}} frame
 */
export function wayBack({page, link}) {
  if (page === ROUTE) {
    lastSeen.set(link)
    return null
  }
  const here = queryOf(link)
  const left = queryOf(lastSeen.get())
  const isThatStep = ["lesson", "step"].every((key) => here.get(key) === left.get(key))
  if (left.has("lesson") && (isThatStep || !here.has("lesson"))) return lastSeen.get()
  if (!here.has("lesson")) return null
  // This tab has not seen the step, so it opens at its own setting.
  const kept = [...here].filter(([key]) => ["lesson", "step", ...LOOK_KEYS].includes(key))
  return `${ROUTE}?${new URLSearchParams(kept)}`
}
