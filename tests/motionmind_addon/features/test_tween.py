import math

import bpy
import numpy as np
import pytest

import motionmind
from motionmind.core.formats.bvh import read_bvh, write_bvh
from motionmind.core.formats.style_file import write_style
from motionmind.motionmind_addon import versions
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.operators.tween import MOTIONMIND_OT_tween
from support.rigs import build_rig, key_random_poses, key_table, push_down, world_positions
from support.tweens import (
    FRAMES,
    bare_actor,
    cut,
    proud_walk,
    reported_gaps,
    restores_the_walk,
    select_keys,
    use_style,
    walk_on,
    walking_style,
)

pytestmark = pytest.mark.usefixtures("addon")
tween = bpy.ops.motionmind.tween
INSIDE = range(22, 41)


@pytest.fixture
def blocked():
    """Keys on 1, 11, ... 51, none selected."""
    rig = walk_on(bare_actor(), keys=slice(None, None, 10))
    select_keys(rig, [])
    return rig


def same_keys(a, b):
    return a.keys() == b.keys() and all(np.array_equal(a[path], b[path]) for path in a)


def editor(kind):
    """The context of a click in that editor."""
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == kind)
    return bpy.context.temp_override(window=window, area=area)


def test_two_selected_keys_give_a_new_action_and_the_old_one_survives_saving(tmp_path):
    rig = walk_on(bare_actor())
    tweened = restores_the_walk(rig)
    [gap] = bpy.context.scene.motionmind_tween.gaps
    assert (gap.first, gap.last) == (21, 41) and gap.from_style > 0.5 and 0 < gap.score < 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    rig = bpy.data.objects["Actor"]
    assert rig.animation_data.action.name == "Walk Tween"
    np.testing.assert_allclose(world_positions(rig, INSIDE), tweened, atol=1e-6)
    assert max(map(len, key_table(rig, bpy.data.actions["Walk"]).values())) == 60 - len(INSIDE)


@pytest.mark.parametrize(
    ("selected", "playhead", "gaps"),
    [
        ([11, 21, 41], 1, [(11, 21), (21, 41)]),
        ([], 25, [(21, 31)]),
        ([1], 31, [(31, 41)]),
        ([], 51, [(41, 51)]),
    ],
)
def test_the_gaps_are_between_the_selected_keys_or_at_the_playhead(blocked, selected, playhead, gaps):
    select_keys(blocked, selected)
    bpy.context.scene.frame_current = playhead
    tween()
    assert reported_gaps() == gaps


def test_keys_on_channels_that_the_editor_hides_do_not_count(blocked):
    bpy.ops.object.mode_set(mode="POSE")
    for bone in blocked.pose.bones:
        versions.select(bone, bone.name == "Hips")
    select_keys(blocked, [1, 11, 51])
    select_keys(blocked, [21, 31], bone='"Hips"')
    with editor("DOPESHEET_EDITOR"):
        tween()
    assert reported_gaps() == [(21, 31)]


def test_one_undo_takes_it_back_and_it_runs_again(blocked):
    before = key_table(blocked)
    bpy.ops.ed.undo_push()
    tween("EXEC_DEFAULT", True, gaps="21:41")
    first = world_positions(blocked, INSIDE)
    bpy.ops.ed.undo()
    rig = bpy.data.objects["Actor"]
    assert bpy.data.actions.keys() == ["Walk"] and same_keys(key_table(rig), before)
    tween("EXEC_DEFAULT", True, gaps="21:41")
    np.testing.assert_allclose(world_positions(rig, INSIDE), first, atol=1e-6)


def test_the_redo_settings_each_change_the_result(blocked):
    def result(**settings):
        tween(action="Walk", gaps="21:41", **settings)
        return world_positions(blocked, INSIDE)

    usual, keys = result(), sum(map(len, key_table(blocked).values()))
    np.testing.assert_allclose(result(seed=3), result(seed=3), atol=1e-5)
    for settings in ({"seed": 3}, {"strength": 0.0}, {"foot_lock": False}):
        assert np.abs(result(**settings) - usual).max() > 1e-4, settings
    assert np.abs(result(tolerance=math.radians(1)) - usual).max() < 0.04
    assert sum(map(len, key_table(blocked).values())) < 0.6 * keys


def test_selected_bones_only(blocked):
    before, arm = key_table(blocked), ("LeftArm", "LeftForeArm")
    for bone in blocked.pose.bones:
        versions.select(bone, bone.name in arm)
    tween(gaps="21:41", selected_bones_only=True)
    after = key_table(blocked)
    assert {path[0].split('"')[1] for path in after if not np.array_equal(after[path], before.get(path))} == set(arm)


def test_the_natural_length_of_a_squeezed_gap_is_its_true_one():
    rig = walk_on(bare_actor(), np.where(FRAMES > 21, FRAMES - 10, FRAMES), np.r_[:21, 40:60])
    tween(gaps="21:31", suggest_length=True)
    assert abs(bpy.context.scene.motionmind_tween.gaps[0].natural_length - 20) <= 3
    assert rig.animation_data.action.name == "Walk Tween"


def test_it_gives_the_motion_of_the_command_line_with_no_selection(tmp_path):
    rig = walk_on(bare_actor())
    cut(rig)
    write_style(tmp_path / "walks.mmstyle", walking_style())
    write_bvh(tmp_path / "in.bvh", read_clip(rig))
    style, gaps = str(tmp_path / "walks.mmstyle"), [(21, 41), (41, 50)]
    reports = motionmind.tween(tmp_path / "in.bvh", tmp_path / "out.bvh", style=style, gaps=gaps, seed=2)
    bpy.data.texts.remove(bpy.context.scene.motionmind.style.holder)
    bpy.data.actions["Walk"].use_fake_user, rig.animation_data.action = True, None
    build_rig()
    tween(armature="Actor", action="Walk", gaps="21:41, 41:50", style=style, seed=2)
    expected = read_bvh(tmp_path / "out.bvh").clip
    shown = world_positions(rig, FRAMES, expected.skeleton.names)
    np.testing.assert_allclose(shown, expected.world()[0], atol=2e-4)
    assert np.abs(shown - proud_walk().world()[0]).max() > 1e-3
    for report, gap in zip(reports, bpy.context.scene.motionmind_tween.gaps, strict=True):
        assert (gap.from_style, gap.score) == pytest.approx((report["from_style"], report["score"]), abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({}, "no gap at frame 200"),
        ({"gaps": "21:90"}, "out of range"),
        ({"gaps": "21:22"}, "no frame between"),
        ({"gaps": "41:21"}, "no frame between"),
        ({"gaps": "1:31 21:41"}, "overlap"),
        ({"gaps": "21-41"}, "not a list of gaps"),
        ({"gaps": "21:41", "armature": "Nobody"}, "no armature 'Nobody'"),
        ({"gaps": "21:41", "action": "Nothing"}, "no action 'Nothing'"),
        ({"gaps": "21:41", "style": "/no/such.mmstyle"}, "cannot be read"),
        ({"gaps": "21:41", "style": __file__}, "not a sound style file"),
        ({"gaps": "21:41", "selected_bones_only": True}, "No bone is selected"),
        ({"gaps": "21:90", "action": "Other"}, "out of range"),
    ],
)
def test_bad_input_is_one_message_and_changes_nothing(addon, arguments, words):
    rig = key_random_poses(build_rig(), [1, 51])
    use_style()
    action = rig.animation_data.action
    action.copy().name = "Other"
    for bone in rig.pose.bones:
        versions.select(bone, False)
    select_keys(rig, [])
    bpy.context.scene.frame_current = 200
    with pytest.raises(RuntimeError, match=words) as raised:
        tween(**arguments)
    assert "Traceback" not in str(raised.value)
    assert rig.animation_data.action == action and len(bpy.data.actions) == 2


def test_a_style_for_another_kind_of_body_is_refused():
    key_random_poses(build_rig([("a", None, (0, 0, 0), (0, 0, 1)), ("b", "a", (0, 0, 1), (0, 0, 2))]), [1, 20])
    use_style()
    with pytest.raises(RuntimeError, match="different skeletons"):
        tween()
    assert len(bpy.data.actions) == 1


def test_a_disabled_button_says_why():
    def disabled_because(words):
        with editor("VIEW_3D"), pytest.raises(RuntimeError, match=f"poll.*{words}"):
            tween()

    disabled_because("Select the character's armature")
    rig = build_rig()
    disabled_because("has no keys")
    key_random_poses(rig, [1, 20])
    disabled_because("Learn or open a style")
    use_style()
    assert MOTIONMIND_OT_tween.obstacle(bpy.context) == ""
    push_down(rig, 1, tweak=False)
    disabled_because("press Tab")
    bpy.ops.object.mode_set(mode="EDIT")
    disabled_because("Leave Edit Mode")


@pytest.mark.parametrize("menu", ["DOPESHEET_MT_key", "GRAPH_MT_key", "VIEW3D_MT_pose_slide"])
def test_it_is_in_the_menus(menu):
    assert "motionmind.operators.tween" in [draw.__module__ for draw in getattr(bpy.types, menu).draw._draw_funcs]
