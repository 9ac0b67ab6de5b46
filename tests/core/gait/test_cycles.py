from dataclasses import replace

import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.gait.cycles import analyse
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.root_motion import travelling
from support.creatures import Steps, dog, person_who
from support.skeletons import Z

RUN = person_who(Run=Steps(17, 3.0, 0.3, 0.2, 0.08)).clips[1]


def analysed(clip):
    return analyse(clip, find_body(clip))


@pytest.mark.parametrize(
    "frames",
    [np.r_[:17], np.r_[:18], np.r_[:18, 17], np.r_[0, :18], np.r_[:17, 16], np.r_[:18, [17] * 20]],
    ids=["open", "closed", "last held", "first held", "open and held", "frozen after its last key"],
)
@pytest.mark.parametrize("phase", [0, 6])
def test_a_run_of_17_frames_goes_round_in_17_however_it_ends(frames, phase):
    period = analysed(RUN.take((frames + phase) % 17)).period()
    truth = travelling(RUN.take((np.arange(18) + phase) % 17), 3.0 * Z)
    np.testing.assert_allclose(period.world()[0], truth.world()[0], atol=0.02)


def test_a_cycle_that_eases_at_its_ends_keeps_them():
    shares = np.linspace(0, 1, 31)
    eased = RUN.at(17 * (shares - np.sin(2 * np.pi * shares) / (2 * np.pi)))
    assert len(analysed(eased).clip) == 31


@pytest.mark.parametrize("way", [(0, 0, 1), (0, 0, -1), (1, 0, 0)], ids=["forward", "backward", "sideways"])
def test_the_ground_moves_against_the_planted_feet(way):
    walk, still = dog().clips[1], dog().clips[0].take([0] * 29)
    clip = walk if way[2] >= 0 else walk.take(slice(None, None, -1))
    if way[0]:
        clip = clip.in_axes(np.sqrt([0.5, 0, 0.5, 0]))
    np.testing.assert_allclose(analysed(clip).velocity, 0.5 * np.array(way), atol=0.01)
    assert not analysed(still).velocity.any()


@pytest.mark.parametrize("style", ["walk", "run", "jump", "wave"])
def test_a_take_that_travels_or_stands_is_given_no_travel(style):
    assert not analysed(sample_clip(style)).velocity.any()


def test_a_cycle_that_travels_is_a_cycle_too():
    analysis = analysed(travelling(RUN, 3.0 * Z))
    assert analysis.seam and not analysis.velocity.any()


def test_a_take_that_ends_in_another_pose_is_no_cycle():
    assert analysed(replace(sample_clip("jump").take(slice(25)))).seam is None
