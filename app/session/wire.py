"""Frames from the server to the browser. `assets/js/wire.js` is the other end.

A frame is one binary message: the length of a JSON header in four bytes, the header, and then the
arrays that it points to. It holds only the nodes that the browser does not have yet.
"""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from raa1_app.rendering.nodes import Node

Request = dict[str, Any]  # from the browser
Flat = dict[str, dict[str, Any]]  # each node's fields, by its path in the tree
_NARROW_KINDS = {np.float32: "f4", np.uint8: "u1"}


def flatten(node: Node, path: str) -> Flat:
    fields = {"type": type(node).__name__, **vars(node)}
    flat = {path: fields}
    if "children" in fields:
        paths = []
        for index, child in enumerate(fields["children"]):
            paths.append(f"{path}/{type(child).__name__}:{getattr(child, 'name', '') or index}")
            if paths[-1] in flat:
                raise RuntimeError(f"Two nodes are both {paths[-1]}")
            flat |= flatten(child, paths[-1])
        fields["children"] = paths
    return flat


def news(flat: Flat, known: Flat) -> Flat:
    return {path: compact(fields) for path, fields in flat.items() if not _same(fields, known.get(path, {}))}


def encode(frame: dict[str, Any]) -> bytes:
    arrays = bytearray()

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            kind = _NARROW_KINDS.get(value.dtype.type, "f8")
            pointer = {"$array": len(arrays), "shape": value.shape, "kind": kind}
            arrays.extend(value.astype(f"<{kind}", copy=False).tobytes())
            arrays.extend(bytes(-len(arrays) % 8))
            return pointer
        return value.item() if isinstance(value, np.generic) else vars(value)  # or else a dataclass

    header = json.dumps(
        frame, default=plain, allow_nan=False, check_circular=False, separators=(",", ":")
    ).encode()
    header += b" " * (-(4 + len(header)) % 8)  # typed arrays must be aligned
    return b"".join((len(header).to_bytes(4, "little"), header, arrays))


def decode(message: bytes) -> dict[str, Any]:
    """The inverse of `encode`, for clients written in Python."""
    start = 4 + int.from_bytes(message[:4], "little")

    def restore(value: dict[str, Any]) -> Any:
        if "$array" not in value:
            return value
        count = int(np.prod(value["shape"]))
        flat = np.frombuffer(message, f"<{value['kind']}", count, start + value["$array"])
        return flat.reshape(value["shape"])

    return json.loads(message[4:start], object_hook=restore)


def compact(fields: dict[str, Any]) -> dict[str, Any]:
    """Halve an image. Rounding first keeps the four decimals that a read-off shows right."""
    if fields["type"] != "Image":
        return fields
    if fields["uncertainty"] is not None:
        fields = fields | {"uncertainty": fields["uncertainty"].clip(0, 1e30).astype(np.float32)}
    return fields | {"values": np.clip(fields["values"], -1e30, 1e30).round(4).astype(np.float32)}


def _comparable(value: Any) -> Any:
    """An array goes as bytes, which is quick, and makes NaN equal to itself."""
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    is_arrays = isinstance(value, tuple) and value and isinstance(value[0], np.ndarray)
    return tuple(map(_comparable, value)) if is_arrays else value


def _same(fields: dict[str, Any], known: dict[str, Any]) -> bool:
    if "x" not in fields and "values" not in fields:  # only a chart and its layers hold arrays
        return fields == known
    if fields.keys() != known.keys():
        return False
    for key, value in fields.items():
        old = known[key]
        if value is old:
            continue
        if _comparable(value) != _comparable(old):
            return False
    return True
