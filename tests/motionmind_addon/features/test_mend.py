import bpy
import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from support.faults import popped
from support.rigs import sample_character
from support.tweens import use_style

pytestmark = pytest.mark.usefixtures("addon")
FRAMES = np.arange(101.0, 161.0)


@pytest.fixture
def actor():
    rig = sample_character("tired", 0, 0.2)
    rig.animation_data.action = None
    write_clip(rig, popped(sample_clip("proud", 5, 2.0), 30), FRAMES, "Popped")
    use_style()
    return rig


def markers():
    return sorted((marker.name, marker.frame) for marker in bpy.context.scene.timeline_markers)


def test_a_fault_is_a_row_that_jumps_there_and_a_marker_on_request(actor):
    scene, result = bpy.context.scene, bpy.context.scene.motionmind_score
    scene.timeline_markers.new("Pop: whole body", frame=5)  # the animator's own
    bpy.ops.motionmind.score_style()
    assert [(one.kind, one.part, one.first, one.last) for one in result.faults] == [("pop", "whole body", 130, 132)]
    result.fault_index = 0
    assert scene.frame_current == 131 and len(markers()) == 1
    for _ in range(2):
        bpy.ops.motionmind.score_style(markers=True)
    assert markers() == [("Pop: whole body", 5), ("Pop: whole body", 131)]
    result.markers = False
    assert markers() == [("Pop: whole body", 5)]


def test_mend_makes_a_new_action_that_differs_only_at_the_fault(actor):
    before = read_clip(actor, FRAMES).world()[0]
    bpy.ops.motionmind.score_style(markers=True)
    bpy.ops.motionmind.mend()
    after = read_clip(actor, FRAMES).world()[0]
    assert actor.animation_data.action.name == "Popped Mended" and "Popped" in bpy.data.actions
    assert np.flatnonzero(np.abs(after - before).max(axis=(1, 2)) > 1e-6).tolist() == [30]
    assert np.abs(after - sample_clip("proud", 5, 2.0).world()[0]).max() < 0.02
    assert not bpy.context.scene.motionmind_score.faults and not markers()

    actions = len(bpy.data.actions)
    bpy.ops.motionmind.mend()
    assert len(bpy.data.actions) == actions
    bpy.ops.motionmind.mend(action="Popped")
    assert len(bpy.data.actions) == actions + 1
