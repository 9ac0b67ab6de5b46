"""The little of glTF that Blender's importer and exporter leave to us: the frame rate, and the order of animations."""

import base64
import json
import struct
from collections import Counter
from pathlib import Path
from typing import Any

_RATES = (24, 25, 30, 48, 50, 60, 90, 100, 120, 240)
_HEADER = struct.Struct("<4sII")
_CHUNK = struct.Struct("<I4s")


def key_rate(path: Path) -> int | None:
    """The rate at which the keys were sampled, if they show one. glTF itself counts only seconds."""
    document, _ = _read(path)
    votes: Counter[int] = Counter()
    for sampler in (sampler for animation in document.get("animations", ()) for sampler in animation["samplers"]):
        times = document["accessors"][sampler["input"]]
        seconds = times["max"][0] - times["min"][0] if "max" in times and "min" in times else 0
        if times["count"] > 4 and seconds > 0:
            votes.update(rate for rate in _RATES if abs((times["count"] - 1) / seconds / rate - 1) < 0.005)
    # Exporters drop keys that repeat, which can only make a rate look lower.
    return max(votes, default=None)


def repack(glb: Path, path: Path, first_animation: str) -> None:
    """Write a .glb again, as .glb or as one self-contained .gltf, with the animation that players start on first."""
    document, chunks = _read(glb)
    document.get("animations", []).sort(key=lambda animation: animation.get("name") != first_animation)
    if path.suffix.lower() == ".gltf":
        data = base64.b64encode(chunks[_CHUNK.size :]).decode()
        document["buffers"][0]["uri"] = "data:application/octet-stream;base64," + data
        path.write_text(json.dumps(document), encoding="utf-8")
        return
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    body = _CHUNK.pack(len(text), b"JSON") + text + chunks
    path.write_bytes(_HEADER.pack(b"glTF", 2, _HEADER.size + len(body)) + body)


def _read(path: Path) -> tuple[dict[str, Any], bytes]:
    """The JSON document, and the chunks that follow it in a .glb."""
    data = path.read_bytes()
    if not data.startswith(b"glTF"):
        return json.loads(data), b""
    start = _HEADER.size + _CHUNK.size
    end = start + _CHUNK.unpack_from(data, _HEADER.size)[0]
    return json.loads(data[start:end]), data[end:]
