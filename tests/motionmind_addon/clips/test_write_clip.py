import math
from dataclasses import replace

import bpy
import numpy as np
import pytest
from mathutils import Matrix, Quaternion

from motionmind import MotionMindError
from motionmind.core.motion import rotations as rot
from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import SlottedAction, animated_bones, assigned_action, play
from motionmind.motionmind_addon.curves.keyframes import keyed_frames
from motionmind.motionmind_addon.rig.character import OBJECT_JOINT
from support import rigs
from support.solved import bent, fill_and_check

KEYS, FRAMES, GAPS = (1, 8, 20, 27, 33), np.arange(1.0, 34), [(8, 20)]


def blocked(keys=KEYS, **options):
    return rigs.key_random_poses(rigs.build_rig(**options), keys)


def curves(rig):
    return assigned_action(rig).curves


def test_the_original_is_untouched_and_survives_saving(tmp_path):
    rig = blocked()
    original, before = rig.animation_data.action.name, rigs.key_table(rig)
    fill_and_check(rig, FRAMES, GAPS)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    rig = bpy.data.objects["Rig"]
    assert rig.animation_data.action.name == "Tween"
    np.testing.assert_equal(rigs.key_table(rig, bpy.data.actions[original]), before)


@pytest.mark.parametrize("gaps", [GAPS, [(5, 23)], [(1, 8), (8, 20), (27, 33)]], ids=str)
def test_the_outside_stays_when_blender_recalculates_handles(gaps):
    rig = blocked((-9, -4, *KEYS, 36, 45))
    moments = [t for t in np.arange(-12, 48, 0.25) if not any(start < t < end for start, end in gaps)]
    before = [[curve.evaluate(t) for t in moments] for curve in curves(rig)]
    fill_and_check(rig, FRAMES, gaps)
    for curve in curves(rig):
        curve.update()
    np.testing.assert_allclose([[curve.evaluate(t) for t in moments] for curve in curves(rig)], before, atol=2e-6)


def test_velocity_is_continuous_over_keys():
    rig = blocked()
    fill_and_check(rig, FRAMES, [(8, 20), (20, 27)])
    for curve in curves(rig):
        for key in (key for key in curve.keyframe_points if 8 <= key.co.x <= 27):
            arriving, leaving = key.co - key.handle_left, key.handle_right - key.co
            assert arriving.y / arriving.x == pytest.approx(leaving.y / leaving.x, abs=1e-4)


def test_only_channels_that_change_get_keys():
    rig = blocked()
    before = rigs.key_table(rig)
    fill_and_check(rig, FRAMES, GAPS, joints=["thigh.L"], travelling=[])
    changed = {path for (path, at), keys in rigs.key_table(rig).items() if not np.array_equal(keys, before[path, at])}
    assert changed == {'pose.bones["thigh.L"].rotation_quaternion'}


def test_the_keys_of_a_curve_that_never_moves_do_not_lengthen_a_whole_new_action():
    rig = rigs.sample_character("proud")
    for frame in (1, 300):
        rig.pose.bones["Hips"].keyframe_insert("scale", frame=frame)
    frames = np.arange(20.0, 40)
    assert tuple(write_clip(rig, read_clip(rig, frames), frames, "Part").frame_range) == (20, 39)


def test_chosen_bones_and_locked_channels():
    rig = blocked(modes=["XYZ"])
    rig.pose.bones["shin.L"].lock_rotation = (False, True, True)
    before = rigs.key_table(rig)
    solved = bent(read_clip(rig, FRAMES), FRAMES, GAPS)
    write_clip(rig, solved, FRAMES, "Tween", gaps=GAPS, bones=["shin.L", "chest"])
    changed = {found for found, keys in rigs.key_table(rig).items() if not np.array_equal(keys, before[found])}
    chest = {('pose.bones["chest"].rotation_euler', axis) for axis in range(3)}
    assert changed == {('pose.bones["shin.L"].rotation_euler', 0), *chest}


def test_key_reduction_gives_few_keys_within_the_tolerance():
    rig, frames, gaps = blocked((1, 61), modes=rigs.ROTATION_MODES[:-1]), np.arange(1.0, 62), [(1, 61)]
    solved = bent(read_clip(rig, frames), frames, gaps)
    write_clip(rig, solved, frames, "Tween", gaps=gaps, tolerance=0.01)
    assert 1e-4 < rot.angle_between(read_clip(rig, frames).rotations, solved.rotations).max() < 0.01
    assert max(map(len, rigs.key_table(rig).values())) <= 7


@pytest.mark.skipif(not versions.HAS_SLOTS, reason="this Blender has no slots")
def test_other_slots_are_intact():
    rig, other = blocked(), rigs.build_rig(name="Other")
    action = rig.animation_data.action
    rig.animation_data.action_slot.name_display = "Take 1"
    play(other, SlottedAction(action, action.slots.new("OBJECT", "Rig")))
    rigs.key_random_poses(other, KEYS, seed=5)
    before = rigs.world_positions(other, FRAMES)
    tween, _ = fill_and_check(rig, FRAMES, GAPS)
    assert rig.animation_data.action_slot.name_display == "Take 1"
    assert other.animation_data.action == action
    np.testing.assert_allclose(read_clip(rig, FRAMES, tween, slot="Rig").world()[0], before, atol=1e-5)
    with pytest.raises(MotionMindError, match="Take 1, Rig"):
        read_clip(rig, FRAMES, tween, slot="Nobody")


def test_an_unapplied_transform_gives_the_same_motion_and_stays():
    matrix = Matrix.Rotation(math.pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)
    clean, awkward = blocked(), rigs.build_rig(name="Awkward", matrix=matrix, roll=-1.1)
    clip = read_clip(clean, FRAMES)
    write_clip(awkward, clip, FRAMES, "Copy")
    np.testing.assert_allclose(rigs.world_positions(awkward, FRAMES), rigs.world_positions(clean, FRAMES), atol=1e-5)
    again = read_clip(awkward, FRAMES)
    np.testing.assert_allclose(again.skeleton.offsets, clip.skeleton.offsets, atol=1e-6)
    assert rot.angle_between(again.rotations, clip.rotations).max() < 1e-5
    fill_and_check(awkward, FRAMES, GAPS)
    np.testing.assert_allclose(awkward.matrix_world, matrix, atol=1e-7)


@pytest.mark.parametrize("carrier", [OBJECT_JOINT, "root", "hips", None])
def test_root_motion_stays_where_it_was(carrier):
    rig = rigs.key_random_poses(rigs.build_rig(), KEYS, travelling=[carrier])
    rig.delta_location, rig.delta_rotation_euler = (1, 2, 0), (0, 0, 2)
    if carrier == OBJECT_JOINT:
        for frame in KEYS:
            rig.location, rig.rotation_euler.z = (frame / 10, 0, 0), frame / 5
            rig.keyframe_insert("location", frame=frame)
            rig.keyframe_insert("rotation_euler", frame=frame)
    paths = set(rigs.key_table(rig))
    _, solved = fill_and_check(rig, FRAMES, GAPS, travelling=[carrier])
    assert (solved.skeleton.names[0] == OBJECT_JOINT) == (carrier == OBJECT_JOINT)
    assert set(rigs.key_table(rig)) == paths


@pytest.mark.parametrize("spin", [0, 1], ids=["swing", "full turn"])
def test_every_rotation_mode_runs_on_without_a_jump(spin):
    rig, frames, gaps = blocked((1, 8, 58, 65), modes=rigs.ROTATION_MODES), np.arange(1.0, 66), [(8, 58)]
    clip = read_clip(rig, frames)
    turn = 2 * np.pi * spin * np.clip((frames - 8) / 50, 0, 1)
    spun = rot.multiply(clip.rotations, rot.from_rotvec(turn[:, None, None] * rot.unit(np.array([1.0, 0.3, 0.5]))))
    solved = bent(replace(clip, rotations=spun), frames, gaps, angle=0.1)
    moments = [0, 1, 4.5, 8, 58, 58.5, 61.2, 70]
    before = rigs.world_matrices(rig, moments)
    write_clip(rig, solved, frames, "Tween", gaps=gaps)
    np.testing.assert_allclose(rigs.world_matrices(rig, moments), before, atol=1e-5)
    np.testing.assert_allclose(rigs.world_positions(rig, frames), solved.world()[0], atol=5e-5)
    assert [bone.rotation_mode for bone in rig.pose.bones] == [*rigs.ROTATION_MODES, "QUATERNION"]
    for (path, _), keys in rigs.key_table(rig).items():
        written = keys[(keys[:, 0] >= 8) & (keys[:, 0] <= 58), 1]
        assert np.abs(np.diff(written)).max() < (0.2 if "quaternion" in path else 2), path
    halves = read_clip(rig, frames[7:57] + 0.5).rotations
    assert rot.angle_between(halves, solved.at(np.arange(7, 57) + 0.5).rotations).max() < 0.1


def test_a_kept_key_of_the_other_sign_causes_no_flip():
    rig = blocked()
    rigs.key_rotation(rig.pose.bones["chest"], 20, -Quaternion((1, 0, 0), 0.3))
    clip = read_clip(rig, FRAMES)
    clip.rotations[7:20] = rot.slerp(clip.rotations[7], clip.rotations[19], np.linspace(0, 1, 13)[:, None])
    write_clip(rig, clip, FRAMES, "Tween", gaps=GAPS)
    assert (rigs.key_table(rig)['pose.bones["chest"].rotation_quaternion', 0][1:14, 1] > 0.8).all()
    np.testing.assert_allclose(rigs.world_positions(rig, FRAMES), clip.world()[0], atol=5e-5)


@pytest.mark.parametrize(("scale", "reverse"), [(1.5, False), (1, True)])
def test_a_late_scaled_strip_in_tweak_mode(scale, reverse):
    rig = blocked()
    strip = rigs.push_down(rig, 101, scale)
    strip.use_reverse = reverse
    keys = sorted(101 + scale * (33 - key if reverse else key - 1) for key in KEYS)
    assert keyed_frames(rig) == keys
    action, _ = fill_and_check(rig, np.arange(101, keys[-1] + 1), [(keys[1], keys[3])])
    assert (strip.action, strip.frame_start, strip.frame_end) == (action, 101, keys[-1])
    assert rig.animation_data.use_tweak_mode


@pytest.mark.parametrize("blend", ["COMBINE", "REPLACE"])
def test_an_action_layered_over_a_strip(blend):
    rig = blocked()
    rigs.push_down(rig, 1, tweak=False)
    with pytest.raises(MotionMindError, match="only NLA strips"):
        write_clip(rig, read_clip(rig), FRAMES, "Tween", gaps=GAPS)
    rigs.key_random_poses(rig, KEYS, seed=3, bones=["chest", "thigh.L"], swing=0.2)
    rig.animation_data.action_blend_type = blend
    joints, travelling = (None, ["hips"]) if blend == "COMBINE" else (["chest", "thigh.L"], [])
    fill_and_check(rig, FRAMES, GAPS, joints=joints, travelling=travelling)


@pytest.mark.parametrize("rig_kind", ["plain", "constrained"])
def test_a_library_override_with_a_linked_action(tmp_path, rig_kind):
    rig = blocked()
    if rig_kind == "constrained":
        rig.pose.bones["chest"].constraints.new("LIMIT_SCALE")
    rig = rigs.linked_override(rig, tmp_path / "cast.blend")
    original = rig.animation_data.action
    _, solved = fill_and_check(rig, FRAMES, GAPS)
    assert original.library and rig.data.library and rig.override_library
    with pytest.raises(MotionMindError, match="Library Override"):
        write_clip(rig.override_library.reference, solved, FRAMES, "Tween")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    rig = next(one for one in bpy.data.objects if one.override_library)
    np.testing.assert_allclose(rigs.world_positions(rig, FRAMES), solved.world()[0], atol=5e-5)


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR", "CONSTANT", "SINE", "BACK"])
@pytest.mark.parametrize("extrapolation", ["CONSTANT", "LINEAR"])
def test_channels_keyed_on_frames_of_their_own(interpolation, extrapolation, rng):
    rig = rigs.build_rig(modes=("QUATERNION", "XYZ"))
    for seed, bone in enumerate(rig.pose.bones):
        frames = rng.choice(np.arange(-14, 16, 2.25), seed % 5, replace=False)
        rigs.key_random_poses(rig, frames, seed, bones=[bone.name], swing=0.1)
    for curve in curves(rig):
        for key in curve.keyframe_points:
            key.interpolation = interpolation
        curve.extrapolation = extrapolation
    fill_and_check(rig, np.arange(-12, 13), [(-6.5, 4.25)], outside=2e-4 if interpolation in ("SINE", "BACK") else 2e-5)


@pytest.mark.parametrize("kind", ["NOISE", "FNGENERATOR", "REPEAT", "REPEAT_OFFSET", "MIRROR", "STEPPED"])
def test_curve_modifiers(kind):
    rig = blocked((1, 8, 14, 20))
    for curve in (curve for curve in curves(rig) if "thigh.L" in curve.data_path or "hips" in curve.data_path):
        modifier = curve.modifiers.new("CYCLES" if kind[0] in "RM" else kind)
        if kind == "NOISE":
            modifier.strength = 0.1
        elif kind == "FNGENERATOR":
            modifier.amplitude, modifier.use_additive = 0.05, True
        elif kind != "STEPPED":
            modifier.mode_before = modifier.mode_after = kind
        curve.update()
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 0, 70
    fill_and_check(rig, np.arange(-5, 66), [(8, 15), (30, 36)], inside=1 if kind == "STEPPED" else 5e-5)


def test_keyed_scale_and_custom_properties_keep_their_curves():
    rig = blocked()
    hips = rig.pose.bones["hips"]
    for frame, size in ((1, 1.0), (14, 1.3), (33, 0.8)):
        hips.scale, hips["squash"] = (size,) * 3, size
        hips.keyframe_insert("scale", frame=frame)
        hips.keyframe_insert('["squash"]', frame=frame)
    before = rigs.key_table(rig)
    fill_and_check(rig, FRAMES, GAPS)
    after = rigs.key_table(rig)
    assert set(after) == set(before)
    assert all(
        np.array_equal(after[found], before[found]) for found in before if "scale" in found[0] or "squash" in found[0]
    )


@pytest.mark.parametrize("oddity", ["hinge", "world location", "no scale", "mirrored", "moving parent"])
def test_odd_inheritance(oddity):
    rig = blocked()
    if oddity == "hinge":
        rig.data.bones["thigh.L"].use_inherit_rotation = False
    elif oddity == "world location":
        rig.data.bones["hips"].use_local_location = False
    elif oddity == "no scale":
        rig.data.bones["thigh.L"].inherit_scale, rig.pose.bones["hips"].scale = "NONE", (1.2, 1.2, 1.2)
    elif oddity == "mirrored":
        rig.scale.x = -1
    else:
        rig.parent = boat = bpy.data.objects.new("Boat", None)
        bpy.context.scene.collection.objects.link(boat)
        for frame in (1, 33):
            boat.location.x = boat.rotation_euler.z = frame / 20
            boat.keyframe_insert("location", frame=frame)
            boat.keyframe_insert("rotation_euler", frame=frame)
    fill_and_check(rig, FRAMES, GAPS)


def test_bone_names_are_only_text():
    names = rigs.ODD_NAMES
    chain = [
        (name, names[at - 1] if at else None, (0, 0, at / 3), (0, 0.1, (at + 1) / 3)) for at, name in enumerate(names)
    ]
    rig = rigs.key_random_poses(rigs.build_rig(chain), KEYS, bones=names[:4])
    fill_and_check(rig, FRAMES, GAPS)
    assert animated_bones(rig, assigned_action(rig)) == set(names)
    assert keyed_frames(rig, [names[3]]) == [1, *range(8, 21), 27, 33]


@pytest.mark.parametrize("build", [rigs.build_rig, rigs.ik_legs])
def test_the_animators_state_is_kept(build):
    rig, scene = rigs.key_random_poses(build(), KEYS), bpy.context.scene
    bpy.ops.object.mode_set(mode="POSE")
    versions.select(rig.pose.bones["chest"])
    scene.tool_settings.use_keyframe_insert_auto = True
    scene.frame_set(12, subframe=0.5)

    def state():
        selected = [versions.is_selected(bone) for bone in rig.pose.bones]
        counts = len(bpy.data.scenes), len(bpy.data.objects), len(bpy.data.armatures)
        return scene.frame_current_final, scene.tool_settings.use_keyframe_insert_auto, rig.mode, selected, counts

    before = state()
    rig.pose.bones["chest"].rotation_quaternion = unkeyed = Quaternion((0, 1, 0), 1)
    solved = bent(read_clip(rig, FRAMES), FRAMES, GAPS)
    assert rig.pose.bones["chest"].rotation_quaternion == unkeyed
    write_clip(rig, solved, FRAMES, "Tween", gaps=GAPS)
    assert state() == before
    bpy.context.view_layer.update()  # a redraw, with no change of frame
    shown = rig.pose.bones["chest"].rotation_quaternion.copy()
    scene.frame_set(12, subframe=0.5)
    assert shown == rig.pose.bones["chest"].rotation_quaternion


@pytest.mark.parametrize("gaps", [[(20, 8)], [(8, 40)], [(8, 20), (15, 27)], []], ids=str)
def test_bad_gaps_change_nothing(gaps):
    rig = blocked()
    with pytest.raises(MotionMindError, match="gap"):
        write_clip(rig, read_clip(rig, FRAMES), FRAMES, "Tween", gaps=gaps)
    assert len(bpy.data.actions) == 1


@pytest.mark.parametrize("baked", [False, True], ids=["keys", "samples"])
def test_a_long_capture_changes_only_in_the_gap(baked):
    rig = rigs.sample_character(seconds=8)
    before = rigs.key_table(rig)
    for curve in curves(rig) if baked else ():
        curve.convert_to_samples(1, 241)
    fill_and_check(rig, np.arange(100, 115), [(103, 111)], travelling=[])
    for found, keys in rigs.key_table(rig).items():
        if len(keys) and len(before.get(found, ())) == 240:  # an untouched baked curve has no keys
            kept = np.r_[:103, 110:240]
            np.testing.assert_array_equal(keys[kept], before[found][kept])


def test_a_flip_that_cannot_be_respelled_is_stepped_over():
    rig = blocked()
    rigs.key_rotation(rig.pose.bones["chest"], 20, -Quaternion((1, 0, 0), 0.3))
    next(curve for curve in curves(rig) if "chest" in curve.data_path).modifiers.new("LIMITS")
    clip = read_clip(rig, FRAMES)
    clip.rotations[7:20] = rot.slerp(clip.rotations[7], clip.rotations[19], np.linspace(0, 1, 13)[:, None])
    write_clip(rig, clip, FRAMES, "Tween", gaps=GAPS)
    last_frame = read_clip(rig, [19, 19.25, 19.5, 19.75, 20]).rotations
    assert rot.angle_between(last_frame, clip.rotations[19]).max() < 0.15
