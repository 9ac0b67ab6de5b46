import shutil
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import motionmind
from motionmind.assets.demo_shot import KEYS
from motionmind.cli.clip_files import read_clip_file
from motionmind.cli.commands.demo import tour
from motionmind.cli.commands.demo.folder import publish
from motionmind.cli.main import main
from motionmind.motionmind_addon.subprocess.files import SceneSource, read_scenes


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """The folder and the lines of a demo without Blender."""
    folder = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "bpy", None)
        return folder, motionmind.demo(folder)


def places(file):
    return read_clip_file(file).clip.world()[0]


def test_every_command_runs_without_blender(plain):
    folder, lines = plain
    assert set(lines) == set(motionmind.__all__) - {"MotionMindError", "demo"} | {"blender"}
    assert "pip install bpy" in lines["blender"] and not (folder / "demo.blend").exists()
    assert lines["batch"].startswith("3 of 3")
    truth = places(folder / "proud.bvh")
    ours, spline = (np.linalg.norm(places(folder / name) - truth, axis=-1) for name in ("tween.bvh", "spline.bvh"))
    assert ours[np.array(KEYS) - 1].max() < 1e-4 and ours.mean() < spline.mean() / 3
    assert "with 0 faults" in lines["tween"] and "0 left" in lines["mend"]
    assert f"{100 * ours.mean():.1f} cm" in lines["tween"]


@pytest.mark.skipif(not find_spec("bpy"), reason="needs bpy")
def test_blender_adds_a_scene_and_pictures(plain, tmp_path, monkeypatch):
    monkeypatch.setattr(tour, "STEPS", {})
    monkeypatch.setattr(sys.modules[motionmind.demo.__module__], "_ANIMATED_EVERY", 30)
    monkeypatch.setattr(tour, "write_samples", lambda made: shutil.copytree(plain[0], made, dirs_exist_ok=True))
    lines = motionmind.demo(tmp_path)
    (found,) = read_scenes([SceneSource(tmp_path / "demo.blend", "Tweened", None)], every_action=False)
    heights = found.clips[0].world()[0][..., 1]
    assert np.sort(heights) == pytest.approx(np.sort(places(tmp_path / "corner_tween.bvh")[..., 1]), abs=1e-3)
    if lines["pictures"].startswith("none"):
        pytest.skip("Blender cannot render here")
    assert all(
        (tmp_path / name).stat().st_size > 50_000 for name in ("tween.png", "tween-animated.png", "features.png")
    )


def test_only_the_demos_own_files_are_replaced(tmp_path, capsys):
    made, folder = tmp_path / "made", tmp_path / "demo"
    made.mkdir()
    for text in ("first", "second"):
        for name in ("a.bvh", "demo.blend"):
            (made / name).write_text(text)
        publish(made, folder)
    assert (folder / "a.bvh").read_text() == "second"

    for place in (made, folder):
        (place / "z.bvh").write_text(place.name)
    (made / "a.bvh").write_text("third")
    with pytest.raises(motionmind.MotionMindError, match=r"z\.bvh: is not the demo's own"):
        publish(made, folder)
    assert [(folder / name).read_text() for name in ("a.bvh", "z.bvh")] == ["second", "demo"]

    (folder / "demo.blend").write_text("edited")
    assert main(["demo", "-o", str(folder)]) == 2 and "demo.blend: is not" in capsys.readouterr().err
    assert (folder / "demo.blend").read_text() == "edited"
