"""The takes of a glTF file, which it calls animations."""

import re
from collections.abc import Sequence
from copy import deepcopy
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...motion import rotations as rot
from ...motion.joint_names import made_unique
from ..takes import NODE_PROPERTY, SAME_KEY, NodePoses, TakeEdit, TakeFile, listed, outlasts, timing_warning
from .document import Json, read_document, write_document
from .key_rate import key_rate
from .sampler import Sampler, from_xyzw, to_xyzw
from .skins import skins_for

_NEUTRAL = {"translation": [0, 0, 0], "rotation": [0, 0, 0, 1], "scale": [1, 1, 1]}


class GltfFile(TakeFile):
    """A glTF file, whose takes are its animations."""

    first_frame = 0
    import_suffix = ".glb"

    def __init__(self, path: Path) -> None:
        self.document = read_document(path)
        self._animations: list[Json] = self.document.json.get("animations", [])
        self.takes = made_unique([one.get("name") or f"Anim_{at}" for at, one in enumerate(self._animations)])

    @property
    def vendor_extensions(self) -> list[str]:
        """The extensions in use that belong to one company or program, and that Blender drops."""
        return [one for one in self.document.json.get("extensionsUsed", ()) if not one.startswith(("KHR_", "EXT_"))]

    def frame_rate(self, takes: Sequence[int]) -> float | None:
        inputs = {sampler["input"] for take in takes for sampler in self._animations[take]["samplers"]}
        return key_rate([self._times(accessor) for accessor in inputs])

    def can_edit(self, take: int) -> bool:
        samplers = self._animations[take]["samplers"]
        return not any(self.document.is_compressed(one[side]) for one in samplers for side in ("input", "output"))

    def save_for_import(self, path: Path, takes: Sequence[int], numbered: bool = False) -> None:
        copy = self.document.copy()
        content = copy.json
        if not content.get("skins"):
            targets = (_target(channel) for animation in self._animations for channel in animation["channels"])
            content["skins"] = skins_for(content, {node for node, path in targets if path in _NEUTRAL})
        # These say what the nodes mean, which the importer need not know.
        content["extensionsRequired"] = [one for one in content.get("extensionsRequired", ()) if "VRM" not in one]
        content["animations"] = [content["animations"][take] | {"name": self.takes[take]} for take in takes]
        if rate := self.frame_rate(takes):
            samplers = [sampler for animation in content["animations"] for sampler in animation["samplers"]]
            inputs = {sampler["input"] for sampler in samplers if not copy.is_compressed(sampler["input"])}
            exact = {old: copy.add_accessor(_snapped(copy.read(old), rate)) for old in inputs}
            for sampler in samplers:
                sampler["input"] = exact.get(sampler["input"], sampler["input"])
        for number, node in enumerate(content.get("nodes", ()) if numbered else ()):
            node["extras"] = {NODE_PROPERTY: str(number)}
        write_document(path, copy)

    def poses(self, take: int, node: int, times: Floats) -> NodePoses:
        translations, rotations, scales = (self._sampler(take, node, path).at(times) for path in _NEUTRAL)
        return NodePoses(translations, from_xyzw(rotations), scales)

    def add_take(self, take: int, name: str, edit: TakeEdit) -> list[str]:
        source, new = self._animations[take], {}
        for node, change in edit.nodes.items():
            for path, changed, values in (
                ("translation", change.moved, change.poses.translations),
                ("rotation", change.turned, to_xyzw(change.poses.rotations)),
            ):
                if changed.any():
                    sampler = self._sampler(take, node, path, edit.times[0]).with_frames(edit, changed, values)
                    new[node, path] = sampler.write(self.document, values.shape[1])
        channels: list[Json] = []
        samplers: list[Json] = []
        out_of_time = []
        for channel in deepcopy(source["channels"]):
            target, stored = _target(channel), source["samplers"][channel["sampler"]]
            if edit.resized and target not in new:
                sampler = Sampler.read(self.document, stored, target[1] == "rotation")
                if np.ptp(sampler.key_values, axis=0).max() > 1e-4 and not _is_edited(target, edit):
                    out_of_time.append(self._name_of(target))
                if outlasts(sampler.times, edit):
                    stored = sampler.until(edit).write(self.document, self.document.read(stored["output"]).shape[1])
            channels.append(channel | {"sampler": len(samplers)})
            samplers.append(new.pop(target, dict(stored)))
        for (node, path), stored in new.items():
            _split_matrix(self.document.json["nodes"][node])  # a node with a matrix may not be animated
            channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
            samplers.append(stored)
        name = made_unique([*self.takes, name])[-1]
        self._animations.insert(0, source | {"name": name, "channels": channels, "samplers": samplers})
        self.takes = (name, *self.takes)
        return timing_warning(out_of_time)

    def save(self, path: Path) -> list[str]:
        write_document(path, self.document)
        missing = self.document.missing_images
        return [f"These images could not be read, and are only referred to: {listed(missing)}."] if missing else []

    def _times(self, accessor: int) -> Floats:
        """An accessor's key times in seconds. Compressed ones are taken to be evenly spaced."""
        if not self.document.is_compressed(accessor):
            return self.document.read(accessor)[:, 0]
        about = self.document.json["accessors"][accessor]
        return np.linspace(about["min"][0], about["max"][0], about["count"])

    def _sampler(self, take: int, node: int, path: str, start: float = 0.0) -> Sampler:
        """The keys of one channel. One that the take lacks has the node's own value, as one key at ``start``."""
        animation = self._animations[take]
        for channel in animation["channels"]:
            if _target(channel) == (node, path):
                return Sampler.read(self.document, animation["samplers"][channel["sampler"]], path == "rotation")
        own = dict(self.document.json["nodes"][node])
        _split_matrix(own)
        value = np.array([[own.get(path, _NEUTRAL[path])]], float)
        return Sampler(np.array([start]), value, is_rotation=path == "rotation")

    def _name_of(self, target: tuple[int, str]) -> str:
        node, path = target
        return path if node < 0 else f"{self.document.json['nodes'][node].get('name', f'node {node}')} ({path})"


def _target(channel: Json) -> tuple[int, str]:
    """The node and its property; for a pointer to anything else, -1 and the pointer."""
    target = channel["target"]
    if "node" in target:
        return target["node"], target["path"]
    pointer = target.get("extensions", {}).get("KHR_animation_pointer", {}).get("pointer", "")
    match = re.fullmatch(r"/nodes/(\d+)/(\w+)", pointer)
    return (int(match[1]), match[2]) if match else (-1, pointer)


def _is_edited(target: tuple[int, str], edit: TakeEdit) -> bool:
    return target[0] in edit.nodes and target[1] in ("translation", "rotation")


def _snapped(times: Floats, rate: float) -> Floats:
    """Times (keys, 1) that were rounded, back on their frames. The two keys of a cut stay apart."""
    exact = np.round(times * rate) / rate
    snapped = np.where(np.abs(times - exact) * rate <= SAME_KEY, exact, times)
    return snapped if (np.diff(snapped, axis=0) > 0).all() else times


def _split_matrix(node: Json) -> None:
    """Replace a node's matrix, if it has one, by translation, rotation and scale, in place."""
    if "matrix" not in node:
        return
    matrix = np.reshape(node.pop("matrix"), (4, 4)).T.astype(float)
    linear = matrix[:3, :3]
    scale = rot.length(linear.T) * (-1 if np.linalg.det(linear) < 0 else 1)
    turn = to_xyzw(rot.from_matrix(linear / np.where(scale == 0, 1, scale)))
    node |= {"translation": matrix[:3, 3].tolist(), "rotation": turn.tolist(), "scale": scale.tolist()}
