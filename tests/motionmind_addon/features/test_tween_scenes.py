"""Whatever the scene does around an action, the action gets its own tween, or a clear refusal."""

import math

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.source_action import read_motion
from motionmind.motionmind_addon.curves.actions import assigned_action, copy_of
from support import rigs
from support.rigs import key_values, world_positions
from support.tweens import bare_actor, proud_walk, reported_gaps, select_keys, walk_on

pytestmark = pytest.mark.usefixtures("addon")
BODY, SPAN, GAPS = proud_walk().skeleton.names, np.arange(1, 58, 2), "15:29, 43:57"
_plain = []


def blocked():
    """A blocked walk under a root bone."""
    rig = walk_on(bare_actor(), keys=slice(None, None, 14))

    def add_root(bones):
        bones["Hips"].parent = rigs.add_bone(bones, "Root", (0, 0, 0), (0, 0.3, 0))

    rigs.edit_bones(rig, add_root)
    return rig


def is_the_plain_tween(positions, atol=1e-3):
    if not _plain:
        rig = blocked()
        bpy.ops.motionmind.tween(gaps=GAPS)
        _plain.append(world_positions(rig, SPAN, BODY))
    np.testing.assert_allclose(positions, _plain[0], atol=atol)


def shown_alone(rig):
    """Where the assigned action puts the body, without the NLA."""
    result, data = assigned_action(rig), rig.animation_data
    data.use_tweak_mode = False
    data.use_nla, data.action_influence = False, 1
    versions.set_action(data, result.action, result.slot)
    return world_positions(rig, SPAN, BODY)


def add_track(rig, slotted):
    track = rig.animation_data.nla_tracks.new()
    versions.set_action(track.strips.new("Other", 1, slotted.action), slotted.action, slotted.slot)
    return track


def another_motion(rig):
    other = copy_of(rig, assigned_action(rig), "Other")
    for key in (key for curve in other.curves for key in curve.keyframe_points):
        key.co_ui.y += 0.2
    return other


@pytest.mark.parametrize(
    ("change", "constrained"),
    [(one, False) for one in ("trimmed", "repeated", "muted", "faded", "retimed", "other solo", "covered")]
    + [("trimmed", True), ("other solo", True)],
)
def test_a_tweaked_strip(change, constrained):
    rig = blocked()
    if constrained:
        rig.pose.bones["Head"].constraints.new("LIMIT_SCALE")
    other = another_motion(rig)
    below = add_track(rig, other)
    strip = rigs.push_down(rig, 11, tweak=False)
    strip.use_sync_length, track = False, rig.animation_data.nla_tracks[1]
    settings = {
        "trimmed": {"action_frame_end": 20},
        "repeated": {"repeat": 2.5},
        "muted": {"mute": True},
        "faded": {"blend_in": 30},
        "retimed": {"use_animated_time": True},
    }
    for name, value in settings.get(change, {}).items():
        setattr(strip, name, value)
    if change == "covered":
        add_track(rig, other)
    for one in (one for each in rig.animation_data.nla_tracks for one in each.strips):
        one.select = one == strip
    rig.animation_data.nla_tracks.active, track.select = track, True
    rig.animation_data.use_tweak_mode = True
    below.is_solo = change == "other solo"
    bpy.ops.motionmind.tween(gaps="25:39, 53:67")
    is_the_plain_tween(shown_alone(rig))


@pytest.mark.parametrize("change", ["solo", "influence"])
def test_an_action_above_the_strips(change):
    rig = blocked()
    add_track(rig, another_motion(rig)).is_solo = change == "solo"
    rig.animation_data.action_influence = 0.4
    bpy.ops.motionmind.tween(gaps=GAPS)
    is_the_plain_tween(shown_alone(rig))


@pytest.mark.parametrize(("change", "message"), [("mute", "Let it play"), ("use_animated_time", "Animated Strip Time")])
def test_a_layer_that_cannot_be_seen_on_its_strips_is_refused(change, message):
    rig = blocked()
    add_track(rig, another_motion(rig))
    strip = rigs.push_down(rig, 1)
    strip.blend_type = "COMBINE"
    setattr(strip, change, True)
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.motionmind.tween(gaps=GAPS)
    assert strip.action.name == "Walk"


@pytest.mark.parametrize("on", ["object", "root bone"])
@pytest.mark.parametrize("change", ["mirrored", "mirrored in depth", "scaled", "turned", "tilted"])
def test_a_transform_that_was_changed_after_learning(on, change):
    matrix = {
        "mirrored": Matrix.Diagonal((-1, 1, 1, 1)),
        "mirrored in depth": Matrix.Diagonal((1, -1, 1, 1)),
        "scaled": Matrix.Scale(2.5, 4),
        "turned": Matrix.Translation((3, 1, 2)) @ Matrix.Rotation(2, 4, "Z"),
        "tilted": Matrix.Rotation(0.4, 4, "X"),
    }[change]
    rig = blocked()
    owner = rig if on == "object" else rig.pose.bones["Root"]
    if "mirrored" in change:
        owner.scale = np.diagonal(matrix)[:3]
    else:
        owner.matrix_basis = matrix
    bpy.ops.motionmind.tween(gaps=GAPS)
    owner.matrix_basis = Matrix()
    is_the_plain_tween(world_positions(rig, SPAN, BODY), atol=5e-3)


def test_a_walk_up_a_wall():
    rig = blocked()
    rig.rotation_euler.x = -math.pi / 2
    bpy.ops.motionmind.tween(gaps=GAPS)
    rig.rotation_euler.x = 0
    is_the_plain_tween(world_positions(rig, SPAN, BODY), atol=0.03)


@pytest.mark.parametrize("tie", ["parent", "object constraint", "root constraint"])
def test_feet_plant_on_a_deck_that_moves_and_turns(tie):
    rig, deck = blocked(), rigs.add_empty("Deck")
    if tie == "parent":
        rig.parent = deck
    else:
        owner = rig if tie == "object constraint" else rig.pose.bones["Root"]
        rigs.constrain(owner, "CHILD_OF", target=deck, set_inverse_pending=False)
    key_values(deck, "location", {1: (0, 0, 0), 57: (5, 0, 1)})
    key_values(deck, "rotation_euler", {1: (0, 0, 0), 57: (0.2, 0, 1)})
    bpy.ops.motionmind.tween(gaps=GAPS)
    deck.animation_data_clear()
    deck.matrix_basis = Matrix()
    is_the_plain_tween(world_positions(rig, SPAN, BODY), atol=5e-3)


def cycling():
    rig = walk_on(bare_actor(), keys=slice(0, 29, 14))
    for curve in assigned_action(rig).curves:
        cycles = curve.modifiers.new("CYCLES")
        cycles.mode_before = cycles.mode_after = "REPEAT_OFFSET"
    bpy.context.scene.frame_end = 100
    return rig


def test_a_gap_inside_a_repeat_changes_alone():
    rig, outside = cycling(), [*range(1, 58, 3), *range(71, 101, 3)]
    before = world_positions(rig, [*outside, 64])
    select_keys(rig, [])
    bpy.context.scene.frame_set(60)
    bpy.ops.motionmind.tween()
    after = world_positions(rig, [*outside, 64])
    assert reported_gaps() == [(57, 71)] and np.abs(after[-1] - before[-1]).max() > 0.02
    np.testing.assert_allclose(after[:-1], before[:-1], atol=1e-4)


def test_adapt_and_vary_read_a_cycle_as_far_as_the_scene_runs():
    rig, scene = cycling(), bpy.context.scene
    assert len(read_motion(scene, rig, None)[0]) == 100
    travel = world_positions(rig, [100], ["Hips"])
    bpy.ops.motionmind.vary(seed=1, amount=0.3)
    assert np.linalg.norm(world_positions(rig, [100], ["Hips"]) - travel) < 0.3 * np.linalg.norm(travel)


def test_a_tween_goes_by_the_name_of_its_original():
    rig = blocked()
    rig.animation_data.action.name = "Walk.001"
    for _ in range(2):
        bpy.ops.motionmind.tween(gaps=GAPS)
        assert read_clip(rig, [1]).name == "Walk.001"
    rig.animation_data.action.name = "Final"
    assert read_clip(rig, [1]).name == "Final"
