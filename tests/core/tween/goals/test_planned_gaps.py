"""What the one solve makes of a planned walk: its pins, and its tail."""

import numpy as np
import pytest

from motionmind.core.learn.learn import learn_style
from motionmind.core.tween.guides import Pin
from motionmind.core.tween.settings import TweenSettings
from support.creatures import person, raptor, turned
from support.skeletons import X, Y
from support.walks import bone_ends, faults_of_walk, sent


def test_sixty_head_pins_on_neighbouring_frames_are_met_like_one():
    style, head = learn_style(person().clips), person().joint("Head")
    places = sent(person(), 4, 5, style=style)[0].world()[0][45:105, head] - 0.12 * Y
    sixty = tuple(Pin("Head", 45 + at, 45 + at, place[None]) for at, place in enumerate(places))
    (result, report), (like, _) = (
        sent(person(), 4, 5, style=style, settings=TweenSettings(pins=pins))
        for pins in (sixty, (Pin("Head", 45, 104, places),))
    )
    np.testing.assert_allclose(result.world()[0][45:105, head], places, atol=0.01)
    np.testing.assert_allclose(result.world()[0], like.world()[0], atol=0.02)
    assert not report.misses and not faults_of_walk(person(), result)


@pytest.mark.parametrize("droop", [0, 0.08], ids=["as it stands", "from keys with it raised"])
def test_a_tail_does_not_sink_further_into_the_floor_than_in_its_own_walk(droop):
    """Long strides lower the hips, and the tail with them."""
    character = raptor()
    tail, pose = character.pose.skeleton.subtree(character.joint("Tail")), turned(character.pose, "Tail", X, droop)
    result, report = sent(character, 5.5, 5, pose=pose)
    own = bone_ends(character.clips[1])[:, tail, :, 1].min()
    assert report.method == "plan" and bone_ends(result)[:, tail, :, 1].min() > min(own, 0) - 0.005
