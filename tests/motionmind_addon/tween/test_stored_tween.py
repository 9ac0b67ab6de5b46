from pathlib import Path

import bpy

from motionmind.motionmind_addon.tween.state import playing_record
from motionmind.motionmind_addon.tween.update import playing_tween
from support.editing import KEYS, curves, key_frames
from support.tweens import reported_gaps, use_style


def test_a_version_1_tween_opens_whole_and_can_be_edited(addon):
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).with_name("version_1_tween.blend")), load_ui=False)
    rig = bpy.data.objects["Actor"]
    record = playing_record(rig)
    stored = [(gap.first, gap.last, gap.seed, gap.use, gap.output, bool(gap.path)) for gap in record.gaps]
    assert stored == [(1, 16, 2, "proud", "BREAKDOWNS", False), (16, 46, 2, "proud", "BREAKDOWNS", True)]
    assert [(pin.name, pin.first, pin.last) for pin in record.pins] == [("LeftHand", 24, 25)]
    assert playing_tween(rig).is_current
    use_style()
    record.pins[0].target.location.z += 0.05
    bpy.ops.motionmind.update_tween(armature=rig.name)
    assert reported_gaps() == [(16, 46)]
    bpy.ops.motionmind.back_to_blocking(armature=rig.name)
    assert key_frames(rig, generated=False) == KEYS and not key_frames(rig, generated=True)
    assert {key.interpolation for curve in curves(rig) for key in curve.keyframe_points} == {"CONSTANT"}
