"""Which way a body without legs goes. No legs have set its heading, so it may lie along any axis."""

import numpy as np

from ..arrays import Floats
from .pose_space import HEADING, POSITION, PoseSpace, turned

_WAVE = 0.3  # a correlation: with less, a body only wags, and no wave runs along it


def head_first(space: PoseSpace, rows: Floats) -> float:
    """The angle from the heading of a cycle's ``rows`` to the way that it takes the body.

    It goes along its length: toward its head, or else against the wave that runs down it.
    """
    body = space.body
    trunk = [at for at, joint in enumerate(space.markers) if body.twins[joint] == joint]
    points = np.pad(space.marker_positions(rows)[:, trunk], ((0, 0), (0, 1), (0, 0)))  # the hips come last
    points = turned(points, rows[:, [HEADING]] - rows[:, HEADING].mean()) + rows[:, None, POSITION]
    shape = points.mean(axis=0)
    extents = np.ptp(shape, axis=0)
    if extents[axis := int(extents.argmax())] <= 2 * np.median(extents) or axis == 1:
        return 0.0
    if body.head in (joints := [space.markers[at] for at in trunk] + [0]):
        ahead = shape[joints.index(body.head), axis] - shape[:, axis].mean()
    else:
        sway = (points - shape)[:, shape[:, axis].argsort()]
        rates, slopes = np.diff(sway[:, 1:] + sway[:, :-1], axis=0), np.diff(sway[1:] + sway[:-1], axis=1)
        ahead = np.sum(rates * slopes) / (np.linalg.norm(rates) * np.linalg.norm(slopes) + 1e-12) + _WAVE
    return np.pi / 2 * (axis == 0) + np.pi * (ahead < 0)
