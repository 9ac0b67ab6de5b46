"""Swimmers, flyers, slitherers and hoppers travel with their own cycle."""

from dataclasses import replace

import numpy as np
import pytest

from motionmind.core.learn.learn import learn_style
from motionmind.core.tween.report import tween_in_style
from support import disguises
from support.creatures import bird, hopper, shark, snake
from support.disguises import disguised
from support.styles import slerped
from support.walks import faults_of_walk, sent, slid, soles, spins, veer

GUISES = {
    "plain": [],
    "nameless": [disguises.reordered, disguises.nameless_bones, disguises.nameless_actions],
    "exported": [disguises.leaf_bones, disguises.another_phase, disguises.another_rate, disguises.last_frame_dropped],
    "turned": [disguises.another_facing],
}
guises = pytest.mark.parametrize("guise", GUISES.values(), ids=GUISES)


def check_plays(character, cycle, result, report):
    """It moves as much as the cycle does and no more sharply, and heads where it goes."""
    third = len(result) // 3
    assert report.clips == [cycle.name] and not report.advice
    assert 0.65 < spins(result)[third:-third].mean() / spins(cycle).mean() < 1.55
    assert spins(result).max() < 1.5 * max(spins(cycle).max(), 10)
    assert veer(character, result) < 20


@guises
@pytest.mark.parametrize(("make", "climb"), [(shark, 1.5), (snake, 0)])
def test_a_body_without_legs_plays_its_cycle_along_the_way(make, climb, guise):
    character = disguised(make(), guise)
    result, report = sent(character, 6, 5, bearing=90, climb=climb)
    check_plays(character, character.clips[1], result, report)
    heights = result.translations[:, 0, 1] - result.translations[0, 0, 1]
    assert heights.min() > -0.01 and heights.max() < climb + 0.01 and np.diff(heights).min() > -0.001


@pytest.mark.parametrize("names", [[], GUISES["nameless"]], ids=["named", "nameless"])
@pytest.mark.parametrize("quarters", [1, 2, 3])
@pytest.mark.parametrize("make", [shark, snake])
def test_it_goes_head_first_whichever_axis_it_was_modelled_along(make, quarters, names):
    character = disguised(disguises.turned_round(make(), quarters * np.pi / 2), names)
    assert veer(character, sent(character, 6, 5, bearing=90)[0]) < 20


@guises
def test_a_bird_flies_between_keys_in_flight_and_walks_between_keys_that_stand(guise):
    character = disguised(bird(), guise)
    style, (_, walk, flight) = learn_style(character.clips), character.clips
    pose = flight.take([0])
    pose.translations[:, 0, 1] += 2
    check_plays(character, flight, *sent(character, 4, 5, bearing=90, pose=pose, climb=1, style=style))
    result, report = sent(character, 1.2, 5, style=style)
    assert report.clips == [walk.name] and not faults_of_walk(character, result)


def test_a_bird_takes_off_and_flies_through_a_key_without_stopping():
    character = bird()
    flight = character.clips[2]
    clip = character.pose.take([0] * 181)
    clip.rotations[90:], clip.translations[90:] = flight.rotations[0], flight.translations[0]
    clip.translations[90:, 0] += [0, 2, 4]
    clip.translations[180, 0] += [0, 0, 4]
    gaps = [(0, 90), (90, 180)]
    tweened = tween_in_style(learn_style(character.clips), replace(slerped(clip, gaps), name="Shot"), gaps)
    assert [gap.clips for gap in tweened.gaps] == [[flight.name]] * 2
    assert np.diff(tweened.clip.translations[80:100, 0, 2]).min() > 0.7 * 4 / 90


@guises
@pytest.mark.parametrize("speed", [0, 0.5], ids=["on the spot", "pushing off"])
def test_a_hopper_gets_on_through_the_air_and_stands_between_hops(speed, guise):
    character = disguised(hopper(speed), guise)
    result, report = sent(character, 2, 5, bearing=60, turn=60)
    assert report.clips == [character.clips[1].name] and veer(character, result) < 20
    left, right = (sole[..., 1].min(axis=1) - sole[0, :, 1].min() for sole in soles(character, result))
    assert np.sum(np.diff((left > 0.06) * 1) > 0) >= 4 and np.abs(left - right).max() < 0.03
    assert left.min() > -0.01 and slid(character, result) < 0.1
