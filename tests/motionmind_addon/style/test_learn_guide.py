"""The examples of docs/guides/learn.md, on files that are named as the demo's are."""

import re
import runpy
import shlex
from pathlib import Path

import bpy
import numpy as np
import pytest

import motionmind
from motionmind.assets.samples import sample_clip, sample_library
from motionmind.cli.main import main
from motionmind.core.formats.bvh import write_bvh
from motionmind.motionmind_addon.clips.write_clip import write_clip
from support.tweens import bare_actor

GUIDE = (Path(__file__).parents[3] / "docs" / "guides" / "learn.md").read_text(encoding="utf-8")


def example(language):
    [text] = re.findall(rf"```{language}\n(.*?)```", GUIDE, re.DOTALL)
    return text


@pytest.fixture(autouse=True)
def captures(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for clip in sample_library(1, seconds=1.5):
        write_bvh(tmp_path / "captures" / clip.group / f"{clip.name}.bvh", clip)


def test_the_commands_run():
    assert {main(shlex.split(line)[1:]) for line in example("sh").splitlines()} == {0}
    roles = {Path(one["clip"]).parent.name: one["role"] for one in motionmind.inspect("chosen.mmstyle")["roles"]}
    assert (roles["wave"], roles["sneak"], roles["run"]) == ("idle", "action", "gait")


def test_the_script_runs(addon, tmp_path):
    hero = bare_actor("Hero")
    for manner in ("tired", "proud"):
        write_clip(hero, sample_clip(manner, 1, 1.5), np.arange(45) + 1, manner.title())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "demo.blend"))
    (script := tmp_path / "example.py").write_text(example("python"), encoding="utf-8")
    runpy.run_path(str(script), {"bpy": bpy})
    assert (tmp_path / "mine.mmstyle").exists() and (tmp_path / "hero.json").exists()
