// Frames from the server: see app/session/wire.py.

const ARRAYS = {f8: Float64Array, f4: Float32Array, u1: Uint8Array}

export function decode(buffer) {
  const length = new DataView(buffer).getUint32(0, true)
  const header = new TextDecoder().decode(new Uint8Array(buffer, 4, length))
  return JSON.parse(header, (_, value) => {
    if (value?.$array === undefined) return value
    const count = value.shape.reduce((a, b) => a * b, 1)
    return Object.assign(new ARRAYS[value.kind](buffer, 4 + length + value.$array, count), {shape: value.shape})
  })
}
