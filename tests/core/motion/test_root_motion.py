from dataclasses import replace

import numpy as np
import pytest

from motionmind.assets.samples import sample_clip
from motionmind.core.gait.cycles import analyse
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.root_motion import on_carriers, rooted_at_hips, travelling
from support.skeletons import with_dummy_root


@pytest.mark.parametrize("carrier", [0, 1], ids=["root bone", "hips"])
def test_new_travel_goes_to_the_joint_that_had_it(carrier):
    clip = with_dummy_root(sample_clip("proud"))
    translations = clip.translations.copy()
    path = translations[:, :2].sum(axis=1)
    translations[:, :2] = 0
    translations[:, carrier, ::2], translations[:, 1, 1] = path[:, ::2], path[:, 1]
    clip = replace(clip, translations=translations)
    rooted = rooted_at_hips(clip, 1)
    np.testing.assert_allclose(rooted.world()[0], clip.world()[0][:, 1:], atol=1e-12)

    faster = travelling(rooted, np.array([0.2, 0.1, 0.5]))
    result = on_carriers(faster, clip, 1, np.ones(len(clip), bool))
    np.testing.assert_allclose(result.world()[0][:, 1:], faster.world()[0], atol=1e-9)
    assert (
        np.abs(result.translations[:, 1 - carrier, ::2]).max() < 1e-9
        and np.abs(result.translations[:, 0, 1]).max() < 1e-9
    )


@pytest.mark.parametrize("style", ["proud", "run", "wave"])
def test_the_root_velocity_of_an_in_place_cycle_is_the_one_that_was_taken_out(style):
    clip = sample_clip(style, 0, 2.0)
    body = find_body(clip)
    speed = (clip.translations[-1, 0] - clip.translations[0, 0]) * [1, 0, 1] / clip.duration
    assert not analyse(clip, body).velocity.any()
    np.testing.assert_allclose(analyse(travelling(clip, -speed), body).velocity, speed, atol=0.05)
