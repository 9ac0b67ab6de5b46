"""How far an action really runs, and which of its curves move anything."""

import math
from collections.abc import Collection

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ...core.arrays import Floats
from .actions import SlottedAction, action_time, assigned_action, bone_path, playing_strips
from .nla import is_layered, layer_range

_ROTATIONS = {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}
_ROTATION_NAMES = (*_ROTATIONS.values(), "rotation_euler")


def live_curves(owner: Object, slotted: SlottedAction, any_mode: bool = False) -> list[FCurve]:
    """The curves that are not muted, nor left over from a bone, a property or a rotation mode that is gone."""
    alive: dict[str, bool] = {}
    for curve in (curves := slotted.playing_curves()):
        if (path := curve.data_path) not in alive:
            alive[path] = _is_alive(owner, path, any_mode)
    return [curve for curve in curves if alive[curve.data_path]]


def _is_alive(owner: Object, path: str, any_mode: bool) -> bool:
    try:
        owner.path_resolve(path)
    except ValueError:
        return False
    holder, _, name = path.rpartition(".")
    if any_mode or name not in _ROTATION_NAMES:
        return True
    return name == _ROTATIONS.get((owner.path_resolve(holder) if holder else owner).rotation_mode, "rotation_euler")


def rotation_modes(armature: Object, slotted: SlottedAction) -> dict[str, str]:
    """The mode in which ``slotted`` turns each bone that it does not turn in the bone's present mode."""
    keyed: dict[str, set[str]] = {}
    for curve in slotted.playing_curves():
        holder, _, name = curve.data_path.rpartition(".")
        if name in _ROTATION_NAMES:
            keyed.setdefault(holder, set()).add(name)
    modes = {name: mode for mode, name in _ROTATIONS.items()}
    return {
        bone.name: modes.get(max(names), "XYZ")
        for bone in armature.pose.bones
        if (names := keyed.get(bone.path_from_id()))
        and _ROTATIONS.get(bone.rotation_mode, "rotation_euler") not in names
    }


def key_range(curves: Collection[FCurve]) -> tuple[float, float]:
    """The first and last key, in the action's own time."""
    ranges = [curve.range()[:] for curve in curves if curve.keyframe_points or curve.sampled_points]
    return (min(first for first, _ in ranges), max(last for _, last in ranges)) if ranges else (0.0, 0.0)


def action_range(
    owner: Object, slotted: SlottedAction, any_mode: bool = False, without: Collection[str] = ()
) -> tuple[float, float]:
    """The manual frame range, or else that of the live keys, in the action's own time.

    ``without`` are the data paths of bones whose keys do not count.
    """
    if slotted.action and slotted.action.use_frame_range:
        return slotted.action.frame_start, slotted.action.frame_end
    curves = live_curves(owner, slotted, any_mode)
    return key_range([curve for curve in curves if bone_path(curve.data_path) not in without] if without else curves)


def scene_range(owner: Object, slotted: SlottedAction, alone: bool = False) -> tuple[float, float]:
    """``action_range`` in scene frames for the assigned action, unless ``alone``; with none, that of the strips."""
    if alone or slotted != assigned_action(owner):
        return action_range(owner, slotted, any_mode=True)
    if slotted.action is None and (strips := playing_strips(owner)):
        return min(strip.frame_start for strip in strips), max(strip.frame_end for strip in strips)
    return _in_scene(owner, *action_range(owner, slotted))


def shown_range(owner: Object, slotted: SlottedAction, whole_keys: bool = False) -> tuple[float, float]:
    """The scene frames on which ``slotted`` moves when it is assigned: a cycle runs on to the ends of the scene.

    With ``whole_keys``, a manual frame range hides no keys.
    """
    curves, manual = live_curves(owner, slotted), slotted.action.use_frame_range
    first, last = keys = key_range(curves)
    if manual:
        first, last = action_range(owner, slotted)
        first, last = (min(first, keys[0]), max(last, keys[1])) if whole_keys else (first, last)
    scene, (scale, shift) = bpy.context.scene, action_time(owner)
    start, end = sorted((frame - shift) / scale for frame in (scene.frame_start, scene.frame_end))
    for before, after in (repeat_range(curve) for curve in curves if curve.modifiers and (whole_keys or not manual)):
        first, last = min(first, max(before, start)), max(last, min(after, end))
    first, last = _in_scene(owner, first, last)
    if is_layered(owner, slotted):
        start, end = layer_range(owner)
        first, last = max(first, start), min(last, end)
    return first, last


def repeat_range(curve: FCurve) -> tuple[float, float]:
    """The frames over which a Cycles modifier repeats a curve; without one, the curve's own range."""
    first, last = curve.range()
    cycles = next((one for one in curve.modifiers if one.type == "CYCLES" and not one.mute), None)
    if cycles is None or first == last:
        return first, last
    before, after = (
        0 if getattr(cycles, f"mode_{side}") == "NONE" else getattr(cycles, f"cycles_{side}") or math.inf
        for side in ("before", "after")
    )
    return first - before * (last - first), last + after * (last - first)


def repeated_keys(curve: FCurve, keys: Floats, time: float) -> Floats:
    """The frames of a curve's ``keys`` in the repeat that ``time`` lies in; none if it lies in no repeat."""
    (first, last), (start, end) = curve.range(), repeat_range(curve)
    if first <= time <= last or not start <= time <= end:
        return keys[:0]
    cycles, turn = next(one for one in curve.modifiers if one.type == "CYCLES"), (time - first) // (last - first)
    is_mirrored = turn % 2 and (cycles.mode_after if turn > 0 else cycles.mode_before) == "MIRROR"
    return (first + last - keys if is_mirrored else keys) + turn * (last - first)


def frames_within(first: float, last: float) -> Floats:
    """Every whole frame from ``first`` to ``last``, and at least one."""
    start = math.ceil(first - 0.01)
    return np.arange(start, max(start, math.floor(last + 0.01)) + 1, dtype=float)


def _in_scene(owner: Object, first: float, last: float) -> tuple[float, float]:
    scale, shift = action_time(owner)
    ends = first * scale + shift, last * scale + shift
    return min(ends), max(ends)
