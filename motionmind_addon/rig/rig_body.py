"""What is taken for the parts of an armature's body, and the user's correction of that."""

from dataclasses import replace
from functools import lru_cache

import bpy
import numpy as np
from bpy.types import Object

from ...core.errors import MotionMindError
from ...core.motion import rotations as rot
from ...core.motion.body.description import describe_body
from ...core.motion.body.detection import find_body
from ...core.motion.body.stumps import with_feet
from ...core.motion.body_correction import BodyCorrection
from ...core.motion.clip import Clip
from .armature_arrays import Rig, read_matrices
from .character import Character
from .clip_space import Binding
from .find_character import find_character
from .rigify import is_rigify
from .stored_body import store_correction, stored_correction


def found_body(armature: Object) -> BodyCorrection:
    """Every part of the body by name. It is cached while the rig is built the same, so a panel may ask."""
    return _found_body(armature.name_full, _build(armature))


def rest_lengths(armature: Object) -> tuple[dict[str, float], float]:
    """In scene units: each joint's distance from its parent, and the length of a leg. It is cached likewise."""
    scale = tuple(f"{factor:.4g}" for factor in armature.matrix_world.to_scale())
    return _rest_lengths(armature.name_full, (_build(armature), scale))


def _build(armature: Object) -> object:
    bones = armature.data.bones
    structure = tuple((bone.name, bone.parent and bone.parent.name, bone.use_deform) for bone in bones)
    constraints = sum(len(bone.constraints) for bone in armature.pose.bones)
    return structure, constraints, read_matrices(bones, "matrix_local").tobytes(), stored_correction(armature)


def _at_rest(name: str) -> tuple[Rig, Character, Clip]:
    rig = Rig(next(one for one in bpy.data.objects if one.name_full == name))
    character = find_character(rig)
    skeleton = Binding(rig, character, np.array(rig.armature.matrix_world), object_joint=False).skeleton
    return rig, character, Clip.at_rest(skeleton, 1, 1.0)


@lru_cache(maxsize=4)
def _rest_lengths(name: str, build: object) -> tuple[dict[str, float], float]:
    rest = with_feet(_at_rest(name)[2])
    return dict(zip(rest.skeleton.names, rot.length(rest.skeleton.offsets).tolist(), strict=True)), find_body(rest).size


@lru_cache(maxsize=4)
def _found_body(name: str, build: object) -> BodyCorrection:
    rig, character, rest = _at_rest(name)
    # Rigify has dozens of helpers of its own, which would bury the user's props.
    extras = [node for node in sorted(character.extras) if rig.deforms[node] or not is_rigify(rig)]
    extras = [node for node in extras if not rig.names[node].startswith("DEF-") or not is_rigify(rig)]
    carriers = {above for node in character.needed for above in rig.ancestors(node)}
    tops = (node for node in extras if node not in carriers and rig.parents[node] not in set(extras) - carriers)
    return replace(describe_body(rest), not_body=tuple(rig.names[node] for node in tops))


def part_choices(armature: Object) -> list[str]:
    """The names that a part may have. Rigify's joints go by the meta-rig's names, not by its bones'."""
    rig = Rig(armature)
    return [joint.name for joint in find_character(rig).joints] if is_rigify(rig) else list(armature.data.bones.keys())


def correct_body(armature: Object, correction: BodyCorrection | None) -> None:
    """Store a correction, or with None go back to the automatic reading. One that does not fit changes nothing."""
    try:
        before = stored_correction(armature)
    except MotionMindError:
        before = None
    store_correction(armature, correction)
    try:
        found_body(armature)
    except MotionMindError:
        store_correction(armature, before)
        raise
