"""The Gaits panel: a cycle that was not taken, a click that makes it a gait, its speed, and undo."""

import bpy

from motionmind.motionmind_addon.scene.modal_jobs import ModalJob
from motionmind.motionmind_addon.style.gaits import selected_role


def role():
    return selected_role(bpy.data.scenes[0])


def scenario(ui):
    yield from ui.click_button("motionmind.add_demo")
    yield from ui.until(lambda: "Mannequin" in bpy.data.objects)
    bpy.data.actions["Sneak 1"].name = "Dodge Walk"
    with ui.inside():
        bpy.ops.motionmind.learn_style(actions=[{"name": name} for name in ("Dodge Walk", "Run 1", "Wave 1")])
        bpy.ops.ed.undo_push()
    yield from ui.show_panels("MOTIONMIND_PT_style", "MOTIONMIND_PT_gaits")
    yield from ui.screenshot("1-found")
    yield from ui.click_button("role='GAIT'", across=-70)
    yield from ui.until(lambda: role()["role"] == "gait" and not ModalJob.running)
    yield from ui.click_button("ask=True")
    yield from ui.screenshot("2-dialog")
    yield from ui.press("ESC")
    with ui.inside():
        bpy.ops.motionmind.set_gait("INVOKE_DEFAULT", True, role="GAIT", speed=0.9, direction="LEFT", ask=True)
    yield from ui.settle()
    yield from ui.press("RET")
    yield from ui.until(lambda: role()["way"] == "left" and not ModalJob.running, 20)
    yield from ui.hover()
    yield from ui.screenshot("3-set")
    yield from ui.press("Z", ctrl=True)
    assert (role()["role"], role()["way"]) == ("gait", "forward")
