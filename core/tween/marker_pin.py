"""A pin in the pose space's terms: on a marker, in leg lengths, and seen from the gap's first key."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..motion import rotations as rot
from ..motion.spline import lerp
from ..style.pose_space import HEADING, POSITION, PoseSpace, turned, wrapped

PIN_WEIGHT = 3.0  # against a marker at a key: a pin is the one thing known of the middle of the gap
# What a reach or a shift of weight makes up, without other steps: leg lengths for a limb and the hips, and radians.
_LIMB_NEAR, _HIPS_NEAR, _FACING_NEAR = 0.25, 0.1, 0.3


@dataclass(frozen=True, eq=False)
class MarkerPin:
    marker: int | None  # None for the hips
    times: Floats  # in the gap's steps
    places: Floats  # (times, 3)
    headings: Floats | None  # if the hips' facing is pinned too
    on_ground: bool  # whether the height is free
    across: Floats | None = None  # (times, 3): if given, only a miss in this direction counts

    def misses(self, space: PoseSpace, rows: Floats, at: Ints) -> Floats:
        """(..., len(at), 3): from the places ``at`` to where ``rows`` (..., len(at), width) have the marker."""
        places = rows[..., POSITION]
        if self.marker is not None:
            places = places + turned(space.marker_positions(rows)[..., self.marker, :], rows[..., HEADING])
        if self.across is not None:
            return rot.dot(places - self.places[at], self.across[at])[..., None] * self.across[at]
        return (places - self.places[at]) * np.array([1.0, not self.on_ground, 1.0])

    def strain(self, space: PoseSpace, rows: Floats) -> float:
        """How far over the ground a motion, ``rows`` (steps + 1, width), misses the pin. Below 1, a nudge meets it.

        Height does not count, since no other steps would mend that.
        """
        rows = lerp(rows, self.times)
        facing = 0.0 if self.headings is None else np.abs(wrapped(rows[:, HEADING] - self.headings)).max()
        furthest = rot.length(self.misses(space, rows, np.arange(len(rows)))[:, ::2]).max()
        return float(max(facing / _FACING_NEAR, furthest / (_HIPS_NEAR if self.marker is None else _LIMB_NEAR)))

    @property
    def samples(self) -> Ints:
        """The indices of its first, middle and last times, which stand for all."""
        return np.unique(np.linspace(0, len(self.times) - 1, 3).astype(int))
