"""When a foot is planted."""

import numpy as np

from ..arrays import Bools, Floats
from . import rotations as rot
from .body import Body

PLANTED_SPEED = 0.4  # leg lengths a second


def sole_joints(body: Body) -> list[list[int]]:
    """For each leg, the joints that can bear weight: the ankle, and the toe if there is one."""
    return [[leg.end] if leg.toe is None else [leg.end, leg.toe] for leg in body.legs]


def foot_contacts(positions: Floats, body: Body, frame_time: float) -> Bools:
    """(frames, legs): whether a foot is on the ground, from world positions.

    A planted foot is slow and is not held up in the air. Nothing assumes that the ground is flat or at zero.
    """
    planted = np.ones((len(positions), len(body.legs)), bool)
    if len(positions) < 2 or not body.legs:
        return planted
    soles = sole_joints(body)
    heights = np.stack([positions[:, joints, 1].min(axis=1) for joints in soles], axis=1)
    raised = heights - heights.min(axis=1, keepdims=True) > 0.5 * body.size
    # A runner's foot never quite stops in a capture, so the limit grows with the body's speed.
    travel = rot.length(np.gradient(positions[:, body.hips], frame_time, axis=0))
    limit = PLANTED_SPEED * body.size + 0.1 * travel
    for leg, joints in enumerate(soles):
        speed = rot.length(np.gradient(positions[:, joints], frame_time, axis=0)).min(axis=1)
        planted[:, leg] = _without_flicker((speed < limit) & ~raised[:, leg], round(0.06 / frame_time))
    return planted


def runs(flags: Bools) -> list[tuple[int, int]]:
    """The (start, stop) of each stretch of true flags; ``stop`` is one past its last."""
    edges = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]])))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def _without_flicker(flags: Bools, shortest: int) -> Bools:
    flags = flags.copy()
    for value, limit in ((False, shortest + 1), (True, shortest)):
        for start, stop in runs(flags == value):
            if stop - start < limit and start > 0 and stop < len(flags):
                flags[start:stop] = not value
    return flags
