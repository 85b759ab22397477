// The app bar: the pages, and the buttons for sharing, presenting and the theme.

import {h, iconButton, setAttribute} from "./dom.js"
import {share as shareLink, shareDialog} from "./share.js"
import {followInPlace} from "./views.js"
import {visit} from "./visit.js"
import {wayBack} from "./way_back.js"

export function menu(pages) {
  let lessonLink = null
  // Every page shares the state, so a link to one is its name before the present query. A lesson keeps its own.
  const linkTo = (route) => (route === "lessons" && lessonLink) || (route || "./") + visit.frame.link.replace(/^[^?]*/, "")
  const back = h("button.way-back", {type: "button", hidden: true, "aria-label": "Back to the lesson"}, "← ", h("span", {}, "Back to the "), "lesson")
  back.onclick = () => visit.open(lessonLink)
  const links = pages.map(([route, title]) => h("a", {href: route || "./"}, title))
  const options = pages.map(([route, title]) => h("option", {value: route}, title))
  const select = h("select", {"aria-label": "Page", onchange: () => visit.open(linkTo(select.value))}, ...options)
  const present = iconButton("projector", "Projector mode", () => visit.change({present: !visit.frame.present}))
  const theme = iconButton("theme", "Dark theme", () => visit.change({theme: visit.dark ? "light" : "dark"}))
  const share = iconButton("share", "Share this view", () => shareLink(visit.frame.link, "Share this view"))

  function draw(frame) {
    lessonLink = wayBack(frame)
    back.hidden = !lessonLink
    pages.forEach(([route], i) => {
      setAttribute(links[i], "href", linkTo(route))
      setAttribute(links[i], "aria-current", route === frame.page && "page")
    })
    select.value = frame.page
    present.ariaPressed = frame.present
    theme.ariaPressed = visit.dark
  }
  visit.on("frame", draw)
  visit.on("refresh", draw)
  if (visit.frame) draw(visit.frame)
  return h(
    "div.menu",
    {},
    h("h1", {}, h("img", {src: "assets/icon.svg", alt: ""}), "raa1"),
    h("nav", {"aria-label": "Pages", onclick: followInPlace}, ...links, select),
    back,
    share,
    present,
    theme,
    shareDialog(),
  )
}
