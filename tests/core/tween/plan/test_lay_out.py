import pytest

from motionmind.core.tween.settings import TweenSettings
from support.creatures import Steps, person_who, uneven
from support.styles import slowest_foot
from support.walks import sent


@pytest.mark.parametrize("by", [0.6, 0.9])
def test_the_root_takes_up_the_slip_of_a_planted_foot_even_without_foot_lock(by):
    """The feet of this walk go back by fits and starts, so under hips at one speed they slip by 2/π × ``by``."""
    character = uneven(person_who(Lurch=Steps(90, 0.25, 0.7, 0.1, 0.08)), by)
    under_way = sent(character, 2.4, 9, settings=TweenSettings(foot_lock=False))[0].take(slice(60, -60))
    travel = under_way.translations[-1, 0, 2] - under_way.translations[0, 0, 2]
    assert slowest_foot(under_way).sum() / travel < 0.4 * by
