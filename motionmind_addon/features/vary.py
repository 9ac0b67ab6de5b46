"""Make Variation on an armature."""

from collections.abc import Callable

from bpy.types import Object, Scene

from ...core.edit.phrases import Phrase
from ...core.edit.vary import vary_clip
from ...core.motion.mapping.bone_map import BoneMap
from ...core.style.style import Style
from ..clips.read_clip import evaluated_clip
from ..clips.source_action import motion_frames
from ..clips.write_clip import write_evaluated
from ..curves.actions import assigned_action
from ..curves.naming import result_name
from ..rig.evaluator import evaluating
from ..rig.floor import find_floor


def vary_armature(
    scene: Scene,
    armature: Object,
    style: Style,
    seed: int,
    amount: float,
    bone_map: BoneMap | None = None,
    warn: Callable[[str], None] = lambda message: None,
) -> list[Phrase]:
    """Key a variation on the assigned action into a copy of it, which then plays."""
    frames = motion_frames(armature, None)
    with evaluating(armature) as evaluator:
        clip = evaluated_clip(evaluator, frames)
        floor = find_floor(evaluator, frames, clip)
        variation = vary_clip(floor.level(clip), style.tween, seed, amount, bone_map)
        name, varied = result_name(assigned_action(armature).action, "Variation"), floor.restore(variation.clip)
        write_evaluated(evaluator, varied, frames, name, None, None, 0.0, warn).motionmind_result = True
    if variation.note:
        warn(variation.note)
    return variation.phrases
