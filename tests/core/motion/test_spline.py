import numpy as np
from scipy.interpolate import CubicSpline

from motionmind.core.motion.spline import resample, spline_weights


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
