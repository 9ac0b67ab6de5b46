"""When a foot is planted."""

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from ..motion.body.detection import Body
from ..motion.filters import runs, without_flicker

PLANTED_SPEED = 0.4  # leg lengths a second
_LONGEST_BOUNCE = 0.2  # seconds
_FLICKER = 0.06  # seconds: a contact or a lift this short is noise


def sole_joints(body: Body) -> list[list[int]]:
    """For each leg, the joints that can bear weight: the ankle, and the toe if there is one."""
    return [[leg.end] if leg.toe is None else [leg.end, leg.toe] for leg in body.legs]


def foot_contacts(positions: Floats, body: Body, frame_time: float) -> Bools:
    """(frames, legs): whether a foot is on the ground, from world positions.

    A planted foot is slow and is not held up in the air. Nothing assumes that the ground is flat or at zero. The
    feet of a cycle that is animated in place slide, so they are not planted.
    """
    planted = np.ones((len(positions), len(body.legs)), bool)
    if len(positions) < 2 or not body.legs:
        return planted
    soles, flicker = sole_joints(body), round(_FLICKER / frame_time)
    heights = np.stack([positions[:, joints, 1].min(axis=1) for joints in soles], axis=1) / body.size
    raised = heights - heights.min(axis=1, keepdims=True) > 0.5
    # A runner's foot never quite stops in a capture, so the limit grows with the body's speed.
    limit = PLANTED_SPEED * body.size + 0.1 * rot.length(_velocity(positions[:, body.hips], frame_time))
    for leg, joints in enumerate(soles):
        velocity = _velocity(positions[:, joints], frame_time)
        before, after = _either_side(heights[:, leg], round(0.25 / frame_time))
        at_apex = np.maximum(before.min(axis=1), after.min(axis=1)) < heights[:, leg] - 0.1
        still = (rot.length(velocity).min(axis=1) < limit) & ~raised[:, leg] & ~at_apex
        planted[:, leg] = without_flicker(still, flicker + 1, flicker)
        may_bounce = (rot.length(velocity[..., ::2]).min(axis=1) < 3 * limit) & ~raised[:, leg]
        for start, stop in runs(may_bounce & _at_bottom_of_dip(heights[:, leg], before, after)):
            if (stop - start) * frame_time < _LONGEST_BOUNCE and not planted[start:stop, leg].any():
                planted[start:stop, leg] = True
    return planted


def _velocity(positions: Floats, frame_time: float) -> Floats:
    """Velocities over about a fifteenth of a second, so that a fast capture's jitter is not taken for speed."""
    frames, step = np.arange(len(positions)), max(round(1 / 30 / frame_time), 1)
    first, last = np.maximum(frames - step, 0), np.minimum(frames + step, frames[-1])
    return ((positions[last] - positions[first]).T / ((last - first) * frame_time)).T


def _either_side(values: Floats, count: int) -> tuple[Floats, Floats]:
    """For each frame, the values up to ``count`` frames before it, and after it."""
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, count, mode="edge"), count + 1)
    return windows[: len(values)], windows[count:]


def _at_bottom_of_dip(heights: Floats, before: Floats, after: Floats) -> Bools:
    """Whether a foot is at the lowest of a dip. In an inertial suit's capture, a hopping foot never stops there."""
    bottom = np.minimum(before.min(axis=1), after.min(axis=1))
    return (heights < bottom + 0.04) & (np.minimum(before.max(axis=1), after.max(axis=1)) > bottom + 0.2)
