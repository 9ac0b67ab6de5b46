"""However a character is named, built and keyed, it has the same gaits and walks as well."""

import numpy as np
import pytest

from motionmind.core.learn.learn import learn_style
from support import disguises
from support.creatures import bug, dog, person, raptor
from support.disguises import DISGUISES, disguised, no_toes, some_disguises
from support.walks import faults_of_walk, leg_length, sent, veer


def check(character):
    style = learn_style(character.clips)
    idle, *gaits = style.tween.abilities
    assert len(style.tween.space.body.legs) == len(character.feet)
    assert [one.role for one in (idle, *gaits)] == ["idle"] + ["gait"] * (len(character.clips) - 1)
    velocities = np.array([gait.velocity for gait in gaits]) * leg_length(character, style)
    np.testing.assert_allclose(velocities / np.array(character.speeds)[1:, None], [[0, 1]] * len(gaits), atol=0.1)

    result, report = sent(character, 3.5 * character.speeds[1], 5, bearing=30, turn=60, style=style)
    assert (report.method, report.clips) == ("plan", [character.clips[1].name])
    assert not faults_of_walk(character, result)
    assert veer(character, result) < 15


# The person rolls off the balls of the feet. Without a joint there nothing holds them, so it keeps its toes.
SINGLY = [(one, disguise) for one in (person, dog) for disguise in DISGUISES if (one, disguise) != (person, no_toes)]


@pytest.mark.parametrize(("character", "disguise"), SINGLY)
def test_one_disguise_changes_nothing(character, disguise):
    check(disguised(character(), [disguise]))


@pytest.mark.parametrize("seed", range(7))
@pytest.mark.parametrize("character", [person, dog])
def test_many_disguises_at_once_change_nothing(character, seed):
    check(disguised(character(), some_disguises(seed), seed))


@pytest.mark.parametrize("names", [[], [disguises.nameless_bones]], ids=["named", "nameless"])
@pytest.mark.parametrize("character", [person(), raptor(), bug(3)], ids=["person", "raptor", "beetle"])
def test_a_leaf_bone_serves_as_the_foot_of_a_leg_that_has_none(character, names):
    check(disguised(character, [disguises.no_feet, disguises.leaf_bones, *names]))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("pairs", [3, 4])
def test_nameless_legs_that_hang_from_one_bone_walk_ahead_in_any_order(pairs, seed):
    check(disguised(bug(pairs), [disguises.root_bone, disguises.reordered, disguises.nameless_bones], seed))
