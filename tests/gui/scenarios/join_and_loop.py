"""Two walks joined through the dialog, the result looped, undo, and the same two as NLA strips."""

import sys
from pathlib import Path

import bpy
import numpy as np

sys.path.append(str(Path(__file__).parents[2]))

from motionmind.assets.samples import sample_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from support.rigs import sample_character
from support.tweens import use_style


def animation():
    return bpy.data.objects["Actor"].animation_data


def scenario(ui):
    with ui.inside():
        bpy.data.objects.remove(bpy.data.objects["Cube"])
        rig = sample_character("proud")
        animation().action.name = "Proud"
        write_clip(rig, sample_clip("tired", 0, 2.0), np.arange(60.0) + 1, "Tired")
        use_style()
        bpy.ops.ed.undo_push()
    yield from ui.show_panels("MOTIONMIND_PT_join")
    yield from ui.click_button("motionmind.join(")
    yield from ui.settle()
    x, y = ui._mouse  # the dialog opens here, and the API cannot say where its fields are
    recent = bpy.app.version >= (4, 1)
    yield from ui.click(*((x - 60, y - 30) if recent else (x + 40, y - 52)))
    yield from ui.type("Proud")
    yield from ui.screenshot("1-dialog")
    yield from ui.move(*((x - 100, y + 30) if recent else (x - 100, y - 5)))  # off the fields
    yield from ui.press("RET")
    yield from ui.until(lambda: animation().action.name == "Tired Joined", 30)
    yield from ui.hover()
    yield from ui.screenshot("2-joined")
    yield from ui.click_button("motionmind.loop")
    yield from ui.until(lambda: animation().action.use_cyclic)
    yield from ui.hover()
    yield from ui.screenshot("3-looped")
    yield from ui.press("Z", ctrl=True)
    assert animation().action.name == "Tired Joined"

    animation().action, track = None, animation().nla_tracks.new()
    for name, start in (("Proud", 1), ("Tired", 70)):
        track.strips.new(name, start, bpy.data.actions[name]).select = True
    yield from ui.screenshot("4-strips")
    yield from ui.click_button("motionmind.join_strips")
    yield from ui.until(lambda: animation().action)
    assert animation().action.name == "Proud Joined" and all(strip.mute for strip in track.strips)
