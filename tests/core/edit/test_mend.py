from dataclasses import replace

import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.edit.denoise import denoised
from motionmind.core.edit.mend import mend_clip
from motionmind.core.errors import MotionMindError
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.bridge import bridged
from motionmind.core.progress import finish
from support import skeletons
from support.faults import copy_of, in_place, jittered, popped, stance, stiffened, sunk, with_sliding_foot
from support.shots import slide, standing, style_of
from support.styles import cubic, error, gait_model, model_of

WALK = sample_clip("proud")
ARM = find_body(WALK).arms[0]


def with_sliding_body(clip):
    (first, last), clip = stance(clip), copy_of(clip)
    clip.translations[first : last + 1, 0, 0] += 0.15 * np.sin(np.linspace(0, np.pi, last + 1 - first)) ** 2
    return clip


def assert_mends(truth, spoiled, model=None):
    mended = finish(mend_clip(spoiled, model or gait_model()))
    assert error(mended.clip, truth) < 0.5 * error(spoiled, truth)
    assert mended.faults and not mended.left and all(map(mended.is_mended, mended.faults))
    listed, changed = np.zeros((2, len(truth)), bool)
    for fault in mended.faults:
        listed[fault.first + 1 : fault.last] = True
    for before, after in mended.gaps:
        changed[before + 1 : after] = True
    assert not (changed & ~listed).any()
    assert np.array_equal(mended.clip.rotations[~changed], spoiled.rotations[~changed])
    assert np.array_equal(mended.clip.translations[~changed], spoiled.translations[~changed])
    return mended.clip


@pytest.mark.parametrize(
    "spoil",
    [
        lambda clip: popped(clip, 50),
        lambda clip: popped(clip, 50, frames=7),
        lambda clip: jittered(clip, 45, 60),
        with_sliding_foot,
        with_sliding_body,
        lambda clip: sunk(clip, 45, 70),
        lambda clip: stiffened(clip, ARM),
        lambda clip: with_sliding_foot(jittered(popped(clip, 15), 95, 105)),
    ],
    ids=["pop", "wrong pose", "jitter", "sliding foot", "sliding body", "sinking", "frozen arm", "three at once"],
)
def test_the_error_is_at_least_halved_and_only_listed_frames_change(spoil):
    assert_mends(WALK, spoil(WALK))


def test_a_fault_of_one_limb_leaves_the_other_joints():
    spoiled = popped(WALK, 50, list(ARM.joints))
    others = np.setdiff1d(np.arange(len(WALK.skeleton)), ARM.joints)
    assert np.array_equal(assert_mends(WALK, spoiled).rotations[:, others], spoiled.rotations[:, others])


def test_a_pop_of_the_whole_body_is_mended_on_its_other_curves_too():
    squash = np.ones(len(WALK))
    squash[50] = 2
    mended = assert_mends(WALK, replace(popped(WALK, 50), curves={"scale[1]": squash}))
    assert np.array_equal(mended.curves["scale[1]"], np.ones(len(WALK))) and squash[50] == 2


def test_another_rig_size_and_rate():
    def rigged(clip):
        return skeletons.with_dummy_root(clip.scaled(100))

    assert_mends(rigged(WALK), rigged(with_sliding_body(WALK)))
    fast = WALK.resampled(1 / 60)
    assert_mends(fast, popped(fast, 100))


def test_two_short_cycles_in_place_are_library_enough():
    cycles = [in_place(sample_clip(style, 0, 1.1)) for style in ("walk", "run")]
    assert_mends(cycles[0], popped(cycles[0], 20), model_of(cycles))


@pytest.mark.parametrize("clip", [WALK, in_place(WALK), sample_clip("jump"), WALK.take([0])])
def test_a_clean_clip_comes_back_unchanged(clip):
    mended = finish(mend_clip(clip, gait_model()))
    assert error(mended.clip, clip) == 0 and mended.faults == mended.left == mended.gaps == []


def test_a_glide_is_given_steps_and_keeps_its_ends():
    gliding = standing().take([0] * 120)
    gliding.translations[:, 0, 2] += 3 * np.sin(np.linspace(0, np.pi / 2, 120)) ** 2
    mended = finish(mend_clip(gliding, style_of("walk").tween))
    assert slide(mended.clip) < 0.1 * slide(gliding)
    assert error(mended.clip.take([0, -1]), gliding.take([0, -1])) == 0


def test_what_cannot_be_mended_is_reported_and_not_made_worse():
    gliding = copy_of(sample_clip("wave"))
    gliding.translations[:, 0, 2] += 0.02 * np.arange(len(gliding))
    mended = finish(mend_clip(gliding, style_of().tween))  # a library that cannot step
    slides = [fault for fault in mended.faults if fault.kind == "slide"]
    assert slides and not any(map(mended.is_mended, slides))
    assert sum(fault.amount for fault in mended.left) <= sum(fault.amount for fault in mended.faults)


def test_values_that_are_not_numbers_are_refused():
    broken = copy_of(WALK)
    broken.rotations[9] = np.nan
    with pytest.raises(MotionMindError, match="not numbers"):
        finish(mend_clip(broken, gait_model()))


def test_the_filter_leaves_smooth_motion_alone_and_needs_no_guess():
    joints, stretch = list(range(len(WALK.skeleton))), WALK.take(slice(20, 100))
    noisy = jittered(stretch, 1, 78)
    assert error(denoised(noisy, joints, []), stretch) < 0.6 * error(noisy, stretch)
    assert error(denoised(stretch, joints, []), stretch) < 0.05 * error(noisy, stretch)


def test_the_bridge_is_scipys_hermite_curve():
    assert error(bridged(WALK, [(20, 31)]), cubic(WALK, [(20, 31)])) < 1e-9
