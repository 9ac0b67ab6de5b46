from dataclasses import replace

import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.errors import MotionMindError
from motionmind.core.learn.learn import learn_style
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.clip import Clip
from motionmind.core.motion.mirror import mirror_frames, mirrored
from motionmind.core.style.calibration import Trial, calibrate
from motionmind.core.style.coverage import joint_coverage
from motionmind.core.style.joint_graphs import move_frames
from motionmind.core.style.summary import summarise
from motionmind.core.tween.fill import fill_gaps
from motionmind.core.tween.report import tween_in_style
from support import skeletons
from support.styles import blanked, error, gait_model, model_of, slerped

GAP = [(30, 61)]


def share_of_slerp(model, clip, gaps=GAP):
    return error(fill_gaps(blanked(clip, gaps), model, gaps).clip, clip) / error(slerped(clip, gaps), clip)


def test_edge_weights_are_the_negative_log_likelihood_of_counted_moves():
    database, graphs = gait_model().database, gait_model().graphs
    knee, step = database.space.skeleton.names.index("LeftLeg"), move_frames(database.frame_time)
    counts = np.zeros_like(graphs.moves[knee])
    for take in np.split(graphs.codes[:, knee], np.cumsum(database.lengths)[:-1]):
        for start, end in zip(take[:-step], take[step:], strict=True):
            counts[start, end] += 1
    assert np.array_equal(counts, graphs.moves[knee])
    start, end = np.unravel_index(counts.argmax(), counts.shape)
    assert graphs.transition_costs[knee, start, end] == pytest.approx(
        -np.log(counts.max() / counts[start].sum()), abs=0.05
    )
    for costs in (graphs.transition_costs, graphs.influence_costs[1:]):
        np.testing.assert_allclose(np.exp(-costs).sum(axis=-1), 1, atol=1e-4)
    used = np.flatnonzero(graphs.in_use[knee])
    assert graphs.transition_costs[knee][np.ix_(used, used)].max() < 50  # an unseen move is dear but possible


def test_each_pose_has_its_nearest_code():
    database, graphs = gait_model().database, gait_model().graphs
    rotations = database.space.rotations(database.rows[::50]).astype(float)
    angles = np.where(graphs.in_use, rot.angle_between(rotations[:, :, None], graphs.centres.astype(float)), np.inf)
    own = np.take_along_axis(angles, graphs.codes[::50, :, None].astype(int), axis=-1)[..., 0]
    np.testing.assert_allclose(own, angles.min(axis=-1), atol=2e-3)
    assert own.mean() < np.radians(3)


def test_a_row_decodes_to_the_pose_that_it_encodes_even_upside_down(rng):
    space, clip = gait_model().space, sample_clip("run")
    rotations = clip.rotations.copy()
    rotations[:, 0] = rot.from_rotvec(np.linspace(0, 12, len(clip))[:, None] * rot.unit(rng.normal(size=3)))
    rows = space.encode(replace(clip, rotations=rotations))
    translations, decoded = space.decode(rows, clip.translations)
    np.testing.assert_allclose(translations, clip.translations, atol=1e-12)
    assert rot.angle_between(decoded, rotations).max() < 1e-7


def test_mixed_rates_sizes_and_rigs_learn_as_one():
    takes = [sample_clip("proud", take) for take in range(1, 6)]
    mixed = [takes[0].resampled(1 / 120), takes[1].scaled(100), takes[2].resampled(1 / 24), takes[3]]
    model = model_of([*mixed, skeletons.nameless(skeletons.a_posed(takes[4]))])
    assert model.database.frame_time == pytest.approx(1 / 30)
    assert model.database.lengths.tolist() == pytest.approx([len(takes[0])] * 10, abs=2)
    assert share_of_slerp(model, sample_clip("proud")) < 1.3 * share_of_slerp(model_of(takes), sample_clip("proud"))


def test_mirroring_teaches_the_other_hand():
    wave, takes = sample_clip("wave"), [sample_clip("wave", take) for take in range(1, 5)]
    other_hand = mirrored(wave, find_body(wave), mirror_frames(wave, find_body(wave)))
    with_mirror, without = (share_of_slerp(model_of(takes, mirror), other_hand, [(40, 56)]) for mirror in (True, False))
    assert with_mirror < 0.6 * without


def test_a_leading_t_pose_is_not_learned():
    clip = sample_clip("proud", 1, 1.0)
    rest = Clip.at_rest(clip.skeleton, 1, clip.frame_time)
    led = replace(
        clip,
        translations=np.concatenate([rest.translations, clip.translations]),
        rotations=np.concatenate([rest.rotations, clip.rotations]),
    )
    np.testing.assert_allclose(
        learn_style([led]).tween.database.rows, learn_style([clip]).tween.database.rows, atol=1e-6
    )


def test_a_single_short_cycle_fills_a_gap_longer_than_itself():
    cycle, frames = sample_clip("proud", 1, 1.0), np.arange(121)
    swing = np.sin(2 * np.pi * frames / 20)[:, None, None] * np.linspace(-0.5, 0.5, len(cycle.skeleton))[:, None]
    long = cycle.take(0 * frames)
    long = replace(long, rotations=rot.multiply(long.rotations, rot.from_rotvec(swing * [1, 0, 0])))
    long.translations[:, 0, 2] += 0.03 * frames
    assert share_of_slerp(model_of([long.take(slice(21))], mirror=False), long, [(33, 88)]) < 0.1


def test_a_small_library_is_called_thin_and_cannot_score_but_still_tweens():
    style = learn_style([sample_clip("proud", 1, 2.0)], mirror=False)
    summary = summarise(style)
    assert "LeftLeg" in summary.thin_joints and not summary.can_score and "more" in summary.why_no_score
    assert not any(joint.thin for joint in joint_coverage(gait_model()))
    [gap] = tween_in_style(style, sample_clip("proud"), [(30, 50)]).gaps
    assert gap.score is None and gap.from_style > 0.5


def test_two_frames_are_enough_to_learn_from():
    model = learn_style([sample_clip("proud").take(slice(2))]).tween
    assert share_of_slerp(model, sample_clip("proud"), [(30, 36)]) < 1


@pytest.mark.parametrize(("frames", "message"), [(None, "no clips"), (1, "fewer than two frames")])
def test_an_empty_or_one_frame_library_is_refused(frames, message):
    with pytest.raises(MotionMindError, match=message):
        learn_style([] if frames is None else [sample_clip("run").take(slice(frames))])


def test_a_clip_of_another_creature_is_named_and_skipped():
    skipped = []
    style = learn_style(
        [sample_clip("run", 1, 3.0), replace(skeletons.tail(), name="tail.bvh")], skipped=skipped.append
    )
    assert len(style.sources) == 1 and len(skipped) == 1 and "tail.bvh" in skipped[0]


def test_calibration_finds_the_share_that_each_joint_deserves():
    trial = Trial(np.full(2, 0.3), agreement=np.array([1.0, 0.2]), boldness=np.ones(2))
    assert calibrate([trial] * 200, 2).at(np.full(2, 0.3)) == pytest.approx([1, 0.2], abs=0.02)
    assert not calibrate([trial] * 200, 2).at(np.full(2, 2.0)).any()
