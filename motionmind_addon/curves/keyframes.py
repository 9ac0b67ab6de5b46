"""Keys, selection and time as the animator sees them. Frames are the scene's, also in an NLA strip."""

from collections.abc import Collection

import numpy as np
from bpy.types import FCurve, Keyframe, Object, Scene

from ...core.arrays import Bools, Floats
from ...core.motion.clip import Clip
from .. import versions
from .actions import action_time, assigned_action, bone_path
from .extent import live_curves, repeated_keys

SAME_FRAME = 0.01  # Blender takes keys nearer than this for one key


def frame_time(scene: Scene) -> float:
    """The seconds that one frame lasts."""
    return scene.render.fps_base / scene.render.fps


def scene_frames(clip: Clip, scene: Scene, start: float) -> Floats:
    """The scene frame of each of the clip's frames, such that it lasts as long as it really did."""
    step = clip.frame_time / frame_time(scene)
    # Files round their frame time, which must not push keys off whole frames.
    return start + np.arange(len(clip)) * (1.0 if abs(step - 1) < 2e-4 else step)


def selected_bones(armature: Object) -> list[str]:
    return [bone.name for bone in armature.pose.bones if versions.is_selected(bone)]


def keyed_frames(
    owner: Object, bones: Collection[str] | None = None, selected: bool = False, repeated_at: float | None = None
) -> list[float]:
    """The frames on which the assigned action has a key, or a selected key: on any curve, or on those of ``bones``.

    Generated keys do not count, nor do curves that move nothing. With ``repeated_at``, a cycle also has its keys in the
    repeat at that frame.
    """
    paths = None if bones is None else {owner.pose.bones[name].path_from_id() for name in bones}
    found, last, (scale, shift) = [np.zeros(0)], None, action_time(owner)
    for curve in live_curves(owner, assigned_action(owner)):
        if paths is not None and bone_path(curve.data_path) not in paths:
            continue
        frames = _selected_frames(curve) if selected else read_points(curve, "co")[~_are_generated(curve), 0]
        if repeated_at is not None and curve.modifiers:
            frames = np.concatenate([frames, repeated_keys(curve, frames, (repeated_at - shift) / scale)])
        if last is None or not np.array_equal(frames, last):
            found.append(last := frames)
    frames = np.unique(np.concatenate(found) * scale + shift)
    frames = np.where(np.abs(frames - frames.round()) < 1e-3, frames.round(), frames)
    return frames[np.diff(frames, prepend=-np.inf) > SAME_FRAME].tolist()


def read_points(curve: FCurve, which: str) -> Floats:
    """(keys, 2): the frame and value of every key's "co", "handle_left" or "handle_right"."""
    points = np.empty(2 * len(curve.keyframe_points), np.float32)
    curve.keyframe_points.foreach_get(which, points)
    return points.reshape(-1, 2).astype(float)


def evaluate_curve(curve: FCurve, frames: Floats) -> Floats:
    if len(frames) < 200 or not 0.1 < len(curve.keyframe_points) / len(frames) < 10 or curve.modifiers:
        return np.fromiter(map(curve.evaluate, frames.tolist()), float, len(frames))
    # Captures have a key on every frame, and reading keys is far quicker than evaluating.
    keys = read_points(curve, "co")
    if np.array_equal(keys[:, 0], frames):
        return keys[:, 1]
    nearest = keys[np.minimum(np.searchsorted(keys[:, 0], frames), len(keys) - 1)]
    values, missing = nearest[:, 1], nearest[:, 0] != frames
    values[missing] = list(map(curve.evaluate, frames[missing].tolist()))
    return values


def _selected_frames(curve: FCurve) -> Floats:
    keys = curve.keyframe_points
    flags = np.empty(len(keys), bool)
    keys.foreach_get("select_control_point", flags)
    chosen = np.flatnonzero(flags)
    if 20 * len(chosen) < len(keys):
        return np.array([keys[index].co[0] for index in chosen.tolist() if keys[index].type != versions.GENERATED])
    return read_points(curve, "co")[flags & ~_are_generated(curve), 0]


def _are_generated(curve: FCurve) -> Bools:
    types = np.empty(len(curve.keyframe_points), np.int32)
    curve.keyframe_points.foreach_get("type", types)
    return types == Keyframe.bl_rna.properties["type"].enum_items[versions.GENERATED].value
