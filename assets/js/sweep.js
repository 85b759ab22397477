// Plays a slider through its values. It waits for each result, so slow work is never skipped.

import {visit} from "./visit.js"

const CROSSING = 8000 // ms from one end to the other
const WHOLE_STEP = 600 // ms on each value of a slider that has few
const FEW = 30

let playing = null // one at a time

export class Sweep {
  #request = null

  constructor(choose, onToggle) {
    Object.assign(this, {choose, onToggle})
    onToggle(false)
  }

  toggle(track, {value, sweep: [low, high]}) {
    const wasPlaying = playing === this
    playing?.stop()
    if (wasPlaying) return
    playing = this
    visit.hold(this)
    this.onToggle(true)
    const isStepped = track.whole && (high - low) / track.step <= FEW
    const next = isStepped ? stepping(value, low, high, track.step) : gliding(value, low, high, track)
    let last = performance.now()
    const tick = (now) => {
      this.#request = requestAnimationFrame(tick)
      if (!visit.idle || now - last < (isStepped ? WHOLE_STEP : 0)) return
      const chosen = next(Math.min(now - last, 250))
      last = now
      if (chosen !== value) this.choose((value = chosen))
    }
    this.#request = requestAnimationFrame(tick)
  }

  stop() {
    if (playing !== this) return
    playing = null
    cancelAnimationFrame(this.#request)
    this.onToggle(false)
    visit.release(this)
  }
}

/** Upwards, then round again. */
function stepping(value, low, high, step) {
  return () => (value = value + step > high ? low : value + step)
}

/** To and fro. */
function gliding(value, low, high, track) {
  const [from, to] = [track.position(low), track.position(high)]
  let phase = Math.min(Math.max((track.position(value) - from) / (to - from), 0), 1)
  return (elapsed) => {
    phase = (phase + elapsed / CROSSING) % 2
    return track.value(from + (to - from) * (1 - Math.abs(1 - phase)))
  }
}
