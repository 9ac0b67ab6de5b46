"""The map from a style's bones to a character's."""

from collections.abc import Collection
from typing import TYPE_CHECKING

import bpy
from bpy.types import Object

from ..properties import MotionMindBoneMap, stamp

if TYPE_CHECKING:
    from ...core.motion.clip import Clip
    from ...core.motion.mapping.bone_map import BoneMap
    from ...core.style.style import Style


def stored_map(armature: Object, style_bones: Collection[str]) -> MotionMindBoneMap | None:
    """The scene's map between this armature and a style with these bones."""
    own = (stored for stored in bpy.context.scene.motionmind.bone_maps if stored.armature == armature.data)
    return next((stored for stored in own if set(stored.pairs.keys()) == set(style_bones)), None)


def corrected_map(armature: Object, style: "Style") -> "BoneMap | None":
    """The animator's map, or None where the automatic one applies."""
    from ...core.motion.mapping.bone_map import BoneMap
    from ..rig.armature_arrays import Rig
    from ..rig.find_character import find_character

    stored = stored_map(armature, style.tween.space.skeleton.names)
    if stored is None or not stored.corrected:
        return None
    rig = Rig(armature)
    left_out = {"", *(rig.names[node] for node in find_character(rig).extras)}  # a pair may be older than a correction
    return BoneMap(tuple((pair.name, pair.bone) for pair in stored.pairs if pair.bone not in left_out))


def automatic_map(armature: Object, style: "Style") -> "BoneMap":
    from ...core.motion.body.detection import find_body
    from ...core.motion.mapping.automatic import map_bones
    from ...core.motion.root_motion import rooted_at_hips

    poses = _some_poses(armature)
    return map_bones(rooted_at_hips(poses, find_body(poses).hips), style.tween.example).reversed()


def store_map(armature: Object, style: "Style", bone_map: "BoneMap | None", corrected: bool) -> None:
    """Store a map in the scene, with a row for each of the style's bones. With no map they are empty."""
    own, theirs = _some_poses(armature).skeleton, style.tween.space.skeleton
    if bone_map is not None:
        bone_map.joints(theirs, own)  # refuses a name that either lacks
    stamp(scene := bpy.context.scene)
    stored = stored_map(armature, theirs.names) or scene.motionmind.bone_maps.add()
    stored.name, stored.armature = armature.name, armature.data
    partners = dict(bone_map.pairs if bone_map else ())
    stored.pairs.clear()
    stored.choices.clear()
    for name in own.names:
        stored.choices.add().name = name
    for name in theirs.names:
        pair = stored.pairs.add()
        pair.name, pair.bone = name, partners.get(name, "")
    stored.corrected = corrected


def _some_poses(armature: Object) -> "Clip":
    import numpy as np

    from ..clips.read_clip import read_clip, whole_frames
    from ..curves.actions import assigned_action

    frames = whole_frames(armature, assigned_action(armature))
    return read_clip(armature, np.linspace(frames[0], frames[-1], min(len(frames), 30)))
