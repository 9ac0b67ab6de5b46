"""Conversion between the settings stored on an armature and the core's ``Puppet``."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from mathutils import Quaternion

from ...core.arrays import Floats
from ...core.errors import MotionMindError
from ...core.marionette.puppet import Bar, Bone, Puppet, Start, String
from ..curves.keyframes import frame_time
from ..rig.clip_space import TO_Y_UP
from .lookup import refuse, why_unstrung
from .properties import VERSION, MotionMindPuppetBone, MotionMindString, prepare_override
from .stage import Stage
from .stringing import clear_control, hang_handles, knot_place, length_unit, remove_string, tie_string


def stored_puppet(stage: Stage) -> Puppet:
    """The puppet as it is set up now. Whether it can be simulated is for the core to say."""
    stored, parts = stage.armature.motionmind_puppet, [bone.motionmind_puppet for bone in stage.bones]
    refuse(why_unstrung(stage.armature))
    tips = _rotated(stage.axes, [part.tip for part in parts]) * stage.lengths[:, None]
    joints = {bone.name: name for bone, name in zip(stage.bones, stage.skeleton.names, strict=True)}
    heels = _rotated(stage.axes, [part.heel for part in parts]) * stage.lengths[:, None]
    bars = (bar for bar in stored.bars if any(string.bar == bar.name for string in stored.strings))
    return Puppet(
        replace(stage.skeleton, offsets=stage.skeleton.offsets.round(7), tips=tips.round(7)),
        tuple(_bone(*own, joints) for own in zip(parts, stage.axes, heels, strict=True)),
        tuple(_string(stage, string) for string in stored.strings),
        1 / stored.rate if stored.rate else frame_time(bpy.context.scene),
        _start(stage) if stored.has_start else None,
        _typed(stored.floor) if stored.use_floor else None,
        _typed(stored.drag),
        _typed(stored.stiffness),
        _typed(stored.gravity),
        tuple(Bar(bar.name, _in_metres(stage, bar.grip)) for bar in bars),
        _typed(stored.floor_friction) or None,
        not stored.reach_from_control,
    )


def store_puppet(stage: Stage, puppet: Puppet) -> None:
    """Make the armature this puppet, with new strings. Bones that the puppet does not name become fixed."""
    armature, names = stage.armature, puppet.skeleton.names
    carriers = [bone.hangs_from for bone in puppet.bones if bone.hangs_from]
    if missing := [name for name in (*names, *carriers) if name not in stage.skeleton.names]:
        raise MotionMindError(f"'{armature.name}' has no bone '{missing[0]}'. Open the puppet as a new marionette.")
    prepare_override(armature)
    for pose_bone in armature.pose.bones:
        part = pose_bone.motionmind_puppet
        part.joint, part.mass, part.weight, part.follows, part.hangs_from = "fixed", 0, 0, "", ""
        part.hidden = pose_bone not in stage.bones
    for name, bone, tip in zip(names, puppet.bones, puppet.skeleton.tips, strict=True):
        joint = stage.skeleton.names.index(name)
        _store_bone(stage.bones[joint].motionmind_puppet, bone, tip / stage.lengths[joint], stage.axes[joint].T)
        stage.bones[joint].motionmind_puppet.heel = stage.axes[joint].T @ bone.heel / stage.lengths[joint]
        if bone.hangs_from:
            carrier = stage.bones[stage.skeleton.names.index(bone.hangs_from)]
            stage.bones[joint].motionmind_puppet.hangs_from = carrier.name

    stored = armature.motionmind_puppet
    stored.version, stored.stiffness, stored.drag = VERSION, puppet.string_stiffness, puppet.drag
    stored.use_floor, stored.floor, stored.gravity = puppet.floor is not None, puppet.floor or 0.0, puppet.gravity
    stored.floor_friction, stored.lift = puppet.floor_friction or 0.0, stage.lift / stage.size
    store_start(stage, puppet)
    while stored.strings:
        remove_string(armature, 0)
    if stored.bars or puppet.bars:
        clear_control(armature)
    to_control = TO_Y_UP / length_unit(stage)
    for bar in puppet.bars:
        entry = stored.bars.add()
        entry.name, entry.grip = bar.name, bar.grip @ to_control
    for string in puppet.strings:
        entry = tie_string(stage, string.name, stage.skeleton.names.index(string.bone), np.array(string.point))
        entry.max_speed, entry.reach = string.max_speed or 0.0, string.reach or 0.0
        entry.bar, entry.anchor = string.bar, string.anchor @ to_control
    stored.string_index = 0
    hang_handles(stage)


def store_start(stage: Stage, puppet: Puppet) -> None:
    """Keep the rate and the state in which a performance begins."""
    stored, start = stage.armature.motionmind_puppet, puppet.start
    stored.rate, stored.has_start = 1 / puppet.frame_time, start is not None
    stored.reach_from_control = not puppet.reach_from_start
    if start is None:
        return
    stored.start_translation, stored.start_velocity = start.translation, start.velocity
    for name, rotation, spin in zip(puppet.skeleton.names, start.rotations, start.spins, strict=True):
        joint = stage.skeleton.names.index(name)
        part, to_bone = stage.bones[joint].motionmind_puppet, stage.axes[joint].T
        part.start_rotation, part.start_spin = _in_axes(to_bone, rotation), to_bone @ spin


def _start(stage: Stage) -> Start:
    stored, parts = stage.armature.motionmind_puppet, [bone.motionmind_puppet for bone in stage.bones]
    rotations = np.array([_in_axes(axes, part.start_rotation) for axes, part in zip(stage.axes, parts, strict=True)])
    spins = _rotated(stage.axes, [part.start_spin for part in parts])
    return Start(np.array(stored.start_translation), rotations, np.array(stored.start_velocity), spins)


def _bone(part: MotionMindPuppetBone, axes: Floats, heel: Floats, joints: dict[str, str]) -> Bone:
    """A pose bone's settings as a core ``Bone``. ``joints`` gives the joint's name for each bone of the body."""
    return Bone(
        part.joint,
        _typed(part.mass),
        _typed(part.radius),
        _typed(part.damping),
        _numbers(_in_axes(axes, part.neutral.to_quaternion())),
        _typed(part.swing),
        _numbers(axes @ np.array(part.axis)),
        (_typed(part.lower), _typed(part.upper)),
        _typed(part.weight),
        part.follows,
        joints.get(part.hangs_from, part.hangs_from),
        _numbers(heel),
    )


def _store_bone(part: MotionMindPuppetBone, bone: Bone, tip: Floats, to_bone: Floats) -> None:
    part.joint, part.mass, part.radius, part.damping = bone.joint, bone.mass, bone.radius, bone.damping
    part.tip, part.axis = to_bone @ tip, (to_bone @ bone.axis).round(6) + 0.0
    part.neutral = Quaternion(_in_axes(to_bone, bone.neutral)).normalized().to_euler()
    part.swing, (part.lower, part.upper) = bone.swing, bone.limits
    part.weight, part.follows = bone.weight, bone.source


def _string(stage: Stage, string: MotionMindString) -> String:
    place = knot_place(stage.armature, string, posed=False)
    joint = stage.joint_of(string.knot.parent_bone)
    point = _numbers(stage.on_joint(joint, place))
    speed, reach = (_typed(limit) or None for limit in (string.max_speed, string.reach))
    bone, anchor = stage.skeleton.names[joint], _in_metres(stage, string.anchor)
    return String(string.name, bone, point, speed, reach, string.bar, anchor)


def _in_metres(stage: Stage, place: Iterable[float]) -> Any:
    """Convert a place from the control's axes and units to the stage's."""
    return _numbers(TO_Y_UP @ np.array(place) * length_unit(stage))


def _rotated(axes: Floats, vectors: list[Iterable[float]]) -> Floats:
    return (axes @ np.array(vectors)[..., None])[..., 0]


def _in_axes(old_to_new: Floats, quaternion: Iterable[float]) -> Floats:
    w, *vector = quaternion
    return np.array([w, *(old_to_new @ vector)])


def _typed(value: float) -> float:
    """The shortest decimal for a single-precision value: Blender keeps a typed 0.2 as 0.200000003."""
    return float(str(np.float32(value)))


def _numbers(vector: Floats) -> Any:
    return tuple((vector.round(7) + 0.0).tolist())
