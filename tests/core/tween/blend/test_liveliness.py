import numpy as np

from motionmind.assets.samples import sample_clip
from motionmind.core.tween.fill import fill_gaps
from support.creatures import turned
from support.skeletons import X
from support.styles import blanked, model_of


def flailing(take):
    """A walk whose arms shake, each at a rate of its own, so that no two takes agree."""
    clip, rng = sample_clip("walk", take), np.random.default_rng(take)
    times = np.arange(len(clip)) * clip.frame_time
    for name in ("LeftArm", "RightArm", "LeftForeArm", "RightForeArm"):
        clip = turned(clip, name, X, 0.3 * np.sin(2 * np.pi * (rng.uniform(1.5, 3) * times + rng.random())))
    return clip


def way_of_hands(clip):
    """How far the hands go about the hips."""
    positions, hands = clip.world()[0], [clip.skeleton.names.index(f"{side}Hand") for side in ("Left", "Right")]
    return np.linalg.norm(np.diff(positions[:, hands] - positions[:, :1], axis=0), axis=-1).sum()


def test_a_blend_of_examples_that_disagree_is_about_as_lively_as_they_are():
    model, gaps = model_of(map(flailing, range(1, 9))), [(10, 55), (55, 100)]
    takes = [flailing(take) for take in range(20, 24)]
    filled = [fill_gaps(blanked(take, gaps), model, gaps) for take in takes]
    assert {proposal.method for one in filled for proposal in one.proposals} == {"blend"}
    ours, true = (
        sum(way_of_hands(clip.take(slice(10, 101))) for clip in own) for own in ([one.clip for one in filled], takes)
    )
    assert 0.85 < ours / true < 1.15
