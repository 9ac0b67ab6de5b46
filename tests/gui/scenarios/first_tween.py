"""A new user's three clicks, then undo, keys picked in the Timeline, the redo panel and a score."""

import bpy

from motionmind.motionmind_addon.curves.actions import assigned_action


def playing():
    return bpy.data.objects["Mannequin"].animation_data.action.name


def scene():
    return bpy.data.scenes[0]


def keyed_frames():
    curves = assigned_action(bpy.data.objects["Mannequin"]).curves
    return sorted({key.co.x for curve in curves for key in curve.keyframe_points})


def scenario(ui):
    yield from ui.screenshot("1-empty")
    yield from ui.click_button("motionmind.add_demo")
    yield from ui.until(lambda: "Mannequin" in bpy.data.objects)
    first, last = keyed_frames()
    yield from ui.screenshot("2-demo")
    yield from ui.click_button("motionmind.learn_style")
    yield from ui.until(lambda: scene().motionmind.style.holder)
    yield from ui.click_button("motionmind.tween")
    yield from ui.until(lambda: playing() == "Corner Tween")
    assert [gap.method for gap in scene().motionmind_tween.gaps] == ["plan"]
    scene().frame_current = round((first + last) / 2)
    yield from ui.screenshot("3-tween")

    yield from ui.hover()
    yield from ui.press("Z", ctrl=True)
    assert playing() == "Corner" and "Corner Tween" not in bpy.data.actions
    assert scene().motionmind.style.holder

    timeline = ui.region("WINDOW", "DOPESHEET_EDITOR")
    for frame, shift in ((first, False), (last, True)):
        x = timeline.x + timeline.view2d.view_to_region(frame, 0, clip=False)[0]
        yield from ui.click(x, timeline.y + timeline.height - 33, shift=shift)
    yield from ui.click_button("motionmind.tween")
    yield from ui.until(lambda: playing() == "Corner Tween")
    redo = ui.region("HUD")
    yield from ui.click(redo.x + 60, redo.y + 12)
    redo = ui.region("HUD")
    yield from ui.click(redo.x + 210, redo.y + redo.height - 117)
    yield from ui.press("B")
    yield from ui.until(lambda: len(keyed_frames()) < (last - first) / 3, seconds=30)
    assert playing() == "Corner Tween" and len(scene().motionmind_tween.gaps) == 1
    yield from ui.screenshot("4-redo")
    yield from ui.show_panels("MOTIONMIND_PT_style", "MOTIONMIND_PT_library")
    yield from ui.screenshot("5-library")
    yield from ui.show_panels("MOTIONMIND_PT_style", "MOTIONMIND_PT_bone_map")
    yield from ui.click_button("motionmind.map_bones")
    yield from ui.screenshot("6-bone-map")
    yield from ui.show_panels("MOTIONMIND_PT_score")
    settings = scene().motionmind_score
    settings.mode, settings.reference = "COMPARE", "Tired 1"
    yield from ui.click_button("motionmind.score_style")
    yield from ui.until(lambda: scene().motionmind_score.differences)
    yield from ui.hover()
    yield from ui.screenshot("7-score")
    scene().motionmind_score.mode = "RANK"
    yield from ui.click_button("motionmind.score_style")
    yield from ui.until(lambda: scene().motionmind_score.ranking)
    assert len(scene().motionmind_score.ranking) == 21
    yield from ui.hover()
    yield from ui.screenshot("8-ranking")
