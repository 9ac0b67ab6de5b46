"""Retarget and Simulate, judged by the pose that Blender evaluates."""

import math
import xml.etree.ElementTree as xml
from dataclasses import replace

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from motionmind.assets.humanoid import HUMANOID
from motionmind.assets.samples import sample_clip
from motionmind.core.formats.string_csv import write_strings
from motionmind.core.marionette.puppet import StringMotion
from motionmind.core.marionette.puppet_from_skeleton import rig_skeleton, standing
from motionmind.core.marionette.retarget import retarget
from motionmind.core.marionette.simulation import simulate
from motionmind.core.progress import finish
from motionmind.motionmind_addon.curves.keyframes import keyed_frames, selected_bones
from motionmind.motionmind_addon.marionette.solve import retarget_puppet, show_of, write_show
from motionmind.motionmind_addon.marionette.stage import Stage
from motionmind.motionmind_addon.rig.make_armature import make_armature
from motionmind.motionmind_addon.versions import HAS_SLOTS
from support.marionettes import (
    add_marionette,
    assert_strings_hold,
    file_contents,
    giant_with_loose_feet,
    on_stage,
    ops,
    replayed,
    saved_puppet,
)
from support.rigs import (
    ODD_NAMES,
    build_rig,
    key_random_poses,
    linked_override,
    rigify_human,
    sample_character,
    world_positions,
)

pytestmark = pytest.mark.usefixtures("addon")
SECONDS, FRAMES, FOOT = 0.5, range(1, 16), HUMANOID.names.index("LeftFoot")


def shown(rig, clip, frames=FRAMES):
    return world_positions(rig, frames, clip.skeleton.names)


def test_the_scene_plays_what_the_core_solved(tmp_path):
    source = sample_character("proud", seconds=SECONDS)
    source.location, source.rotation_euler.z = (5, 2, 0), 2.0
    rig = add_marionette()
    rig.location, rig.rotation_euler.z = (-1, 3, 0.5), 0.7
    clip = sample_clip("proud", seconds=SECONDS)
    clip.translations[:, 0] -= clip.translations[0, 0] * [1, 0, 1]
    solved = finish(retarget(clip, saved_puppet(tmp_path), 1))

    ops.retarget(puppet=rig.name, source=source.name, action=source.animation_data.action.name, iterations=1)
    assert np.abs(shown(rig, solved.clip) - on_stage(rig, solved.clip.world()[0], 0.7)).max() < 1e-3
    assert_strings_hold(rig, [1, 8, 15])
    stored = rig.motionmind_puppet
    tops = np.array([string.handle.matrix_world.translation.xzy for string in stored.strings]) * [1, 1, -1]
    assert np.abs(tops - on_stage(rig, solved.strings.tops[-1], 0.7)).max() < 3e-3
    assert [cost.value for cost in stored.report.costs] == pytest.approx(solved.report.costs, rel=0.01)
    assert stored.report.parts["LeftHand"].after < stored.report.parts["LeftHand"].before
    assert rig.pose.bones["LeftHand"].motionmind_puppet.matched == "LeftHand"


@pytest.mark.parametrize("rate", [24, 120])
def test_exports_and_simulate_give_the_retarget_again_at_any_rate(rate, tmp_path):
    sample_character("wave", seconds=SECONDS)
    bpy.context.scene.render.fps, bpy.context.scene.frame_end = rate, 15
    rig = add_marionette()
    ops.retarget(iterations=0, frame_start=3)
    clip, _ = replayed(tmp_path)
    assert clip.duration == pytest.approx(12 / rate)
    wanted = on_stage(rig, clip.world()[0])
    for again in ({}, {"filepath": str(tmp_path / "strings.csv"), "frame_start": 3}):
        assert np.abs(shown(rig, clip, range(3, 16)) - wanted).max() < 1e-3
        ops.simulate(**again)
    assert np.abs(shown(rig, clip, range(3, 16)) - wanted).max() < 1e-3
    ops.export_mjcf(filepath=str(tmp_path / "model"))
    assert len(xml.parse(tmp_path / "model.xml").findall(".//spatial")) == 14


def test_one_undo_and_everything_else_as_it_was():
    source = sample_character(seconds=0.2)
    add_marionette()
    scene = bpy.context.scene
    bpy.context.view_layer.objects.active = source
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action="SELECT")
    scene.tool_settings.use_keyframe_insert_auto, scene.frame_end = True, 6
    scene.frame_set(4, subframe=0.5)
    source.pose.bones["Hips"].location.x = 7  # posed, and not yet keyed

    def state():
        scene, active = bpy.context.scene, bpy.context.object
        selection = [one.name for one in bpy.context.selected_objects], selected_bones(active)
        return scene.frame_float, active.name, active.mode, selection, scene.tool_settings.use_keyframe_insert_auto

    before, contents = state(), file_contents()[0]
    bpy.ops.ed.undo_push()
    ops.retarget("EXEC_DEFAULT", True, iterations=0)
    assert state() == before and source.pose.bones["Hips"].location.x == 7
    assert len(bpy.data.actions) == (2 if HAS_SLOTS else 17)
    bpy.ops.ed.undo()
    assert file_contents()[0] == contents and not bpy.data.objects["Marionette"].motionmind_puppet.report.parts
    ops.simulate("EXEC_DEFAULT", True)
    assert state() == before and keyed_frames(bpy.data.objects["Marionette"]) == [1, 2, 3, 4, 5, 6]


def test_an_awkward_rig_acts_out_its_own_action(tmp_path):
    """Centimetres, turned on its back, odd names, mixed rotation modes, and an object that its action moves."""
    unapplied = Matrix.Rotation(math.pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)
    rig = build_rig(modes=("XYZ", "QUATERNION", "AXIS_ANGLE"), matrix=unapplied)
    rig.pose.bones["chest"].name = ODD_NAMES[3]
    key_random_poses(rig, (1, 15), swing=0.1, travelling=())
    for frame in (15, 1):
        rig.location.y = (1 - frame) / 100
        rig.keyframe_insert("location", frame=frame)
    original = rig.animation_data.action
    ops.string_up()
    ops.retarget(iterations=0)
    clip, _ = replayed(tmp_path)
    assert np.abs(shown(rig, clip) - on_stage(rig, clip.world()[0])).max() < 1e-3
    assert_strings_hold(rig, [1, 15])
    assert rig.motionmind_puppet.action == original != rig.animation_data.action and original.use_fake_user


def test_a_giant_with_loose_feet_performs_as_in_the_core(tmp_path):
    source = sample_character(seconds=SECONDS)
    rig = bpy.context.view_layer.objects.active = make_armature(giant_with_loose_feet(), "Giant")
    ops.string_up()
    ops.retarget(source=source.name, iterations=0)
    solved = finish(retarget(sample_clip("walk", seconds=SECONDS), standing(rig_skeleton(Stage(rig).skeleton)), 0))
    assert rig.motionmind_puppet.report.after == pytest.approx(solved.report.after, rel=0.02)
    clip, _ = replayed(tmp_path)
    assert np.abs(shown(rig, clip) - on_stage(rig, clip.world()[0])).max() < 5e-3
    assert_strings_hold(rig, [1, 8, 15])

    ops.hang_at_rest()
    handle = rig.motionmind_puppet.strings["left_knee"].handle
    handle["length"] -= 1.0  # so that it must settle first
    handle.update_tag()
    ops.simulate(frame_end=3)
    knee, ankle = world_positions(rig, [3], ["LeftLeg", "LeftFoot"])[0]
    assert np.linalg.norm(knee - ankle) == pytest.approx(4 * np.linalg.norm(HUMANOID.offsets[FOOT]), rel=1e-3)
    assert_strings_hold(rig, [1])


def test_a_rigify_action_is_a_source(tmp_path):
    source = rigify_human(tmp_path)
    hand = source.pose.bones["hand_ik.L"]
    for frame, lift in ((1, 0.0), (15, 0.3)):
        hand.matrix = Matrix.Translation((-lift / 2, -lift / 2, lift)) @ hand.bone.matrix_local
        hand.keyframe_insert("location", frame=frame)
    rig = add_marionette()
    ops.retarget(iterations=1)
    theirs, own = (world_positions(one, (1, 15), [name]) for one, name in ((source, "ORG-hand.L"), (rig, "hand.L")))
    scale = rig.data.bones["forearm.L"].length / source.data.bones["ORG-forearm.L"].length
    assert np.abs(np.diff(own, axis=0) - scale * np.diff(theirs, axis=0)).max() < 0.02


def test_a_library_override_is_strung_up_and_stays_linked(tmp_path):
    bpy.context.view_layer.objects.active = linked_override(sample_character(seconds=0.2), tmp_path / "library.blend")
    ops.string_up()
    ops.retarget(iterations=0)
    before = saved_puppet(tmp_path)
    for _ in range(2):
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    after, rig = saved_puppet(tmp_path), bpy.data.objects["Actor", None]
    assert after.bones == before.bones and after.strings == before.strings and rig.override_library
    assert len(rig.motionmind_puppet.report.parts) == 16
    assert_strings_hold(rig, [1, 6])


def test_the_bone_map_can_be_corrected():
    source = sample_character("wave", seconds=0.2)
    rig = add_marionette()
    for bone in source.data.bones:
        bone.name = f"mixamorig:{bone.name}"
    ops.match_puppet_bones()
    left, right = (rig.pose.bones[f"{side}Hand"].motionmind_puppet for side in ("Left", "Right"))
    assert right.matched == "mixamorig:RightHand"
    left.follows = right.follows = "paw"
    assert not left.follows
    with pytest.raises(RuntimeError, match="no bone 'paw'"):
        ops.retarget()
    right.follows = "mixamorig:LeftHand"
    ops.retarget(iterations=0)
    assert (right.matched, left.matched) == ("mixamorig:LeftHand", "")


def test_moments_that_cannot_be_done_are_given_in_scene_frames():
    sample_character("run", seconds=1.0)
    stored = add_marionette().motionmind_puppet
    for string in stored.strings:
        string.reach = 0.05
    ops.retarget(iterations=0, frame_start=11)
    assert stored.report.moments[0].first >= 11 and stored.report.moments[-1].last == 30


def test_the_puppet_follows_a_control_that_is_animated_by_hand():
    """It begins far from the rest pose and turned round, so the puppet must first be hung there."""
    rig = add_marionette()
    stored, scene = rig.motionmind_puppet, bpy.context.scene
    stored.use_floor, stored.stiffness = False, 1200  # so that it neither sags nor stands
    hand, scene.frame_end = stored.strings["left_hand"].handle, 60
    rest = world_positions(rig, [1], ["Hips", "LeftHand"])[0]
    stored.control.location.x += 3
    stored.control.rotation_euler.z = math.pi
    for frame, lift in ((5, 0.0), (25, 0.2)):
        stored.control.location.z += lift
        hand["length"] -= lift / 2
        stored.control.keyframe_insert("location", frame=frame)
        hand.keyframe_insert('["length"]', frame=frame)
    stored.control.hide_viewport = True
    ops.simulate()
    assert stored.control.hide_viewport and keyed_frames(rig) == list(range(5, 61))
    stored.control.hide_viewport = False
    first, last = world_positions(rig, [5, 60], ["Hips", "LeftHand"])
    assert first[0] - rest[0] == pytest.approx([3, 0, 0], abs=0.05) and first[1, 0] < first[0, 0] - 0.08
    assert (last - first)[:, 1] == pytest.approx([0.2, 0.3], abs=0.02)
    assert_strings_hold(rig, [5, 15, 60])

    ops.hang_at_rest()
    assert world_positions(rig, [30], ["Hips", "LeftHand"])[0] == pytest.approx(rest, abs=1e-5)
    assert_strings_hold(rig, [30], slack=1e-4)
    assert all(action.use_fake_user for action in bpy.data.actions)


def test_a_puppet_that_is_scaled_takes_its_strings_along():
    rig = add_marionette()
    hips = world_positions(rig, [1], ["Hips"])
    rig.scale, rig.motionmind_puppet.use_floor, rig.motionmind_puppet.stiffness = (0.6, 0.6, 0.6), False, 1200
    ops.simulate(frame_end=12)
    assert world_positions(rig, [12], ["Hips"]) == pytest.approx(0.6 * hips, abs=0.01)
    ops.add_string(bone="Head")
    assert_strings_hold(rig, [12])


def test_a_csv_keeps_its_real_duration(tmp_path):
    rig = add_marionette()
    puppet = replace(saved_puppet(tmp_path), frame_time=1001 / 30000)
    bpy.context.scene.render.fps, bpy.context.scene.render.fps_base = 30, 1.001
    joints = puppet.skeleton.rest_positions()[[puppet.skeleton.names.index(one.bone) for one in puppet.strings]]
    tops = joints + [one.point for one in puppet.strings] + [0, 1, 0]
    names = tuple(one.name for one in puppet.strings)
    strings = StringMotion(names, np.array([2, 3.001]), np.array([tops, tops + 0.1]), np.ones((2, 14)))
    write_strings(tmp_path / "lift.csv", strings)
    ops.simulate(filepath=str(tmp_path / "lift.csv"))
    clip = finish(simulate(puppet, strings))
    assert keyed_frames(rig) == list(range(1, 32))
    assert np.abs(shown(rig, clip, range(1, 32)) - on_stage(rig, clip.world()[0])).max() < 1e-3
    assert_strings_hold(rig, [1, 20, 31])


def test_the_best_so_far_is_written_unless_the_strings_changed(tmp_path):
    rig = add_marionette()
    bpy.context.scene.render.fps = 30
    solve = retarget_puppet(rig, sample_clip("wave", seconds=SECONDS), 4)
    early = show_of(next(step.best for step in solve if step.best), 1)
    assert np.array_equal(finish(simulate(early.puppet, early.strings)).rotations, early.clip.rotations)
    write_show(rig, early, pytest.fail)
    assert np.abs(shown(rig, early.clip) - on_stage(rig, early.clip.world()[0])).max() < 1e-4
    assert_strings_hold(rig, [1, 15])
    ops.remove_string()
    with pytest.raises(Exception, match="changed during the solve"):
        write_show(rig, early, pytest.fail)


def no_strings(rig):
    while rig.motionmind_puppet.strings:
        ops.remove_string()


def no_mass(rig):
    rig.pose.bones["LeftLeg"].motionmind_puppet.mass = 0


def no_likeness(rig):
    tail = [(f"tail{at}", f"tail{at - 1}" if at else None, (0, at, 0), (0, at + 1, 0)) for at in range(4)]
    rig.motionmind_puppet.source = build_rig(tail, "Snake")
    key_random_poses(rig.motionmind_puppet.source, (1, 5))


def no_keys(rig):
    rig.motionmind_puppet.source = make_armature(HUMANOID, "Statue")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(no_strings, "no strings"), (no_mass, "has no mass"), (no_likeness, "(?i)map|pair"), (no_keys, "has no keys")],
)
def test_a_refusal_changes_nothing(spoil, message):
    sample_character(seconds=0.2)
    spoil(add_marionette())
    before = file_contents()
    with pytest.raises(RuntimeError, match=message) as refusal:
        ops.retarget()
    assert file_contents() == before and "Traceback" not in str(refusal.value)
