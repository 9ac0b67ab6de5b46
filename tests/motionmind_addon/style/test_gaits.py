import json
from pathlib import Path
from unittest.mock import MagicMock, Mock

import bpy
import numpy as np
import pytest

from motionmind.core.gait.gaits import GaitChoice
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.style import scene_style
from motionmind.motionmind_addon.style.scene_style import current_style, style_summary
from motionmind.panels.style import MOTIONMIND_PT_style
from motionmind.panels.style_gaits import MOTIONMIND_PT_gaits
from support.cycles import cycle_in_place
from support.shots import blocked, cycles, standing
from support.tweens import bare_actor

pytestmark = pytest.mark.usefixtures("addon")
operators = bpy.ops.motionmind
NAME = 'Rig:Attack "advance" é'
NEITHER = {"role": "NEITHER", "speed": 0, "direction": "AUTO"}
NEW_KEYS = ("roles", "can_choose", "leg_bones")
LIBRARY = [{"name": "Idle"}, {"name": NAME}]


@pytest.fixture
def actor():
    """It has learned an idle, and a walk that is not taken for one."""
    bpy.context.scene.render.fps, rig = 30, bare_actor()
    shot, [gap] = blocked(standing(), standing(), ahead=-2, turn=180, seconds=6)
    for name, clip in (("Idle", cycles()[0]), (NAME, cycle_in_place("walk"))):
        write_clip(rig, clip, np.arange(len(clip)) + 1, name).use_fake_user = True
        rig.animation_data.action = None
    write_clip(rig, shot.take(list(gap)), np.add(gap, 1), "Shot")
    operators.learn_style(actions=LIBRARY)
    return rig


def choice(name=NAME):
    database = current_style(bpy.context.scene).tween.database
    return database.choices[database.names.index(name)]


def shown(panel=MOTIONMIND_PT_gaits):
    """The text of a panel's labels."""
    layout, blender = MagicMock(), bpy.context
    context = Mock(scene=blender.scene, view_layer=blender.view_layer, preferences=blender.preferences)
    context.region.width = 5000
    panel.draw(Mock(layout=layout), context)
    return " ".join(call.kwargs.get("text", "") for call in layout.mock_calls if call[0].endswith("label"))


def test_the_panel_says_why_and_the_tween_walks_once_it_is_a_gait(actor):
    bpy.context.scene.motionmind.style.clip_index = 1
    assert "because its name says" in shown() and NAME in shown(MOTIONMIND_PT_style)
    operators.tween(gaps="1:181")
    assert "Make it one under Gaits" in bpy.context.scene.motionmind_tween.gaps[0].advice
    operators.set_gait(role="GAIT")
    assert "Travels forward at" in shown()
    operators.update_tween(everything=True)
    [gap] = bpy.context.scene.motionmind_tween.gaps
    assert (gap.method, gap.advice) == ("plan", "")


def test_a_speed_is_in_scene_units_for_the_rig_as_it_is_scaled(actor):
    thigh, shin = (actor.data.bones[name].length for name in ("LeftUpLeg", "LeftLeg"))
    bpy.context.scene.motionmind.style.clip_index, actor.scale = 1, (3, 3, 3)
    bpy.context.view_layer.update()
    operators.set_gait(speed=2.5, direction="LEFT")
    assert (choice().role, choice().way) == ("gait", "left")
    assert choice().speed == pytest.approx(2.5 / (3 * (thigh + shin)), rel=1e-3)
    assert "left at 2.5 m/s" in shown()
    operators.set_gait(role="AUTO")
    assert choice() == GaitChoice() and "Not taken" in shown()


def test_undo_takes_a_choice_back(actor):
    bpy.ops.ed.undo_push()
    operators.set_gait("EXEC_DEFAULT", True, action=NAME, role="IDLE")
    bpy.ops.ed.undo()
    assert choice() == GaitChoice()
    bpy.ops.ed.redo()
    assert choice() == GaitChoice("idle")


def test_choices_outlast_learning_again_and_the_loss_of_the_style(actor, tmp_path):
    operators.set_gait(action=NAME, role="GAIT")
    operators.learn_style(actions=LIBRARY, choices=[NEITHER | {"name": "Idle"}])
    bpy.data.texts.remove(bpy.data.texts[0])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    scene_style._opened.clear()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    assert (choice().role, choice("Idle").role) == ("gait", "action")
    operators.learn_style(actions=LIBRARY[1:])
    assert current_style(bpy.context.scene).tween.database.choices == (GaitChoice("gait"),)


def test_a_style_from_a_file_has_its_choices_and_takes_more_without_its_actions(actor, tmp_path):
    operators.set_gait(action="Idle", role="NEITHER")
    operators.save_style(filepath=str(file := tmp_path / "hero.mmstyle"))
    saved = file.read_bytes()
    bpy.ops.wm.read_homefile(use_empty=True)
    operators.open_style(filepath=str(file))
    operators.set_gait(action=NAME, role="GAIT")
    assert [one["role"] for one in style_summary(bpy.context.scene)["roles"]] == ["action", "gait"]
    assert file.read_bytes() == saved
    bpy.context.scene.motionmind.style.clip_index = 1
    assert "leg lengths a second" in shown()


def test_a_bad_choice_is_refused_and_changes_nothing(actor):
    digest = bpy.context.scene.motionmind.style.digest
    for words, arguments in (
        ("called 'Idel'. Use one of: Idle", {"action": "Idel"}),
        ("out of range for this character", {"speed": 500}),
        ("out of range for this character", {"speed": -1}),
        ("only a gait has a speed", {"role": "IDLE", "speed": 1}),
    ):
        with pytest.raises(RuntimeError, match=words):
            operators.set_gait(**arguments)
    with pytest.raises(RuntimeError, match="called 'Swim'"):
        operators.learn_style(actions=LIBRARY, choices=[NEITHER | {"name": "Swim"}])
    assert bpy.context.scene.motionmind.style.digest == digest


def test_a_version_1_scene_draws_and_says_to_learn_again():
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).parents[1] / "version_1.blend"), load_ui=False)
    assert "Learn it again" in shown() and "1 clip" in shown(MOTIONMIND_PT_style)
    with pytest.raises(RuntimeError, match="Learn it again"):
        operators.set_gait(role="IDLE")


def test_a_summary_with_gaits_but_no_roles_still_lists_them(actor):
    operators.set_gait(action=NAME, speed=1.5)
    older = {key: value for key, value in style_summary(bpy.context.scene).items() if key not in NEW_KEYS}
    bpy.context.scene.motionmind.style.summary = json.dumps(older)
    assert f"{NAME}: forward at 1.5 m/s" in shown() and "1 gait" in shown(MOTIONMIND_PT_style)


def test_a_version_2_scene_has_its_choice_and_takes_another():
    """Never write the file again: it stands for those that users keep."""
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).parents[1] / "version_2.blend"), load_ui=False)
    assert [clip.name for clip in bpy.context.scene.motionmind.style.clips] == ["Idle", "Walk"]
    assert "backward at 1.5 m/s" in shown()
    operators.set_gait(action="Idle", role="NEITHER")
    assert (choice("Idle").role, choice("Walk").way) == ("action", "backward")
