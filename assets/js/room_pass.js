// @ts-check
// Runs on the "full" page. It shows the server a lecturer's secrets, for which app/server/admission.py keeps room.

import {keptSeat, led, seatIn} from "./room_memory.js"

const seats = [seatIn(location.href), keptSeat.get(), ...led.all()]
const secrets = [...new Set(seats.map((seat) => seat?.secret).filter(Boolean))]
// A cookie, since an address would reach the logs. It need only last until the page's websocket opens.
const pass = `raa1-lecturer=${secrets.join(".")}`
const isShown = () => document.cookie.split("; ").includes(pass)

if (secrets.length && !isShown()) {
  document.cookie = `${pass}; Max-Age=120; SameSite=Lax`
  if (isShown()) location.reload()
}
