import bpy
import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.edit.join import join_clips
from motionmind.motionmind_addon.clips.write_clip import write_clip
from support.cycles import peak_acceleration
from support.rigs import add_bone, edit_bones, key_table, key_values, push_down, world_positions
from support.tweens import FRAMES, bare_actor, proud_walk, walk_on, walking_style

pytestmark = pytest.mark.usefixtures("addon")
TIRED = sample_clip("tired", 0, 2.0)


def two_walks():
    rig = walk_on(bare_actor())
    walk = rig.animation_data.action
    return rig, walk, write_clip(rig, TIRED, np.arange(60.0) + 11, "Tired")


def frames_of(rig):
    first, last = rig.animation_data.action.frame_range
    return np.arange(first, last + 1)


def plays(rig, clips):
    expected = join_clips(clips, walking_style().tween).clip
    played = world_positions(rig, frames_of(rig), expected.skeleton.names)
    np.testing.assert_allclose(played, expected.world()[0], atol=2e-3)


def test_actions_are_joined_into_a_new_one_that_outgrows_the_first_ones_range():
    rig, walk, tired = two_walks()
    walk.use_frame_range, walk.frame_range, walk.use_cyclic = True, (1, len(FRAMES)), True
    before = [key_table(rig, action) for action in (walk, tired)]
    assert bpy.ops.motionmind.join(actions=[{"name": "Walk"}, {"name": "Tired"}, {"name": ""}]) == {"FINISHED"}
    assert rig.animation_data.action.name == "Walk Joined" and not rig.animation_data.action.use_cyclic
    plays(rig, [proud_walk().take(slice(len(FRAMES))), TIRED])
    for action, keys in zip((walk, tired), before, strict=True):
        assert action.use_fake_user
        assert all(np.array_equal(points, key_table(rig, action)[path]) for path, points in keys.items())


def test_selected_strips_are_joined_in_order_of_time_as_they_play_and_muted():
    rig, walk, _ = two_walks()
    push_down(rig, 200, tweak=False)
    track = rig.animation_data.nla_tracks[0]
    first, unselected = track.strips.new("First", 20, walk), track.strips.new("Other", 400, walk)
    first.action_frame_end, first.scale = 31, 2
    for strip in track.strips:
        strip.select = strip != unselected
    assert bpy.ops.motionmind.join_strips() == {"FINISHED"}
    assert [strip.mute for strip in track.strips] == [True, True, False] and frames_of(rig)[0] == 20
    slow = proud_walk().at(np.arange(61) / 2)
    played = world_positions(rig, frames_of(rig), slow.skeleton.names)
    np.testing.assert_allclose(played[:35], slow.world()[0][:35], atol=5e-3)
    heights = TIRED.world()[0][-20:, :, 1]
    np.testing.assert_allclose(played[-20:, :, 1], heights, atol=0.02)


def test_a_prop_bone_keeps_time_with_each_action():
    rig = bare_actor()
    edit_bones(rig, lambda bones: add_bone(bones, "prop_sword", (1, 0, 0), (1, 0, 0.3)))
    walk_on(rig)
    key_values(rig.pose.bones["prop_sword"], "location", {1: (0, 0, 0), 60: (0, 0, 0)})
    write_clip(rig, TIRED, np.arange(60.0) + 1, "Tired")
    key_values(rig.pose.bones["prop_sword"], "location", {1: (0, 0.5, 0), 60: (0, 0.5, 0)})
    bpy.ops.motionmind.join(actions=[{"name": "Walk"}, {"name": "Tired"}])
    heights = world_positions(rig, frames_of(rig)[[0, -1]], ["prop_sword"])[:, 0, 1]
    np.testing.assert_allclose(heights, [0, 0.5], atol=0.02)


@pytest.mark.parametrize(
    ("names", "message"),
    [(["Walk"], "two actions or more"), (["Walk", "Gone"], "no action 'Gone'"), (["Walk", "Empty"], "moves no bone")],
)
def test_a_bad_list_changes_nothing(names, message):
    rig = walk_on(bare_actor())
    bpy.data.actions.new("Empty")
    before = set(bpy.data.actions)
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.motionmind.join(actions=[{"name": name} for name in names])
    assert set(bpy.data.actions) == before and rig.animation_data.action.name == "Walk"


@pytest.mark.parametrize(("root_motion", "travels"), [("KEEP", True), ("IN_PLACE", False)])
def test_the_loop_is_a_cyclic_action_that_blender_repeats_without_a_jolt(root_motion, travels):
    rig = walk_on(bare_actor())
    original, usual = rig.animation_data.action, peak_acceleration(world_positions(rig, FRAMES))
    assert bpy.ops.motionmind.loop(root_motion=root_motion) == {"FINISHED"}
    action, period = rig.animation_data.action, len(frames_of(rig)) - 1
    assert action.name == "Walk Loop" and action.use_frame_range and action.use_cyclic and not original.use_cyclic
    played = world_positions(rig, np.arange(2 * period + 1) + 1)
    shifts = (played[period:] - played[: period + 1]).reshape(-1, 3)
    assert np.ptp(shifts, axis=0).max() < 1e-3 and (np.linalg.norm(shifts[0]) > 0.5) == travels
    assert peak_acceleration(played) < 1.3 * usual


def test_travel_that_is_keyed_on_the_object_stays_there():
    rig, clip = bare_actor(), proud_walk().take(np.arange(len(FRAMES)))
    distance = clip.translations[-1, 0, 2] - clip.translations[0, 0, 2]
    clip.translations[:, 0, 2] -= np.linspace(0, distance, len(clip))
    walk_on(rig, clip=clip)
    key_values(rig, "location", {1: (0, 0, 0), len(clip): (0, -distance, 0)})
    bpy.ops.motionmind.loop()
    period = len(frames_of(rig)) - 1
    played = world_positions(rig, [1, 1 + 2 * period])
    assert np.ptp(played[1] - played[0], axis=0).max() < 1e-3
    bpy.context.scene.frame_set(1 + 2 * period)
    assert -rig.location.y == pytest.approx(2 * period * distance / (len(clip) - 1), rel=0.1)
