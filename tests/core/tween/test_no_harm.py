"""What the animator has keyed is never made worse."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from motionmind.assets.samples import sample_clip
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.two_bone_ik import reach
from motionmind.core.tween.fill import fill_gaps
from motionmind.core.tween.report import tween_in_style
from motionmind.core.tween.settings import TweenSettings
from support.shots import blocked, cycles, feet_of, in_place, standing, style_of
from support.styles import blanked, error, slerped


def with_head_turned(clip, angles):
    rotations, head = clip.rotations.copy(), clip.skeleton.names.index("Head")
    rotations[:, head] = rot.multiply(rotations[:, head], rot.about_up(np.asarray(angles, float)))
    return replace(clip, rotations=rotations)


def test_curves_that_the_library_knows_nothing_of_come_back_exactly():
    clip = with_head_turned(standing().take([0] * 31), np.sin(np.linspace(0, 2, 31)) ** 2)  # it overshoots
    tweened = tween_in_style(style_of("walk"), clip, [(0, 30)])
    assert (tweened.gaps[0].method, tweened.gaps[0].clips) == ("curves", []) and error(tweened.clip, clip) < 1e-9


def test_stepped_keys_ease_and_do_not_overshoot():
    keys, angles = [0, 20, 30, 60], [0.0, 0.3, 0.32, 0.1]
    clip = with_head_turned(standing().take([0] * 61), np.repeat(angles, [20, 10, 30, 1]))
    result = fill_gaps(clip, style_of("walk").tween, [(0, 20), (20, 30), (30, 60)]).clip
    head = clip.skeleton.names.index("Head")
    turned = rot.to_rotvec(rot.relative(clip.rotations[0, head], result.rotations[:, head]))[:, 1]
    clamped = CubicHermiteSpline(keys, angles, [0, 3 * 0.02 / 10, 0, 0])
    np.testing.assert_allclose(turned, clamped(np.arange(61)), atol=2e-3)


@pytest.mark.parametrize("seconds", [0.5, 2.0, 4.0])
def test_a_hold_stays_a_hold_though_the_library_has_actions_that_start_and_end_in_it(seconds):
    style = learn_style([*cycles("walk"), sample_clip("wave", 0, 4.4)])
    clip, gaps = blocked(standing(), standing(), seconds=seconds)
    assert error(tween_in_style(style, clip, gaps).clip, clip) < 1e-9


def test_feet_stay_where_both_keys_have_them_while_the_hips_go_down():
    pose, legs = standing(), list(find_body(standing()).legs)
    lower = pose.translations - np.eye(len(pose.skeleton))[0][:, None] * [0, 0.25, 0]
    ankles = pose.world()[0][:, [leg.end for leg in legs]]
    crouch = replace(pose, translations=lower, rotations=reach(pose.skeleton, lower, pose.rotations, legs, ankles))
    clip, gaps = blocked(pose, crouch, seconds=1.0)
    held, loose = (
        feet_of(fill_gaps(clip, style_of("walk").tween, gaps, TweenSettings(foot_lock=lock)).clip)
        for lock in (True, False)
    )
    assert np.abs(held - held[0]).max() < 1e-3 < 0.02 < np.abs(loose - loose[0]).max()


@pytest.mark.parametrize("known_by", ["its name", "its curves"])
def test_the_shot_is_never_its_own_example(known_by):
    shot, gap = replace(sample_clip("wave"), name="Shot"), [(10, 30)]
    style = learn_style([*cycles("walk"), shot])
    again = blanked(shot, gap) if known_by == "its name" else replace(shot, name="Shot, renamed")
    assert "Shot" not in tween_in_style(style, again, gap).gaps[0].clips
    assert tween_in_style(style, replace(blanked(shot, gap), name="Another"), gap).gaps[0].clips[0] == "Shot"


def test_a_cycle_in_place_that_is_blocked_anew_and_slower_gets_its_own_steps():
    truth = in_place(sample_clip("walk", 0, 3.0), "Shot").at(np.arange(61) / 1.3)
    gaps = [(a, a + 15) for a in range(0, 60, 15)]
    result = fill_gaps(slerped(truth, gaps), style_of("walk").tween, gaps).clip
    assert error(result, truth) < 0.25 * error(slerped(truth, gaps), truth)


def test_curves_move_in_style_if_the_style_has_them_and_are_eased_if_not():
    def with_squash(clip):
        return replace(clip, curves={"squash": 10 * (clip.translations[:, 0, 1] - 0.9)})

    model = learn_style([with_squash(sample_clip("proud", take)) for take in (1, 2, 3)]).tween
    truth, gap = with_squash(sample_clip("proud")), [(30, 61)]
    truth = replace(truth, curves={**truth.curves, "glow": np.arange(len(truth)) / 100})
    curves = fill_gaps(blanked(truth, gap), model, gap).clip.curves
    assert np.abs(curves["squash"] - truth.curves["squash"]).max() < 0.3 * np.ptp(truth.curves["squash"])
    np.testing.assert_allclose(curves["glow"], truth.curves["glow"], atol=1e-6)
