from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from motionmind.assets.samples import SAMPLE_STYLES, sample_clip
from motionmind.core.motion.body.detection import find_body
from motionmind.core.score.fault_limits import learn_fault_limits
from motionmind.core.score.fault_measures import Measure, measure_faults
from motionmind.core.score.faults import find_faults
from motionmind.core.style.library_limits import fault_limits
from support.faults import in_place, jittered, popped, stance, stiffened, sunk, with_sliding_foot
from support.styles import gait_model, model_of

WALK = sample_clip("walk")
BODY = find_body(WALK)


@cache
def limits():
    return fault_limits(gait_model().database)


def found(clip, frames=None, against=None):
    return [(f.kind, f.part, f.first, f.last) for f in find_faults(clip, find_body(clip), against or limits(), frames)]


@pytest.mark.parametrize("style", SAMPLE_STYLES)
def test_sound_motion_has_no_fault_even_if_the_library_lacks_it(style):
    assert found(sample_clip(style, 7)) == []


def test_a_pop_is_listed_once_between_its_sound_frames():
    assert found(popped(WALK, 50)) == [("pop", "whole body", 49, 51)]
    assert found(popped(WALK, 50, frames=3)) == [("pop", "whole body", 49, 53)]
    assert found(popped(WALK, 50, list(BODY.arms[1].joints))) == [("pop", "right arm", 49, 51)]


def test_a_lasting_jump_is_listed_with_room_to_ease_it():
    assert found(WALK.take([*range(50), *range(62, 100)])) == [("pop", "whole body", 45, 54)]


def test_jitter_is_one_stretch():
    ((kind, part, first, last),) = found(jittered(WALK, 40, 60))
    assert (kind, part) == ("jitter", "whole body") and 34 <= first < 40 and 60 < last <= 66


def test_a_sliding_step_names_its_foot():
    ((kind, part, first, last),), (down, up) = found(with_sliding_foot(WALK, 1)), stance(WALK, 1)
    assert (kind, part) == ("slide", "right leg") and down - 12 <= first < down and up < last <= up + 12


def test_sinking_is_found_at_any_height_of_floor():
    upstairs = sunk(WALK, 40, 70)
    upstairs.translations[:, 0, 1] += 3
    assert found(upstairs) == found(sunk(WALK, 40, 70))
    assert found(upstairs) and all(kind == "sink" and 40 <= a < b <= 70 for kind, _, a, b in found(upstairs))


def test_a_limb_is_frozen_only_while_the_body_moves():
    assert found(stiffened(WALK, BODY.arms[0])) == [("frozen", "left arm", 0, 119)]
    assert found(WALK.take([0] * 60)) == []


def test_what_the_library_does_is_no_fault():
    carrying = [stiffened(sample_clip("walk", take), BODY.arms[0]) for take in (1, 2)]
    assert found(stiffened(WALK, BODY.arms[0]), against=learn_fault_limits(carrying, BODY)) == []


def test_one_spoiled_clip_in_a_library_excuses_nothing():
    library = [sample_clip("walk", take, 2) for take in range(1, 20)] + [popped(WALK, 50)]
    assert found(popped(WALK, 50), against=learn_fault_limits(library, BODY))


def test_two_short_cycles_in_place_are_library_enough():
    cycles = [in_place(sample_clip(style, 0, 1.1)) for style in ("walk", "run")]
    few = fault_limits(model_of(cycles).database)
    assert [found(cycle, against=few) for cycle in cycles] == [[], []]
    assert found(popped(cycles[0], 20), against=few) == [("pop", "whole body", 19, 21)]


def test_uneven_ground_is_no_sinking():
    hilly = replace(WALK, translations=WALK.translations.copy())
    hilly.translations[:, 0, 1] += 0.2 * np.cos(np.linspace(0, 2 * np.pi, len(WALK)))
    assert "sink" not in [kind for kind, *_ in found(hilly)]


def test_size_and_rate_do_not_matter():
    assert found(popped(WALK, 50).scaled(100)) == found(popped(WALK, 50))
    fast = WALK.resampled(1 / 120)
    assert found(fast) == [] and found(WALK.resampled(1 / 12)) == []
    ((kind, _, first, last),) = found(popped(fast, 200))
    assert kind == "pop" and 192 <= first < 200 < last <= 208


def test_a_range_has_its_own_faults_and_not_those_of_the_stepped_frames_beside_it():
    stepped = WALK.take([20] * 30 + list(range(30, 61)) + [75] * 30)
    assert found(stepped) and found(stepped, (30, 60)) == []
    assert found(popped(stepped, 45), (30, 60)) == [("pop", "whole body", 44, 46)]


@pytest.mark.parametrize("frames", range(1, 9))
def test_the_shortest_clips_can_be_checked(frames):
    assert found(WALK.take(slice(frames))) == []


def test_the_measures_are_in_their_stated_units():
    still = WALK.take([0] * 40)
    jumped, gliding = (replace(still, translations=still.translations.copy()) for _ in range(2))
    jumped.translations[20:, 0, 0] += 0.1 * BODY.size
    gliding.translations[:, 0, 0] += 0.01 * BODY.size * np.arange(40)
    assert measure_faults(jumped, BODY, np.zeros(2))[Measure.SNAP, 19] == pytest.approx(0.1)
    assert measure_faults(gliding, BODY, np.zeros(2))[Measure.SLIP].max() == pytest.approx(0.3, rel=0.1)
