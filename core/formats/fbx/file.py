"""The takes of an FBX file.

A take is an AnimationStack of AnimationLayers. A layer has an AnimationCurveNode for each property that it animates,
and that has an AnimationCurve for each axis. Blender does not blend layers, so the lowest with keys is the one read.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...motion.joint_names import made_unique
from ..takes import NODE_PROPERTY, NodeEdit, NodePoses, TakeEdit, TakeFile, listed, outlasts, timing_warning
from .binary import Record, encode, read_tree, record, write_tree
from .curves import Curve
from .scene import Link, Scene, properties, set_property
from .transform import CHANNELS, ROTATION, TRANSLATION, Transform

_STACK, _LAYER, _CURVE_NODE, _CURVE = b"AnimationStack", b"AnimationLayer", b"AnimationCurveNode", b"AnimationCurve"
_AXES = (b"d|X", b"d|Y", b"d|Z")
_PATHS = (b"RelativeFilename", b"FileName", b"Filename")  # of a texture
_OLD_TICKS, _NEW_TICKS = 46_186_158_000, 141_120_000  # a second; FBX 2019.5 brought in the second unit


class FbxFile(TakeFile):
    """A binary FBX file, whose takes are its animation stacks that have keys."""

    first_frame = 1
    import_suffix = ".fbx"

    def __init__(self, path: Path) -> None:
        self._tree, self._folder = read_tree(path), path.parent
        self._scene = scene = Scene(self._tree)
        self._stacks = [one for one in scene.objects if scene.kind(one) == _STACK and self._layers(one)]
        self.takes = made_unique([scene.name(stack) for stack in self._stacks])
        header = scene.root.child(b"FBXHeaderExtension")
        unit = header.child(b"OtherFlags").child(b"TCDefinition")
        is_new = unit[0] != 127 if unit.values and header.child(b"FBXHeaderVersion")[0] >= 1004 else None
        self._ticks = _NEW_TICKS if (self._tree.version >= 8000 if is_new is None else is_new) else _OLD_TICKS

    def save_for_import(self, path: Path, takes: Sequence[int], numbered: bool = False) -> None:
        scene, stacks = self._scene, [self._stacks[take] for take in takes]
        first = [scene.objects[one] for stack in stacks for one in (stack, self._layers(stack)[0])]
        held = {number: one for stack in stacks for number, one in self._held_from_start(self._layers(stack)[0])}
        objects = [held.get(number, one) for number, one in scene.objects.items() if one.name not in (_STACK, _LAYER)]
        for at, one in enumerate(objects):
            if one.name in (b"Texture", b"Video"):
                objects[at] = self._with_paths_from(None, one)
            elif one.name == b"Model" and numbered:
                objects[at] = one.copy()
                number = str(one[0]).encode()
                set_property(objects[at], record(b"P", "SSSSS", NODE_PROPERTY.encode(), b"KString", b"", b"U", number))
        self._write(path, first + objects)

    def poses(self, take: int, node: int, times: Floats) -> NodePoses:
        layer = self._layers(self._stacks[take])[0]
        return self._transform(node).poses(
            *(_at(self._curves(layer, node, name, times[0]), times) for name in CHANNELS)
        )

    def add_take(self, take: int, name: str, edit: TakeEdit) -> list[str]:
        scene, source, name = self._scene, self._stacks[take], made_unique([*self.takes, name])[-1]
        stack = self._copy_with_children(source, {})
        scene.rename(stack, name)
        base, *upper = self._layers(stack)
        warnings = timing_warning(self._cut(stack, edit)) if edit.resized else []
        for node, change in edit.nodes.items():
            self._edit(base, node, edit, change)
        self._list_take(stack, edit)
        self._stacks.insert(0, stack)
        self.takes = (name, *self.takes)
        scene.update_counts()
        if upper:
            layers = listed([scene.name(layer) for layer in upper])
            warnings.append(f"Only the base layer was read, and {layers} still apply on top. Merge the layers first.")
        return warnings

    def save(self, path: Path) -> list[str]:
        objects = [
            self._with_paths_from(path.parent, one) if one.name in (b"Texture", b"Video") else one
            for one in self._scene.objects.values()
        ]
        # Importers start on the first stack in the file.
        first = next((at for at, one in enumerate(objects) if one.name == _STACK), 0)
        for leading in (self._scene.objects[stack] for stack in self._stacks[:1]):
            objects.remove(leading)
            objects.insert(first, leading)
        self._write(path, objects)
        return []

    def _write(self, path: Path, objects: list[Record]) -> None:
        root = self._tree.root
        sections = [replace(one, children=objects) if one.name == b"Objects" else one for one in root.children]
        write_tree(path, replace(self._tree, root=replace(root, children=sections)))

    def _with_paths_from(self, folder: Path | None, texture: Record) -> Record:
        """A texture's record for a file in ``folder``, or with None, for a file anywhere."""
        stated = [one for one in texture.children if one.name in _PATHS and one.values]
        paths = [Path(os.fsdecode(one[0]).replace("\\", "/")) for one in stated[::-1]]
        with suppress(OSError, ValueError):  # a name that this system cannot have, or another drive
            places = (self._folder.absolute() / place for path in paths for place in (path, path.name))
            image = next(filter(Path.is_file, places), None)
            if image and not (folder and folder.samefile(self._folder)):
                relative, texture = os.path.relpath(image, folder) if folder else "", texture.copy()
                for one in (one for one in texture.children if one.name in _PATHS):
                    one.values = [encode("S", os.fsencode(relative if one.name == _PATHS[0] else image))]
        return texture

    def _layers(self, stack: int) -> list[int]:
        """The layers that have keys, from the base up."""
        scene = self._scene
        layers = [link.child for link in scene.children(stack, _LAYER)]
        keyed = [layer for layer in layers if any(self._keys_scene(link.child) for link in scene.below[layer])]
        ranks = {one: properties(scene.objects[one]).get(b"mLayerID") for one in keyed}
        return sorted(keyed, key=lambda one: rank[4] if (rank := ranks[one]) else 0)

    def _held_from_start(self, layer: int) -> Iterator[tuple[int, Record]]:
        """The curves that begin late, with their first value held. Blender would come to it from the node's own."""
        scene = self._scene
        numbers = (link.child for above in scene.below[layer] for link in scene.children(above.child, _CURVE))
        starts = {one: scene.objects[one].child(b"KeyTime")[0][0] for one in numbers if _has_keys(scene.objects[one])}
        earliest = min(starts.values(), default=0)
        for number in (number for number, start in starts.items() if start > earliest):
            curve = Curve.read(scene.objects[number], self._ticks).held_from(earliest)
            yield number, replace(scene.objects[number], children=curve.records())

    def _keys_scene(self, curve_node: int) -> bool:
        """Whether it has curves for something other than its layer's weight."""
        scene = self._scene
        targets = (scene.kind(link.parent) for link in scene.above[curve_node] if link.property)
        return bool(scene.children(curve_node, _CURVE)) and any(kind != _LAYER for kind in targets)

    def _transform(self, node: int) -> Transform:
        return Transform(properties(self._scene.objects[node]))

    def _curve_node(self, layer: int, node: int, channel: bytes) -> int | None:
        scene = self._scene
        keying = (link.child for link in scene.children(node, _CURVE_NODE) if link.property == channel)
        return next((one for one in keying if Link(one, layer, b"") in scene.above[one]), None)

    def _stored_curves(self, curve_node: int | None) -> dict[bytes, Record]:
        links = [] if curve_node is None else self._scene.children(curve_node, _CURVE)
        return {link.property: self._scene.objects[link.child] for link in links}

    def _curves(self, layer: int, node: int, channel: bytes, start: float) -> list[Curve]:
        """A channel's curve for each axis. An axis without keys has the node's own value, as one key at ``start``."""
        stored = self._stored_curves(self._curve_node(layer, node, channel))
        return [
            Curve.read(stored[axis], self._ticks)
            if _has_keys(stored.get(axis))
            else Curve.constant(own, start, self._ticks)
            for axis, own in zip(_AXES, self._transform(node).vector(channel), strict=True)
        ]

    def _copy_with_children(self, number: int, copies: dict[int, int]) -> int:
        """Copy a part of a take. The copy animates the same things."""
        scene = self._scene
        if number not in copies:
            copies[number] = copy = scene.add(scene.objects[number].copy())
            for link in list(scene.below[number]):
                if scene.kind(link.child) in (_LAYER, _CURVE_NODE, _CURVE):
                    scene.connect(Link(self._copy_with_children(link.child, copies), copy, link.property))
            for link in list(scene.above[number]):
                if link.property and scene.kind(link.parent) not in (_STACK, _LAYER, _CURVE_NODE):
                    scene.connect(link._replace(child=copy))
        return copies[number]

    def _cut(self, stack: int, edit: TakeEdit) -> list[str]:
        """End every curve with the edit. Returns the names of what moves and is not edited."""
        scene, moving = self._scene, []
        for curve_node in (link.child for layer in self._layers(stack) for link in scene.children(layer, _CURVE_NODE)):
            for stored in filter(_has_keys, self._stored_curves(curve_node).values()):
                curve = Curve.read(stored, self._ticks)
                if outlasts(curve.times, edit):
                    stored.children = curve.until(edit).records()
                for _, owner, name in scene.above[curve_node] if np.ptp(curve.values) > 1e-4 else ():
                    if name and owner in scene.objects and not (owner in edit.nodes and name in CHANNELS[:2]):
                        moving.append(f"{scene.name(owner)} ({name.decode(errors='replace')})")
        return moving

    def _edit(self, layer: int, node: int, edit: TakeEdit, change: NodeEdit) -> None:
        transform = self._transform(node)
        places, turns, sizes = (self._curves(layer, node, name, edit.times[0]) for name in CHANNELS)
        scales, moved = _at(sizes, edit.times), change.moved | (change.turned & transform.has_pivots)
        if moved.any():
            values = transform.translations(change.poses, scales).T
            curves = [old.with_frames(edit, moved, new) for old, new in zip(places, values, strict=True)]
            self._store(layer, node, TRANSLATION, curves)
        if change.turned.any():
            angles, held = transform.angles(change.poses, scales, _at(turns, edit.times), change.turned)
            curves = [old.with_frames(edit, change.turned, new, held) for old, new in zip(turns, angles.T, strict=True)]
            self._store(layer, node, ROTATION, curves)

    def _store(self, layer: int, node: int, channel: bytes, curves: list[Curve]) -> None:
        scene, curve_node = self._scene, self._curve_node(layer, node, channel)
        if curve_node is None:
            new = record(_CURVE_NODE, "LSS", 0, channel[4:5] + b"\0\x01AnimCurveNode", b"")
            for axis, curve in zip(_AXES, curves, strict=True):
                set_property(new, record(b"P", "SSSSD", axis, b"Number", b"", b"A", curve.values[0]))
            curve_node = scene.add(new)
            scene.connect(Link(curve_node, layer, b""))
            scene.connect(Link(curve_node, node, channel))
            own = self._transform(node).vector(channel)
            set_property(scene.objects[node], record(b"P", "SSSSDDD", channel, channel, b"", b"A+", *own))
        stored = self._stored_curves(curve_node)
        for axis, curve in zip(_AXES, curves, strict=True):
            if axis not in stored:
                stored[axis] = record(_CURVE, "LSS", 0, b"\0\x01AnimCurve", b"")
                scene.connect(Link(scene.add(stored[axis]), curve_node, axis))
            stored[axis].children = curve.records()

    def _list_take(self, stack: int, edit: TakeEdit) -> None:
        """State the take's name and span wherever FBX repeats them, and make it the current one."""
        scene, root = self._scene, self._scene.root
        name, own = scene.name(stack).encode(), scene.objects[stack]
        if edit.resized:
            for key in (b"LocalStop", b"ReferenceStop"):
                set_property(
                    own, record(b"P", "SSSSL", key, b"KTime", b"Time", b"", round(edit.times[-1] * self._ticks))
                )
        span = [found[4] if (found := properties(own).get(key)) else 0 for key in (b"LocalStart", b"LocalStop")]
        times = [record(key, "LL", *span) for key in (b"LocalTime", b"ReferenceTime")]
        takes = root.child(b"Takes")
        entry = Record(b"Take", [encode("S", name)], [record(b"FileName", "S", name + b".tak"), *times])
        takes.children = [record(b"Current", "S", name), entry, *takes.all(b"Take")]
        for document in root.child(b"Documents").all(b"Document"):
            set_property(document, record(b"P", "SSSSS", b"ActiveAnimStackName", b"KString", b"", b"", name))


def _has_keys(curve: Record | None) -> bool:
    return curve is not None and bool(curve.child(b"KeyTime").values) and len(curve.child(b"KeyTime")[0]) > 0


def _at(curves: list[Curve], times: Floats) -> Floats:
    return np.column_stack([curve.at(times) for curve in curves])
