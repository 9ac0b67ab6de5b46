import bpy
import numpy as np
import pytest
from mathutils import Matrix

from motionmind import MotionMindError
from motionmind.assets import samples
from motionmind.core.formats.bvh import read_bvh, write_bvh
from motionmind.core.motion import rotations as rot
from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.clips.object_keys import key_object
from motionmind.motionmind_addon.clips.read_clip import read_clip, read_clips
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import actions_for, assigned_action
from motionmind.motionmind_addon.curves.keyframes import keyed_frames, scene_frames, selected_bones
from motionmind.motionmind_addon.rig.make_armature import make_armature
from support import rigs


def test_an_imported_bvh_gives_the_clip_that_the_file_gives(tmp_path):
    path = tmp_path / "walk.bvh"
    write_bvh(path, samples.sample_clip("walk", seconds=8))
    bpy.ops.import_anim.bvh(filepath=str(path), update_scene_fps=True)
    from_file, sampled = read_bvh(path).clip, read_clip(bpy.context.object)
    order = [sampled.skeleton.names.index(name) for name in from_file.skeleton.names]
    assert sampled.frame_time == pytest.approx(from_file.frame_time, rel=1e-4)
    np.testing.assert_allclose(sampled.skeleton.offsets[order], from_file.skeleton.offsets, atol=1e-6)
    np.testing.assert_allclose(sampled.translations[:, order], from_file.translations, atol=1e-5)
    assert rot.angle_between(sampled.rotations[:, order], from_file.rotations).max() < 1e-5


def test_the_rest_pose_has_identity_rotations_whatever_the_roll():
    clip = read_clip(rigs.build_rig(roll=1.3), [1])
    np.testing.assert_allclose(clip.rotations, rot.identity(1, 9), atol=1e-6)
    np.testing.assert_allclose(clip.skeleton.rest_positions()[4], (0.1, 0.55, 0.06), atol=1e-6)


def test_placing_the_object_changes_only_the_root():
    rig = rigs.key_random_poses(rigs.build_rig(), (1, 9))
    before = read_clip(rig)
    rig.matrix_world = Matrix.Translation((3, 1, 0)) @ Matrix.Rotation(2, 4, "Z")
    after = read_clip(rig)
    np.testing.assert_allclose(after.skeleton.offsets, before.skeleton.offsets, atol=1e-6)
    assert rot.angle_between(after.rotations, before.rotations)[:, 1:].max() < 1e-5
    np.testing.assert_allclose(after.world()[0], rigs.world_positions(rig, range(1, 10)), atol=1e-5)


@pytest.mark.parametrize("constrained", [False, True])
def test_sub_frames_and_uneven_scale_agree_with_blender(constrained):
    rig = rigs.key_random_poses(rigs.build_rig(modes=rigs.ROTATION_MODES), (-3, 2.5, 9))
    rig.pose.bones["hips"].scale = (1.5, 0.8, 1.1)
    if constrained:
        rig.pose.bones["chest"].constraints.new("LIMIT_SCALE")
    frames = np.arange(-4, 10, 0.25)
    clip = read_clip(rig, frames)
    assert clip.frame_time == pytest.approx(0.25 / 24)
    np.testing.assert_allclose(clip.world()[0], rigs.world_positions(rig, frames), atol=1e-5)


def test_a_driver_is_followed():
    rig = rigs.key_random_poses(rigs.build_rig(modes=["XYZ"]), (1, 9), bones=["hips"])
    rig.pose.bones["thigh.L"].driver_add("rotation_euler", 0).driver.expression = "frame / 10"
    np.testing.assert_allclose(read_clip(rig).world()[0], rigs.world_positions(rig, range(1, 10)), atol=1e-5)


@pytest.mark.parametrize("constrained", [False, True])
def test_another_action_is_read_alone(constrained):
    rig = rigs.key_random_poses(rigs.build_rig(), (1, 9), bones=["thigh.L"])
    if constrained:
        rig.pose.bones["chest"].constraints.new("LIMIT_SCALE")
    kick, expected = rig.animation_data.action, rigs.world_positions(rig, range(1, 10))
    rig.animation_data.action = None
    playing = rigs.key_random_poses(rig, (1, 5), seed=4).animation_data.action
    bpy.data.actions.new("Unrelated")
    assert set(actions_for(rig)) == {kick, playing}
    clips = list(read_clips(rig, [kick, playing]))
    assert [(clip.name, len(clip)) for clip in clips] == [(kick.name, 9), (playing.name, 5)]
    np.testing.assert_allclose(clips[0].world()[0], expected, atol=1e-5)
    assert rig.animation_data.action == playing


@pytest.mark.parametrize("rate", [29.97, 120])
def test_a_capture_keeps_its_duration_in_a_scene_of_another_rate(rate):
    capture = samples.sample_clip("run", seconds=1).resampled(1 / rate)
    rig = make_armature(capture.skeleton, "Runner")
    write_clip(rig, capture, scene_frames(capture, bpy.context.scene, 1), "Run")
    assert keyed_frames(rig)[-1] == pytest.approx(1 + 24 * capture.duration, abs=1e-3)
    shown = rigs.world_positions(rig, [13], capture.skeleton.names)
    np.testing.assert_allclose(shown, capture.at(np.array([0.5 * rate])).world()[0], atol=2e-3)
    assert read_clip(rig).duration == pytest.approx(capture.duration, abs=1 / 24)


def test_keys_and_selection():
    rig = rigs.key_random_poses(rigs.build_rig(), (-2, 4.5, 30))
    rigs.key_random_poses(rig, [12], bones=["chest"])
    for key in (key for curve in assigned_action(rig).curves for key in curve.keyframe_points):
        key.select_control_point = key.co.x in (4.5, 12)
    for bone in rig.pose.bones:
        versions.select(bone, bone.name == "hips")
    assert keyed_frames(rig) == [-2, 4.5, 12, 30]
    assert keyed_frames(rig, selected=True) == [4.5, 12]
    assert keyed_frames(rig, selected_bones(rig), selected=True) == [4.5]


def test_making_an_armature_leaves_the_mode_and_selection():
    posed = rigs.build_rig()
    posed.select_set(True)
    bpy.ops.object.mode_set(mode="POSE")
    skeleton = samples.sample_clip("walk", seconds=0.1).skeleton
    made = make_armature(skeleton, "Actor")
    assert (bpy.context.object, posed.mode, bpy.context.selected_objects) == (posed, "POSE", [posed])
    np.testing.assert_allclose(rigs.world_positions(made, [1], skeleton.names)[0], skeleton.rest_positions(), atol=1e-6)


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY", "AXIS_ANGLE"])
def test_an_object_is_keyed_in_the_world(mode):
    ball, table = (bpy.data.objects.new(name, None) for name in ("Ball", "Table"))
    for one in (ball, table):
        bpy.context.scene.collection.objects.link(one)
    ball.parent, ball.rotation_mode, table.location, table.rotation_euler = table, mode, (1, 2, 3), (0.3, 0, 1)
    bpy.context.view_layer.update()
    frames = np.arange(1.0, 21)
    positions, turns = frames[:, None] * [0.1, 0.2, 0.3], rot.about_up(frames / 2)
    key_object(ball, frames, "Roll", positions, turns, {'string "a"': frames / 4})
    bpy.context.scene.frame_set(16)
    expected = Matrix.Translation((1.6, -4.8, 3.2)) @ Matrix.Rotation(8, 4, "Z")
    np.testing.assert_allclose(ball.matrix_world, expected, atol=1e-5)
    assert ball['string "a"'] == 4


def test_what_is_no_armature_gets_a_message():
    with pytest.raises(MotionMindError, match="needs an armature"):
        read_clip(bpy.data.objects.new("Empty", None))
