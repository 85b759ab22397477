// @ts-check
// Starts a saved page from the files inside it: see standalone_page in app/session/page_files.py.
// It is inlined as a classic script, since the import map has to be there before any module loads.

/** @param {string} name */
function unpack(name) {
  const text = atob(document.querySelector(`[data-file="${name}"]`)?.textContent ?? "")
  const bytes = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i)
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")))
}

/** @param {string} script */
const urlOf = (script) => URL.createObjectURL(new Blob([script], {type: "text/javascript"}))
/** @param {string} name */
const locate = async (name) => urlOf(await unpack(name).text())
/** @param {object} properties */
const addScript = (properties) => document.head.append(Object.assign(document.createElement("script"), properties))

async function openSavedPage() {
  const modules = Object.entries(await unpack("modules").json())
  const imports = Object.fromEntries(modules.map(([name, script]) => [`raa1/${name}`, urlOf(script)]))
  addScript({type: "importmap", text: JSON.stringify({imports})})
  for (const src of await Promise.all(["bokeh", "bokeh-api"].map(locate))) {
    await new Promise((onload, onerror) => addScript({src, onload, onerror}))
  }
  const {replay} = await import(imports["raa1/saved.js"])
  replay(await unpack("recording").arrayBuffer(), locate)
}

openSavedPage().catch((error) => {
  const reason = "This page could not be opened. The file may be cut short, or its host may forbid scripts."
  document.getElementById("loading")?.replaceChildren(reason)
  reportError(error)
})
