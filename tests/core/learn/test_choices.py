"""The animator's word on which clips are gaits and idles, as it shows in a tween."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.errors import MotionMindError
from motionmind.core.gait.gaits import GaitChoice
from motionmind.core.learn.learn import choosing_steps, learn_style
from motionmind.core.progress import finish
from motionmind.core.style.summary import summarise
from motionmind.core.tween.report import tween_in_style
from support import skeletons
from support.cycles import cycle_in_place
from support.shots import blocked, cycles, slide, standing

GAIT, IDLE, NEITHER = GaitChoice("gait"), GaitChoice("idle"), GaitChoice("action")


def library(name="Walk"):
    return [*cycles(), replace(cycle_in_place("walk"), name=name)]


@cache
def learned(name="Walk"):
    return learn_style(library(name))


def chosen(style, **choices):
    return finish(choosing_steps(style, choices))


def roles(style):
    return {one.clip: one for one in summarise(style).roles}


def tweened(style, **move):
    result = tween_in_style(style, *blocked(standing(), standing(), **move))
    return result.clip, result.gaps[0]


def test_a_cycle_that_was_not_taken_says_why_and_walks_once_it_is_made_a_gait():
    style = learned("Attack Advance")
    assert "its name" in roles(style)["Attack Advance"].why_not_taken and not summarise(style).gaits
    clip, gap = tweened(style, ahead=-2, turn=180, seconds=6)
    assert "'Attack Advance' was not taken" in gap.advice and slide(clip) > 1
    style = chosen(style, **{"Attack Advance": GAIT})
    clip, gap = tweened(style, ahead=-2, turn=180, seconds=6)
    assert "Attack Advance" in gap.clips and slide(clip) < 0.1 and not gap.advice
    assert not roles(style)["Attack Advance"].why_not_taken


def test_a_gait_that_is_unmade_is_not_travelled_with():
    style = learn_style([*library(), cycle_in_place("sneak")])
    used = next(name for name in tweened(style, ahead=2.5)[1].clips if name != "Idle")
    style = chosen(style, **{used: NEITHER})
    [other] = summarise(style).gaits
    clip, gap = tweened(style, ahead=2.5)
    assert other.clip != used and other.clip in gap.clips and slide(clip) < 0.1
    assert used not in gap.clips


def test_a_speed_sets_how_long_the_way_takes():
    found = roles(learned())["Walk"].speed
    slow = chosen(learned(), Walk=GaitChoice("gait", found / 2))
    assert roles(slow)["Walk"].speed == pytest.approx(found / 2, rel=0.01)
    assert not tweened(learned(), ahead=5)[1].frames_needed
    assert tweened(slow, ahead=5)[1].frames_needed > 120


def test_a_direction_sets_how_the_body_faces_on_the_way():
    def facing(style):
        clip = tweened(style, ahead=-4, seconds=6)[0]
        left, right = (clip.world()[0][90, clip.skeleton.names.index(f"{side}UpLeg")] for side in ("Left", "Right"))
        return np.sign(left[0] - right[0])

    backward = chosen(learned(), Walk=GaitChoice("gait", way="backward"))
    assert roles(backward)["Walk"].way == "backward"
    assert (facing(learned()), facing(backward)) == (-1, 1)


def test_the_body_waits_at_a_key_whose_pose_is_an_idles():
    def ahead_after_two_seconds(style):
        clip = tween_in_style(style, *blocked(jog.take([0]), jog.take([0]), ahead=2, seconds=9)).clip
        return abs(clip.translations[60, 0, 2] - clip.translations[0, 0, 2])

    style = learn_style([*library(), jog := replace(cycle_in_place("run"), name="Jog")], mirror=False)
    assert ahead_after_two_seconds(style) > 0.3 and ahead_after_two_seconds(chosen(style, Jog=IDLE)) < 0.05


def test_choosing_afterwards_is_as_learning_with_the_choice_and_automatic_undoes_it():
    def poses(style):
        return style.tween.space.marker_positions(rows := style.tween.database.rows), rows[:, :4]

    def assert_same(first, second):
        for ours, theirs in zip(poses(first), poses(second), strict=True):
            np.testing.assert_allclose(ours, theirs, atol=2e-3)

    taller = sample_clip("tired", 1, 2.0)
    taller.translations[:, taller.skeleton.names.index("Neck")] *= 1.5
    clips, choices = [*library(), sample_clip("proud", 1), taller], {"Walk": IDLE, "tired_01": GaitChoice("gait", 2)}
    automatic = learn_style(clips)
    style = chosen(automatic, **choices)
    assert_same(style, learn_style(clips, choices=choices))
    assert_same(chosen(style, Walk=GaitChoice(), tired_01=GaitChoice()), automatic)
    assert roles(chosen(style, Idle=NEITHER))["Walk"].choice == IDLE


def test_a_take_of_many_steps_is_not_bent_into_a_cycle_by_being_called_a_gait():
    clips = [sample_clip("proud", 1, 3.4)]
    told, found = (learn_style(clips, choices=choices).tween.database.rows for choices in ({"proud": GAIT}, {}))
    np.testing.assert_array_equal(told, found)


def test_a_gait_without_steps_is_listed():
    tail = skeletons.tail()
    [role] = (summary := summarise(learn_style([replace(tail, name="Swim")]))).roles
    assert [gait.clip for gait in summary.gaits] == ["Swim"] and role.why_no_steps == "the body has no legs"


def test_a_speed_for_one_swim_leaves_the_other_a_gait():
    clips = [replace(skeletons.tail(), name=name) for name in ("Swim", "Swim Fast")]
    style = learn_style(clips, choices={"Swim": GaitChoice("gait", 1.0)})
    assert {gait.clip for gait in summarise(style).gaits} == {"Swim", "Swim Fast"}


def test_an_action_in_a_file_goes_by_its_own_name():
    style = learn_style([replace(sample_clip("proud", 1, 1.5), name="cast/hero.fbx (Rig|Stride.001)")])
    for name in ("rig|stride.001", "Stride.001"):
        assert chosen(style, **{name: IDLE}).tween.database.choices == (IDLE,)


def test_a_clips_own_name_counts_before_its_groups_and_its_copys():
    clips = [replace(sample_clip("proud", take, 1.5), name=name) for take, name in enumerate(("A", "A.001", "B"))]
    style = learn_style(clips, choices={"A": IDLE, "proud": NEITHER, "b": GAIT, "B": GaitChoice("gait", 1.0)})
    assert [one.choice for one in roles(style).values()] == [IDLE, NEITHER, GaitChoice("gait", 1.0)]
    with pytest.raises(MotionMindError, match="'B' is given two roles"):
        chosen(style, b=GAIT, B=IDLE)
