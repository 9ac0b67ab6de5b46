"""Join on an armature: actions, or NLA strips, into one new action."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Action, NlaStrip, Object, Scene

from ...core.arrays import Floats
from ...core.edit.join import Join, join_clips
from ...core.errors import MotionMindError
from ...core.motion.clip import Clip
from ...core.motion.mapping.bone_map import BoneMap
from ...core.style.style import Style
from .. import versions
from ..clips.read_clip import all_frames, evaluated_clip, moves_object
from ..clips.write_clip import write_evaluated
from ..curves.actions import animated_bones, find_slotted_action
from ..curves.cycles import fit_frame_range
from ..curves.keyframes import frame_time
from ..curves.naming import result_name
from ..rig.armature_arrays import Rig
from ..rig.evaluator import evaluating
from ..rig.find_character import find_character
from ..rig.floor import find_floor
from ..rig.playback import Playback


@dataclass(frozen=True, eq=False)
class Part:
    """An action, as it is to play in the result."""

    action: Action
    slot: str | None = None
    frames: Floats | None = None  # the action's own, one for each frame of the scene; None for all of them
    backward: bool = False


def strip_parts(strip: NlaStrip) -> list[Part]:
    """A part for each whole repeat of a strip, with its range, scale and direction."""
    first, length = strip.action_frame_start, (strip.action_frame_end - strip.action_frame_start) * min(strip.repeat, 1)
    if strip.use_reverse:
        first = strip.action_frame_end - length
    frames = np.linspace(first, first + length, max(round(length * strip.scale), 1) + 1)
    part = Part(strip.action, versions.slot_name(versions.slot_of(strip)) or None, frames, strip.use_reverse)
    return [part] * max(round(strip.repeat), 1)


def join_armature(
    scene: Scene,
    armature: Object,
    parts: Sequence[Part],
    style: Style,
    start: int | None = None,
    travel: bool = False,
    bone_map: BoneMap | None = None,
    warn: Callable[[str], None] = lambda message: None,
) -> tuple[list[Join], Floats]:
    """Key the parts, joined, into a copy of the first one's action, which then plays. Returns the joins and the frames.

    It begins on the frame ``start``, or else where the first part does.
    """
    if armature.animation_data and armature.animation_data.use_tweak_mode:  # the strip would show only the start
        raise MotionMindError("A strip is being edited. Press Tab in the NLA editor to leave it, and join again.")
    rig = Rig(armature)
    playbacks = [Playback(rig, find_slotted_action(armature, part.action, part.slot), alone=True) for part in parts]
    keyed = [animated_bones(armature, playback.slotted) for playback in playbacks]
    for part, bones in zip(parts, keyed, strict=True):
        if not bones:
            raise MotionMindError(f"'{part.action.name}' moves no bone of '{armature.name}'. Choose one that does.")
    object_joint, props = any(map(moves_object, playbacks)), keyed_props(rig, set().union(*keyed))

    def read(part: Part) -> tuple[Clip, float]:
        with evaluating(armature, part.action, part.slot, alone=True, including=props) as evaluator:
            frames = all_frames(evaluator) if part.frames is None else part.frames
            clip = evaluated_clip(evaluator, frames, object_joint)
            clip = replace(find_floor(evaluator, frames, clip).level(clip), frame_time=frame_time(scene))
        return clip.take(slice(None, None, -1)) if part.backward else clip, frames[0]

    clips, first = {part: read(part) for part in dict.fromkeys(parts)}, parts[0]
    joined = join_clips([clips[part][0] for part in parts], style.tween, travel, bone_map)
    frames = (round(clips[first][1]) if start is None else start) + np.arange(len(joined.clip), dtype=float)
    with evaluating(armature, first.action, first.slot, alone=True, including=props) as evaluator:
        evaluator.expect(frames)
        result = find_floor(evaluator, frames, joined.clip).restore(joined.clip)
        name = result_name(first.action, "Joined")
        write_evaluated(evaluator, result, frames, name, None, None, 0.0, warn).motionmind_result = True
    fit_frame_range(armature, frames[0], frames[-1])
    return joined.joins, frames


def keyed_props(rig: Rig, keyed: set[str]) -> set[str]:
    """The ``keyed`` bones that are no part of the body. When time is cut, a sword has to keep time with the hand."""
    return {rig.names[node] for node in find_character(rig).extras} & keyed
