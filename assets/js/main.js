// Fills assets/page.html. served.js starts it on a lab server, and framed.js inside someone else's page.

import {dashboard} from "./dashboard.js"
import {patchBokeh} from "./internals.js"
import {menu} from "./menu.js"
import {visit} from "./visit.js"
import {decode} from "./wire.js"

/** `host` has {send(text), onFrame(listener), locate(name)}. The last resolves to a BokehJS bundle's URL. */
export function start(host) {
  patchBokeh()
  visit.host = host
  const element = dashboard()
  document.querySelector("header").prepend(menu(JSON.parse(document.getElementById("pages").text)))
  visit.on("frame", () => document.getElementById("loading").remove(), {once: true})
  document.querySelector("main").prepend(element)
  host.onFrame((message) => visit.receive(decode(message)))
  visit.channel.connect((request) => host.send(JSON.stringify(request)))
}
