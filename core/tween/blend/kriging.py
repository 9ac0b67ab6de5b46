"""One motion from many real ones: a Gaussian process over the nearest windows, limb by limb.

A plain average of neighbours can only reach what lies between them. The process gives them signed weights, so it
also follows a trend: a longer stride than any in the library gets a longer stride's knee lift.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...linalg import matmul
from ...style.database import MotionDatabase
from ..gap import Gap
from .windows import Windows

_OWN_PART = 2.5  # how much more a limb's own joints count in choosing its examples; at 0, a walk's error is 8% higher
# The kernel, with distances over their mean: the weight of its linear part, a window's noise for its distance, and
# the Matérn part's inverse length. They were chosen on gaps held out of the training clips.
_TREND, _NOISE, _FALLOFF = 0.15, 0.22, 0.5


@dataclass(frozen=True, eq=False)
class Kriging:
    """Windows, ready to be blended. Arrays count parts, then windows."""

    gap: Gap
    snippets: Floats  # (windows, gap.times, width)
    covariance: Floats  # between windows
    to_gap: Floats  # the covariance of each window with the gap
    distances: Floats  # squared, from the gap, over their mean

    def weights(self) -> Floats:
        """(parts, windows). They sum to one, so the blend does not depend on where a quantity has its zero."""
        noise = _NOISE * self.distances + 1e-4
        system = self.covariance.astype(float)
        np.einsum("pii->pi", system)[:] += noise
        weights = np.linalg.solve(system, np.stack([self.to_gap, np.ones_like(self.to_gap)], axis=-1))
        free, constant = weights[..., 0], weights[..., 1]
        return free + constant * ((1 - free.sum(axis=1)) / constant.sum(axis=1))[:, None]

    def motion(self, weights: Floats) -> Floats:
        """The blend at the gap's times."""
        by_column = weights.astype(np.float32).T.take(self.gap.space.part_of_column, axis=1)
        return np.einsum("wc,wtc->tc", by_column, self.snippets).astype(float)


def prepare_kriging(database: MotionDatabase, gap: Gap, windows: Windows) -> Kriging:
    """Cut the windows out at the gap's times, and work out each part's covariances."""
    key = database.space.rotations(gap.known[gap.first]).astype(np.float32)
    snippets = database.snippets(windows.starts, windows.strides[:, None] * gap.times, key)
    _fill_unseen_keys(database, gap, windows, snippets)
    offsets = gap.features(gap.at_knots(snippets) - gap.known.astype(np.float32))
    by_part = [offsets.take(columns, axis=-1).reshape(len(windows), -1) for columns in database.space.part_columns]
    for pin, misses in zip(gap.pins, gap.pin_misses(snippets), strict=True):
        part = 0 if pin.marker is None else gap.space.part_of_joint[gap.space.markers[pin.marker]]
        by_part[part] = np.hstack([by_part[part], misses], dtype=np.float32)
    products = np.array([matmul(part, part.T) for part in by_part])
    products = products.sum(axis=0) + _OWN_PART * products
    products /= np.trace(products, axis1=1, axis2=2)[:, None, None] / len(windows) + 1e-12
    distances = np.diagonal(products, axis1=1, axis2=2)
    apart = distances[:, :, None] + distances[:, None, :] - 2 * products
    # The gap is the origin of the features, so the linear kernel adds nothing to its own covariances.
    return Kriging(gap, snippets, _TREND * products + _matern(apart), _matern(distances), distances)


def _fill_unseen_keys(database: MotionDatabase, gap: Gap, windows: Windows, snippets: Floats) -> None:
    """Where a window's clip ends before a neighbouring key, let it miss that key as it misses the gap's own.

    Otherwise the pose that it is left in would count as an example, and bend the blend of short clips.
    """
    frames, starts = windows.frames_at(gap.knots), windows.starts[:, None]
    unseen = (frames < database.first_frame[starts] - 1) | (frames > database.last_frame[starts] + 1)
    which, knots = np.nonzero(unseen & gap.is_neighbour)
    keys, at_knots = np.clip(knots, gap.first, gap.first + 1), gap.at_knots(snippets)
    at_knots[which, knots] = gap.known[knots] + at_knots[which, keys] - gap.known[keys]


def _matern(squared: Floats) -> Floats:
    scaled = np.sqrt(np.maximum(squared, 0))
    scaled *= -_FALLOFF
    return np.exp(scaled) * (1 - scaled)
