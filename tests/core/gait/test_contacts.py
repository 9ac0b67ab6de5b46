import numpy as np
import pytest

from motionmind.core.formats.bvh import read_bvh
from motionmind.core.gait.contacts import Feet, find_contacts
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.filters import runs
from support.skeletons import humanoid, tail

STANDING = humanoid(1)
BODY = find_body(STANDING)


def standing(frames):
    return np.repeat(STANDING.world()[0], frames, axis=0)


def contacts_of(clip):
    return find_contacts(Feet.of(clip.world()[0], find_body(clip), clip.frame_time))


@pytest.mark.parametrize("rate", [24, 60, 240])
def test_a_step_up_is_found_at_any_rate_and_through_jitter(rate, rng):
    time = np.arange(2 * rate) / rate
    positions = standing(len(time)) + rng.normal(0, 0.002, (len(time), len(STANDING.skeleton), 3))
    positions[:, list(BODY.legs[0].joints)] += np.clip(2 * (time - 0.75), 0, 1)[:, None, None] * [0, 0.2, 0.6]
    planted = find_contacts(Feet.of(positions, BODY, 1 / rate))
    assert planted[:, 1].all()
    np.testing.assert_allclose(np.array(runs(~planted[:, 0])) / rate, [[0.75, 1.25]], atol=0.05)


def test_the_top_of_a_jump_is_no_contact():
    time = np.arange(120) / 60 - 1
    positions = standing(120)
    positions[..., 1] += np.maximum(0.4 - 4.9 * time**2, 0)[:, None]
    planted = find_contacts(Feet.of(positions, BODY, 1 / 60))
    assert not planted[np.abs(time) < 0.25].any()
    assert planted[np.abs(time) > 0.35].all()


def test_a_hopping_foot_touches_down_without_stopping():
    positions = standing(200)
    positions[..., 1] += 0.25 * (1 + np.cos(np.arange(200) / 50 * 2 * np.pi))[:, None]
    planted = find_contacts(Feet.of(positions, BODY, 0.01))[:, 0]
    assert [(start + stop) // 2 for start, stop in runs(planted[10:-10])] == [15, 65, 115, 165]


def test_one_frame_and_no_legs():
    assert contacts_of(STANDING).tolist() == [[True, True]]
    assert contacts_of(tail(5)).shape == (5, 0)


def test_walkers_always_touch_the_ground_and_runners_fly(mocap):
    for gait, least, most in (("walk", 0, 0.08), ("run", 0.15, 0.7)):
        for path in sorted(mocap.glob(f"cmu/locomotion/test/{gait}/*.bvh"))[:4]:
            assert least <= np.mean(~contacts_of(read_bvh(path).clip).any(axis=1)) <= most, path
