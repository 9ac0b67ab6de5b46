"""The bpy module runs no timers, so these tests call what the timer would."""

import bpy
import numpy as np
import pytest

from motionmind.motionmind_addon.rig.stand_in import StandIn
from motionmind.motionmind_addon.style.scene_style import current_style
from motionmind.motionmind_addon.tween import live as module
from motionmind.motionmind_addon.tween.live import live
from motionmind.motionmind_addon.tween.state import playing_record
from motionmind.motionmind_addon.tween.update import DragCache, playing_tween
from support.editing import all_keys, ik_actor, key_over, tweened_walk
from support.rigs import world_positions
from support.tweens import reported_gaps

pytestmark = pytest.mark.usefixtures("addon")


@pytest.fixture
def rig():
    rig = tweened_walk()
    bpy.context.scene.motionmind_tween.live = True
    bpy.context.view_layer.update()
    bpy.app.timers.unregister(module._tick)
    return rig


def same(one, other):
    return one.keys() == other.keys() and all(np.array_equal(one[name], other[name]) for name in one)


def test_an_edit_wakes_it_and_one_undo_takes_back_the_edit_and_its_update(rig):
    before = all_keys(rig)
    bpy.ops.ed.undo_push()
    key_over(rig, "Hips", 46, by=(0.2, 0, 0))
    bpy.ops.ed.undo_push()
    bpy.context.view_layer.update()
    assert bpy.app.timers.is_registered(module._tick)
    assert live.tick() is None and reported_gaps() == [(31, 46)]
    after = all_keys(rig)
    for step, expected in ((bpy.ops.ed.undo, before), (bpy.ops.ed.redo, after)):
        step()
        live.tick()
        assert same(all_keys(bpy.data.objects["Actor"]), expected)


def test_an_edit_that_is_adjusted_in_its_redo_panel_is_followed_too(rig):
    bpy.ops.ed.undo_push()
    key_over(rig, "Hips", 46)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    key_over(bpy.data.objects["Actor"], "Hips", 1)
    bpy.ops.ed.undo_push()
    live.tick()
    assert reported_gaps() == [(1, 16)]


def test_a_dragged_bone_shows_the_motion_that_keying_it_gives_and_changes_nothing(rig, monkeypatch):
    monkeypatch.setattr(module, "is_dragging", lambda: True)
    before = all_keys(rig)
    bpy.context.scene.frame_set(46)
    rig.pose.bones["Hips"].location.x += 0.3
    assert live.tick() and same(all_keys(rig), before) and len(bpy.data.actions) == 2
    trail = live.ghosts.lines[-2].ends[:, 1]
    monkeypatch.undo()
    rig.pose.bones["Hips"].keyframe_insert("location")
    live.tick()
    assert live.ghosts is None
    feet = world_positions(rig, range(32, 47), ["LeftFoot"])[:, 0]
    np.testing.assert_allclose(trail, feet[:, [0, 2, 1]] * [1, -1, 1], atol=1e-3)


@pytest.mark.parametrize("dragged", ["LeftTarget", "pin"])
def test_a_drags_later_previews_are_those_that_a_fresh_start_gives(dragged, monkeypatch):
    rig, scene = tweened_walk(ik_actor()), bpy.context.scene
    scene.frame_set(31)
    if dragged == "pin":
        bpy.ops.motionmind.add_pin(bone="LeftHand", frame=24)
    thing = bpy.context.object if dragged == "pin" else rig.pose.bones[dragged]
    style, cache, asked, poses = current_style(scene), DragCache(), [], StandIn.poses
    monkeypatch.setattr(StandIn, "poses", lambda self, frames: asked.append(len(frames)) or poses(self, frames))

    def preview(cache):
        asked.clear()
        return playing_tween(rig, posed=True).preview(style, cache)[0].world()[0], sum(asked)

    thing.location.x += 0.05
    first, _ = preview(cache)
    thing.location.x += 0.1
    (later, evaluated), (fresh, all_frames) = preview(cache), preview(None)
    np.testing.assert_allclose(later, fresh, atol=1e-5)
    assert np.abs(later - first).max() > 0.05 and evaluated <= (0 if dragged == "pin" else 0.7 * all_frames)


def test_it_waits_for_playback_to_end(rig, monkeypatch):
    key_over(rig, "Hips", 46)
    before = all_keys(rig)
    monkeypatch.setattr(module, "is_playing", lambda: True)
    assert live.tick() and same(all_keys(rig), before)
    monkeypatch.undo()
    live.tick()
    assert reported_gaps() == [(31, 46)]


def test_a_failure_is_shown_in_the_panel_until_it_is_mended(rig):
    playing_record(rig).gaps[0].use = "Moonwalk"
    live.tick()
    assert "Moonwalk" in live.message
    playing_record(rig).gaps[0].use = "tired"
    live.tick()
    assert not live.message and reported_gaps() == [(1, 16)]


def test_no_handler_survives_unregistering(addon, rig):
    bpy.context.scene.frame_set(46)
    rig.pose.bones["Hips"].location.x += 0.3
    live.tick()
    module.wake()
    assert live.ghosts
    addon.unregister()
    try:
        lists = [one for one in bpy.app.handlers if isinstance(one, list)]
        assert not [one for own in lists for one in own if one.__module__.startswith("motionmind")]
        assert live.ghosts is None and not bpy.app.timers.is_registered(module._tick)
    finally:
        addon.register()
