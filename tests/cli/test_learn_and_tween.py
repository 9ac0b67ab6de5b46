import json

import networkx
import numpy as np
import pytest

import motionmind
from motionmind.assets.samples import sample_clip
from motionmind.cli.main import main
from motionmind.core.formats.bvh import read_bvh, write_bvh
from support import skeletons
from support.styles import blanked, error, slerped


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tween")
    for style in ("proud", "tired"):
        for take in (1, 2, 3, 4):
            write_bvh(folder / "library" / style / f"{take}.BVH", sample_clip(style, take))
    (folder / "library" / "broken.bvh").write_text("HIERARCHY")
    write_bvh(folder / "in.bvh", blanked(sample_clip("proud"), [(30, 60)]))
    write_bvh(folder / "one frame.bvh", sample_clip("proud").take([0]))
    write_bvh(folder / "tail.bvh", skeletons.tail())
    (folder / "empty").mkdir()
    summary = motionmind.learn(folder / "library", folder / "walks.mmstyle")
    assert (summary["clips"], summary["groups"]) == (8, 2)
    assert len(summary["skipped"]) == 1 and "broken.bvh" in summary["skipped"][0]
    assert str(folder).encode() not in (folder / "walks.mmstyle").read_bytes()
    return folder


@pytest.fixture
def run(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)
    return lambda *words: (main([str(word) for word in words]), *capsys.readouterr())


def test_tween_counts_frames_from_one_and_keeps_the_files_own_numbers(run, tmp_path):
    out = tmp_path / "out.bvh"
    status, printed, _ = run(
        "tween", "in.bvh", "--style", "walks.mmstyle", "--gap", "31:61", "-o", out, "--json", "--suggest-length"
    )
    [report] = json.loads(printed)
    assert (status, report["first"], report["last"]) == (0, 31, 61)
    assert report["from_style"] > 0.9 and abs(report["natural_length"] - 30) <= 4
    [plain] = motionmind.tween("in.bvh", tmp_path / "plain.bvh", style="walks.mmstyle", gaps=[(31, 61)], strength=0)
    assert plain["from_style"] == 0 and 10 * plain["score"] < report["score"] <= 1
    before, after, truth = read_bvh("in.bvh"), read_bvh(out), sample_clip("proud")
    assert after.text.hierarchy == before.text.hierarchy
    assert np.flatnonzero((after.text.rows != before.text.rows).any(axis=1)).tolist() == list(range(31, 60))
    assert error(after.clip, truth) < 0.2 * error(slerped(truth, [(30, 60)]), truth)


def test_inspect_reports_and_exports_graphs_that_networkx_reads(run, tmp_path):
    status, printed, _ = run("inspect", "walks.mmstyle", "--json", "--graphml", tmp_path)
    knee = next(joint for joint in json.loads(printed)["joints"] if joint["name"] == "LeftLeg")
    graph = networkx.read_graphml(next(tmp_path.glob("*_LeftLeg.graphml")))
    assert (status, len(graph), graph.number_of_edges()) == (0, knee["codes"], knee["transitions"])
    reached = sum(len(networkx.descendants(graph, code) | {code}) for code in graph)
    assert knee["reach"] == pytest.approx(reached / len(graph) ** 2)
    assert networkx.is_arborescence(networkx.read_graphml(tmp_path / "influence.graphml"))
    assert "LeftLeg" in run("inspect", "walks.mmstyle")[1]


def test_vary_with_amount_zero_writes_the_original_numbers(run, tmp_path):
    source = "library/proud/1.BVH"
    for amount, same in ((0, True), (0.7, False)):
        assert run("vary", source, "--style", "walks.mmstyle", "--amount", amount, "-o", tmp_path / "v.bvh")[0] == 0
        assert np.array_equal(read_bvh(tmp_path / "v.bvh").text.rows, read_bvh(source).text.rows) == same


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["learn", "empty"], "empty: holds no motion files"),
        (["learn", "one frame.bvh"], "one frame.bvh: has fewer than two frames"),
        (["learn", "nowhere"], "nowhere: does not exist"),
        (["tween", "in.bvh", "--style", "walks.mmstyle", "--gap", "0:20"], "in.bvh: the gap 0:20 is out of range"),
        (["tween", "in.bvh", "--style", "walks.mmstyle", "--gap", "5-20"], "such as 10:40"),
        (["tween", "in.bvh", "--style", "walks.mmstyle", "--gap", "5:20", "--strength", "nan"], "from 0 to 1"),
        (["tween", "in.bvh", "--style", "walks.mmstyle", "--gap", "5:20", "--bone", "Wing"], "no bone 'Wing'"),
        (["tween", "tail.bvh", "--style", "walks.mmstyle", "--gap", "5:20"], "tail.bvh"),
        (["tween", "in.bvh", "--style", "in.bvh", "--gap", "5:20"], "in.bvh: is not a sound style file"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(run, tmp_path, words, message):
    output = tmp_path / ("kept.mmstyle" if words[0] == "learn" else "kept.bvh")
    output.write_text("kept")
    status, printed, complaint = run(*words, "-o", output)
    assert (status, printed, complaint.count("\n")) == (2, "", 1) and message in complaint
    assert [file.read_text() for file in tmp_path.iterdir()] == ["kept"]


def test_the_input_is_never_overwritten(run):
    assert "already uses" in run("tween", "in.bvh", "--style", "walks.mmstyle", "--gap", "5:20", "-o", "./in.bvh")[2]
