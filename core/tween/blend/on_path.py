"""A path in a blend: it helps to choose the examples, and their blend is then bent onto it.

A path says where the hips go but not when, so only a miss across it counts.
"""

from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...motion import rotations as rot
from ...style.pose_space import POSITION
from ..gap import STEP_SECONDS, Gap
from ..marker_pin import MarkerPin
from ..plan.course import path_between
from ..proposal import Proposal

_PIN_SHARES = np.array([0.25, 0.5, 0.75])  # of the gap's time
_MOST_BEND = 0.2  # leg lengths for each second of the gap: at 0.3, walks slide half as much again as real ones
_HOPELESS = 1.5  # times that, from the keys' own curve: no example will come near enough


def with_path_as_pin(gap: Gap) -> Gap | None:
    """The gap with a pin that keeps the hips on its path; None if the path strays too far for a blend."""
    hips = gap.baseline[gap.inside][:, POSITION]
    places, across = _beside_path(gap, hips)
    if np.abs(rot.dot(places - hips, across)).max() > _HOPELESS * _most_bend(gap):
        return None
    steps = np.round(_PIN_SHARES * gap.steps).astype(int)
    pin = MarkerPin(None, steps.astype(float), places[steps], None, True, across[steps])
    return replace(gap, pins=(*gap.pins, pin))


def bent_onto_path(blend: Proposal) -> Proposal | None:
    """The blend with its body moved across onto the gap's path; None if that is too far."""
    gap, hips = blend.gap, blend.rows[:, POSITION]
    places, across = _beside_path(gap, hips)
    # Slow waves that are still at both keys.
    shares = np.linspace(0, np.pi, len(hips))[:, None]
    waves = np.sin(shares) * np.sin(shares * np.arange(1, max(round(gap.seconds / STEP_SECONDS), 2) + 1))
    bend = waves @ np.linalg.lstsq(waves, rot.dot(places - hips, across)[:, None] * across, rcond=None)[0]
    if rot.length(bend).max() > _most_bend(gap):
        return None
    offset = blend.offset.copy()
    offset[gap.inside, POSITION] += bend
    return replace(blend, offset=offset)


def _most_bend(gap: Gap) -> float:
    return _MOST_BEND * gap.seconds


def _beside_path(gap: Gap, hips: Floats) -> tuple[Floats, Floats]:
    """(steps + 1, 3) each: the path's place at the same share of the way as ``hips``, and the direction across it."""
    assert gap.path is not None
    points = path_between(gap.path, hips[-1, ::2], np.zeros(3))
    travelled = rot.distances_along(hips[:, ::2])
    at = travelled / (travelled[-1] + 1e-9) * (len(points) - 1)
    x, z, along_x, along_z = (
        np.interp(at, np.arange(len(points)), each) for each in np.hstack([points, np.gradient(points, axis=0)]).T
    )
    return np.column_stack([x, hips[:, 1], z]), rot.unit(np.column_stack([along_z, 0 * x, -along_x]))
