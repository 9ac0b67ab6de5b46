import json

import bpy
import numpy as np
import pytest

import motionmind
from motionmind.assets.samples import sample_clip
from motionmind.cli.main import main
from motionmind.core.formats.bvh import read_bvh, write_bvh
from motionmind.core.formats.style_file import write_style
from motionmind.motionmind_addon.clips.write_clip import write_clip
from support.rigs import sample_character
from support.tweens import walking_style


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_style("s.mmstyle", walking_style())
    for style in ("proud", "tired"):
        write_bvh(f"{style}.bvh", sample_clip(style, 0, 2.0))
    return tmp_path


pytestmark = pytest.mark.usefixtures("folder")


def test_join_reports_frames_as_the_user_counts_them(capsys):
    assert main(["join", "proud.bvh", "tired.bvh", "--style", "s.mmstyle", "-o", "out.bvh", "--json"]) == 0
    (join,) = json.loads(capsys.readouterr().out)
    out, proud, tired = (read_bvh(f"{name}.bvh").clip.rotations[:, 1:] for name in ("out", "proud", "tired"))
    np.testing.assert_allclose(out[: join["first"]], proud[: join["exit"]], atol=1e-4)
    np.testing.assert_allclose(out[join["last"] - 1 :], tired[join["entry"] - 1 :], atol=1e-4)


def test_a_batch_joins_and_then_loops_in_place(folder):
    (folder / "jobs.toml").write_text(
        'version = 1\n[[job]]\ncommand = "join"\ninput = ["proud.bvh", "tired.bvh", "proud.bvh"]\n'
        'style = "s.mmstyle"\noutput = "all.bvh"\n'
        '[[job]]\ncommand = "loop"\ninput = "all.bvh"\nstyle = "s.mmstyle"\nin-place = true\noutput = "cycle.bvh"\n'
    )
    assert main(["batch", "jobs.toml"]) == 0
    positions = read_bvh("cycle.bvh").clip.world()[0]
    assert len(positions) > 90
    np.testing.assert_allclose(positions[0], positions[-1], atol=1e-4)


def test_actions_of_one_blend_file_are_joined_and_a_loop_is_saved_as_cyclic(folder):
    bpy.ops.wm.read_homefile(use_empty=True)
    rig = sample_character("proud")
    first = rig.animation_data.action
    first.name, first.use_frame_range, first.frame_range = "Proud", True, (1, 60)
    write_clip(rig, sample_clip("tired", 0, 2.0), np.arange(60.0) + 1, "Tired")
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "in.blend"), copy=True)
    (join,) = motionmind.join("in.blend", "both.blend", style="s.mmstyle", actions=["Proud", "Tired"])
    cycle = motionmind.loop("both.blend", "cycle.blend", style="s.mmstyle")
    bpy.ops.wm.open_mainfile(filepath=str(folder / "cycle.blend"))
    both, looped = bpy.data.actions["both"], bpy.data.actions["cycle"]
    assert both.frame_range[:] == (1, join["last"] + 60 - join["entry"]) and not both.use_cyclic
    assert looped.frame_range[:] == (cycle["first"], cycle["last"]) and looped.use_cyclic


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("join proud.bvh -o out.bvh", "Give two files or more"),
        ("join proud.bvh tired.bvh -o tired.bvh", "already uses that file"),
        ("join a.glb b.glb c.glb --action A --action B -o out.bvh", "2 actions are named for 3"),
        ("loop proud.bvh --body gone.json -o out.bvh", "gone.json"),
        ("loop proud.bvh -o proud.bvh", "already uses that file"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(folder, capsys, arguments, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert main([*arguments.split(), "--style", "s.mmstyle"]) == 2
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
