"""Keys on only some controls. They do not end a gap: they guide it, and the style fills in the rest of the body."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...core.arrays import Floats
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from ...core.motion.filters import smoothstep
from ...core.motion.kinematics import to_local
from ...core.tween.guides import Pin
from ..clips.rig_tracks import assigned_actions, tracks_of
from ..curves.key_io import read_keys_within
from ..curves.key_tables import MARKS, is_generated
from ..curves.tracks import index_in
from ..rig import transforms as tf
from ..rig.armature_arrays import OBJECT, Rig
from ..rig.character import OBJECT_JOINT, Control
from ..rig.clip_space import TO_Y_UP
from ..rig.evaluator import Evaluator
from ..rig.find_character import find_character
from ..rig.find_controls import controls_in_action

_WHOLE = 0.75  # of the controls of the fullest key: a pose need not key every one, but the upper body alone is fewer


class PosingControls:
    """The controls that pose a rig's body. Finding them takes a while, so that waits until a key asks for it."""

    def __init__(self, rig: Rig) -> None:
        self.rig, self.character = rig, find_character(rig)

    @cached_property
    def by_node(self) -> dict[int, list[Control]]:
        found = defaultdict(list, {OBJECT: [Control(OBJECT, "fk", (OBJECT_JOINT,), moves=True)]})
        for control in controls_in_action(self.rig, self.character):
            found[control.node].append(control)
        return dict(found)

    def is_root(self, node: int) -> bool:
        """Whether it carries the hips about: the object, a root bone, or the control that the hips' own hangs from."""
        *carriers, hips = OBJECT_JOINT, *self.character.trunk
        moved = {joint for control in self.by_node.get(node, ()) for joint in control.joints}
        if moved:
            return moved <= set(carriers)
        posing = (one for one, own in self.by_node.items() if any(hips in control.joints for control in own))
        return any(node in self.rig.ancestors(one) for one in posing)

    def places(self, node: int) -> bool:
        """Whether it puts a joint somewhere, as an IK target does, and does not only bend it against its parent."""
        joints, trunk = {joint.name: joint for joint in self.character.joints}, self.character.trunk
        return any(
            one.moves
            and (
                one.goal in ("ik_target", "copy_transform")
                or trunk[-1] in one.joints
                or joints[one.joints[0]].parent in trunk[:-1]
            )
            for one in (self.by_node.get(node, ()) if node != OBJECT else ())
        )

    def carriers(self, node: int) -> set[int]:
        """The nodes on which it depends where a control that ``places`` a joint puts it."""
        if not self.places(node):
            return set()
        return {*self.rig.ancestors(node), *filter(self.is_root, self.by_node)}

    def is_whole(self, keyed: Collection[int], fullest: Collection[int]) -> bool:
        """Whether keys on these nodes are a whole pose, in a shot whose fullest key is on the nodes ``fullest``."""
        if all(map(self.is_root, keyed)):
            return False
        return len(self._main & set(keyed)) >= max(_WHOLE * len(self._main & set(fullest)), 1)

    @cached_property
    def _main(self) -> set[int]:
        """The controls of the trunk, the limbs and what hangs straight from those. Fingers would outnumber them."""
        parents, main = {joint.name: joint.parent for joint in self.character.joints}, {self.character.trunk[-1]}
        for name in self.character.limbs:
            while name not in main and name not in self.character.trunk:
                main.add(name)
                name = parents[name] or name
        main |= {name for name, parent in parents.items() if parent in main or parent in self.character.trunk}
        return {node for node, own in self.by_node.items() if any(main.intersection(one.joints) for one in own)}


def partial_frames(rig: Rig, frames: list[float]) -> list[float]:
    """Those of the keyed ``frames``, but the first and the last, on which the animator keyed no whole pose."""
    if len(frames) < 3:
        return []
    keyed: list[set[int]] = [set() for _ in frames]
    tracks = tracks_of(rig, assigned_actions(rig))
    table = read_keys_within(tracks, (frames[0], frames[-1]), MARKS)
    table = table[~is_generated(table)]
    for index, at in zip(table["track"].tolist(), index_in(table["frame"], np.array(frames)).tolist(), strict=True):
        if at >= 0 and (node := tracks[index].node) is not None:
            keyed[at].add(node)
    controls, fullest = PosingControls(rig), max(keyed, key=len)
    return [
        frame for frame, nodes in zip(frames[1:-1], keyed[1:], strict=False) if not controls.is_whole(nodes, fullest)
    ]


PartialKey = Mapping[int, Collection[str]]  # by node, what is keyed: "location", "rotation" or both


def partial_pins(
    controls: PosingControls, evaluator: Evaluator, clip: Clip, frames: Floats, start: int, at: int, key: PartialKey
) -> Iterator[Pin]:
    """What a partial key on the clip's frame ``at`` asks of the joints, in the world. Its gap begins at ``start``."""
    names, hips = clip.skeleton.names, controls.character.trunk[-1]
    positions, rotations = clip.take([start, at]).world()
    before, now = TO_Y_UP @ evaluator.poses(frames[[start, at]]).world[..., :3, :]
    pins: dict[tuple[str, bool], Pin] = {}
    for node, keyed in key.items():
        if controls.is_root(node):
            joint = names.index(hips)
            pins.setdefault(
                (hips, False), Pin(hips, at, at, positions[1:, joint], rotations[1:, joint], on_ground=True)
            )
            continue
        for control in controls.by_node.get(node, ()):
            name = hips if hips in control.joints else control.joints[0]
            if name not in names or control.goal in ("pole", "ik_seed"):
                continue
            joint, moves = names.index(name), control.moves and "location" in keyed
            if name == hips or (moves and controls.places(node)):
                # The blocking's body may be too far off to reach, so the joint is taken along with its control.
                turn = tf.orientation(now[node]) @ tf.orientation(before[node]).T
                place = now[node, :, 3] + turn @ (positions[0, joint] - before[node, :, 3])
                turned = rot.multiply(rot.from_matrix(turn), rotations[0, joint])
                if name == hips:
                    place, turned = positions[1, joint], rotations[1, joint]
                old = pins.get((name, False))
                old = old if old and not old.on_ground else Pin(name, at, at, None)
                old = replace(old, positions=place[None]) if moves else old
                pins[name, False] = (
                    replace(old, rotations=turned[None]) if control.turns and "rotation" in keyed else old
                )
            elif "rotation" in keyed:
                for name in set(control.joints) & set(names):
                    pins[name, True] = Pin(name, at, at, None, clip.rotations[[at], names.index(name)], local=True)
    asked = (pin for pin in pins.values() if pin.positions is not None or pin.rotations is not None)
    return (replace(pin, called="partial key") for pin in asked)


def through_root_keys(
    solved: Clip, blocking: Clip, carriers: Collection[str], knots: list[int], keys: list[int]
) -> Clip:
    """The same body in the world, with the joints that carry it where the blocking has them on the frames ``keys``.

    ``knots`` are the gaps' own keys. The hips take up the difference, so that no foot slides.
    """
    joints = [at for at, name in enumerate(solved.skeleton.names) if name in carriers]
    (positions, rotations), (wanted, turned) = solved.world(), blocking.world()
    frames = np.array(sorted({*knots, *keys}))
    shifts = (wanted - positions)[frames][:, joints]
    turns = rot.to_rotvec(rot.multiply(turned, rot.inverse(rotations))[frames][:, joints])
    positions[:, joints] += eased(np.arange(len(solved)), frames, shifts)
    rotations[:, joints] = rot.multiply(
        rot.from_rotvec(eased(np.arange(len(solved)), frames, turns)), rotations[:, joints]
    )
    translations, rotations = to_local(solved.skeleton, positions, rotations)
    return replace(solved, translations=translations, rotations=rot.unrolled(rotations))


def eased(times: np.ndarray, knots: np.ndarray, values: Floats) -> Floats:
    """``values`` (knots, ...) at ``times``, easing in and out of each knot, and held beyond the ends."""
    place = np.interp(times, knots, np.arange(len(knots)))
    before = np.minimum(place.astype(int), len(knots) - 2)
    share = smoothstep(place - before).reshape(-1, *[1] * (values.ndim - 1))
    return values[before] + share * (values[before + 1] - values[before])
