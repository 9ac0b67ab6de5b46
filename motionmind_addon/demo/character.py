"""The sample character: a mannequin with a library of actions, and a shot that is ready to tween."""

import bpy
import numpy as np
from bpy.types import Action, Context, Object, Scene

from ...assets.demo_shot import corner_shot
from ...assets.humanoid import HUMANOID
from ...assets.samples import sample_clip, sample_library
from ...core.motion.clip import Clip
from .. import versions
from ..clips.write_clip import write_clip
from ..curves.actions import assigned_action
from ..curves.keyframes import frame_time
from ..properties import stamp
from ..rig.make_armature import make_armature
from .mannequin import add_mannequin

_TAKES = 3
_KEY_SECONDS = 0.8


def add_demo_character(context: Context, corner: bool = False) -> Object:
    """It becomes the active object, in Pose Mode with its bones and keys selected.

    It plays a blocked walk, or with ``corner`` two standing keys that are round a corner from each other.
    """
    scene, is_first = context.scene, not bpy.data.actions
    stamp(scene)
    armature = make_armature(HUMANOID, "Mannequin", context.collection)
    armature.data.display_type, armature.show_in_front = "STICK", False
    # Take 0 is the one that is blocked, so the style has never seen it.
    for clip in (clip for clip in sample_library(_TAKES + 1) if not clip.name.endswith("00")):
        entry = scene.motionmind.library.add()
        entry.action, entry.group = _add_action(armature, clip, scene, clip.name.replace("_0", " ").title()), clip.group
        entry.action.use_fake_user = True
        versions.set_action(armature.animation_data, None, None)
    if corner:
        clip = corner_shot()
        shot = write_clip(armature, clip.take([0, -1]), [1, 1 + round(clip.duration / frame_time(scene))], "Corner")
    else:
        shot = _add_action(armature, sample_clip("proud", seconds=4.2), scene, "Blocking", _KEY_SECONDS)
    for key in (key for curve in assigned_action(armature).curves for key in curve.keyframe_points):
        key.interpolation, key.type = "CONSTANT", "KEYFRAME"
        key.select_control_point = key.select_left_handle = key.select_right_handle = True
    if is_first:
        scene.frame_end = round(shot.frame_range[1])
    armature.location.x = _free_place(scene, armature)
    add_mannequin(armature)
    start_posing(context, armature)
    return armature


def _add_action(armature: Object, clip: Clip, scene: Scene, name: str, key_seconds: float = 0.0) -> Action:
    clip = clip.resampled(frame_time(scene))
    keys = np.arange(0, len(clip), max(round(key_seconds / clip.frame_time), 1))
    return write_clip(armature, clip.take(keys), keys + 1, name)


def _free_place(scene: Scene, armature: Object) -> float:
    """Beside whatever stands at the origin, such as the default cube."""
    standing = [one for one in scene.objects if one.type in {"MESH", "ARMATURE"} and one != armature]
    places = (2.5 * step for step in range(len(standing) + 1))
    return next(x for x in places if not any(abs(one.location.x - x) < 1.2 for one in standing))


def start_posing(context: Context, armature: Object) -> None:
    objects = context.view_layer.objects
    if objects.active and objects.active.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for other in list(objects.selected):
        other.select_set(False)
    context.view_layer.update()
    armature.select_set(True)
    objects.active = armature
    bpy.ops.object.mode_set(mode="POSE")
    for bone in armature.pose.bones:
        versions.select(bone)
