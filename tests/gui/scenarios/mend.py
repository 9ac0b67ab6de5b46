"""A spoiled walk: its faults as rows and markers, a click on one, Mend, and undo."""

import sys
from pathlib import Path

import bpy
import numpy as np

sys.path.append(str(Path(__file__).parents[2]))

from motionmind.assets.samples import sample_clip
from motionmind.motionmind_addon.clips.write_clip import write_clip
from support.faults import jittered, popped, with_sliding_foot
from support.rigs import sample_character
from support.tweens import use_style


def result():
    return bpy.data.scenes[0].motionmind_score


def playing():
    return bpy.data.objects["Actor"].animation_data.action.name


def scenario(ui):
    with ui.inside():
        bpy.data.objects.remove(bpy.data.objects["Cube"])
        spoiled = with_sliding_foot(jittered(popped(sample_clip("proud", 5), 15), 95, 102))
        write_clip(sample_character("proud"), spoiled, np.arange(120.0) + 1, "Walk")
        use_style()
    yield from ui.show_panels("MOTIONMIND_PT_score")
    yield from ui.click_button("motionmind.score_style")
    yield from ui.until(lambda: result().faults)
    assert [fault.kind for fault in result().faults] == ["pop", "slide", "jitter"]
    result().markers, result().fault_index = True, 0
    assert bpy.data.scenes[0].frame_current == 16
    yield from ui.hover()
    yield from ui.screenshot("1-faults")
    yield from ui.click_button("motionmind.mend")
    yield from ui.until(lambda: playing() == "Walk Mended")
    assert not result().faults and not bpy.data.scenes[0].timeline_markers
    yield from ui.hover()
    yield from ui.screenshot("2-mended")
    yield from ui.press("Z", ctrl=True)
    assert playing() == "Walk"
