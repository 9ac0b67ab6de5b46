import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from motionmind.core.motion.spline import resample, spline_weights
from motionmind.core.tween.smooth_shift import JOLT_SECONDS, smooth_shift


def test_over_a_short_gap_the_spline_is_the_natural_cubic(rng):
    knots, values = np.array([-2, -1, 0, 6, 7, 8]) / 600, rng.normal(size=6)
    times = np.linspace(0, 0.01, 13)
    expected = CubicSpline(knots, values, bc_type="natural")(times)
    np.testing.assert_allclose(spline_weights(knots, times) @ values, expected, atol=0.02)


def test_the_spline_keeps_a_steady_motion_and_does_not_swing_out_over_a_long_gap():
    knots, times = np.array([-1, 0, 300, 301]) / 30, np.linspace(0, 10, 301)
    weights = spline_weights(knots, times)
    np.testing.assert_allclose(weights @ (3 + 2 * knots), 3 + 2 * times, atol=1e-8)
    assert np.abs(weights @ [-1 / 30, 0, 0, 0]).max() < 0.3  # at one unit a second; a cubic goes out by 1.5


def test_resampling_is_exact_on_a_parabola(rng):
    at = rng.uniform(1, 8, 20)
    np.testing.assert_allclose(resample(np.arange(10.0)[:, None] ** 2, at)[:, 0], at**2)


@pytest.mark.parametrize("size", [30, 450], ids=["dense", "banded"])
def test_the_foot_shift_solves_its_least_squares_problem(rng, size):
    grip, slips, free = rng.exponential(50, size - 1), rng.normal(size=(size - 1, 3)), rng.random(size) < 0.9
    first, second = (np.diff(np.eye(size), order, axis=0) for order in (1, 2))
    system = np.vstack([np.eye(size), np.sqrt(grip)[:, None] * first, (30 * JOLT_SECONDS) ** 2 * second])
    wanted = np.vstack([np.zeros((size, 3)), -np.sqrt(grip)[:, None] * slips, np.zeros((size - 2, 3))])
    anchor, goal = rng.exponential(size=size), rng.normal(size=size)
    system = np.vstack([system, np.diag(np.sqrt(anchor))])
    wanted = np.vstack([wanted, (np.sqrt(anchor) * goal)[:, None].repeat(3, axis=1)])
    shift = smooth_shift(grip, grip[:, None] * slips, free, 1 / 30, 1 + anchor, anchor * goal / (1 + anchor))
    np.testing.assert_allclose(shift[free], np.linalg.lstsq(system[:, free], wanted, rcond=None)[0], atol=1e-8)
    assert not shift[~free].any()
