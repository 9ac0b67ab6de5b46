"""From standing here to standing there, with only an idle and cycles in place to learn from."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.formats.style_file import read_style
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion import rotations as rot
from motionmind.core.style.summary import summarise
from motionmind.core.tween.natural_length import natural_length
from motionmind.core.tween.report import tween_in_style
from motionmind.core.tween.settings import TweenSettings
from support import skeletons
from support.shots import blocked, cycles, feet_of, slide, standing, style_of
from support.styles import accelerations, error

SHOTS = {  # metres to the left and ahead, degrees, seconds
    "one step": (0, 0.6, 0, 1.6),
    "across a room": (0, 3.5, 0, 4.5),
    "round a corner": (2, 2, 90, 4.2),
    "back the other way": (0, -2.5, 180, 5.5),
    "on the spot": (0, 0, -120, 2.5),
}


def shot(*where, style=None, **settings):
    clip, gaps = blocked(standing(), standing(), *where)
    tweened = tween_in_style(style or style_of("walk", "run"), clip, gaps, TweenSettings(**settings))
    return tweened.clip, tweened.gaps[0]


def hips_speeds(clip):
    return np.linalg.norm(np.diff(clip.translations[:, 0, ::2], axis=0), axis=1) / clip.frame_time


@pytest.mark.parametrize("where", SHOTS.values(), ids=SHOTS)
def test_an_idle_and_a_walk_are_enough(where):
    result, report = shot(*where, style=style_of("walk"))
    distance, heights = np.hypot(*where[:2]), feet_of(result)[..., 1] - feet_of(result)[0, :, 1]
    assert (report.method, report.clips, report.advice) == ("plan", ["Walk"], "")
    assert slide(result) < 0.03 * (distance + 1)
    assert heights.max(axis=0).min() > 0.02 and heights.min() > -0.015  # every foot is lifted, and none sinks
    assert heights.min(axis=1).max() < 0.03  # it never hops
    assert hips_speeds(result).sum() * result.frame_time < 1.15 * distance + 0.5  # or wanders
    assert hips_speeds(result)[[0, -1]].max() < 0.03
    assert accelerations(result).max() < 1.5 * accelerations(sample_clip("walk")).max()


def test_the_report_measures_a_character_in_its_own_proportions():
    pose, short_and_wide = skeletons.a_posed(standing()), {"UpLeg": 2, "Leg": 0.4, "Foot": 0.4}
    parts = [name.removeprefix("Left").removeprefix("Right") for name in pose.skeleton.names]
    stretch = np.array([[short_and_wide.get(part, 1)] for part in parts])
    pose = replace(pose, translations=pose.translations * stretch)
    pose = replace(pose, skeleton=replace(pose.skeleton, offsets=pose.skeleton.offsets * stretch))
    clip, gaps = blocked(pose, pose, 1, 1, 90, 4)
    tweened = tween_in_style(style_of("walk", "run"), clip, gaps)
    assert tweened.gaps[0].method == "plan" and not tweened.gaps[0].faults


def test_it_faces_where_it_goes():
    result, _ = shot(-3, 0, 0, 5.5)
    middle = slice(60, 105)
    way = np.diff(result.translations[:, 0], axis=0)[middle]
    facing = rot.rotate(result.rotations[:-1, 0], np.array([0, 0, 1.0]))[middle]
    assert rot.dot(rot.unit(way), facing).mean() > 0.95


def test_it_runs_only_when_the_time_calls_for_it_and_uses_the_time_evenly():
    (walked, slowly), (_, quickly) = shot(0, 8, 0, 9), shot(0, 8, 0, 4.2)
    assert slowly.clips == ["Walk"] and "Run" in quickly.clips
    thirds = [part.mean() for part in np.array_split(hips_speeds(walked)[25:-25], 3)]
    assert max(thirds) < 1.4 * min(thirds)


def test_with_far_too_much_time_it_waits_and_then_arrives_on_the_key():
    speeds = hips_speeds(shot(0, 1.5, 0, 12)[0])
    assert speeds[:200].max() < 1e-6 and speeds[-25:].max() > 0.1


def test_with_too_little_time_it_says_how_many_frames_it_needs_and_those_are_enough():
    style = style_of("walk")
    _, report = shot(0, 5, 0, 1.5, style=style)
    assert f"Allow {report.frames_needed - 45} more frames" in report.advice
    result, again = shot(0, 5, 0, report.frames_needed / 30, style=style)
    assert again.frames_needed is None and slide(result) < 0.3
    assert report.frames_needed / 30 < 5 / 1.07 + 2.5  # the walk does 1.07 m a second


def test_the_natural_length_is_a_walk_at_its_own_pace():
    clip, [gap] = blocked(standing(), standing(), 0, 6, 0, 2)
    assert 6 / 1.07 < natural_length(clip, style_of("walk").tween, gap) / 30 < 6 / 1.07 + 2


def test_without_a_gait_it_keeps_the_curves_and_says_to_add_a_walk():
    _, report = shot(0, 3, 0, 4, style=style_of())
    assert (report.method, report.from_style) == ("curves", 0) and "Add a walk" in report.advice


def test_a_raised_arm_is_carried_along():
    pose, arm = standing(), standing().skeleton.names.index("LeftArm")
    pose.rotations[:, arm] = rot.multiply(pose.rotations[:, arm], rot.from_rotvec(np.array([0, 0, 2.4])))
    result = tween_in_style(style_of("walk"), *blocked(pose, pose, 0, 3, 0, 4)).clip
    assert rot.angle_between(result.rotations[:, arm], pose.rotations[0, arm]).max() < 0.6


def test_a_seed_gives_another_take_and_always_the_same_one():
    style = learn_style(cycles("walk", "proud"))
    takes = [shot(0, 3, 0, 4, style=style, seed=seed)[0] for seed in (0, 1, 2, 3, 1)]
    assert error(takes[1], takes[4]) == 0 and max(error(takes[0], take) for take in takes) > 1


@cache
def squatting_down():
    """A standing jump, slowed and stopped at the bottom of its crouch."""
    jump = sample_clip("jump")
    bottom = int(jump.translations[:30, 0, 1].argmin())
    return replace(jump.at(np.minimum(np.arange(70) / 2.5, bottom)), name="Squat")


def test_a_change_of_posture_is_chained_after_the_walk():
    squat = squatting_down()
    clip, gaps = blocked(standing(), squat.take([-1]), 0, 3, 0, 7)
    tweened = tween_in_style(learn_style([*cycles("walk"), squat]), clip, gaps)
    assert tweened.gaps[0].clips[0] == "Walk" and tweened.gaps[0].clips[-1] == "Squat"
    heights = tweened.clip.translations[:, 0, 1]
    assert heights[:130].min() > heights[0] - 0.08 and slide(tweened.clip) < 0.12


def test_a_style_of_version_1_can_plan():
    style = read_style(Path(__file__).parents[2] / "formats" / "version_1.mmstyle")
    result, report = shot(1, 2.5, 45, 4, style=style)
    assert report.method == "plan" and slide(result) < 0.1


def test_the_summary_has_each_gait_with_its_speed_and_what_nothing_connects_to():
    lying = standing().take([0] * 30)
    lying.rotations[:, 0] = rot.from_rotvec(np.linspace(1.5, 1.6, 30)[:, None] * [1, 0, 0])
    summary = summarise(learn_style([*cycles("walk", "run"), replace(lying, name="Lie")]))
    assert [(gait.clip, gait.way) for gait in summary.gaits] == [("Walk", "forward"), ("Run", "forward")]
    true = [hips_speeds(sample_clip(gait, 0, 3.0)).mean() for gait in ("walk", "run")]
    assert summary.gaits[1].speed / summary.gaits[0].speed == pytest.approx(true[1] / true[0], rel=0.1)
    assert summary.unconnected == ["Lie"]
