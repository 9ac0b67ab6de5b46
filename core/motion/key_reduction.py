"""Few Bezier keys that stay within a tolerance of a sampled curve.

Handles reach a third of the way to the next key, so each span is a cubic in time, given by the values and slopes
at its ends. Those are fitted by least squares. A key is added where the fit is worst until it is good enough, and
then every key that the fit can do without is taken away again.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints

MOST_SAMPLES = 120  # a longer curve is fitted in pieces, which keeps the cost linear
_MOST_TO_THIN = 30  # a piece that needs more keys than this is noise, and not worth the search


@dataclass(frozen=True)
class Keys:
    times: Floats
    values: Floats
    slopes: Floats

    def handles(self) -> tuple[Floats, Floats]:
        """The left and right handles, each (keys, 2)."""
        reach = np.ones(len(self.times) + 1)
        reach[1:-1] = (self.times[1:] - self.times[:-1]) / 3
        reach[0], reach[-1] = reach[1], reach[-2]
        left = np.array([self.times - reach[:-1], self.values - reach[:-1] * self.slopes])
        return left.T, np.array([self.times + reach[1:], self.values + reach[1:] * self.slopes]).T


def key_every_sample(times: Floats, values: Floats) -> Keys:
    """Each key's slope is that of the parabola through it and its neighbours."""
    if len(times) < 2:
        return Keys(times, values, np.zeros(len(times)))
    steps = times[1:] - times[:-1]
    chords = (values[1:] - values[:-1]) / steps
    inner = (chords[:-1] * steps[1:] + chords[1:] * steps[:-1]) / (steps[:-1] + steps[1:])
    return Keys(times, values, np.concatenate([chords[:1], inner, chords[-1:]]))


def reduce_keys(dense: Keys, tolerance: float) -> Keys:
    """Keys whose curve passes within ``tolerance`` of every dense key. The two ends keep their value and slope."""
    count = len(dense.times)
    if tolerance <= 0 or count < 3:
        return dense
    if np.ptp(dense.values) <= tolerance and not dense.slopes[[0, -1]].any():
        return Keys(dense.times[[0, -1]], dense.values[[0, -1]], dense.slopes[[0, -1]])
    cuts = np.linspace(0, count - 1, -(-count // MOST_SAMPLES) + 1).round().astype(int)
    table = np.column_stack([dense.times, dense.values, dense.slopes])
    pieces = [_reduce_piece(table[first : last + 1], tolerance)[1:] for first, last in pairwise(cuts)]
    return Keys(*np.concatenate([table[:1], *pieces]).T)


def _reduce_piece(dense: Floats, tolerance: float) -> Floats:
    """Rows are time, value and slope."""
    knots = np.array([0, len(dense) - 1])
    (keys,), (errors,) = _fit(dense, knots[None])
    while errors.max() > tolerance:
        errors[knots] = 0
        if not errors.any():
            return dense
        knots = np.sort(np.append(knots, errors.argmax()))
        (keys,), (errors,) = _fit(dense, knots[None])
    while 3 < len(knots) <= _MOST_TO_THIN:
        fewer = np.tile(knots, (len(knots), 1))[~np.eye(len(knots), dtype=bool)].reshape(len(knots), -1)[1:-1]
        fits, errors = _fit(dense, fewer)
        best = errors.max(axis=1).argmin()
        if errors[best].max() > tolerance:
            break
        knots, keys = fewer[best], fits[best]
    return keys


def _fit(dense: Floats, knots: Ints) -> tuple[Floats, Floats]:
    """For each row of ``knots``: the best keys at those samples, and each sample's distance from their curve."""
    tries, samples = np.arange(len(knots))[:, None], np.arange(len(dense))
    keys = dense[knots]
    span = (knots[:, None, 1:-1] <= samples[:, None]).sum(axis=2)
    start = keys[tries, span, 0]
    width = keys[tries, span + 1, 0] - start
    t = (dense[:, 0] - start) / width
    rise, bulge = t * t * (3 - 2 * t), width * t * (1 - t)
    basis = np.zeros((*span.shape, 2 * knots.shape[1]))
    for column, weight in enumerate((1 - rise, bulge * (1 - t), rise, -bulge * t)):
        basis[tries, samples, 2 * span + column] = weight
    errors = dense[:, 1:2] - basis @ keys[..., 1:].reshape(len(knots), -1, 1)
    if knots.shape[1] > 2:
        free = basis[..., 2:-2]
        across = free.swapaxes(1, 2)
        # The ridge holds a slope near the samples' own where its spans have too few samples to settle it.
        change = np.linalg.solve(across @ free + 1e-3 * np.eye(free.shape[2]), across @ errors)
        keys[:, 1:-1, 1:] += change.reshape(len(knots), -1, 2)
        errors -= free @ change
    return keys, np.abs(errors[..., 0])
