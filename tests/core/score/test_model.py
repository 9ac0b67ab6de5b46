from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from sklearn.decomposition import KernelPCA

from motionmind.assets.gait import gait
from motionmind.assets.manners import Manner
from motionmind.assets.samples import sample_clip, sample_library
from motionmind.core.errors import DamagedArchiveError, MotionMindError
from motionmind.core.score.compare import compare
from motionmind.core.score.model import ScoreModel
from motionmind.core.score.rating import rate
from motionmind.core.score.training import learn_score_model
from support import skeletons
from support.scenery import sample_score_model


def test_arrays_round_trip():
    copy = ScoreModel.from_arrays(sample_score_model().to_arrays())
    walk, tired = sample_clip("walk", 5), sample_clip("tired", 5)
    assert compare(copy, walk, tired).score == compare(sample_score_model(), walk, tired).score
    assert rate(copy, walk).score == rate(sample_score_model(), walk).score


def test_every_missing_or_misshapen_array_is_noticed():
    arrays = sample_score_model().to_arrays()
    for name, array in arrays.items():
        for damaged in ({}, {name: array[1:]}, {name: array[None]}, {name: array > 0}):
            with pytest.raises(DamagedArchiveError):
                ScoreModel.from_arrays({key: own for key, own in arrays.items() if key != name} | damaged)


def test_a_small_corpus_says_how_much_more_it_needs():
    with pytest.raises(MotionMindError, match="Add 4 s more"):
        learn_score_model(sample_library(2, ["walk"]))


def test_clips_that_share_no_style_are_explained():
    clips = [replace(sample_clip("walk", take, 1.0), group=str(take)) for take in range(13)]
    with pytest.raises(MotionMindError, match="one folder"):
        learn_score_model(clips)


def test_one_long_clip_of_one_style_will_do():
    score_model = learn_score_model([sample_clip("walk", 1, 12.0)])
    walk = sample_clip("walk", 1, 16.0)
    assert compare(score_model, walk.take(slice(120)), walk.take(slice(360, None))).similar
    assert not compare(score_model, walk, sample_clip("tired")).similar
    assert rate(score_model, sample_clip("walk", 2)).similar and not rate(score_model, sample_clip("proud")).similar


@pytest.mark.parametrize("body", [skeletons.quadruped, skeletons.tail])
def test_other_bodies_learn_from_their_own_clips(body):
    slow = body(263)
    fast = body(530).take(slice(None, None, 2))
    score_model = learn_score_model([replace(slow, group="slow"), replace(fast, group="fast")])
    assert compare(score_model, slow.take(slice(100)), slow.take(slice(113, None))).similar
    assert not compare(score_model, slow, fast).similar
    with pytest.raises(MotionMindError, match="has 2 legs"):
        rate(score_model, sample_clip("walk"))


def test_distortion_is_the_leak_from_scikit_learns_subspace(rng):
    subspace = sample_score_model().parts["left leg"].subspace
    apart = rng.normal(0, 0.02, (5, subspace.centres.shape[1]))
    pca = KernelPCA(subspace.axes.shape[1], kernel="rbf", gamma=subspace.gamma, eigen_solver="dense")
    along = pca.fit(subspace.centres).transform(apart) - pca.transform(0 * apart)
    leak = 2 - 2 * np.exp(-subspace.gamma * (apart**2).sum(axis=1)) - (along**2).sum(axis=1)
    np.testing.assert_allclose(subspace.distortion(apart) * subspace.usual, leak, rtol=1e-6)


def test_free_support_vectors_lie_on_the_boundary():
    boundary = sample_score_model().parts["whole body"].boundary
    free = boundary.log_weights < boundary.log_weights.max() - 1e-6
    on_boundary = boundary.support[free] @ np.linalg.inv(boundary.metric)
    assert free.any()
    np.testing.assert_allclose(boundary.strangeness(on_boundary), 1, atol=0.02)


def walker(manner, take, seconds):
    """A sample walk that turns more with each take."""
    clip = gait(
        manner,
        np.random.default_rng([round(manner.arm_swing + manner.stoop), take]),
        np.arange(30 * seconds) / 30,
        6.0 * take,
    )
    return replace(clip, group=repr(manner))


@pytest.mark.parametrize("rig", [lambda clip: clip, lambda clip: skeletons.along_x(clip.scaled(100).resampled(1 / 60))])
def test_close_manners_are_learned_from_two_long_clips_each(rig):
    manners = [Manner(), Manner(arm_swing=38), Manner(stoop=22), Manner(period=1.45)]
    score_model = learn_score_model([rig(walker(manner, take, 13)) for manner in manners for take in (0, 1)])
    unseen = [rig(walker(manner, take, 6)) for manner in [*manners, Manner(elbow=80)] for take in (2, 3)]
    for first, second in combinations(unseen, 2):
        assert compare(score_model, first, second).similar == (first.group == second.group)


def test_a_corpus_of_copies_still_accepts_a_slight_change():
    walk = sample_clip("walk", 1, 3.0)
    score_model = learn_score_model([walk.take(slice(40))] * 10)
    assert compare(score_model, walk.take(slice(40)), walk.take(slice(40)).resampled(1 / 50)).similar
    assert not compare(score_model, walk, sample_clip("tired")).similar
