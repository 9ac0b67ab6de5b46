"""With Live on: drags a key, a slider, a pin and a path, undoes, steps takes, retimes and goes back to blocking."""

import bpy

from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.curves.actions import assigned_action
from motionmind.motionmind_addon.tween import live
from motionmind.motionmind_addon.tween.add_guides import pinnable_joints
from motionmind.motionmind_addon.tween.state import playing_record


def grab(ui, pixels, screenshot, area="VIEW_3D", axis=None):
    """G, a move of the mouse, a look at the ghosts, and a click."""
    knows_drags = hasattr(ui.window, "modal_operators")  # Debian's Blender is older than that
    real, region = live.is_dragging, ui.region("WINDOW", area)
    x, y = region.x + region.width / 2, region.y + region.height / 2
    yield from ui.move(x, y)
    live.is_dragging = real if knows_drags else lambda: True
    yield from ui.press("G")
    if axis:
        yield from ui.press(axis)
    for share in (0.3, 0.6, 1):
        yield from ui.move(x + share * pixels[0], y + share * pixels[1])
    yield from ui.until(lambda: live.live.ghosts, seconds=30)
    yield from ui.settle(10)
    yield from ui.screenshot(screenshot)
    yield from ui.press("LEFTMOUSE")
    live.is_dragging = real


def direct(ui, name, control):
    """``name`` is an armature in Pose Mode with two keys selected, and ``control`` the bone that carries its body."""
    scene = lambda: bpy.data.scenes[0]  # noqa: E731 - undo frees what a reference points at
    rig = lambda: bpy.data.objects[name]  # noqa: E731
    gap = lambda: playing_record(rig()).gaps[0]  # noqa: E731

    def keys():
        return [key.co[:] for curve in assigned_action(rig()).curves for key in curve.keyframe_points]

    def updated(act):
        before = gap().digest
        yield from act
        yield from ui.until(lambda: gap().digest != before and not live.live.ghosts, seconds=60)
        assert not live.live.message, live.live.message

    yield from ui.show_panels("MOTIONMIND_PT_tween", "MOTIONMIND_PT_tween_gap", "MOTIONMIND_PT_tween_report")
    yield from ui.click_button("motionmind.tween")
    yield from ui.until(lambda: playing_record(rig()))
    scene().motionmind_tween.live = scene().tool_settings.use_keyframe_insert_auto = True
    scene().frame_set(round(gap().last))
    for bone in rig().pose.bones:
        versions.select(bone, bone.name == control)
    with ui.inside():
        bpy.ops.ed.undo_push()
    before = keys()
    yield from updated(grab(ui, (-70, 0), "1-key-dragged", axis="X"))
    after = keys()
    yield from ui.press("Z", ctrl=True)
    yield from ui.until(lambda: keys() == before, seconds=10)
    yield from ui.press("Z", ctrl=True, shift=True)
    yield from ui.until(lambda: keys() == after, seconds=10)
    scene().tool_settings.use_keyframe_insert_auto = False

    for bone in rig().pose.bones:
        versions.select(bone)
    with ui.inside("WINDOW", "DOPESHEET_EDITOR"):
        bpy.ops.action.select_all(action="DESELECT")
        bpy.ops.action.select_column(mode="CFRA")
    last = gap().last
    yield from updated(grab(ui, (40, 0), "2-key-moved", "DOPESHEET_EDITOR"))
    assert gap().last > last

    scene().frame_set(round((gap().first + gap().last) / 2))
    yield from ui.find_button("strength", across=-70)
    before, (x, y) = keys(), ui._mouse
    yield from updated(ui.drag((x, y), (x - 80, y), stops=4, pause=10))
    assert gap().strength < 1
    yield from ui.hover()
    yield from ui.press("Z", ctrl=True)
    yield from ui.until(lambda: keys() == before and gap().strength == 1, seconds=10)
    yield from updated(ui.click_button("motionmind.step_take", across=-46))
    assert gap().seed == 1
    with ui.inside():
        bpy.ops.motionmind.add_path("EXEC_DEFAULT", True)
    yield from ui.hover()
    yield from ui.press("TAB")
    yield from ui.settle(20)
    yield from updated(grab(ui, (80, 0), "3-path-dragged", axis="X"))
    yield from ui.press("TAB")
    yield from ui.click_button("motionmind.retime_gap", across=-70)
    yield from ui.screenshot("4-retimed")

    with ui.inside():
        bpy.ops.motionmind.add_pin("EXEC_DEFAULT", True, bone=pinnable_joints(rig())[0])
    yield from ui.settle(20)
    before = keys()
    yield from updated(grab(ui, (0, 45), "5-pin-dragged", axis="Z"))
    yield from ui.screenshot("6-pinned")
    yield from ui.press("Z", ctrl=True)
    yield from ui.until(lambda: keys() == before, seconds=10)
    yield from ui.press("Z", ctrl=True, shift=True)
    yield from ui.until(lambda: keys() != before, seconds=10)

    gap().output = "BREAKDOWNS"
    yield from ui.until(lambda: len({frame for frame, _ in keys()}) < (gap().last - gap().first) / 2, seconds=30)
    with ui.inside():
        bpy.ops.motionmind.select_pin(index=0)
    yield from ui.screenshot("7-breakdowns")
    yield from ui.settle(20)
    assert not bpy.app.timers.is_registered(live._tick), "Live goes on working while nothing changes"
    with ui.inside():
        bpy.ops.motionmind.back_to_blocking()
    assert len({frame for frame, _ in keys()}) == 2
    yield from ui.screenshot("8-blocking")


def scenario(ui):
    yield from ui.click_button("motionmind.add_demo")
    yield from ui.until(lambda: "Mannequin" in bpy.data.objects)
    yield from ui.click_button("motionmind.learn_style")
    yield from ui.until(lambda: bpy.data.scenes[0].motionmind.style.holder)
    yield from direct(ui, "Mannequin", "Hips")
