// @ts-check
// On a phone the controls are a sheet below the plots. A plot that they change is kept in sight.

const ENOUGH = 0.9 // of a plot's height

/** Scroll to the nearest of the plots that a frame has changed, unless one of them shows.
 * @param {HTMLElement} content
 * @param {string[]} paths of the frame's nodes
 */
export function bringIntoSight(content, paths) {
  const view = content.getBoundingClientRect()
  const places = [...content.querySelectorAll(".chart")]
    .filter((chart) => paths.some((path) => path.includes(`/Chart:${chart.getAttribute("data-chart")}/`)))
    .map((chart) => chart.querySelector(".area")?.getBoundingClientRect() ?? new DOMRect())
    .filter(({height}) => height > 0)
  const shows = (/** @type {DOMRect} */ {top, bottom, height}) =>
    Math.min(bottom, view.bottom) - Math.max(top, view.top) >= ENOUGH * Math.min(height, view.height)
  if (!places.length || places.some(shows)) return
  const moves = places.map(({top, bottom}) => (top < view.top ? top - view.top - 36 : bottom - view.bottom + 8))
  content.scrollTop += moves.reduce((best, move) => (Math.abs(move) < Math.abs(best) ? move : best))
}
