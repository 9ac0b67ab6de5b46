"""Loop on an armature."""

from collections.abc import Callable

import numpy as np
from bpy.types import Action, Object

from ...core.arrays import Floats
from ...core.edit.loop import Cycle, loop_clip
from ...core.errors import MotionMindError
from ...core.motion.mapping.bone_map import BoneMap
from ...core.style.style import Style
from ..clips.read_clip import all_frames, evaluated_clip
from ..clips.write_clip import write_evaluated
from ..curves.actions import animated_bones, find_slotted_action
from ..curves.cycles import make_cyclic
from ..curves.naming import result_name
from ..curves.nla import is_layered
from ..rig.armature_arrays import Rig
from ..rig.evaluator import evaluating
from ..rig.floor import find_floor
from ..scene.lookup import without_keys
from .join import keyed_props


def loop_armature(
    armature: Object,
    action: Action | None,
    style: Style,
    in_place: bool | None = None,
    bone_map: BoneMap | None = None,
    warn: Callable[[str], None] = lambda message: None,
) -> tuple[Cycle, Floats]:
    """Key a cycle of ``action``, or of the assigned one, into a cyclic copy that plays. Returns it and its frames."""
    slotted = find_slotted_action(armature, action)
    if not slotted.curves:
        raise MotionMindError(f"'{action.name}' has no keys. Key two poses." if action else without_keys(armature))
    props = keyed_props(Rig(armature), animated_bones(armature, slotted))
    with evaluating(armature, action, alone=not is_layered(armature, slotted), including=props) as evaluator:
        frames = all_frames(evaluator)
        clip = evaluated_clip(evaluator, frames)
        cycle = loop_clip(find_floor(evaluator, frames, clip).level(clip), style.tween, in_place, bone_map)
        frames = frames[0] + np.arange(len(cycle.clip))
        result = find_floor(evaluator, frames, cycle.clip).restore(cycle.clip)
        ends, name = sorted(evaluator.playback.times(frames[[0, -1]])), result_name(slotted.action, "Loop")
        write_evaluated(evaluator, result, frames, name, None, None, 0.0, warn).motionmind_result = True
    make_cyclic(armature, ends[0], ends[1], repeats=not cycle.turn)
    return cycle, frames
