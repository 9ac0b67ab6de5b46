import json

import bpy
import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.errors import MotionMindError
from motionmind.core.formats.bvh import write_bvh
from motionmind.core.formats.style_file import read_style
from motionmind.core.progress import finish
from motionmind.motionmind_addon.clips.write_clip import write_clip
from motionmind.motionmind_addon.properties import VERSION
from motionmind.motionmind_addon.style import scene_style
from motionmind.motionmind_addon.style.library import (
    LibraryAction,
    chosen_sources,
    clip_steps,
    read_actions,
    read_and_learn,
)
from motionmind.motionmind_addon.style.scene_style import current_style, has_style, style_summary
from support.rigs import build_rig, key_random_poses, key_table, sample_character
from support.tweens import bare_actor, use_style, walk_on, walking_style

pytestmark = pytest.mark.usefixtures("addon")
operators = bpy.ops.motionmind


def names(*words):
    return [{"name": word} for word in words]


def learned():
    return [(source.name, source.group) for source in current_style(bpy.context.scene).sources]


def reopen(path):
    """As on another machine: nothing but the file."""
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.read_homefile(use_empty=True)
    scene_style._opened.clear()
    bpy.ops.wm.open_mainfile(filepath=str(path))


@pytest.fixture
def actor():
    """With the actions proud_01 and tired_01."""
    rig = sample_character("proud", 1, 1.0)
    write_clip(rig, sample_clip("tired", 1, 1.0), np.arange(30) + 1, "tired_01")
    return rig


def test_named_actions_with_groups_and_one_that_does_not_fit(actor):
    bpy.data.actions.new("Empty")
    operators.learn_style(actions=names("tired_01", "Empty", "proud_01"), groups=names("a", "b", "c"), mirror=False)
    summary = style_summary(bpy.context.scene)
    assert learned() == [("tired_01", "a"), ("proud_01", "c")]
    assert (summary["frames"], summary["mirrored"]) == (60, False) and "'Empty'" in summary["skipped"][0]
    with pytest.raises(RuntimeError, match="Add 10 s more"):
        operators.score_style(reference="proud_01")
    operators.score_style()
    assert "Only faults are listed" in bpy.context.scene.motionmind_score.note


def test_the_list_starts_with_finished_actions_and_keeps_the_animators_choice(actor):
    def chosen():
        return [(source.action, source.group) for source in chosen_sources(bpy.context.scene, actor)]

    use_style()
    operators.tween(gaps="5:15")
    actor.animation_data.action = None
    key_random_poses(actor, [1, 20, 40])
    assert chosen() == [("proud_01", ""), ("tired_01", "")]
    operators.list_actions()
    entries = {entry.action.name: entry for entry in bpy.context.scene.motionmind.library}
    assert len(entries) == 4
    entries["proud_01"].use, entries["tired_01"].group = False, "tired"
    operators.list_actions()
    assert chosen() == [("tired_01", "tired")]


def test_imported_captures_are_read_on_their_own_armatures():
    sample_character("proud", 1, 1.0, "Capture")
    rig = build_rig()
    assert chosen_sources(bpy.context.scene, rig) == [LibraryAction("proud_01", "Capture")]


@pytest.mark.importer
def test_a_folder_with_gltf_and_a_bad_file(actor, tmp_path):
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "actor.glb"))
    write_bvh(tmp_path / "runs" / "run.bvh", sample_clip("run", 1, 1.0))
    (tmp_path / "broken.bvh").write_text("HIERARCHY\nROOT")
    before = bpy.data.objects.keys(), bpy.data.actions.keys()
    operators.learn_style(directory=str(tmp_path))
    summary = style_summary(bpy.context.scene)
    assert (summary["clips"], summary["groups"]) == (3, 2)
    assert len(summary["skipped"]) == 1 and "broken.bvh" in summary["skipped"][0]
    assert (bpy.data.objects.keys(), bpy.data.actions.keys()) == before


def test_nothing_to_learn_from_changes_nothing(tmp_path):
    def refused(words, **arguments):
        with pytest.raises(RuntimeError, match=words):
            operators.learn_style(**arguments)

    refused("No armature")
    refused("no motion files", directory=str(tmp_path))
    (tmp_path / "broken.bvh").write_text("")
    refused("broken.bvh", directory=str(tmp_path), files=names("broken.bvh"))
    rig = build_rig()
    refused("No action is chosen")
    key_random_poses(rig, [1])
    refused("fewer than two frames")
    refused("one group for each", groups=names("a"))
    assert not has_style(bpy.context.scene)


def test_the_style_travels_in_the_blend_and_out_again(tmp_path):
    use_style()
    operators.save_style(filepath=str(tmp_path / "first"))
    bpy.ops.wm.read_homefile(use_empty=True)
    operators.open_style(filepath=str(tmp_path / "first.mmstyle"))
    operators.open_style(filepath=str(tmp_path / "first.mmstyle"))
    original = (tmp_path / "first.mmstyle").read_bytes()
    (tmp_path / "first.mmstyle").unlink()
    reopen(tmp_path / "shot.blend")
    operators.save_style(filepath="//second.mmstyle")
    assert (tmp_path / "second.mmstyle").read_bytes() == original and len(bpy.data.texts) == 1
    assert read_style(tmp_path / "second.mmstyle").sources == walking_style().sources
    operators.export_graphs(directory="//graphs")
    assert len(list((tmp_path / "graphs").glob("*.graphml"))) == 23


def test_a_lost_style_is_learned_again_from_its_actions(actor, tmp_path):
    operators.learn_style(actions=names("proud_01"), groups=names("proud"))
    bpy.data.texts.remove(bpy.data.texts[0])
    reopen(tmp_path / "shot.blend")
    assert learned() == [("proud_01", "proud")]
    bpy.data.texts[0]["mmstyle"] = b"damaged"
    bpy.data.actions.remove(bpy.data.actions["proud_01"])
    reopen(tmp_path / "shot.blend")
    with pytest.raises(RuntimeError, match="There is no action 'proud_01'"):
        operators.tween(gaps="5:15")


def test_a_scene_from_a_newer_version_is_refused(actor):
    bpy.context.scene.motionmind.version = VERSION + 1
    for operator in (operators.learn_style, operators.tween, operators.score_style):
        with pytest.raises(RuntimeError, match="newer MotionMind"):
            operator()


@pytest.mark.parametrize("event", ["undo", "rename", "delete", "load"])
def test_what_happens_between_the_steps_of_a_solve(actor, event):
    bpy.ops.ed.undo_push()
    actor.location.x = 1
    bpy.ops.ed.undo_push()
    steps = read_and_learn(
        clip_steps(read_actions(chosen_sources(bpy.context.scene, actor), print), 2), False, [], {}, {}
    )
    next(steps)
    if event == "undo":
        bpy.ops.ed.undo()
    elif event == "rename":
        actor.name, bpy.data.actions["tired_01"].name = "Renamed", "Weary"
    elif event == "delete":
        bpy.data.objects.remove(actor)
    else:
        bpy.ops.wm.read_homefile(use_empty=True)
    if event in ("undo", "rename"):
        assert len(finish(steps).sources) == 2
    else:
        with pytest.raises(MotionMindError, match="'Actor' was removed"):
            finish(steps)


def test_a_corrected_bone_map_is_used_saved_and_opened(tmp_path):
    rig = walk_on(bare_actor(rename=lambda name: f"mixamorig:{name}"), keys=slice(None, None, 10))
    hand = 'pose.bones["mixamorig:LeftHand"].rotation_quaternion', 0

    def hand_is_tweened():
        operators.tween(action="Walk", gaps="21:41")
        return 30 in key_table(rig)[hand][:, 0]

    operators.map_bones()
    pairs = bpy.context.scene.motionmind.bone_maps[0].pairs
    assert len(pairs) == 22 and all(pair.bone == f"mixamorig:{pair.name}" for pair in pairs)
    assert hand_is_tweened()
    pairs["RightHand"].bone = "mixamorig:LeftHand"
    assert pairs["LeftHand"].bone == ""
    pairs["RightHand"].bone = "mixamorig:RightHand"
    assert not hand_is_tweened()
    operators.save_bone_map(filepath=str(file := tmp_path / "map.json"))
    assert len(json.loads(file.read_text())["bones"]) == 21
    operators.map_bones()
    assert hand_is_tweened()
    operators.open_bone_map(filepath=str(file))
    assert not hand_is_tweened()
    file.write_text(file.read_text().replace("mixamorig:Head", "Skull"))
    with pytest.raises(RuntimeError, match="no bone 'Skull'"):
        operators.open_bone_map(filepath=str(file))
    assert bpy.context.scene.motionmind.bone_maps[0].pairs["Head"].bone == "mixamorig:Head"
