"""Libraries of every build and manner: which clips are gaits, and how a gap uses them."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from motionmind.core.learn.learn import learn_style
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.mirror import mirror_frames, mirrored
from motionmind.core.tween.report import tween_in_style
from support import disguises
from support.creatures import Steps, bug, dog, person, person_who, raptor, turned, uneven
from support.shots import blocked
from support.skeletons import X, Y, Z, with_joint
from support.walks import faults_of_walk, gaits_of, leg_length, sent, soles


def sprinter():
    return disguises.last_frame_dropped(person_who(Run=Steps(17, 3.0, 0.3, 0.2, 0.08)), None)


def zombie():
    return person_who(Lurch=Steps(90, 0.2, 0.75, 0.05, 0.04, lurch=0.9))


@pytest.mark.parametrize(
    "make",
    [sprinter, zombie, raptor, dog, partial(bug, 3), partial(bug, 4)],
    ids=["17 frames", "slow lurch", "arms named as front legs", "legs named as hands", "six legs", "eight legs"],
)
def test_it_walks_on_the_legs_that_it_has_at_the_speed_of_its_feet(make):
    character = disguises.nameless_actions(make(), None)
    style = learn_style(character.clips)
    space, gait = style.tween.space, style.tween.abilities[1]
    assert {space.skeleton.names[leg.end] for leg in space.body.legs} == set(character.feet)
    assert gait.velocity * leg_length(character, style) / character.speeds[1] == pytest.approx([0, 1], abs=0.05)
    result, report = sent(character, 4 * character.speeds[1], 5, style=style)
    assert report.clips == ["Action.001"] and not faults_of_walk(character, result)


def test_a_walk_whose_feet_go_back_by_fits_and_starts_is_walked_with():
    character = uneven(person_who(Lurch=Steps(60, 0.4, 0.7, 0.06, 0.08)))
    style = learn_style(character.clips)
    assert gaits_of(style) == ["Lurch"]
    assert not faults_of_walk(character, sent(character, 2, 6, style=style)[0])


@pytest.mark.parametrize("thumbs", [["LeftHand"], ["LeftHand", "RightForeArm"]], ids=["one", "on another bone"])
def test_one_odd_thumb_does_not_switch_mirroring_off(thumbs):
    clip = person().clips[1]
    for parent, side in zip(thumbs, ("Left", "Right"), strict=False):
        clip = with_joint(clip, f"{side}Thumb", parent, (0.03, 0, 0.04))
    body, names = find_body(clip), clip.skeleton.names
    image = mirrored(clip, body, mirror_frames(clip, body)).world()[0]
    for part in ("Hand", "Foot"):
        left, right = names.index(f"Left{part}"), names.index(f"Right{part}")
        np.testing.assert_allclose(image[:, left], clip.world()[0][:, right] * [-1, 1, 1], atol=1e-6)


def with_a_gun(clip, name):
    """The right arm points ahead and does not swing, so the gait is less effort than the plain one."""
    arm = [person().joint(f"Right{part}") for part in ("Arm", "ForeArm", "Hand")]
    clip = replace(clip, rotations=clip.rotations.copy(), name=name)
    clip.rotations[:, arm] = person().pose.rotations[0, arm]
    return turned(turned(clip, "RightForeArm", Y, 1.2), "RightArm", X, -0.4)


@pytest.mark.parametrize("order", [1, -1])
def test_among_variants_of_a_gait_it_takes_the_one_that_suits_the_keys(order):
    idle, _, run = person().clips
    style = learn_style([idle, *[with_a_gun(run, "Run_Gun"), run][::order]])
    for pose, suits in ((person().pose, "Run"), (with_a_gun(person().pose, ""), "Run_Gun")):
        assert sent(person(), 3.5 * person().speeds[2], 5, pose=pose, style=style)[1].clips == [suits]


@pytest.mark.parametrize("make", [person, dog])
def test_it_stops_at_a_key_that_stands_on_planted_feet(make):
    """The middle key is like no idle, and the keys on either side of it are far away."""
    character = make()
    pose, step = turned(turned(character.pose, "Neck", X, 0.6), "Head", Y, 0.8), 2.5 * character.speeds[1]
    clip, _ = blocked(character.pose, character.pose, 0, 2 * step, 0, 8)
    clip.translations[120:-1], clip.rotations[120:-1] = pose.translations, pose.rotations
    clip.translations[120:-1, 0] += step * Z
    tweened = tween_in_style(learn_style(character.clips), clip, [(0, 120), (120, 240)])
    assert [gap.method for gap in tweened.gaps] == ["plan", "plan"]
    near = tweened.clip.take(slice(119, 122))
    assert np.linalg.norm(np.diff(near.translations[:, 0], axis=0), axis=1).max() < 0.1 * character.speeds[1] / 30
    for sole, standing in zip(soles(character, near), soles(character, pose), strict=True):
        assert np.abs(sole - standing - step * Z).max() < 0.01


@pytest.mark.parametrize(
    ("name", "steps", "reason"),
    [
        ("March", Steps(30, 0, 0.6, 0.2, 0.05), "its feet do not push the body along"),
        ("Bound", Steps(90, 0.4, 0.15, 0.5, 0.08), "it is in the air for "),
    ],
)
def test_a_cycle_that_was_not_taken_is_named_in_the_advice_with_the_reason(name, steps, reason):
    character = person_who(**{name: steps})
    style = learn_style(character.clips)
    assert not gaits_of(style)
    assert f"'{name}' was not taken for a gait, because {reason}" in sent(character, 3, 4, style=style)[1].advice
