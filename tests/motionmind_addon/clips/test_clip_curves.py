from dataclasses import replace

import bpy
import numpy as np
import pytest

from motionmind.core.motion import rotations as rot
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.curves.actions import assigned_action
from support import rigs
from support.rigs import key_values
from support.solved import bent

FRAMES = np.arange(1.0, 14)
SQUASH, BLINK, MOUTH = 'pose.bones["chest"].scale[1]', 'pose.bones["chest"]["blink"][0]', 'step:["mouth"][0]'


def acting(rig):
    rigs.key_random_poses(rig, (1, 13), bones=["hips", "chest"])
    key_values(rig.pose.bones["chest"], "scale", {1: (1, 1, 1), 13: (1, 1.6, 1)})
    key_values(rig.pose.bones["chest"], '["blink"]', {1: 0.0, 13: 1.0})
    key_values(rig, '["mouth"]', {1: 0, 13: 3}, "CONSTANT")
    return rig


@pytest.mark.parametrize("build", [rigs.build_rig, rigs.ik_legs])
def test_scale_and_custom_properties_are_read_and_written(build):
    rig = acting(build())
    clip, swell = read_clip(rig, FRAMES), np.sin(np.linspace(0, np.pi, 13))
    np.testing.assert_allclose(
        [clip.curves[SQUASH], clip.curves[BLINK]], np.linspace([1, 0], [1.6, 1], 13).T, atol=1e-6
    )
    changed = {SQUASH: clip.curves[SQUASH] + swell, BLINK: swell, MOUTH: np.where(FRAMES < 6, 0.0, 3.0)}
    write_clip(rig, replace(clip, curves=clip.curves | changed), FRAMES, "Tween", gaps=[(3, 11)])
    for frame, wanted in ((2, clip.curves), (7, changed), (12, clip.curves)):
        bpy.context.scene.frame_set(frame)
        shown = rig.pose.bones["chest"].scale.y, rig.pose.bones["chest"]["blink"], rig["mouth"]
        assert shown == pytest.approx([wanted[name][frame - 1] for name in (SQUASH, BLINK, MOUTH)], abs=1e-5)
    bpy.context.scene.frame_set(5, subframe=0.9)
    assert rig["mouth"] == 0


def test_every_action_of_a_rig_has_the_same_curves_and_switches_are_none():
    rig = acting(rigs.ik_legs())
    variable = rig.pose.bones["shin.L"].constraints[0].driver_add("influence").driver.variables.new()
    variable.targets[0].id, variable.targets[0].data_path = rig, '["ik"]'
    key_values(rig, '["ik"]', {1: 1.0, 13: 0.0})
    library, rig.animation_data.action = assigned_action(rig).action, None
    rigs.key_random_poses(rig, (1, 13), bones=["hips"])
    names = {SQUASH, BLINK, MOUTH, SQUASH.replace("[1]", "[0]"), SQUASH.replace("[1]", "[2]")}
    assert set(read_clip(rig).curves) == set(read_clip(rig, action=library).curves) == names


@pytest.mark.parametrize("inherit", ["FULL", "FIX_SHEAR", "ALIGNED", "AVERAGE", "NONE", "NONE_LEGACY"])
def test_bones_below_a_squashed_one_turn_as_solved(inherit):
    rig = rigs.key_random_poses(rigs.build_rig(), (1, 13))
    key_values(rig.pose.bones["hips"], "scale", {1: (0.9, 1.3, 0.9), 13: (1.15, 0.75, 1.15)})
    for bone in rig.data.bones:
        bone.inherit_scale = inherit
    solved = bent(read_clip(rig, FRAMES), FRAMES, [(1, 13)])
    write_clip(rig, solved, FRAMES, "Tween", gaps=[(1, 13)])
    assert rot.angle_between(read_clip(rig, FRAMES).world()[1], solved.world()[1]).max() < 5e-3


@pytest.mark.parametrize("hold", ["connected", "locked"])
def test_the_root_moves_hips_that_cannot_move(hold):
    root = ("root", None, (0, 0, 0), (0, 0, 1) if hold == "connected" else (0, 0.3, 0))
    rig = rigs.key_random_poses(rigs.build_rig([root, *rigs.TWO_LEGS[1:]]), (1, 13), travelling=["root"])
    rig.pose.bones["hips"].lock_location = [hold == "locked"] * 3
    solved = bent(read_clip(rig, FRAMES), FRAMES, [(1, 13)])
    write_clip(rig, solved, FRAMES, "Tween", gaps=[(1, 13)])
    np.testing.assert_allclose(rigs.world_positions(rig, FRAMES)[:, 1:], solved.world()[0][:, 1:], atol=1e-4)
