"""Add a marionette, stop a retarget with Esc, run one to its end, and look at every panel."""

from pathlib import Path

import bpy
from mathutils import Euler

from motionmind.assets.humanoid import HUMANOID
from motionmind.assets.samples import sample_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.rig.make_armature import make_armature
from motionmind.motionmind_addon.scene.lookup import playing_action
from motionmind.motionmind_addon.scene.modal_jobs import ModalJob

MAIN = "MOTIONMIND_PT_marionette"


def puppet():
    return bpy.data.objects["Marionette"]


def scenario(ui):
    bpy.data.objects.remove(bpy.data.objects["Cube"])
    with ui.inside():
        source = bpy.context.view_layer.objects.active = make_armature(HUMANOID, "Actor")
    bpy.context.scene.render.fps = 30
    write_clip(source, sample_clip("wave", seconds=6.0), range(1, 181), "Wave")
    source.location.x = -3
    view = ui.area().spaces.active.region_3d
    view.view_location, view.view_distance = (0, 0, 0.7), 2.2
    view.view_rotation = Euler((1.45, 0, 0.5)).to_quaternion()
    yield from ui.show_panels(MAIN, "MOTIONMIND_PT_puppet_report")
    yield from ui.screenshot("1-empty")
    yield from ui.click_button("motionmind.add_marionette")
    yield from ui.until(lambda: "Marionette" in bpy.data.objects)
    yield from ui.screenshot("2-added")

    yield from ui.click_button("motionmind.retarget")
    yield from ui.until(lambda: ModalJob.running and ModalJob.running.progress.best)
    yield from ui.screenshot("3-progress")
    assert 0 < ModalJob.running.progress.fraction < 1 and playing_action(puppet()) is None
    yield from ui.press("ESC")
    assert not ModalJob.running and playing_action(puppet()).frame_range[1] == 180
    yield from ui.hover()
    yield from ui.press("Z", ctrl=True)
    assert playing_action(puppet()) is None and len(bpy.data.actions) == 1

    scene, stored = bpy.context.scene, puppet().motionmind_puppet
    scene.use_preview_range, scene.frame_preview_start, scene.frame_preview_end = True, 1, 45
    assert len(stored.bars) == 3 and stored.use_floor
    stored.iterations, stored.strings["right_hand"].max_speed = 1, 0.1
    yield from ui.click_button("motionmind.retarget")
    yield from ui.until(lambda: playing_action(puppet()))
    yield from ui.click_button("motionmind.go_to_frame")
    moment = stored.report.moments[0]
    assert 1 < moment.first <= scene.frame_current <= moment.last
    yield from ui.screenshot("4-report")

    yield from ui.click_button("motionmind.simulate")
    yield from ui.until(lambda: "Simulation" in playing_action(puppet()).name)

    with ui.inside():
        bpy.ops.motionmind.export_strings(filepath=str(Path("wave.csv").resolve()))
        bpy.ops.motionmind.simulate("INVOKE_DEFAULT", True, browse=True, filepath=str(Path("wave.csv").resolve()))
    yield from ui.until(lambda: any(area.type == "FILE_BROWSER" for area in ui.window.screen.areas))
    yield from ui.hover("FILE_BROWSER")
    yield from ui.press("RET")
    yield from ui.until(lambda: playing_action(puppet()).name == "wave")

    stored.bone_index = puppet().pose.bones.find("LeftForeArm")
    for panels in (("strings",), ("body",), ("map", "physics")):
        yield from ui.show_panels(MAIN, *(f"MOTIONMIND_PT_puppet_{panel}" for panel in panels))
        yield from ui.screenshot(f"5-{panels[0]}")
