import numpy as np
import pytest
from scipy.spatial.distance import cdist

from motionmind.assets.samples import sample_clip
from motionmind.core.errors import MotionMindError
from motionmind.core.goals.pose import Figure
from motionmind.core.goals.solve import meet_goals
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.ground import Ground
from motionmind.core.tween.fill import fill_gaps
from motionmind.core.tween.goals.pins import pin_misses, pinning
from motionmind.core.tween.guides import GapGuides, Pin
from motionmind.core.tween.report import tween_in_style
from motionmind.core.tween.retime import retimed
from motionmind.core.tween.settings import TweenSettings
from support import skeletons
from support.shots import blocked, feet_of, slide, standing, style_of
from support.styles import accelerations, blanked, error, model_of

HIPS = standing().translations[0, 0]


def directed(clip, gaps, /, **settings):
    tweened = tween_in_style(style_of("walk", "run"), clip, gaps, TweenSettings(**settings))
    return tweened.clip, tweened.gaps[0]


def joint(clip, name):
    positions, turned = clip.world()
    return positions[:, clip.skeleton.names.index(name)], turned[:, clip.skeleton.names.index(name)]


def test_a_pin_is_met_and_the_whole_body_prepares_for_it():
    """From rest to rest the keys ask for nothing. A pin where the hand waved calls up the wave, lean and all."""
    truth, gap = sample_clip("wave", 0, 4.2), [(1, 119)]
    pins = (Pin("RightHand", 60, 60, joint(truth, "RightHand")[0][[60]]),)
    waves = model_of(sample_clip("wave", take, 5.0) for take in range(1, 5))
    guided, by_ik = (fill_gaps(blanked(truth, gap), waves, gap, TweenSettings(own, pins=pins)).clip for own in (1, 0))
    np.testing.assert_allclose(joint(guided, "RightHand")[0][60], pins[0].positions[0], atol=1e-3)
    heads = [np.abs(joint(clip, "Head")[0] - joint(truth, "Head")[0]).mean() for clip in (guided, by_ik)]
    assert heads[0] < 0.7 * heads[1] and error(guided, truth) < 0.6 * error(by_ik, truth)


@pytest.mark.parametrize("disguise", [lambda clip: clip, skeletons.with_dummy_root, skeletons.a_posed])
def test_a_hand_is_walked_to_its_pin_and_held_there_turned_as_asked(disguise):
    clip, gaps = blocked(standing(), standing(), 0, 4, 0, 7)
    place, turn = HIPS + np.array([-1.2, 0.2, 2.0]), rot.from_rotvec(np.array([-1.2, 0, 1.0]))
    result, report = directed(
        disguise(clip), gaps, pins=(Pin("RightHand", 95, 110, np.tile(place, (16, 1)), np.tile(turn, (16, 1))),)
    )
    positions, turned = joint(result, "RightHand")
    assert np.abs(positions[95:111] - place).max() < 2e-3 and rot.angle_between(turned[95:111], turn).max() < 0.01
    assert not report.misses and slide(result) < 0.25


@pytest.mark.parametrize("nudge", [0.0, 0.08])
def test_a_pin_that_is_only_nudged_keeps_the_steps(nudge):
    clip, gaps = blocked(standing(), standing(), 2, 3, 90, 5)
    free = directed(clip, gaps)[0]
    place = joint(free, "RightHand")[0][[70]] + [0, nudge, 0]
    pinned = directed(clip, gaps, pins=(Pin("RightHand", 70, 70, place),))[0]
    np.testing.assert_allclose(joint(pinned, "RightHand")[0][70], place[0], atol=1e-3)
    np.testing.assert_allclose(feet_of(pinned), feet_of(free), atol=1e-3)


def test_a_pin_out_of_reach_gets_the_closest_motion_and_says_by_how_much():
    clip, gaps = blocked(standing(), standing(), seconds=2)
    place = HIPS + np.array([0, 2.0, 0])
    result, report = directed(clip, gaps, pins=(Pin("LeftHand", 30, 30, place[None]),))
    [miss] = report.misses
    assert (miss.guide, miss.frame) == (
        "LeftHand",
        30,
    ) and f"LeftHand is missed by {miss.distance:.3g}" in report.advice
    assert miss.distance == pytest.approx(np.linalg.norm(joint(result, "LeftHand")[0][30] - place))
    assert (
        joint(result, "LeftHand")[0][30, 1] > joint(result, "Head")[0][30, 1]
        and np.ptp(feet_of(result), axis=0).max() < 1e-3
    )


def test_a_local_rotation_is_against_the_parent():
    clip, gaps = blocked(standing(), standing(), 2, 2, 90, 4.5)
    head, turn = clip.skeleton.names.index("Head"), rot.about_up(np.array([0.7]))
    result, _ = directed(clip, gaps, pins=(Pin("Head", 60, 60, None, turn, local=True),))
    assert rot.angle_between(result.rotations[60, head], turn[0]) < 1e-3


def test_keys_on_the_root_alone_lay_out_a_walk():
    clip, gaps = blocked(standing(), standing(), 0, 4, 0, 8)
    places = {80: HIPS + np.array([1.2, 5, 1.3]), 160: HIPS + np.array([-0.6, -5, 2.8])}  # their heights say nothing
    result, _ = directed(
        clip, gaps, pins=tuple(Pin("Hips", at, at, place[None], on_ground=True) for at, place in places.items())
    )
    for at, place in places.items():
        np.testing.assert_allclose(result.translations[at, 0, ::2], place[::2], atol=1e-3)
    assert np.ptp(result.translations[:, 0, 1]) < 0.15 and slide(result) < 0.3
    assert accelerations(result).max() < 2 * accelerations(sample_clip("walk")).max()


@pytest.mark.parametrize("backwards", [False, True])
def test_a_path_is_followed_whichever_way_it_was_drawn(backwards):
    angles = np.linspace(0, np.pi, 60)
    path = HIPS[::2] + np.column_stack([1.3 * (1 - np.cos(angles)), 2 * np.sin(angles)])
    clip, gaps = blocked(standing(), standing(), 2.6, 0, 179, 7.5)
    result, report = directed(clip, gaps, gaps={gaps[0]: GapGuides(path[::-1] if backwards else path)})
    apart = cdist(result.translations[:, 0, ::2], path)
    assert max(apart.min(axis=0).max(), apart.min(axis=1).max()) < 0.12 and not report.misses and slide(result) < 0.2


@pytest.mark.parametrize(("bow", "method"), [(0.0, "blend"), (0.15, "blend"), (-0.15, "blend"), (0.9, "plan")])
def test_a_walk_that_is_under_way_stays_a_blend_unless_its_path_leads_far_off(bow, method):
    truth, gap = sample_clip("walk", 7, 4.0), (30, 80)
    model, way = model_of(sample_clip("walk", take, 5.0) for take in range(1, 5)), truth.translations[30:81, 0, ::2]
    across = rot.unit(way[-1] - way[0])[::-1] * [1, -1]
    path = way + bow * np.sin(np.linspace(0, np.pi, len(way)))[:, None] ** 2 * across
    filled = fill_gaps(blanked(truth, [gap]), model, [gap], TweenSettings(gaps={gap: GapGuides(path)}))
    assert filled.proposals[0].method == method
    if method == "blend":
        assert cdist(filled.clip.translations[30:81, 0, ::2], path).min(axis=1).max() < 0.04
        assert slide(filled.clip) < slide(truth) + 0.02 + abs(bow) / 2  # feet that went with the body: 2 * bow


def test_a_path_that_there_is_no_time_for_is_reported():
    angles = np.linspace(0, 2 * np.pi, 60)
    clip, gaps = blocked(standing(), standing(), seconds=1.5)
    path = HIPS[::2] + 4 * np.column_stack([1 - np.cos(angles), np.sin(angles)])
    _, report = directed(clip, gaps, gaps={gaps[0]: GapGuides(path)})
    assert report.misses[0].guide == "path" and "more frames" in report.advice


def test_a_path_that_there_is_no_time_for_is_cut_short_and_still_walked():
    clip, gaps = blocked(standing(), standing(), 0, 3, 0, 3.5)
    shares = np.linspace(0, 1, 80)
    path = HIPS[::2] + np.column_stack([9 * np.sin(np.pi * shares), 3 * shares])
    tweened = tween_in_style(style_of("walk"), clip, gaps, TweenSettings(gaps={gaps[0]: GapGuides(path)}))
    assert tweened.gaps[0].method == "plan" and tweened.gaps[0].misses[0].guide == "path"


def test_a_path_that_stops_short_of_a_key_is_followed_where_it_was_drawn():
    clip, gaps = blocked(standing(), standing(), 0, 7, 0, 9)
    shares = np.linspace(0, 1, 60)
    path = HIPS[::2] + np.column_stack([0.8 * np.sin(np.pi * shares) ** 2, 3.5 * shares])
    result, report = directed(clip, gaps, gaps={gaps[0]: GapGuides(path)})
    assert cdist(path, result.translations[:, 0, ::2]).min(axis=1).max() < 0.2 and not report.misses


def test_a_pin_that_is_only_raised_changes_no_step():
    clip, gaps = blocked(standing(), standing(), 0, 4, 0, 5)
    free, _ = directed(clip, gaps)
    place = joint(free, "LeftHand")[0][[70]] + [0, 0.5, 0]
    pinned, report = directed(clip, gaps, pins=(Pin("LeftHand", 70, 70, place),))
    assert not report.misses and np.abs(feet_of(pinned) - feet_of(free)).max() < 1e-3


def test_an_arm_that_swings_away_from_its_pin_does_not_flip():
    clip = sample_clip("proud", 0, 3.0)
    shoulder, hand = (joint(clip, name)[0] for name in ("LeftArm", "LeftHand"))
    body, arm = find_body(clip), hand - shoulder
    fastest = 30 + rot.length(np.diff(arm[30:60], axis=0)).argmax()
    places = shoulder[20:70] - 0.8 * arm[fastest] + [0.02, 0, 0]  # nearly opposite to the arm as it passes
    figure, pins = Figure(clip, body.size, body.legs, body.arms), [Pin("LeftHand", 20, 69, places)]
    held = meet_goals(figure, list(pinning(figure, pins)))
    misses = pin_misses(held, pins, body.size)
    turns = joint(held, "LeftArm")[1][20:70]
    assert not misses and rot.angle_between(turns[1:], turns[:-1]).max() < 0.5


def test_use_chooses_the_clips_and_an_unknown_name_lists_them():
    clip, gaps = blocked(standing(), standing(), 0, 4, 0, 5)
    assert directed(clip, gaps)[1].clips == ["Walk"]
    assert directed(clip, gaps, gaps={gaps[0]: GapGuides(use=frozenset({"run"}))})[1].clips == ["Run"]
    with pytest.raises(MotionMindError, match=r"no group or clip called 'Sneak'.*Idle, Walk, Run"):
        directed(clip, gaps, gaps={gaps[0]: GapGuides(use=frozenset({"Sneak"}))})


def test_the_steps_land_on_a_ground():
    profile = [(-2, 0), (0.8, 0), (2.2, 0.3), (5, 0.3)]
    vertices = np.array([[x, y, z] for z, y in profile for x in (-3, 3)], float)
    ground = Ground(
        vertices, np.array([[at, at + 2, at + 1] if at % 2 == 0 else [at, at + 1, at + 2] for at in range(6)])
    )
    clip, gaps = blocked(standing(), standing(), 0, 3, 0, 4)
    clip.translations[-1, 0, 1] += 0.3
    feet = feet_of(directed(clip, gaps, ground=ground)[0])
    lowest = (feet[..., 1] - ground.heights(feet[..., ::2]) - feet[0, :, 1]).min(axis=1)
    assert np.abs(lowest).max() < 0.035 and np.abs(np.diff(feet, 2, axis=0)).max() < 0.05


def test_retiming_gives_each_gap_its_length_and_moves_the_later_keys_and_pins():
    near, _ = blocked(standing(), standing(), 0, 4, 0, 1)
    clip = near.take(np.r_[0, 0, np.arange(31), np.full(10, 30)])
    pin = Pin("Head", 37, 37, HIPS[None])
    result, [(a, b)], settings = retimed(clip, style_of("walk").tween, [(2, 32)], TweenSettings(pins=(pin,)))
    assert a == 2 and 4 / 1.07 < (b - a) / 30 < 4 / 1.07 + 2 and settings.pins[0].first == b + 5
    assert error(result.take(slice(b, None)), clip.take(slice(32, None))) < 1e-9
    assert error(result.take(slice(b)), clip.take([0] * b)) < 1e-9
