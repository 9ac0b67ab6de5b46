"""What a library action really holds."""

import bpy
import numpy as np
import pytest

from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.clips.read_clip import library_clips
from motionmind.motionmind_addon.curves.actions import SlottedAction, assigned_action, play
from motionmind.motionmind_addon.style.library import offered_actions
from support import rigs

PROP = ("lamp", "root", (1, 0, 0), (1, 0, 0.2))


def posed(keys=(1, 5, 9), **options):
    rig = rigs.build_rig([*rigs.TWO_LEGS, PROP], **options)
    return rigs.key_random_poses(rig, keys, bones=[name for name, *_ in rigs.TWO_LEGS])


@pytest.mark.parametrize(
    "path", ['pose.bones["gone"].location', 'pose.bones["hips"]["gone"]', 'pose.bones["lamp"].location', "muted"]
)
def test_curves_that_move_no_part_of_the_body_do_not_lengthen_a_clip(path):
    rig = posed()
    slotted = assigned_action(rig)
    curve = versions.new_curve(
        slotted.action, slotted.slot, 'pose.bones["chest"].scale' if path == "muted" else path, 0, ""
    )
    curve.keyframe_points.insert(500, 1)
    curve.mute = path == "muted"
    assert [len(clip) for clip in library_clips(rig, slotted.action)] == [9]


def test_a_manual_range_is_the_clip():
    rig = posed()
    action = rig.animation_data.action
    action.use_frame_range, action.frame_start, action.frame_end = True, 3, 7
    [clip] = library_clips(rig, action)
    np.testing.assert_allclose(clip.world()[0], rigs.world_positions(rig, range(3, 8), clip.skeleton.names), atol=1e-5)


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize(("keyed", "now"), [("QUATERNION", "ZXY"), ("XYZ", "QUATERNION"), ("AXIS_ANGLE", "XYZ")])
def test_an_action_is_learned_in_the_rotation_mode_that_it_was_keyed_in(keyed, now, constrained):
    rig = posed(modes=[keyed])
    if constrained:
        rig.pose.bones["chest"].constraints.new("LIMIT_SCALE")
    truth = rigs.world_positions(rig, range(1, 10), [name for name, *_ in rigs.TWO_LEGS])
    for bone in rig.pose.bones:
        bone.rotation_mode = now
    [clip] = library_clips(rig, rig.animation_data.action)
    np.testing.assert_allclose(clip.world()[0], truth, atol=1e-5)
    assert {bone.rotation_mode for bone in rig.pose.bones} == {now}


@pytest.mark.skipif(not versions.HAS_SLOTS, reason="slots came with Blender 4.4")
def test_each_slot_is_a_clip_unless_another_character_plays_it():
    rig, other = posed(), rigs.build_rig(name="Other")
    action = rig.animation_data.action
    action.name, rig.animation_data.action_slot.name_display = "Moves", "Walk"
    for owner, name, keys in ((other, "Theirs", (1, 30)), (rig, "Run", (1, 4))):
        play(owner, SlottedAction(action, action.slots.new("OBJECT", name)))
        rigs.key_random_poses(owner, keys, bones=["hips"])
    assert [(clip.name, len(clip)) for clip in library_clips(rig, action)] == [("Moves: Walk", 9), ("Moves: Run", 4)]


@pytest.mark.usefixtures("addon")
@pytest.mark.parametrize(("kind", "likely"), [("on fours", False), ("baked", True), ("loop", True)])
def test_the_playing_action_is_a_likely_choice_only_if_it_is_finished(kind, likely):
    rig = posed(range(1, 14, 1 if kind == "baked" else 4))
    for curve in assigned_action(rig).curves if kind == "loop" else ():
        curve.keyframe_points[-1].co.y = curve.keyframe_points[0].co.y
    rig.animation_data.action.copy().name = "Walk"
    assert offered_actions(rig) == {rig.animation_data.action: likely, bpy.data.actions["Walk"]: True}
