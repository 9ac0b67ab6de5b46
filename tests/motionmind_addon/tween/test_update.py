from dataclasses import fields

import bpy
import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.motionmind_addon.style.scene_style import current_style
from motionmind.motionmind_addon.tween.edit import step_take
from motionmind.motionmind_addon.tween.gaps import GapSettings
from motionmind.motionmind_addon.tween.state import playing_record
from motionmind.motionmind_addon.tween.update import playing_tween
from support.editing import (
    KEYS,
    all_keys,
    blocked_walk,
    curves,
    delete_keys,
    ik_actor,
    key_frames,
    key_over,
    move_keys,
    slide_keys,
    spans,
    tweened_walk,
)
from support.rigs import push_down, world_positions
from support.tweens import bare_actor, cut, reported_gaps, select_keys, walk_on

pytestmark = pytest.mark.usefixtures("addon")
ops = bpy.ops.motionmind
FRAMES = np.arange(1, 46.1, 0.5)


def updated():
    """The gaps that an update solves."""
    bpy.context.scene.motionmind_tween.gaps.clear()
    ops.update_tween()
    return reported_gaps()


def assert_same_keys(one, other):
    assert one.keys() == other.keys()
    for channel, keys in one.items():
        for name in keys.dtype.names:
            np.testing.assert_allclose(keys[name] * 1.0, other[channel][name], atol=1e-5, err_msg=f"{channel} {name}")


def test_our_keys_are_marked_and_a_fresh_tween_has_nothing_to_update():
    rig = tweened_walk()
    assert key_frames(rig, generated=False) == KEYS
    assert set(key_frames(rig, generated=True)) >= set(range(1, 47)) - set(KEYS)
    before = all_keys(rig)
    assert updated() == []
    assert_same_keys(all_keys(rig), before)


def test_a_new_pose_updates_its_gaps_alone_in_the_same_action_after_reopening(tmp_path):
    tweened_walk(seed=3, strength=0.8)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    rig = bpy.data.objects["Actor"]
    assert updated() == []
    action, before = rig.animation_data.action, world_positions(rig, FRAMES)
    key_over(rig, "Hips", 46, by=(0.2, 0, 0))
    assert updated() == [(31, 46)]
    [gap] = bpy.context.scene.motionmind_tween.gaps
    assert (gap.seed, gap.strength) == (3, pytest.approx(0.8))
    assert rig.animation_data.action == action and bpy.data.actions.keys() == ["Walk", "Walk Tween"]
    moved = np.linalg.norm(world_positions(rig, FRAMES) - before, axis=-1)
    assert moved[FRAMES <= 31].max() < 1e-5 and moved[FRAMES == 44].mean() > 0.1
    assert np.abs(np.diff(moved.mean(axis=1))).max() < 0.03 and updated() == []


def test_each_setting_makes_its_own_gap_stale_until_it_is_set_back():
    rig = tweened_walk()
    bpy.ops.curve.primitive_bezier_curve_add()
    changes = {
        "strength": 0.5,
        "seed": 1,
        "foot_lock": False,
        "output": "TWOS",
        "tolerance": 0.01,
        "use": "proud",
        "path": bpy.context.object,
    }
    assert changes.keys() == {one.name for one in fields(GapSettings)} - {"bones"}  # which only a new tween sets
    gap = playing_record(rig).gaps[1]
    for name, value in changes.items():
        old = getattr(gap, name)
        setattr(gap, name, value)
        assert [one.span for one in playing_tween(rig).stale] == [(16, 31)], name
        setattr(gap, name, old)
        assert playing_tween(rig).is_current, name


@pytest.mark.parametrize(
    ("edit", "gaps", "solved"),
    [
        (lambda rig: move_keys(rig, 31, 35), [(1, 16), (16, 35), (35, 46)], [(16, 35), (35, 46)]),
        (lambda rig: move_keys(rig, 46, 41), [(1, 16), (16, 31), (31, 41)], [(31, 41)]),
        (lambda rig: move_keys(rig, 46, 300), [(1, 16), (16, 31), (31, 300)], [(31, 300)]),
        (lambda rig: delete_keys(rig, 31), [(1, 16), (16, 46)], [(16, 46)]),
        (lambda rig: delete_keys(rig, 46), [(1, 16), (16, 31)], []),
    ],
)
def test_gaps_follow_their_keys_and_leave_no_key_of_ours_behind(edit, gaps, solved):
    rig = tweened_walk()
    edit(rig)
    assert updated() == solved and spans(rig) == gaps
    assert key_frames(rig, generated=False) == sorted({end for gap in gaps for end in gap})
    assert max(key_frames(rig, generated=True)) <= gaps[-1][1] and updated() == []


def test_a_tween_that_is_moved_whole_is_not_solved_again():
    rig = tweened_walk()
    before = world_positions(rig, FRAMES)
    slide_keys(rig, 15)
    assert updated() == [] and spans(rig) == [(16, 31), (31, 46), (46, 61)]
    np.testing.assert_allclose(world_positions(rig, FRAMES + 15), before, atol=1e-4)


def test_a_tween_that_is_moved_whole_takes_its_pins_along():
    rig = tweened_walk()
    ops.add_pin(bone="LeftHand", frame=22, frames=3)
    bpy.context.object.location.z += 0.1
    ops.update_tween()
    slide_keys(rig, 10)
    for _ in range(2):
        assert updated() == []
        assert [(pin.first, pin.last) for pin in playing_record(rig).pins] == [(32, 34)]


@pytest.mark.parametrize("to", [56, 40])
def test_a_key_has_moved_though_one_bones_keys_stayed_behind(to):
    rig = tweened_walk()
    move_keys(rig, 46, to, but='"Head"')
    ops.update_tween()
    assert spans(rig) == [(1, 16), (16, 31), (31, to)]


def test_a_gap_that_is_solved_alone_is_as_it_was_among_the_others():
    rig = tweened_walk()
    before = world_positions(rig, FRAMES)
    playing_record(rig).gaps[1].strength = 0.9999
    assert updated() == [(16, 31)]
    np.testing.assert_allclose(world_positions(rig, FRAMES), before, atol=0.005)


def test_a_location_that_is_keyed_over_ours_is_kept_on_the_axes_that_did_not_change_too():
    rig = blocked_walk()
    for key in curves(rig, '"Hips"].location')[0].keyframe_points:
        key.co.y = 0
    rig.pose.bones["Hips"].lock_location[0] = True  # so that the tween leaves this curve alone
    ops.tween()
    rig.pose.bones["Hips"].lock_location[0] = False
    keyed = key_over(rig, "Hips", 24)
    ops.update_tween()
    keys = [next(key for key in one.keyframe_points if key.co.x == 24) for one in curves(rig, '"Hips"].location')]
    assert [key.type for key in keys] == ["KEYFRAME"] * 3
    np.testing.assert_allclose([key.co.y for key in keys], keyed, atol=1e-5)


def test_a_whole_pose_keyed_over_ours_splits_the_gap_and_stays():
    rig = tweened_walk()
    for bone in rig.pose.bones:
        key_over(rig, bone.name, 24, "rotation_quaternion", (0, 0.02, 0, 0))
    posed = world_positions(rig, [24])
    assert updated() == [(16, 24), (24, 31)] and key_frames(rig, generated=False) == [1, 16, 24, 31, 46]
    np.testing.assert_allclose(world_positions(rig, [24]), posed, atol=1e-5)


def test_a_partial_key_on_the_whole_upper_body_stays_a_guide():
    rig = blocked_walk()
    for bone in rig.pose.bones:
        if not any(part in bone.name for part in ("Leg", "Foot", "Toe", "Hips")):
            bone.rotation_quaternion = (1, 0.05, 0, 0)
            bone.keyframe_insert("rotation_quaternion", frame=24)
    select_keys(rig, [16, 24, 31])
    ops.tween()
    assert updated() == [] and spans(rig) == [(16, 31)]


def test_one_bone_keyed_over_ours_guides_the_gap_and_stays_the_animators():
    rig = tweened_walk()
    wanted = key_over(rig, "LeftArm", 24, "rotation_quaternion", (0, 0.4, 0, 0))
    assert updated() == [(16, 31)] and key_frames(rig, generated=False, part='"LeftArm"') == [1, 16, 24, 31, 46]
    assert key_frames(rig, generated=False, part="RightArm") == KEYS
    turns = np.array([[curve.evaluate(at) for curve in curves(rig, '"LeftArm"].rot')] for at in (23, 24, 25)])
    np.testing.assert_allclose(turns[1], wanted, atol=1e-6)
    assert np.abs(np.diff(turns, axis=0)).max() < 0.12 and updated() == []


@pytest.mark.parametrize(
    "make", [blocked_walk, lambda: blocked_walk(ik_actor(), "BEZIER"), lambda: walk_on(bare_actor())]
)
def test_back_to_blocking_gives_back_every_key_as_it_was(make):
    rig = make()
    before = all_keys(rig)
    ops.tween(gaps="16:31, 31:40", output="BREAKDOWNS")
    tweened = world_positions(rig, FRAMES)
    ops.step_take(frame=20)
    ops.back_to_blocking()
    assert_same_keys(all_keys(rig), before)
    ops.step_take(frame=20, step=-1)
    assert reported_gaps() == [(16, 31), (31, 40)]
    np.testing.assert_allclose(world_positions(rig, FRAMES), tweened, atol=2e-3)


def test_a_key_of_the_other_sign_respells_a_long_curve_to_its_end_and_keeps_its_poses():
    rig = walk_on(bare_actor(), np.arange(1, 401), clip=sample_clip("proud", 0, 2.0).take(np.arange(400) % 60))
    cut(rig)
    for key in (key for curve in curves(rig, '"LeftArm"].rot') for key in curve.keyframe_points if key.co.x >= 41):
        for point in (key.co, key.handle_left, key.handle_right):
            point.y *= -1
    later = np.arange(41, 400, 0.5)[[*range(20), *range(20, 700, 31)]]
    before = world_positions(rig, later)
    ops.tween(gaps="21:41")
    assert min(key.co.y for key in curves(rig, '"LeftArm"].rot')[0].keyframe_points) > 0
    ops.back_to_blocking()
    np.testing.assert_allclose(world_positions(rig, later), before, atol=1e-5)


def test_takes_can_be_stepped_through_and_back():
    rig = tweened_walk(gaps="16:46")
    first = world_positions(rig, FRAMES)
    ops.step_take()
    assert playing_record(rig).gaps[0].seed == 1 and np.abs(world_positions(rig, FRAMES) - first).max() > 1e-3
    ops.step_take(step=-1)
    np.testing.assert_allclose(world_positions(rig, FRAMES), first, atol=1e-4)
    with pytest.raises(RuntimeError, match="no take before"):
        ops.step_take(step=-1)


def test_takes_that_all_look_the_same_say_so():
    rig, warnings = tweened_walk(gaps="16:46", strength=0), []
    gap = step_take(rig, current_style(bpy.context.scene), 20, 1, warnings.append)
    assert gap.settings.seed == 1 and "look the same" in warnings[0]


def test_tweening_a_tween_passes_over_our_keys_and_keeps_its_other_gaps():
    rig = tweened_walk(gaps="1:16")
    select_keys(rig, range(1, 32))
    ops.tween()
    assert reported_gaps() == [(1, 16), (16, 31)]
    ops.tween(gaps="31:46")
    assert spans(rig) == [(1, 16), (16, 31), (31, 46)] and updated() == []


def test_on_twos_each_pose_is_held_for_two_frames():
    rig = tweened_walk()
    every = world_positions(rig, range(16, 31))
    for gap in playing_record(rig).gaps:
        gap.output = "TWOS"
    assert len(updated()) == 3
    twos = world_positions(rig, range(16, 31))
    np.testing.assert_allclose(twos[::2], every[::2], atol=1e-4)
    np.testing.assert_allclose(twos[1::2], twos[:-1:2], atol=1e-6)


@pytest.mark.parametrize("make", [bare_actor, ik_actor])
def test_breakdowns_are_few_whole_poses_that_keep_the_motion(make):
    rig, frames = blocked_walk(make()), range(1, 47)
    ops.tween(gaps="1:46")
    every = world_positions(rig, frames)
    ops.tween(action="Walk", gaps="1:46", output="BREAKDOWNS")
    shared = key_frames(rig, generated=True)
    assert len({*shared, 1, 46}) <= 46 / 4
    assert key_frames(rig, True, '"Hips"].location') == key_frames(rig, True, '"LeftArm"].rotation')
    assert np.linalg.norm(world_positions(rig, frames) - every, axis=-1).max() < 0.015 * 1.7


def test_a_gap_in_a_long_capture_is_updated_where_it_lies():
    clip = sample_clip("proud", 0, 2.0).take(np.arange(1500) % 60)
    rig = walk_on(bare_actor(), np.arange(1, 1501), clip=clip)
    original = all_keys(rig)
    ops.tween(gaps="741:761")
    key_over(rig, "Hips", 761)
    assert updated() == [(741, 761)] and key_frames(rig, True, '"Hips"].location') == list(range(742, 761))
    key_over(rig, "Hips", 761, by=(-0.05, 0, 0))
    ops.back_to_blocking()
    for channel, keys in all_keys(rig).items():
        np.testing.assert_allclose(keys["co"], original[channel]["co"], atol=1e-6)


def test_a_tween_in_a_retimed_strip_is_updated_there():
    rig = blocked_walk()
    push_down(rig, 101, scale=2.0)
    ops.tween(gaps="131:161")
    move_keys(rig, 31, 33)
    assert updated() == [(131, 165)] and max(key_frames(rig, generated=True)) <= 33


def test_an_update_that_fails_changes_nothing():
    rig = tweened_walk()
    playing_record(rig).gaps[1].use = "Moonwalk"
    before = all_keys(rig)
    with pytest.raises(RuntimeError, match="no group or clip called 'Moonwalk'"):
        ops.update_tween()
    assert_same_keys(all_keys(rig), before)
    assert len(bpy.data.actions) == 2


def test_what_cannot_be_updated_says_why():
    rig = blocked_walk()
    with pytest.raises(RuntimeError, match="plays no tween"):
        ops.update_tween()
    ops.tween()
    playing_record(rig)["originals"] = b"PK\x03\x04 cut short"
    with pytest.raises(RuntimeError, match="damaged"):
        ops.update_tween()
    playing_record(rig).version += 1
    with pytest.raises(RuntimeError, match="newer MotionMind"):
        ops.back_to_blocking()
