"""Builders of the awkward rigs that animators have, and Blender's own word on where their bones are."""

import math

import bpy
import numpy as np
from mathutils import Euler

from motionmind.assets.samples import sample_clip
from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import assigned_action, find_slotted_action
from motionmind.motionmind_addon.rig.make_armature import make_armature

ROTATION_MODES = ("QUATERNION", "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "AXIS_ANGLE")
ODD_NAMES = ('say "hi"', "back\\slash\\", " two  words ", '腕.L"].location', "бедро", "it's")
# name, parent, head, tail
TWO_LEGS = (
    ("root", None, (0, 0, 0), (0, 0.3, 0)),
    ("hips", "root", (0, 0, 1), (0, 0, 1.2)),
    ("chest", "hips", (0, 0, 1.2), (0, 0.02, 1.6)),
    *(
        bone
        for side, x in ((".L", 0.1), (".R", -0.1))
        for bone in (
            ("thigh" + side, "hips", (x, 0, 1), (x, -0.06, 0.55)),
            ("shin" + side, "thigh" + side, (x, -0.06, 0.55), (x, 0, 0.1)),
            ("foot" + side, "shin" + side, (x, 0, 0.1), (x, -0.15, 0)),
        )
    ),
)


def build_rig(bones=TWO_LEGS, name="Rig", modes=("QUATERNION",), roll=0.7, matrix=None):
    """An active armature without animation. ``matrix`` is left unapplied, and the bones stand where they would."""
    rig = bpy.data.objects.new(name, bpy.data.armatures.new(name))
    bpy.context.scene.collection.objects.link(rig)
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    for at, (bone_name, parent, head, tail) in enumerate(bones):
        bone = rig.data.edit_bones.new(bone_name)
        bone.head, bone.tail, bone.roll = head, tail, roll * at
        bone.parent = rig.data.edit_bones[parent] if parent else None
        bone.use_connect = bool(parent) and (bone.parent.tail - bone.head).length < 1e-6
    bpy.ops.object.mode_set(mode="OBJECT")
    if matrix is not None:
        rig.data.transform(matrix.inverted())
        rig.matrix_world = matrix
    for at, bone in enumerate(rig.pose.bones):
        bone.rotation_mode = modes[at % len(modes)]
    return rig


def key_random_poses(rig, frames, seed=0, bones=None, swing=0.5, travelling=("root", "hips")):
    """Key poses as an animator would, with Blender's own keying and automatic handles."""
    rng = np.random.default_rng(seed)
    for frame in frames:
        for bone in rig.pose.bones if bones is None else [rig.pose.bones[name] for name in bones]:
            key_rotation(bone, frame, Euler(rng.uniform(-swing, swing, 3)).to_quaternion())
            if bone.name in travelling:
                bone.location = rng.uniform(-0.15, 0.15, 3) / rig.scale.x
                bone.keyframe_insert("location", frame=frame)
    return rig


def key_rotation(owner, frame, turn):
    if owner.rotation_mode == "QUATERNION":
        path, value = "rotation_quaternion", turn
    elif owner.rotation_mode == "AXIS_ANGLE":
        path, value = "rotation_axis_angle", (turn.angle, *turn.axis)
    else:
        path, value = "rotation_euler", turn.to_euler(owner.rotation_mode)
    setattr(owner, path, value)
    owner.keyframe_insert(path, frame=frame)


def sample_character(style="walk", take=0, seconds=2.0, name="Actor"):
    """The built-in actor, active, with a key on every frame from 1 in a scene of 30 fps."""
    clip = sample_clip(style, take, seconds)
    bpy.context.scene.render.fps = 30
    rig = make_armature(clip.skeleton, name)
    write_clip(rig, clip, np.arange(len(clip)) + 1, clip.name)
    bpy.context.view_layer.objects.active = rig
    return rig


def ik_legs(pole=True, foot_on_target=False):
    """``TWO_LEGS`` with the controls foot_ik.L/R and knee.L/R."""
    bones = list(TWO_LEGS)
    for side, x in ((".L", 0.1), (".R", -0.1)):
        bones.insert(1, ("foot_ik" + side, "root", (x, 0, 0.1), (x, -0.15, 0)))
        bones.insert(1, ("knee" + side, "root", (x, -0.7, 0.55), (x, -0.8, 0.55)))
    if foot_on_target:
        bones = [(n, n.replace("foot.", "foot_ik.") if n.startswith("foot.") else p, h, t) for n, p, h, t in bones]
    rig = build_rig(bones, roll=0)
    for side in (".L", ".R"):
        rig.data.bones["foot_ik" + side].use_deform = rig.data.bones["knee" + side].use_deform = False
        ik = rig.pose.bones["shin" + side].constraints.new("IK")
        ik.target, ik.subtarget, ik.chain_count = rig, "foot_ik" + side, 2
        if pole:
            ik.pole_target, ik.pole_subtarget, ik.pole_angle = rig, "knee" + side, -math.pi / 2
        if not foot_on_target:
            copy = rig.pose.bones["foot" + side].constraints.new("COPY_ROTATION")
            copy.target, copy.subtarget = rig, "foot_ik" + side
    return rig


_rigify_file = None


def rigify_human(folder, fk=False, pole=False):
    """A generated Rigify human in a newly opened file. It is generated once, into ``folder``, without a face."""
    global _rigify_file
    if _rigify_file is None:
        bpy.ops.preferences.addon_enable(module="rigify")
        bpy.ops.object.armature_basic_human_metarig_add()
        bpy.ops.pose.rigify_generate()
        _rigify_file = str(folder / "rigify.blend")
        bpy.ops.wm.save_as_mainfile(filepath=_rigify_file, copy=True)
        bpy.ops.preferences.addon_disable(module="rigify")
    bpy.ops.wm.open_mainfile(filepath=_rigify_file, use_scripts=False)
    rig = bpy.context.view_layer.objects.active = bpy.data.objects["rig"]
    for limb in ("thigh_parent.L", "thigh_parent.R", "upper_arm_parent.L", "upper_arm_parent.R"):
        rig.pose.bones[limb]["IK_FK"], rig.pose.bones[limb]["pole_vector"] = float(fk), pole
    rig.update_tag()
    return rig


def push_down(rig, start, scale=1.0, tweak=True):
    """Move the action into an NLA strip, and edit it there."""
    data, take = rig.animation_data, assigned_action(rig)
    data.action = None
    track = data.nla_tracks.new()
    strip = track.strips.new(take.action.name, start, take.action)
    versions.set_action(strip, take.action, take.slot)
    strip.scale = scale
    if tweak:
        data.nla_tracks.active, track.select, strip.select = track, True, True
        data.use_tweak_mode = True
    return strip


def linked_override(rig, path):
    """Save the rig to ``path``, then link it into an empty file and override it."""
    name = rig.name
    bpy.data.libraries.write(str(path), {rig})
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(path), link=True) as (_, wanted):
        wanted.objects = [name]
    scene = bpy.context.scene
    scene.collection.objects.link(wanted.objects[0])
    return wanted.objects[0].override_hierarchy_create(scene, bpy.context.view_layer, do_fully_editable=True)


def world_matrices(rig, frames, bones=None):
    """(frames, bones, 4, 4), from playing the scene itself."""
    found, places = [], [rig.pose.bones.find(name) for name in bones or rig.data.bones.keys()]
    assert -1 not in places, bones
    matrices = np.empty((len(rig.pose.bones), 4, 4), np.float32)
    for frame in frames:
        bpy.context.scene.frame_set(math.floor(frame), subframe=frame % 1)
        shown = rig.evaluated_get(bpy.context.evaluated_depsgraph_get())
        shown.pose.bones.foreach_get("matrix", matrices.ravel())
        found.append(np.array(shown.matrix_world) @ matrices[places].swapaxes(1, 2))
    return np.array(found)


def world_positions(rig, frames, bones=None):
    """(frames, bones, 3), with Y up as in a clip."""
    return world_matrices(rig, frames, bones)[..., [0, 2, 1], 3] * [1, 1, -1]


def key_table(rig, action=None):
    """Each curve's keys as an array of frames and values, by data path and index."""
    curves = find_slotted_action(rig, action).curves
    return {(c.data_path, c.array_index): _keys_of(c) for c in curves}


def _keys_of(curve):
    keys = np.empty((len(curve.keyframe_points), 2), np.float32)
    curve.keyframe_points.foreach_get("co", keys.ravel())
    return keys.astype(float)


def constrain(owner, kind, **settings):
    constraint = owner.constraints.new(kind)
    for name, value in settings.items():
        setattr(constraint, name, value)
    return constraint


def add_empty(name, location=(0, 0, 0)):
    empty = bpy.data.objects.new(name, None)
    bpy.context.scene.collection.objects.link(empty)
    empty.location = location
    return empty


def key_values(owner, path, values, interpolation="LINEAR"):
    """Key a property or a custom property, from {frame: value}."""
    for frame, value in values.items():
        if path.startswith("["):
            owner[path[2:-2]] = value
        else:
            setattr(owner, path, value)
        owner.keyframe_insert(path, frame=frame)
    for curve in assigned_action(owner.id_data).curves:
        for key in curve.keyframe_points if curve.data_path.endswith(path) else ():
            key.interpolation = interpolation


def edit_bones(rig, change):
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    change(rig.data.edit_bones)
    bpy.ops.object.mode_set(mode="OBJECT")


def add_bone(bones, name, head, tail, parent=None):
    bone = bones.new(name)
    bone.head, bone.tail, bone.parent = head, tail, bones[parent] if parent else None
    return bone
