"""The hand-held control and takes, judged by what Blender evaluates."""

from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np
import pytest

from motionmind.assets.humanoid import HUMANOID
from motionmind.motionmind_addon.curves.actions import assigned_action
from motionmind.motionmind_addon.rig.make_armature import make_armature
from motionmind.motionmind_addon.versions import HAS_SLOTS
from support.marionettes import add_marionette, assert_strings_hold, on_stage, ops, replayed, saved_puppet
from support.rigs import sample_character, world_positions

pytestmark = pytest.mark.usefixtures("addon")
FRAMES, ENDS = range(1, 16), ["Head", "LeftHand", "RightFoot"]


def test_the_bars_are_keyed_sparsely_and_simulate_gives_the_retarget_again(tmp_path):
    sample_character(seconds=0.5)
    rig = add_marionette(control="bar")
    rig.location, rig.rotation_euler.z, rig.scale = (-1, 3, 0.5), 0.7, (1.2,) * 3
    ops.retarget(iterations=1, looseness=0.2)
    stored, solved = rig.motionmind_puppet, world_positions(rig, FRAMES, ENDS)
    counts = [len(curve.keyframe_points) for bar in stored.bars for curve in assigned_action(bar.piece).curves]
    assert len(counts) == 18 and np.mean(counts) < len(FRAMES) / 3
    assert all(curve.data_path != "location" for one in stored.strings for curve in assigned_action(one.handle).curves)
    assert_strings_hold(rig, [1, 15], slack=0.12)
    clip, puppet = replayed(tmp_path)
    assert len(puppet.bars) == 3 and puppet.floor == 0
    assert np.abs(world_positions(rig, FRAMES, clip.skeleton.names) - on_stage(rig, clip.world()[0], 0.7)).max() < 1e-3
    for again in ({"frame_end": 15}, {"filepath": str(tmp_path / "strings.csv")}, {"frame_end": 15}):
        ops.simulate(**again)
        assert np.abs(world_positions(rig, FRAMES, ENDS) - solved).max() < 1e-3
    for string in stored.strings:  # a CSV is played by moving the bars, not by taking the handles off them
        assert (string.handle.location - string.anchor).length < 1e-3


def test_tilting_the_hand_bar_lifts_one_hand():
    rig = add_marionette(control="bar")
    assert_strings_hold(rig, [1], slack=1e-4)
    bar = rig.motionmind_puppet.bars["hand_bar"].piece
    for frame, tilt in ((1, 0.0), (12, -0.7)):
        bar.rotation_euler.y = tilt
        bar.keyframe_insert("rotation_euler", frame=frame)
    ops.simulate(frame_end=30)
    first, last = world_positions(rig, [1, 30], ["LeftHand", "RightHand", "Head"])[..., 1]
    assert last - first == pytest.approx([0.15, 0, 0], abs=0.04)


def test_an_own_rig_takes_bars_and_its_strings_can_be_changed(tmp_path):
    rig = bpy.context.view_layer.objects.active = make_armature(HUMANOID, "Hero")
    ops.string_up(control="bar")
    ops.add_string(bone="LeftFoot", name="toe")
    assert_strings_hold(rig, [1], slack=1e-4)
    for name in ("left_hand", "right_hand"):
        ops.remove_string(name=name)
    bpy.data.objects.remove(rig.motionmind_puppet.bars["cross"].piece)
    ops.hang_at_rest()
    assert_strings_hold(rig, [1], slack=1e-4)
    puppet = saved_puppet(tmp_path)
    assert [bar.name for bar in puppet.bars] == ["cross", "leg_bar"] and puppet.strings[-1].bar == "leg_bar"
    ops.open_puppet(filepath=str(tmp_path / "puppet.json"))
    opened = saved_puppet(tmp_path)
    assert opened.bars == puppet.bars and [one.anchor for one in opened.strings] == [
        one.anchor for one in puppet.strings
    ]


def test_bars_are_held_above_a_head_that_is_larger_than_its_bone():
    rig = make_armature(HUMANOID, "Cartoon")
    bpy.ops.mesh.primitive_cube_add(size=2, location=(0, 0, 2.4))
    bpy.context.object.parent = rig
    ops.string_up(armature=rig.name, control="bar")
    assert min(bar.piece.matrix_world.translation.z for bar in rig.motionmind_puppet.bars) > 3.4


def test_a_rig_whose_rest_pose_is_sunken_performs_on_the_ground_that_it_is_posed_on():
    offsets = HUMANOID.offsets.copy()
    offsets[0, 1] -= 1.0
    source = sample_character(seconds=0.2)
    rig = bpy.context.view_layer.objects.active = make_armature(replace(HUMANOID, offsets=offsets), "Sunken")
    root = rig.pose.bones[0]
    root.location = root.bone.matrix_local.to_3x3().inverted().col[2]
    ops.string_up()
    for act in (lambda: ops.retarget(source=source.name, iterations=0), ops.hang_at_rest):
        act()
        assert 0 < world_positions(rig, [3], ["LeftFoot", "RightFoot"])[..., 1].min() < 0.15


def test_the_last_take_is_replaced_unless_it_is_renamed_or_in_use():
    sample_character(seconds=0.1)
    rig, take = add_marionette(control="bar"), 1 if HAS_SLOTS else 13
    ops.retarget(iterations=0)
    name = rig.animation_data.action.name
    ops.retarget(iterations=0, replace=True)
    assert len(bpy.data.actions) == 1 + take and rig.animation_data.action.name == name
    rig.motionmind_puppet.replace_take, rig.animation_data.action.name = True, "Keeper"
    ops.retarget(iterations=0)
    assert len(bpy.data.actions) == 1 + 2 * take
    for _ in range(2):
        ops.simulate(frame_end=3)
        assert all(assigned_action(bar.piece).curves for bar in rig.motionmind_puppet.bars)
    assert sum("Simulation" in action.name for action in bpy.data.actions) == 1 and "Keeper" in bpy.data.actions


def test_a_puppet_of_version_1_simulates_as_it_did():
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).with_name("version_1_puppet.blend")))
    rig = bpy.data.objects["Marionette"]
    before = world_positions(rig, range(1, 13), ENDS)
    assert rig.motionmind_puppet.version == 1
    ops.simulate(puppet=rig.name, frame_end=12)
    assert np.abs(world_positions(rig, range(1, 13), ENDS) - before).max() < 1e-4
