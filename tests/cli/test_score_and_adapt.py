import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import motionmind
from motionmind.assets.samples import sample_clip
from motionmind.assets.scenery import obj_text
from motionmind.cli.main import main
from motionmind.core.formats.bvh import read_bvh, write_bvh
from motionmind.core.formats.style_file import write_style
from motionmind.core.learn.learn import learn_style
from support.scenery import sample_score_model, stair_profile, strip


@pytest.fixture(scope="module")
def studio(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studio")
    for style in ("walk", "tired"):
        write_bvh(folder / "clips" / f"{style}.bvh", sample_clip(style, 6, 2.5))
    (folder / "clips" / "broken.bvh").write_text("HIERARCHY")
    write_bvh(folder / "in.bvh", sample_clip("walk", 0, 2.0))
    small = learn_style([sample_clip("walk", seconds=2.0)])
    write_style(folder / "small.mmstyle", small)
    write_style(folder / "s.mmstyle", replace(small, score_model=sample_score_model(), why_no_score=""))
    (folder / "stairs.obj").write_text(obj_text(*strip(stair_profile(0.6, 0.1))))
    return folder


@pytest.fixture
def run(studio, monkeypatch, capsys):
    monkeypatch.chdir(studio)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_score_answers_for_each_clip_in_order(run):
    status, out, _ = run("score in.bvh clips/tired.bvh clips/walk.bvh --style s.mmstyle --json")
    tired, walk = json.loads(out)
    assert (status, tired["file"], tired["similar"], walk["similar"]) == (0, "clips/tired.bvh", False, True)
    assert tired["differences"][0]["frames"][0] >= 1


def test_a_folder_is_ranked_past_a_broken_file(run):
    _, out, err = run("score in.bvh clips --style s.mmstyle --rank")
    assert [line.split()[1] for line in out.splitlines()] == ["similar", "different"]
    assert "broken.bvh" in err


def test_rating_a_range_needs_neither_scipy_nor_scikit_learn(studio):
    code = (
        "import sys, motionmind\n"
        "(report,) = motionmind.score('in.bvh', style='s.mmstyle', frames=(11, 40), curves=True)\n"
        "slow = {'scipy', 'sklearn'} & set(sys.modules)\n"
        "print(report['similar'], report['first_frame'], len(report['curves']['torso']), slow)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=studio, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "True 11 30 set()"


def test_adapt_without_a_score_model_says_so_and_climbs(run):
    status, _, err = run("adapt in.bvh --style small.mmstyle --ground stairs.obj -o up.bvh")
    assert status == 0 and "has no score model" in err and "Add 10 s more" in err
    assert read_bvh("up.bvh").clip.translations[-1, 0, 1] > read_bvh("in.bvh").clip.translations[-1, 0, 1] + 0.2


def test_saved_footholds_reproduce_the_clip_and_can_be_edited(run, studio):
    assert run("adapt in.bvh --save-footholds own.json")[0] == 0
    assert motionmind.adapt("in.bvh", "same.bvh", style="s.mmstyle", footholds="own.json")["score"] > 0.999
    np.testing.assert_allclose(read_bvh("same.bvh").clip.world()[0], read_bvh("in.bvh").clip.world()[0], atol=1e-3)
    content = json.loads((studio / "own.json").read_text())
    content["footholds"][2]["position"][1] = 5
    (studio / "own.json").write_text(json.dumps(content))
    _, out, err = run("adapt in.bvh --footholds own.json -o far.bvh --json")
    assert json.loads(out)["misses"][0]["frames"] == content["footholds"][2]["frames"]
    assert "out of reach" in err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("score in.bvh clips/walk.bvh --style small.mmstyle", "Add 10 s more"),
        ("score in.bvh --style s.mmstyle --frames 0:9", "within 1:60"),
        ("score in.bvh clips/broken.bvh --style s.mmstyle", "broken.bvh"),
        ("adapt in.bvh --style s.mmstyle -o out.bvh", "--ground"),
        ("adapt in.bvh --ground stairs.obj -o in.bvh", "already uses"),
        ("adapt in.bvh --ground stairs.obj --floor nan -o out.bvh", "floor"),
    ],
)
def test_bad_input_gets_one_line(run, line, message):
    status, _, err = run(line)
    assert status == 2 and message in err and len(err.splitlines()) == 1
