"""From an armature's action to a ``Clip``."""

from collections.abc import Iterator, Sequence

import bpy
import numpy as np
from bpy.types import Action, Object

from ...core.arrays import Floats
from ...core.errors import MotionMindError
from ...core.motion import rotations as rot
from ...core.motion.clip import Clip
from .. import versions
from ..curves.actions import SlottedAction, find_slotted_action, playing_strips
from ..curves.extent import action_range, frames_within
from ..curves.keyframes import frame_time, read_points
from ..curves.naming import clip_name, clip_slots
from ..curves.nla import is_layered, strip_actions
from ..rig.armature_arrays import Rig
from ..rig.evaluator import Evaluator, evaluating
from ..rig.floor import find_floor
from ..rig.playback import Playback
from .clip_curves import read_curves

MOST_POSES = 20_000_000  # frames times bones
_PIECE = 400  # frames at a time, which stay in the processor's cache


def read_clip(
    armature: Object,
    frames: Sequence[float] | Floats | None = None,
    action: Action | None = None,
    slot: str | None = None,
    object_joint: bool | None = None,
) -> Clip:
    """The visible character's motion in world space, at evenly spaced scene frames, or over the whole action.

    Without ``action`` it is the assigned action, with the NLA strips that it builds on; another action is read alone,
    in its own time. If the action moves the object itself, the clip has an extra root, ``OBJECT_JOINT``;
    ``object_joint`` forces that on or off.
    """
    with evaluating(armature, action, slot) as evaluator:
        return evaluated_clip(
            evaluator, all_frames(evaluator) if frames is None else np.asarray(frames, float), object_joint
        )


def evaluated_clip(evaluator: Evaluator, frames: Floats, object_joint: bool | None = None) -> Clip:
    """``read_clip`` on a rig that is already open."""
    playback = evaluator.playback
    _check_count(playback.rig, len(frames))
    evaluator.expect(frames)
    object_joint, parts = moves_object(playback) if object_joint is None else object_joint, []
    for at in range(0, len(frames), _PIECE):
        # The binding needs the action's first frame, which costs next to nothing among others.
        world = evaluator.poses(np.append(frames[at : at + _PIECE], playback.range[0])).world[:-1]
        parts.append((binding := evaluator.binding(object_joint)).to_local(world))
    translations, rotations = map(np.concatenate, zip(*parts, strict=True))
    step = float(frames[-1] - frames[0]) / (len(frames) - 1) if len(frames) > 1 else 1.0
    name, curves = (
        clip_name(playback.rig.armature, playback.slotted),
        read_curves(playback, evaluator.character, frames),
    )
    seconds = step * frame_time(bpy.context.scene)
    return Clip(binding.skeleton, translations, rot.unrolled(rotations), seconds, name, curves=curves)


def all_frames(evaluator: Evaluator) -> Floats:
    """Every whole frame of the action. Where it plays alone, a prop's or a camera's keys do not lengthen it."""
    rig, playback = evaluator.rig, evaluator.playback
    first, last = playback.range
    if not playback.in_scene and (extras := {rig.prefixes[node][:-1] for node in evaluator.character.extras}):
        first, last = action_range(rig.armature, playback.slotted, any_mode=True, without=extras)
    _check_count(rig, last - first + 1)
    return frames_within(first, last)


def _check_count(rig: Rig, frames: float) -> None:
    if not 0 < frames * len(rig) <= MOST_POSES:
        raise MotionMindError(
            f"'{rig.armature.name}': {frames:.0f} frames cannot be read; the limit for this rig is "
            f"{MOST_POSES // len(rig)}. Look for stray keys far from the others."
        )


def read_clips(armature: Object, actions: Sequence[Action]) -> Iterator[Clip]:
    """Each clip of each action, all with the same joints, for learning from."""
    rig = Rig(armature)
    object_joint = any(moves_object(Playback(rig, find_slotted_action(armature, action))) for action in actions)
    for action in actions:
        yield from library_clips(armature, action, object_joint)


def library_clips(armature: Object, action: Action, object_joint: bool | None = None) -> Iterator[Clip]:
    """An action by itself and on a level floor: one clip, or one for each slot if it holds several."""
    slots = clip_slots(armature, action)
    for slotted in slots if len(slots) > 1 else [find_slotted_action(armature, action)]:
        slot = versions.slot_name(slotted.slot) or None
        with evaluating(armature, action, slot, alone=not is_layered(armature, slotted)) as evaluator:
            frames = all_frames(evaluator)
            clip = evaluated_clip(evaluator, frames, object_joint)
            clip = find_floor(evaluator, frames, clip).level(clip)
        yield clip


def whole_frames(armature: Object, slotted: SlottedAction) -> Floats:
    """The frames that ``read_clip`` reads if it is given none."""
    with evaluating(armature, slotted.action, versions.slot_name(slotted.slot) or None) as evaluator:
        return all_frames(evaluator)


def moves_object(playback: Playback) -> bool:
    """Whether the object's own keys move it. Importers often key an object that stands still."""
    rig, playing = playback.rig, [playback.slotted]
    if playback.slotted.action is None and playback.layered:
        playing = strip_actions(playing_strips(rig.armature))
    for curve in (curve for one in playing for curve in one.object_curves()):
        if not curve.data_path.startswith(("location", "rotation_")) or not rig.channel_of(curve):
            continue
        values = read_points(curve, "co")[:, 1]
        if curve.modifiers or not len(values) or np.ptp(values) > 1e-5 * max(1, np.abs(values).max()):
            return True
    return False
