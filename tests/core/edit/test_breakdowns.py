import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from motionmind.assets.samples import sample_clip
from motionmind.core.edit.breakdowns import breakdown_frames
from motionmind.core.gait.contacts import Feet, find_contacts
from motionmind.core.motion import rotations as rot
from motionmind.core.motion.body.detection import find_body
from motionmind.core.motion.key_reduction import fit_on_knots
from motionmind.core.motion.kinematics import to_world


def test_curves_that_are_cubics_between_the_knots_are_fitted_exactly():
    random, times, knots = np.random.default_rng(0), np.arange(30.0), np.array([0, 7, 13, 21, 29])
    values, slopes = random.normal(size=(2, 5, 3))
    samples = CubicHermiteSpline(times[knots], values, slopes)(times)
    for found, true in zip(fit_on_knots(times, samples, knots), (values, slopes, samples), strict=True):
        np.testing.assert_allclose(found, true, atol=1e-3)


@pytest.mark.parametrize("gait", ["walk", "proud", "tired"])
def test_a_walk_needs_at_most_one_pose_in_four_frames_and_its_feet_stay_planted(gait):
    clip = sample_clip(gait, seconds=3.0)
    knots, times = breakdown_frames(clip, kept=[37]), np.arange(len(clip), dtype=float)
    assert len(knots) <= len(clip) / 4 and {0, 37, len(clip) - 1} <= set(knots)
    channels = np.concatenate([clip.translations, rot.unrolled(clip.rotations)], axis=-1)
    values, slopes, _ = fit_on_knots(times, channels.reshape(len(clip), -1), knots)
    curves = CubicHermiteSpline(knots, values, slopes)(times).reshape(channels.shape)
    true, body = clip.world()[0], find_body(clip)
    errors = rot.length(to_world(clip.skeleton, curves[..., :3], rot.unit(curves[..., 3:]))[0] - true)
    height, planted = np.ptp(true[0, :, 1]), find_contacts(Feet.of(true, body, clip.frame_time))
    assert errors.max() < 0.015 * height
    assert errors[:, [leg.end for leg in body.legs]][planted].max() < 0.007 * height


def test_a_held_pose_needs_no_more_than_its_ends():
    assert breakdown_frames(sample_clip("walk").take([0] * 100)).tolist() == [0, 99]


def test_poses_are_added_where_a_rig_strays_though_the_joints_own_curves_do_not():
    clip = sample_clip("walk", seconds=3.0)
    snapping = min(set(range(40, 60)) - set(breakdown_frames(clip)))

    def on_rig(knots):
        return np.where(np.arange(len(clip)) == snapping, 0.05 * (snapping not in knots), 0)

    knots = breakdown_frames(clip, on_rig=on_rig)
    assert snapping in knots and len(knots) <= len(clip) / 4
