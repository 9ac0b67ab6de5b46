import json
import unicodedata

import pytest

import motionmind
from motionmind.assets.samples import sample_clip
from motionmind.cli.main import main
from motionmind.core.formats.bvh import write_bvh
from support.cycles import cycle_in_place

ODD = "pas de côté=2"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gaits")
    for name, manner in (("Attack", "walk"), ("Run", "run"), (unicodedata.normalize("NFD", ODD), "sneak")):
        write_bvh(folder / "clips" / f"{name}.bvh", cycle_in_place(manner))
    write_bvh(folder / "clips" / "Wave.bvh", sample_clip("wave", 1, 2.0))
    return folder


@pytest.fixture
def learn(folder, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(folder)
    return lambda *words: (main(["learn", "clips", "-o", str(tmp_path / "s.mmstyle"), *words]), *capsys.readouterr())


def test_a_cycle_that_was_not_taken_is_named_with_the_remedy(learn):
    [line] = (line for line in learn()[2].splitlines() if "Attack.bvh" in line)
    assert "because its name says that it is an action" in line and "--gait" in line


def test_the_flags_are_stored_and_shown(learn, tmp_path, capsys):
    flags = ["--gait", "attack", "--neither", "Run.bvh", "--idle", "Wave"]
    status, printed, _ = learn(*flags, "--speed", f"{ODD}=0.5", "--direction", f"{ODD} = Left", "--json")
    roles = json.loads(printed)["roles"]
    assert (status, [one["role"] for one in roles]) == (0, ["gait", "action", "idle", "gait"])
    assert (roles[3]["speed"], roles[3]["way"]) == (pytest.approx(0.5, abs=0.01), "left")
    stored = motionmind.inspect(tmp_path / "s.mmstyle")
    assert [one["choice"] for one in stored["roles"]] == [one["choice"] for one in roles]
    assert sorted(gait["way"] for gait in stored["gaits"]) == ["forward", "left", "right"]  # with its mirror image
    main(["inspect", str(tmp_path / "s.mmstyle")])
    shown = capsys.readouterr().out
    assert "(left, 0.5 leg lengths a second, chosen)" in shown and "Wave.bvh (chosen)" in shown
    assert "Not taken" not in shown


def test_python_and_a_batch_take_the_same(folder, tmp_path):
    summary = motionmind.learn(folder / "clips", tmp_path / "a.mmstyle", neither="Run", speeds={"Attack": 1})
    (jobs := tmp_path / "jobs.toml").write_text(
        f"version = 1\n[[job]]\ncommand = 'learn'\ninput = '{folder / 'clips'}'\noutput = 'b.mmstyle'\n"
        "neither = 'Run'\nspeed = ['Attack=1']\n"
    )
    assert main(["batch", str(jobs), "--workers", "1"]) == 0
    for roles in (summary["roles"], motionmind.inspect(tmp_path / "b.mmstyle")["roles"]):
        assert [(one["role"], one["choice"]["speed"]) for one in roles[:2]] == [("gait", 1), ("action", 0)]
    with pytest.raises(motionmind.MotionMindError, match="Run: 'fast' is no speed"):
        motionmind.learn(folder / "clips", tmp_path / "a.mmstyle", speeds={"Run": "fast"})


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--gait", "Wavr.bvh"], "called 'Wavr.bvh'. Use one of: Wave.bvh, "),
        (["--gait", ""], "called ''"),
        (["--gait", "Run", "--idle", "Run"], "'Run' is given two roles"),
        (["--speed", "run=2", "--neither", "Run.bvh"], "Run.bvh' is given two roles"),
        (["--speed", "2"], "such as Walk=1.5"),
        (["--speed", "Run=1,5"], "'1,5' is no speed"),
        (["--speed", "Run=nan"], "Run: A gait's speed of nan is out of range"),
        (["--speed", "Run=-2"], "out of range"),
        (["--direction", "Run=up"], "forward, left, backward, right"),
    ],
)
def test_a_bad_choice_gets_one_line_and_no_style(learn, tmp_path, words, message):
    status, printed, complaint = learn(*words)
    assert (status, printed, complaint.count("\n")) == (2, "", 1) and message in complaint
    assert not list(tmp_path.iterdir())
