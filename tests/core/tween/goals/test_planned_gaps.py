"""What the one solve makes of a planned walk: its pins, its turns and its tail."""

from dataclasses import replace

import numpy as np
import pytest

from motionmind.core.learn.learn import learn_style
from motionmind.core.tween.guides import Pin
from motionmind.core.tween.settings import TweenSettings
from support.creatures import dog, person, raptor, turned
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


@pytest.mark.parametrize("droop", [0, 0.05], ids=["clear of the floor", "dragged through it"])
def test_a_tail_does_not_sink_further_into_the_floor_than_in_its_own_walk(droop):
    """Not even where a pin has the hips duck."""
    character = replace(raptor(), clips=tuple(turned(clip, "Tail", X, -droop) for clip in raptor().clips))
    style, tail = learn_style(character.clips), character.pose.skeleton.subtree(character.joint("Tail"))
    walked = sent(character, 4, 5, style=style)[0]
    ducking = TweenSettings(pins=(Pin("Hips", 70, 80, walked.translations[70:81, 0] - 0.15 * Y),))
    ducked, report = sent(character, 4, 5, style=style, settings=ducking)
    own, *lowest = (bone_ends(clip)[:, tail, :, 1].min() for clip in (character.clips[1], walked, ducked))
    assert not report.misses and min(lowest) > min(own, 0) - 0.01


def test_a_turn_about_one_foot_takes_steps():
    character = dog()
    foot = character.pose.world()[0][0, character.joint("LeftHand")]
    left, ahead = foot[0] - foot[2], foot[2] + foot[0]  # a quarter turn to the left leaves that foot where it was
    result, _ = sent(character, np.hypot(left, ahead), 4, np.degrees(np.arctan2(left, ahead)), 90)
    assert not faults_of_walk(character, result)
