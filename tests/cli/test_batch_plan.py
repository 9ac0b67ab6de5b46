import pytest

from motionmind.cli.commands import build_parser
from motionmind.cli.commands.batch.plan import plan
from motionmind.core.errors import MotionMindError
from motionmind.core.formats.job_file import read_jobs

RETARGET = '[[job]]\ncommand = "retarget"\n'


def planned(folder, text, files=("a.bvh", "b.bvh"), header="version = 1\n", encoding="utf-8"):
    for file in files:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).touch()
    (folder / "jobs.toml").write_text(header + text, encoding=encoding, newline="\r\n")
    return plan(read_jobs(folder / "jobs.toml"), folder)


def test_a_pattern_skips_hidden_files_and_the_results_of_its_own_and_later_jobs(tmp_path):
    text = f'{RETARGET}each = "*.bvh"\noutput = "{{stem}}_1.bvh"\n{RETARGET}each = "*_1.bvh"\noutput = "{{stem}}_2.bvh"'
    fresh = planned(tmp_path, text, ["a.bvh", "._a.bvh"])
    rerun = planned(tmp_path, text, ["a_1.bvh", "a_1_2.bvh"])
    for first, second in (fresh, rerun):
        assert (first.writes, second.writes, second.after) == (["a_1.bvh"], ["a_1_2.bvh"], {first})


def test_an_accent_matches_however_it_is_stored(tmp_path):
    tasks = planned(tmp_path, RETARGET + 'each = "*é.bvh"\noutput = "out/{name}"', ["a\xe9.bvh", "be\u0301.bvh"])
    assert len(tasks) == 2


def test_options_that_take_two_numbers(tmp_path):
    text = '[[job]]\ncommand = "roll"\ninput = "g.obj"\nstart = [-1e-5, 2]\ntarget = [3, -4]\noutput = "o.bvh"'
    parsed = build_parser().parse_args(planned(tmp_path, text)[0].arguments)
    assert (parsed.ground, parsed.start, parsed.target) == ("g.obj", [-1e-5, 2], [3, -4])


def test_text_reaches_the_command_as_it_was_written(tmp_path):
    text = RETARGET + """each = "[x]/*.bvh"\noutput = "{folder}/-{{o}} {name}"\naction = '--help "é" {a.b} %s'"""
    [task] = planned(tmp_path, text, ["[x]/{stem}.bvh"], encoding="utf-16")
    parsed = build_parser().parse_args(task.arguments)
    assert (parsed.source, parsed.output) == ("[x]/{stem}.bvh", "-{o} {stem}.bvh")
    assert parsed.action == '--help "é" {a.b} %s'


def test_a_task_waits_for_files_in_options_and_in_folders(tmp_path):
    *retargets, replay, learn = planned(
        tmp_path,
        RETARGET + 'each = "*.bvh"\noutput = "out/{name}"\nstrings = "{stem}.csv"\nsave-puppet = "{stem}.json"\n'
        '[[job]]\ncommand = "retarget"\ninput = "a.bvh"\npuppet = "./b.json"\noutput = "x/replay.bvh"\n'
        '[[job]]\ncommand = "learn"\ninput = ["out", "*.bvh"]\noutput = "s.mmstyle"',
    )
    assert replay.after == {retargets[1]} and learn.after == set(retargets)
    assert learn.inputs == ["out", "a.bvh", "b.bvh"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no jobs"),
        ('[[jobs]]\ncommand = "learn"', "'jobs' belongs to no job"),
        ('[[job]]\ninput = "a.bvh"', "job 1: needs one command"),
        ('[[job]]\ncommand = "batch"', "not a command that a batch runs"),
        ("[[job]]\ncommand = “learn”", "line 3.*straight quotes"),
        (RETARGET + r'input = "C:\Users\a.bvh"', "single quotes"),
        (RETARGET + r'input = "shots\take.bvh"', "single quotes"),
        (RETARGET + 'input = "a.bvh"', "required: -o/--output"),
        (RETARGET + 'input = "a.bvh"\noutptu = "o.bvh"', "no option 'outptu'.*output"),
        (RETARGET + 'input = "a.bvh"\noutput = "o.bvh"\niterations = "many"', "invalid int"),
        (RETARGET + 'input = "a.bvh"\noutput = ["o.bvh", "p.bvh"]', "takes one value"),
        (RETARGET + 'input = "a.bvh"\noutput = "o.bvh"\njson = "no"', "is a switch"),
        (RETARGET + 'input = "a.bvh"\noutput = "o.bvh"\nfloor = 10:40:00', "Put it in quotes"),
        (RETARGET + 'input = "a.bvh"\noutput = "{stem}.bvh"', "Give the job an 'each'"),
        (RETARGET + 'each = "*.bvh"\noutput = "{base}.bvh"', "Use {path}"),
        (RETARGET + 'each = "*.bvh"\noutput = "{name}"', "write over its input"),
        (RETARGET + 'each = "*.bvh"\noutput = "out/o.bvh"', "written twice"),
        (
            f'[[job]]\ncommand = "learn"\ninput = "."\noutput = "s"\n{RETARGET}input = "a.bvh"\noutput = "o.bvh"',
            "first",
        ),
    ],
)
def test_a_fault_in_the_file_is_named_before_any_work(tmp_path, text, message):
    with pytest.raises(MotionMindError, match=message):
        planned(tmp_path, text)


@pytest.mark.parametrize(("header", "message"), [("", "version = 1"), ("version = 2\n", "newer MotionMind")])
def test_the_version_is_checked(tmp_path, header, message):
    with pytest.raises(MotionMindError, match=message):
        planned(tmp_path, RETARGET, header=header)
