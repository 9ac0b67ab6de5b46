from dataclasses import replace

import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.errors import MotionMindError
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.root_motion import travelling
from motionmind.core.tween.fill import fill_gaps
from motionmind.core.tween.natural_length import natural_length
from motionmind.core.tween.settings import TweenSettings
from support import skeletons
from support.styles import accelerations, blanked, cubic, error, gait_model, model_of, slerped, slowest_foot

GAP = [(30, 61)]
BLOCKING = [(a, a + 16) for a in range(0, 96, 16)]


def tween(clip, gaps=GAP, model=None, **settings):
    return fill_gaps(blanked(clip, gaps), model or gait_model(), gaps, TweenSettings(**settings)).clip


def share_of_slerp(clip, gaps=GAP, model=None, **settings):
    return error(tween(clip, gaps, model, **settings), clip) / error(slerped(clip, gaps), clip)


@pytest.mark.parametrize("style", ["proud", "tired", "run"])
@pytest.mark.parametrize("gaps", [[(30, 36)], GAP, [(20, 81)], BLOCKING], ids=["5", "30", "60", "blocking"])
def test_an_unseen_take_is_restored(style, gaps):
    assert share_of_slerp(sample_clip(style), gaps) < 0.35


def test_frames_outside_the_gaps_come_back_bit_for_bit_and_the_input_is_untouched():
    gaps = [(0, 9), (30, 41), (41, 60), (100, 119)]
    clip = blanked(sample_clip("tired").take(slice(120)), gaps)
    before = clip.rotations.copy(), clip.translations.copy()
    result = fill_gaps(clip, gait_model(), gaps).clip
    changed = (result.rotations != clip.rotations).any(axis=(1, 2)) | (result.translations != clip.translations).any(
        axis=(1, 2)
    )
    assert np.flatnonzero(changed).tolist() == [frame for a, b in gaps for frame in range(a + 1, b)]
    assert np.array_equal(before[0], clip.rotations) and np.array_equal(before[1], clip.translations)


def test_what_the_gap_held_hardly_matters_where_the_library_knows_the_motion():
    clip = sample_clip("proud")
    assert error(fill_gaps(slerped(clip, GAP), gait_model(), GAP).clip, tween(clip)) < 0.03 * error(
        slerped(clip, GAP), clip
    )


@pytest.mark.parametrize("style", ["proud", "sneak", "wave"])
@pytest.mark.parametrize("gaps", [GAP, BLOCKING], ids=["gap", "blocking"])
def test_velocity_is_continuous_across_keys(style, gaps):
    clip, keys = sample_clip(style), np.unique(gaps)[np.unique(gaps) % 96 > 0]
    assert accelerations(tween(clip, gaps))[keys].mean() < max(1.5 * accelerations(clip)[keys].mean(), 1e-3)


def test_foot_lock_stops_the_skating_of_a_walk_the_library_never_saw():
    clip = sample_clip("sneak")
    locked, loose = (slowest_foot(tween(clip, foot_lock=lock))[30:61].mean() for lock in (True, False))
    assert locked < 0.7 * loose
    assert slowest_foot(tween(sample_clip("proud")))[30:61].mean() < 1e-3  # metres a frame


@pytest.mark.parametrize("style", ["proud", "walk"])
def test_feet_neither_hover_nor_sink_in_a_long_gap(style):
    clip = sample_clip(style, 0, 5.0)
    lowest, true = (each.world()[0][..., 1].min(axis=1) for each in (tween(clip, [(43, 105)]), clip))
    assert np.abs(lowest - true).mean() < 0.003 and np.abs(lowest - true).max() < 0.02


def test_knees_do_not_bend_backwards_where_a_cubic_would():
    clip = sample_clip("run")
    knees = [clip.skeleton.names.index(name) for name in ("LeftLeg", "RightLeg")]
    gaps = [(a, a + 45) for a in range(20, 44, 3)]
    ours, splines = (
        min(rot.to_rotvec(fill(gap).rotations[:, knees])[..., 0].min() for gap in gaps)
        for fill in (lambda gap: tween(clip, [gap], strength=0), lambda gap: cubic(clip, [gap]))
    )
    assert splines < np.radians(-20) and ours > np.radians(-5)


def test_place_heading_and_size_make_no_difference(rng):
    def elsewhere(clip):
        translations, rotations = clip.translations.copy(), clip.rotations.copy()
        translations[:, 0] = rot.rotate(turn, translations[:, 0]) + shift
        rotations[:, 0] = rot.multiply(turn, rotations[:, 0])
        return replace(clip, translations=translations, rotations=rotations * signs).scaled(100)

    clip = sample_clip("tired")
    turn, shift = rot.about_up(rng.uniform(2, 4)), rng.normal(0, 5, 3)
    signs = rng.choice([-1, 1], (*clip.rotations.shape[:2], 1))
    np.testing.assert_allclose(tween(elsewhere(clip)).world()[0], elsewhere(tween(clip)).world()[0], atol=0.05)


@pytest.mark.parametrize("fps", [24, 60, 120])
def test_any_frame_rate(fps):
    assert share_of_slerp(sample_clip("proud").resampled(1 / fps), [(fps, 2 * fps)]) < 0.25


@pytest.mark.parametrize(
    "disguise", [skeletons.with_dummy_root, skeletons.along_x, skeletons.a_posed, skeletons.nameless]
)
def test_another_rig_can_use_the_style_and_can_have_its_own(disguise):
    clip = disguise(sample_clip("proud"))
    assert share_of_slerp(clip) < 0.3
    assert share_of_slerp(clip, model=model_of(disguise(sample_clip("proud", take)) for take in (1, 2))) < 0.4


@pytest.mark.parametrize("creature", [skeletons.quadruped, skeletons.tail])
def test_creatures_tween_from_their_own_motion(creature):
    clip = creature(200)
    assert share_of_slerp(clip.take(slice(120, None)), [(20, 43)], model_of([clip.take(slice(120))])) < 0.3


def test_an_in_place_cycle_stays_in_place_and_walks():
    clip = sample_clip("proud")
    translations = clip.translations.copy()
    translations[:, 0, ::2] = 0
    in_place = replace(clip, translations=translations)
    assert not tween(in_place).translations[:, 0, ::2].round(9).any()
    assert share_of_slerp(in_place) < 0.35


def test_a_gap_longer_than_every_clip_is_walked_by_the_search():
    model = model_of(sample_clip("proud", take, 1.5) for take in range(1, 7))
    clip, gap = sample_clip("proud", 0, 8.0), [(20, 220)]
    result = tween(clip, gap, model)
    assert slowest_foot(result)[20:220].mean() < 0.15 * slowest_foot(tween(clip, gap, model, strength=0))[20:220].mean()
    assert accelerations(result).max() < 2 * accelerations(clip).max()
    assert np.median(result.world()[0][120:220, :, 1].min(axis=1)) < 0.035  # it has not drifted off the floor


def test_a_very_long_gap_is_steered_to_its_key():
    clip, gap = sample_clip("proud", 0, 20.0), [(20, 560)]
    assert slowest_foot(tween(clip, gap))[20:560].mean() < 0.15 * slowest_foot(slerped(clip, gap))[20:560].mean()


def test_a_pirouette_keeps_its_whole_turn():
    def spinning(take):
        clip = sample_clip("wave", take)
        turn = np.interp(np.arange(len(clip)), [30, 60], [0, 1])
        rotations = clip.rotations.copy()
        rotations[:, 0] = rot.multiply(rot.about_up(1.6 * np.pi * turn), rotations[:, 0])
        return replace(clip, rotations=rotations)

    assert share_of_slerp(spinning(0), [(33, 57)], model_of(map(spinning, (1, 2, 3)))) < 0.2


@pytest.mark.parametrize("tilt", [0.0, 0.1, 0.4])
def test_going_upside_down_adds_no_spin(tilt):
    clip = sample_clip("wave")
    rotations, angles = clip.rotations.copy(), np.linspace(0, 2 * np.pi, len(clip))[:, None]
    rotations[:, 0] = rot.multiply(rot.from_rotvec(angles * rot.unit(np.array([1, tilt, 1]))), rotations[:, 0])
    clip, gaps = replace(clip, rotations=rotations), [(a, a + 6) for a in range(30, 95, 9)]
    assert rot.angle_between(tween(clip, gaps).rotations[:, 0], rotations[:, 0]).max() < 0.05


def test_stepped_blocking_around_a_gap_is_not_taken_for_standing_still():
    clip = sample_clip("proud")
    stepped = clip.take(np.arange(len(clip)) // 20 * 20)
    result = fill_gaps(stepped, gait_model(), [(40, 60)]).clip.take(slice(40, 61))
    assert error(result, clip.take(slice(40, 61))) < 0.2 * error(slerped(clip, [(40, 60)]), clip)


def test_strength_runs_from_the_spline_to_the_style():
    shares = [share_of_slerp(sample_clip("tired"), strength=strength) for strength in (0, 0.5, 1)]
    assert shares[0] > 1.5 * shares[1] > 3 * shares[2]


def test_only_the_chosen_bones_change():
    clip = slerped(sample_clip("proud"), GAP)
    chosen = frozenset({"LeftArm", "LeftForeArm"})
    result = fill_gaps(clip, gait_model(), GAP, TweenSettings(joints=chosen)).clip
    moved = rot.angle_between(result.rotations, clip.rotations).max(axis=0) > 1e-6
    assert set(np.array(clip.skeleton.names)[moved]) == chosen
    np.testing.assert_allclose(result.translations, clip.translations, atol=1e-9)


@pytest.mark.parametrize("frames", [12, 25, 40])
def test_the_natural_length_is_what_the_walk_took_however_long_the_gap_is_now(frames):
    clip = sample_clip("proud")
    stretched = clip.take(np.r_[np.arange(31), np.full(70, 30), np.arange(30 + frames, 35 + frames)])
    assert natural_length(stretched, gait_model(), (30, 101)) == pytest.approx(frames, rel=0.15)


@pytest.mark.parametrize(
    ("gaps", "message"),
    [
        ([], "no gap"),
        ([(-1, 9)], "out of range"),
        ([(100, 400)], "out of range"),
        ([(9, 3)], "no frame between"),
        ([(9, 10)], "no frame between"),
        ([(3, 20), (10, 30)], "overlap"),
    ],
)
def test_bad_gaps_are_refused(gaps, message):
    with pytest.raises(MotionMindError, match=message):
        fill_gaps(sample_clip("proud"), gait_model(), gaps)


def test_another_kind_of_body_is_refused():
    with pytest.raises(MotionMindError, match="different"):
        fill_gaps(skeletons.tail(), gait_model(), [(5, 20)])


def test_values_that_are_not_numbers_are_refused():
    with pytest.raises(MotionMindError, match="not numbers"):
        fill_gaps(travelling(sample_clip("proud"), np.full(3, np.nan)), gait_model(), GAP)


def test_clips_too_short_to_reach_the_neighbouring_keys_are_examples_like_any_other():
    gaits, gaps = ("walk", "proud", "tired", "run"), [(0, 16), (16, 32), (32, 48)]
    model = model_of([sample_clip(gait, take, 0.9) for gait in gaits for take in range(1, 4)])
    shares = [share_of_slerp(sample_clip(gait, 7).take(slice(49)), gaps, model) for gait in gaits]
    assert np.mean(shares) < 0.13


def test_a_blocked_walk_that_is_cut_back_to_its_start_is_no_cycle_in_place():
    keys = [(a, a + 15) for a in range(0, 585, 15)]
    clip = slerped(sample_clip("proud", 7).take(np.arange(586) % 120), keys)
    gaps = [(a, a + 30) for a in range(45, 525, 30)]
    assert fill_gaps(clip, gait_model(), gaps).proposals[0].share > 0.8
