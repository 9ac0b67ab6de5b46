"""The rigs and actions that have broken other tools, through the operator, checked in Blender's own world space."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from motionmind.assets.samples import sample_clip
from motionmind.core.formats.bvh import write_bvh
from motionmind.core.motion import rotations as rot
from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.clips.object_keys import key_object
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import actions_for, assigned_action, find_slotted_action
from motionmind.motionmind_addon.rig.armature_arrays import Rig
from motionmind.motionmind_addon.rig.playback import play_alone
from support import rigs
from support.rigs import key_table, world_matrices, world_positions
from support.tweens import (
    FRAMES,
    bare_actor,
    cut,
    proud_walk,
    reported_gaps,
    restores_the_walk,
    select_keys,
    use_style,
    walk_on,
)

pytestmark = pytest.mark.usefixtures("addon")
tween = bpy.ops.motionmind.tween
BODY = proud_walk().skeleton.names


def moving(rig, prefix):
    """The indices of the curves of this data path whose values change."""
    return {index for (path, index), keys in key_table(rig).items() if path == prefix and np.ptp(keys[:, 1]) > 1e-4}


@pytest.mark.skipif(not versions.HAS_SLOTS, reason="slots came with Blender 4.4")
def test_slots():
    rig = walk_on(bare_actor())
    take = assigned_action(rig)
    take.slot.name_display = "Someone else"
    other = take.action.slots.new("OBJECT", "Actor")
    versions.new_curve(take.action, other, "location", 0, "Object").keyframe_points.insert(30, 5.0)
    restores_the_walk(rig)
    result = assigned_action(rig)
    assert result.action != take.action and result.slot.name_display == "Someone else"
    [curve] = find_slotted_action(rig, result.action, "Actor").curves
    assert [tuple(key.co) for key in curve.keyframe_points] == [(30, 5)]


def test_unapplied_scale_and_rotation():
    clean = restores_the_walk(walk_on(bare_actor("Clean")))
    rig, matrix = bare_actor(), Matrix.Rotation(math.pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)
    rig.data.transform(matrix.inverted())
    rig.matrix_world = matrix
    np.testing.assert_allclose(restores_the_walk(walk_on(rig)), clean, atol=1e-3)
    np.testing.assert_allclose(rig.matrix_world, matrix, atol=1e-6)


@pytest.mark.parametrize("carrier", ["object", "root bone", "hips", "in place"])
def test_root_motion_stays_where_it_was(carrier):
    rig, walk = bare_actor(), proud_walk()
    bpy.ops.object.mode_set(mode="EDIT")
    root = rig.data.edit_bones.new("Root")
    root.tail = (0, 0.3, 0)
    rig.data.edit_bones["Hips"].parent = root
    bpy.ops.object.mode_set(mode="OBJECT")
    clip = read_clip(rig, FRAMES)
    order = [clip.skeleton.names.index(name) for name in BODY]
    clip.translations[:, order], clip.rotations[:, order] = walk.translations, walk.rotations
    travel = walk.translations[:, 0] * [1, 0, 1]
    if carrier != "hips":
        clip.translations[:, order[0]] -= travel
    if carrier == "root bone":
        clip.translations[:, 0] = travel
    bpy.context.scene.render.fps = 30
    write_clip(rig, clip, FRAMES, "Walk")
    if carrier == "object":
        key_object(rig, FRAMES, "Travel", travel)
    use_style()
    paths = ("location", 'pose.bones["Root"].location', 'pose.bones["Hips"].location')
    before = [moving(rig, path) for path in paths]
    restores_the_walk(rig, bones=BODY, share=0.5)
    assert [moving(rig, path) for path in paths] == before


def test_mixed_rotation_modes():
    rig = bare_actor()
    modes = [rigs.ROTATION_MODES[at % 8] for at in range(1, len(BODY) + 1)]
    for bone, mode in zip(rig.pose.bones, modes, strict=True):
        bone.rotation_mode = mode
    walk_on(rig)
    for curve in assigned_action(rig).curves:  # the same poses, spelled otherwise from the gap's last key on
        for key in (key for key in curve.keyframe_points if key.co.x >= 41):
            for point in (key.co, key.handle_left, key.handle_right):
                point.y *= -1 if curve.data_path.endswith("quaternion") else 1
                point.y += 2 * math.pi * curve.data_path.endswith("euler")
    restores_the_walk(rig)
    assert [bone.rotation_mode for bone in rig.pose.bones] == modes
    steps = {path: np.abs(np.diff(keys[:, 1])).max(initial=0) for (path, _), keys in key_table(rig).items()}
    assert max(step for path, step in steps.items() if not path.endswith("axis_angle")) < 0.7
    turns = rot.from_matrix(world_matrices(rig, np.arange(20, 42, 0.5))[..., :3, :3])
    assert rot.angle_between(turns[:-1], turns[1:]).max() < 0.3


@pytest.mark.parametrize("scale", [1.0, 1.13])
def test_a_late_or_scaled_strip_in_tweak_mode(scale):
    rig = walk_on(bare_actor())
    strip = rigs.push_down(rig, 101, scale)
    gap = (101 + 20 * scale, 101 + 40 * scale)
    restores_the_walk(rig, gap, cut_at=(21, 41), span=(101, 170), share=0.45)
    assert reported_gaps() == [pytest.approx(gap)]
    assert rig.animation_data.use_tweak_mode and strip.action.name == "Walk Tween" and strip.frame_start == 101


def test_a_linked_rig_and_action(tmp_path):
    rig = walk_on(bare_actor())
    truth = world_positions(rig, range(22, 41))
    cut(rig)
    rig = bpy.context.view_layer.objects.active = rigs.linked_override(rig, tmp_path / "library.blend")
    bpy.context.scene.render.fps = 30
    use_style()
    linked = rig.animation_data.action
    tween(gaps="21:41")
    assert linked.library and (rig.data.library or rig.data.override_library)
    bpy.ops.motionmind.map_bones()
    bpy.context.scene.motionmind.bone_maps[0].pairs["Head"].bone = ""
    name = rig.name
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    rig = bpy.data.objects[name, None]
    assert rig.override_library and [action.name for action in bpy.data.actions if not action.library] == ["Walk Tween"]
    assert np.linalg.norm(world_positions(rig, range(22, 41)) - truth, axis=-1).mean() < 0.04
    pairs = bpy.context.scene.motionmind.bone_maps[0].pairs
    assert bpy.context.scene.motionmind.bone_maps[0].corrected and (pairs["Head"].bone, pairs["Neck"].bone) == (
        "",
        "Neck",
    )


@pytest.mark.parametrize("capture_rate", [29.97, 120])
def test_a_capture_at_another_rate_than_the_scene(tmp_path, capture_rate):
    rig = walk_on(bare_actor(), np.arange(48) + 1, clip=proud_walk().resampled(1 / 24))
    bpy.context.scene.render.fps = 24
    for take in (1, 2):
        write_bvh(tmp_path / f"{take}.bvh", sample_clip("proud", take, 3.0).resampled(1 / capture_rate))
    bpy.ops.motionmind.learn_style(directory=str(tmp_path))
    restores_the_walk(rig, (17, 33), span=(1, 48), suggest_length=True)
    assert abs(bpy.context.scene.motionmind_tween.gaps[0].natural_length - 16) <= 2


@pytest.mark.parametrize("start", [-70, 1.4])
def test_stepped_blocking_on_any_frames(start):
    rig, frames = walk_on(bare_actor(), FRAMES - 1 + start, slice(None, None, 14)), FRAMES - 1 + start
    for key in (key for curve in assigned_action(rig).curves for key in curve.keyframe_points):
        key.interpolation = "CONSTANT"
    keys, truth = frames[:57:14], proud_walk().world()[0][:57]
    select_keys(rig, keys)
    tween()
    shown = world_positions(rig, frames[:57], BODY)
    np.testing.assert_allclose(shown[::14], truth[::14], atol=1e-4)
    assert np.linalg.norm(shown - truth, axis=-1).mean() < 0.04
    new = np.concatenate([keys[:, 0] for keys in key_table(rig).values()])
    assert all(frame == round(frame) or np.abs(keys - frame).min() < 1e-4 for frame in new)


def test_one_gap_of_stepped_blocking_does_not_brake_for_the_held_pose():
    rig = walk_on(bare_actor(), keys=slice(None, None, 14))
    for key in (key for curve in assigned_action(rig).curves for key in curve.keyframe_points):
        key.interpolation = "CONSTANT"
    tween(gaps="15:29")
    shown = world_positions(rig, range(15, 43), BODY)
    assert np.linalg.norm(shown[:15] - proud_walk().world()[0][14:29], axis=-1).mean() < 0.02
    assert np.ptp(shown[14:], axis=0).max() < 1e-5


def test_uneven_sub_frame_keys():
    rig = walk_on(bare_actor())
    for curve in assigned_action(rig).curves:
        for frame in (20.6, 40.25):
            curve.keyframe_points.insert(frame, curve.evaluate(frame))
    restores_the_walk(rig, (20.6, 40.25))


def test_offset_channels_modifiers_scale_and_custom_properties():
    rig = walk_on(bare_actor())
    hand = rig.pose.bones["LeftHand"]
    for frame, value in ((5, 1.0), (30, 1.3), (55, 0.9)):
        hand.scale, hand["grip"] = (value,) * 3, value
        hand.keyframe_insert("scale", frame=frame)
        hand.keyframe_insert('["grip"]', frame=frame)
    for curve in assigned_action(rig).curves:
        if '"Head"' in curve.data_path:
            curve.modifiers.new("NOISE").strength = 0.05
        if '"RightArm"' in curve.data_path:
            curve.modifiers.new("CYCLES")
        if '"Spine1"' in curve.data_path:
            for key in curve.keyframe_points:
                key.co_ui.x += 0.5
    restores_the_walk(rig)
    before, after = key_table(rig, bpy.data.actions["Walk"]), key_table(rig)
    kept = [path for path in before if path[0].endswith(("scale", '["grip"]'))]
    assert len(kept) == 4 and all(np.array_equal(before[path], after[path]) for path in kept)


def test_the_scene_is_left_as_it_was():
    rig, scene = walk_on(bare_actor(), keys=slice(None, None, 10)), bpy.context.scene
    bpy.ops.object.mode_set(mode="POSE")
    scene.tool_settings.use_keyframe_insert_auto = True
    scene.frame_set(7, subframe=0.5)
    select_keys(rig, [21, 41])
    for bone in rig.pose.bones:
        versions.select(bone, "Arm" in bone.name)

    def state():
        selection = [versions.is_selected(bone) for bone in rig.pose.bones], bpy.context.selected_objects
        keying = scene.tool_settings.use_keyframe_insert_auto
        return keying, scene.frame_current_final, rig.mode, bpy.context.object, selection, bpy.data.scenes.keys()

    before = state()
    tween()
    bpy.ops.motionmind.score_style(curves=True)
    bpy.ops.motionmind.map_bones()
    bpy.ops.motionmind.learn_style(actions=[{"name": "Walk"}])
    assert state() == before


def test_odd_bone_names():
    odd = dict(zip(("Spine", "Spine1", "Neck", "Head", "Spine2", "Hips"), rigs.ODD_NAMES, strict=True))
    rig = walk_on(bare_actor(rename=lambda name: odd.get(name, name)))
    restores_the_walk(rig)


def test_unmapped_bones_keep_their_curves():
    rig = bare_actor()
    bpy.ops.object.mode_set(mode="EDIT")
    prop = rig.data.edit_bones.new("Sword")
    prop.parent = rig.data.edit_bones["RightHand"]
    prop.head, prop.tail = prop.parent.tail, prop.parent.tail * 1.05
    bpy.ops.object.mode_set(mode="OBJECT")
    rigs.key_random_poses(walk_on(rig), [1, 30, 60], bones=["Sword"])
    before = {path: keys for path, keys in key_table(rig).items() if "Sword" in path[0]}
    tween(gaps="21:41")
    assert before and all(np.array_equal(keys, key_table(rig)[path]) for path, keys in before.items())


@pytest.mark.parametrize("fk", [False, True], ids=["IK", "FK"])
def test_rigify_with_a_style_from_another_skeleton(tmp_path_factory, fk):
    rig = walk_on(rigs.rigify_human(tmp_path_factory.mktemp("rigify"), fk))
    limbs = [f"DEF-{part}.{side}" for part in ("shin", "foot", "toe", "forearm", "hand") for side in "LR"]
    restores_the_walk(rig, bones=["DEF-spine", "DEF-spine.006", *limbs], still=5e-4)
    keyed = {path.split('"')[1] for path, _ in key_table(rig)}
    assert not any(name.startswith(("MCH", "ORG", "DEF")) for name in keyed)
    assert ("thigh_fk.L" in keyed, "foot_ik.L" in keyed) == (fk, not fk)


@pytest.mark.parametrize("file", ["Fox.glb", "m2m_horse.glb"])
@pytest.mark.importer
def test_a_quadruped_learns_from_its_own_actions(mocap, file):
    bpy.ops.import_scene.gltf(filepath=str(mocap / "as_found" / file))
    rig = next(one for one in bpy.data.objects if one.type == "ARMATURE")
    bpy.context.view_layer.objects.active = rig
    walk = next(action for action in actions_for(rig) if "walk" in action.name.lower())
    play_alone(Rig(rig), rig, find_slotted_action(rig, walk))
    bpy.ops.motionmind.learn_style()
    walk.name = "Shot"  # a shot is never its own example
    for curve in assigned_action(rig).curves:
        for frame in (3, 13):
            curve.keyframe_points.insert(frame, curve.evaluate(frame))
    size = np.abs(world_positions(rig, [1])).max()
    restores_the_walk(rig, (3, 13), span=(0, 18), still=1e-4 * size, share=0.5)
