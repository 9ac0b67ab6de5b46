"""A tweened shot, and edits to it as an animator makes them."""

import bpy
import numpy as np

from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.clips.rig_tracks import tracks_of
from motionmind.motionmind_addon.curves.actions import assigned_action
from motionmind.motionmind_addon.curves.key_io import read_keys
from motionmind.motionmind_addon.rig.armature_arrays import Rig
from motionmind.motionmind_addon.tween.state import playing_record
from support.rigs import constrain
from support.tweens import bare_actor, select_keys, walk_on

KEYS = [1, 16, 31, 46]


def blocked_walk(rig=None, interpolation="CONSTANT"):
    """Keys on 1, 16, 31 and 46, with Blender's automatic handles, all selected."""
    rig = walk_on(rig or bare_actor(), keys=slice(None, None, 15))
    for curve in curves(rig):
        for key in curve.keyframe_points:
            key.interpolation, key.handle_left_type, key.handle_right_type = interpolation, *["AUTO_CLAMPED"] * 2
        curve.update()
    select_keys(rig, KEYS)
    return rig


def ik_actor():
    """The samples' skeleton, with a control for each foot that its leg reaches for."""
    rig = bare_actor()
    bpy.ops.object.mode_set(mode="EDIT")
    for side in ("Left", "Right"):
        foot, target = rig.data.edit_bones[f"{side}Foot"], rig.data.edit_bones.new(f"{side}Target")
        target.head, target.tail, target.roll, target.use_deform = foot.head, foot.tail, foot.roll, False
    bpy.ops.object.mode_set(mode="OBJECT")
    for side in ("Left", "Right"):
        constrain(rig.pose.bones[f"{side}Leg"], "IK", target=rig, subtarget=f"{side}Target", chain_count=2)
        constrain(rig.pose.bones[f"{side}Foot"], "COPY_ROTATION", target=rig, subtarget=f"{side}Target")
    return rig


def tweened_walk(rig=None, **arguments):
    rig = blocked_walk(rig)
    bpy.ops.motionmind.tween(**arguments)
    return rig


def curves(rig, part=""):
    return [curve for curve in assigned_action(rig).curves if part in curve.data_path]


def all_keys(rig):
    tracks = tracks_of(Rig(rig), {0: assigned_action(rig)})
    return {track.name: read_keys([track]) for track in tracks}


def key_frames(rig, generated, part=""):
    keys = (key for curve in curves(rig, part) for key in curve.keyframe_points)
    return sorted({round(key.co.x, 2) for key in keys if (key.type == versions.GENERATED) == generated})


def spans(rig):
    return [(gap.first, gap.last) for gap in playing_record(rig).gaps]


def move_keys(rig, frame, to, generated_too=False, but="no curve"):
    """As in the Dope Sheet, where a key replaces the one that it lands on."""
    for curve in (one for one in curves(rig) if but not in one.data_path):
        keys = curve.keyframe_points
        if any(key.co.x == frame and (generated_too or key.type != versions.GENERATED) for key in keys):
            for key in [key for key in keys if key.co.x == to]:
                keys.remove(key, fast=True)
            key = next(key for key in keys if key.co.x == frame)
            key.co.x, key.handle_left.x, key.handle_right.x = np.add(
                [frame, key.handle_left.x, key.handle_right.x], to - frame
            )
            curve.update()


def slide_keys(rig, by):
    for key in (key for curve in curves(rig) for key in curve.keyframe_points):
        for point in (key.co, key.handle_left, key.handle_right):
            point.x += by


def delete_keys(rig, frame):
    for curve in curves(rig):
        for key in [key for key in curve.keyframe_points if key.co.x == frame]:
            curve.keyframe_points.remove(key)


def key_over(rig, bone, frame, path="location", by=(0.05, 0, 0)):
    """Change a bone on a frame, and press I."""
    bpy.context.scene.frame_set(frame)
    bone = rig.pose.bones[bone]
    setattr(bone, path, np.add(getattr(bone, path), by))
    bone.keyframe_insert(path, frame=frame)
    return np.array(getattr(bone, path))
