"""Every read or write here starts a Blender, so each test does as few as it can."""

import signal
from pathlib import Path

import bpy
import numpy as np
import pytest

from motionmind import MotionMindError
from motionmind.assets.samples import sample_clip
from motionmind.cli.clip_files import find_clip_files, read_clip_file, write_clip_file
from motionmind.core.formats.motion_files import OPEN_SCENE
from motionmind.core.motion import rotations as rot
from motionmind.core.progress import finish
from motionmind.motionmind_addon.clips.read_clip import read_clip
from motionmind.motionmind_addon.curves.actions import actions_for
from motionmind.motionmind_addon.subprocess import files, opening, process, saving
from motionmind.motionmind_addon.subprocess.library_files import reading_steps
from motionmind.operators.command_line import run_command
from support import rigs
from support.solved import bent


def two_characters():
    rigs.key_random_poses(rigs.build_rig(name="Extra"), (1, 5))
    hero = rigs.key_random_poses(rigs.build_rig(name="Hero"), (-4, 3, 15, 20), seed=1)
    walk = hero.animation_data.action
    walk.name, walk.use_fake_user = "Walk", True
    expected = rigs.world_positions(hero, range(-4, 21))
    hero.animation_data.action = None
    rigs.key_random_poses(hero, (1, 9), seed=2).animation_data.action.name = "Idle"
    return expected


def test_a_blend_file_gets_a_new_action_and_nothing_else_is_touched(tmp_path, capfd):
    expected, shot, marker = two_characters(), tmp_path / "shot.blend", tmp_path / "ran"
    script = bpy.data.texts.new("startup.py")
    script.write(f"open({str(marker)!r}, 'w').close()")
    script.use_module = True
    bpy.ops.wm.save_as_mainfile(filepath=str(shot), copy=True)
    saved, hero = shot.read_bytes(), bpy.data.objects["Hero"]
    capfd.readouterr()

    source = read_clip_file(shot, armature="Hero", action="Walk")
    assert source.first_frame == -4
    np.testing.assert_allclose(source.clip.world()[0], expected, atol=1e-5)
    solved = bent(source.clip, np.arange(-4, 21), [(3, 15)], joints=["thigh.L"], travelling=[])
    write_clip_file(tmp_path / "smooth.blend", solved, source)
    with pytest.raises(MotionMindError, match="already uses that file"):
        write_clip_file(shot, solved, source)
    assert (capfd.readouterr().out, shot.read_bytes(), marker.exists()) == ("", saved, False)
    assert (hero.animation_data.action.name, bpy.data.filepath) == ("Idle", "")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["shot.blend", "smooth.blend"]

    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "smooth.blend"), use_scripts=False)
    hero = bpy.data.objects["Hero"]
    assert (
        {"Walk", "Idle", hero.animation_data.action.name} == {"Walk", "Idle", "smooth"} < set(bpy.data.actions.keys())
    )
    np.testing.assert_allclose(rigs.world_positions(hero, range(-4, 21)), solved.world()[0], atol=5e-5)
    assert {path for (path, _), keys in rigs.key_table(hero).items() if len(keys) > 4} == {
        'pose.bones["thigh.L"].rotation_quaternion'
    }


def test_exports_read_back_in_a_library_with_a_damaged_file(tmp_path):
    clip, skipped = sample_clip("run", seconds=0.4), []
    for name in ("run.fbx", "run.gltf"):
        write_clip_file(tmp_path / name, clip)
    (tmp_path / "broken.glb").write_bytes(b"glTF and no more")
    two_characters()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "takes.blend"), copy=True)
    fbx, gltf, *takes = finish(reading_steps(find_clip_files([tmp_path]), skipped.append))
    for read in (fbx, gltf):
        order = [read.skeleton.names.index(name) for name in clip.skeleton.names]
        assert read.frame_time == pytest.approx(clip.frame_time)
        np.testing.assert_allclose(read.world()[0][:, order], clip.world()[0], atol=1e-4)
        assert rot.angle_between(read.rotations[:, order], clip.rotations).max() < 1e-3
    assert sorted(len(take) for take in takes) == [5, 9, 25]
    assert len(skipped) == 1
    assert "broken.glb: is cut short, damaged" in skipped[0]


def test_choices_that_cannot_be_made_list_what_there_is():
    two_characters()
    with pytest.raises(MotionMindError, match=r"several armatures.*Extra, Hero"):
        opening.choose_armature(None)
    with pytest.raises(MotionMindError, match=r"no action 'Run'.*Idle, Walk"):
        opening.choose_action(opening.choose_armature("Hero"), "Run")


def test_the_open_scene_can_be_the_input(capfd):
    rig = rigs.key_random_poses(rigs.build_rig(), (1, 9))
    np.testing.assert_allclose(
        read_clip_file(OPEN_SCENE).clip.world()[0], rigs.world_positions(rig, range(1, 10)), atol=1e-5
    )
    assert (bpy.data.filepath, capfd.readouterr().out) == ("", "")


def test_the_open_scene_keeps_its_relative_paths_and_never_passes_through_the_temporary_folder(tmp_path, monkeypatch):
    rigs.key_random_poses(rigs.build_rig(), (1, 9))
    clip, image = read_clip(bpy.data.objects["Rig"]), bpy.data.images.new("Skin", 1, 1)
    image.source, image.filepath, image.use_fake_user = "FILE", "//textures/skin.png", True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"), relative_remap=False)
    ask, copies = files.ask_blender, []
    monkeypatch.setattr(files, "ask_blender", lambda folder, jobs: copies.append(jobs[0]["input"]) or ask(folder, jobs))
    files.write_scene(tmp_path / "out" / "new.blend", clip, files.SceneSource(Path(OPEN_SCENE), None, None), "New")
    assert Path(copies[0]).parent == tmp_path / "out"
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["new.blend"]
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out" / "new.blend"))
    assert bpy.data.images["Skin"].filepath == "//../textures/skin.png"


def test_a_file_that_the_input_links_from_is_no_output(tmp_path):
    bpy.data.libraries.write(str(library := tmp_path / "hero.blend"), {rigs.build_rig()})
    with bpy.data.libraries.load(str(library), link=True) as (_, linked):
        linked.objects = ["Rig"]
    with pytest.raises(MotionMindError, match="links data from that file"):
        saving.check_not_linked(library)


def test_reading_goes_on_in_steps_and_closing_them_ends_the_second_blender(tmp_path, monkeypatch):
    start, started = process.start_process, []
    monkeypatch.setattr(process, "start_process", lambda *a, **k: started.append(start(*a, **k)) or started[0])
    steps = reading_steps([tmp_path / "a.fbx", tmp_path / "b.glb"], pytest.fail)
    assert next(steps).message == "Reading a.fbx (1 of 2)"
    assert started[0].poll() is None
    steps.close()
    assert started[0].poll() is not None and not Path(started[0].args[-1]).exists()


def test_blenders_command_gives_an_exit_status(addon, capsys):
    assert run_command(["--version"]) == 0
    assert run_command(["inspect", "missing.mmstyle"]) == 2
    assert "missing.mmstyle" in capsys.readouterr().err


@pytest.mark.parametrize(
    "name", ["85_04.fbx", "Fox.glb", "RobotExpressive.glb", "m2m_horse.glb", "m2m_human_animated.glb"]
)
@pytest.mark.importer
def test_real_files_agree_with_blenders_evaluation(mocap, name):
    opening.open_scene(mocap / "as_found" / name)
    rig = opening.choose_armature(None)
    for action in actions_for(rig)[:3]:
        clip = read_clip(rig, [1, 2.5, 4], action)
        opening.choose_action(rig, action.name)
        poles = {"PoleTarget.L", "PoleTarget.R"} if name == "RobotExpressive.glb" else set()
        assert set(rig.pose.bones.keys()) - set(clip.skeleton.names) == poles
        shown = rigs.world_positions(rig, [1, 2.5, 4], clip.skeleton.names)
        np.testing.assert_allclose(clip.world()[0], shown, atol=1e-5 * np.ptp(shown))
    assert actions_for(rig)


def test_the_first_ctrl_c_stops_a_command_inside_blender(monkeypatch):
    """Blender's own handler, which only takes note, is stood in for by one that ignores the signal."""
    monkeypatch.setattr("motionmind.cli.commands.batch.run", lambda arguments: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        assert run_command(["batch", "jobs.toml"]) == 130
    finally:
        assert signal.signal(signal.SIGINT, before) == signal.SIG_IGN
