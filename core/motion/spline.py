"""The curve through known poses that needs no library."""

import numpy as np

from ..arrays import Floats

# How long a velocity persists. Within this time the curve is the cubic spline; over a longer gap it settles
# toward a straight line where a cubic would swing far out.
_MOMENTUM_SECONDS = 0.4


def spline_weights(knots: Floats, times: Floats) -> Floats:
    """(times, knots): the curve's values as weights on its values at the knots. Times are in seconds.

    This is kriging with a Matérn 3/2 kernel and a linear trend: it passes through every knot with continuous
    velocity, so knots on neighbouring frames make it match the velocity at a key.
    """

    def covariance(a: Floats, b: Floats) -> Floats:
        apart = np.abs(a[:, None] - b) / _MOMENTUM_SECONDS
        return (1 + apart) * np.exp(-apart)

    trend = np.stack([np.ones(len(knots)), knots])
    system = np.block([[covariance(knots, knots), trend.T], [trend, np.zeros((2, 2))]])
    return np.linalg.solve(system, np.vstack([covariance(knots, times), np.ones(len(times)), times]))[:-2].T


def resample(rows: Floats, positions: Floats) -> Floats:
    """Catmull-Rom interpolation at fractional rows, each at least one row from either end."""
    before = np.clip(np.floor(positions).astype(int), 1, len(rows) - 3)
    share = (positions - before)[:, None]
    a, b, c, d = (rows[before + shift] for shift in (-1, 0, 1, 2))
    return b + 0.5 * share * (c - a + share * (2 * a - 5 * b + 4 * c - d + share * (3 * (b - c) + d - a)))


def resample_whole(rows: Floats, positions: Floats) -> Floats:
    """``resample`` anywhere from the first row to the last."""
    return resample(np.concatenate([2 * rows[:1] - rows[1:2], rows, 2 * rows[-1:] - rows[-2:-1]]), positions + 1)


def lerp(rows: Floats, positions: Floats) -> Floats:
    """Linear interpolation at fractional rows."""
    before = np.clip(np.floor(positions).astype(int), 0, len(rows) - 2)
    share = (positions - before)[:, None]
    return (1 - share) * rows[before] + share * rows[before + 1]
