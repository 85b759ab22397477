// The app bar: the pages, and the buttons for sharing, presenting and the theme.

import {h, iconButton, setAttribute, setText} from "./dom.js"
import {followInPlace} from "./views.js"
import {visit} from "./visit.js"

export function menu(pages) {
  // Every page shares the state, so a link to one is its name before the present query.
  const linkTo = (route) => (route || "./") + visit.frame.link.replace(/^[^?]*/, "")
  const links = pages.map(([route, title]) => h("a", {href: route || "./"}, title))
  const options = pages.map(([route, title]) => h("option", {value: route}, title))
  const select = h("select", {"aria-label": "Page", onchange: () => visit.open(linkTo(select.value))}, ...options)
  const present = iconButton("projector", "Projector mode", () => visit.change({present: !visit.frame.present}))
  const theme = iconButton("theme", "Dark theme", () => visit.change({theme: visit.dark ? "light" : "dark"}))
  const share = iconButton("share", "Share this view", () =>
    visit.request({do: "share", url: new URL(visit.frame.link, location).href}),
  )

  function draw(frame) {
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
    share,
    present,
    theme,
    shareDialog(),
  )
}

function shareDialog() {
  const code = h("img", {alt: "The link as a QR code"})
  const box = h("input", {type: "text", readonly: true, "aria-label": "Link", onfocus: () => box.select()})
  const notes = h("p.hint")
  const copy = h("button.button.primary", {type: "button", autofocus: true, onclick: copyLink})
  const dialog = h(
    "dialog.share",
    {"aria-label": "Share this view", onclick: (event) => event.target === dialog && dialog.close()},
    h("div.stack", {},
      h("div.heading", {}, h("h2", {}, "Share this view"), iconButton("close", "Close", () => dialog.close())),
      code,
      h("div.row", {}, box, copy),
      notes,
    ),
  )

  async function copyLink() {
    box.select()
    // A lab server without HTTPS has no clipboard interface.
    const copied = await navigator.clipboard?.writeText(box.value).then(() => true, () => false)
    setText(copy, copied || document.execCommand("copy") ? "Copied" : "Press Ctrl+C")
  }
  visit.on("frame", ({share}) => {
    if (!share) return
    box.value = share.url
    code.hidden = !share.code
    setAttribute(code, "src", share.code)
    setText(notes, share.notes.join(" "))
    setText(copy, "Copy")
    dialog.showModal()
  })
  return dialog
}
