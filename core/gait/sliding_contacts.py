"""Feet that bear weight without standing still: cycles animated in place, and keyed feet that slip."""

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from ..motion.body.detection import Body
from ..motion.filters import runs
from .contacts import PLANTED_SPEED, sole_joints

_LOW = 0.05  # legs above a foot's own lowest
_SHORTEST_SWING = 0.09  # seconds
_IN_PLACE = 0.6  # leg lengths: the hips of a gallop surge about this far
_SLOWEST_TREAD = 0.1  # leg lengths a second; a sneak is several times faster


def treadmill(positions: Floats, body: Body, frame_time: float) -> Floats:
    """The travel, (frames, 1, 3), that a cycle in place leaves out, from world ``positions`` (frames, joints, 3).

    It is the steady velocity that would stop the lowest feet sliding. For a clip that travels, it is zero.
    """
    still = np.zeros((len(positions), 1, 3))
    if len(positions) < 4 or not body.legs:
        return still
    soles = positions[:, [joints[-1] for joints in sole_joints(body)]]
    low = soles[..., 1] <= _lowish(soles[..., 1], 0.25)
    root_velocity = np.median(np.gradient(soles, axis=0)[low], axis=0) * np.array([1, 0, 1])
    wander = rot.length(np.ptp(positions[:, body.hips, ::2], axis=0))
    speed = rot.length(root_velocity)
    if speed < PLANTED_SPEED * body.size * frame_time or wander > 0.25 * speed * len(positions):
        return still
    return -np.arange(len(positions))[:, None, None] * root_velocity


def _lowish(heights: Floats, share: float) -> Floats:
    """The height that this share of frames is below. ``np.quantile`` is far slower on a short clip."""
    return np.asarray(np.sort(heights, axis=0)[round(share * (len(heights) - 1))])


def _slipping(positions: Floats, body: Body, frame_time: float) -> Bools:
    """(frames, legs): a foot is at its lowest and lags well behind the body. This takes the floor to be level."""
    found = np.zeros((len(positions), len(body.legs)), bool)
    if len(positions) < 4 or not body.legs:
        return found
    velocity = np.gradient(positions[..., ::2], frame_time, axis=0)
    travel = velocity[:, body.hips]
    moving = rot.length(travel) > PLANTED_SPEED * body.size
    heights = np.stack([positions[:, joints, 1].min(axis=1) for joints in sole_joints(body)], axis=1) / body.size
    low = (heights < _lowish(heights, 0.05) + _LOW) & (heights < heights.min() + 5 * _LOW)
    for leg, joints in enumerate(sole_joints(body)):
        lagging = rot.dot(velocity[:, joints[-1]], travel) < 0.6 * rot.dot(travel, travel)
        for start, stop in runs(low[:, leg] & lagging & moving):
            found[start:stop, leg] = (stop - start) * frame_time > 0.06
    return found


def with_slipping(planted: Bools, positions: Floats, body: Body, frame_time: float) -> Bools:
    """``planted`` (frames, legs), with the contacts added in which a foot bears weight but slips too fast to count."""
    planted = planted.copy()
    for leg, own in enumerate(_slipping(positions, body, frame_time).T):
        for start, stop in runs(own):
            if planted[start:stop, leg].mean() < 0.5:
                planted[start:stop, leg] = True
        for start, stop in runs(~planted[:, leg]):
            if start > 0 and stop < len(planted) and (stop - start) * frame_time < _SHORTEST_SWING:
                planted[start:stop, leg] = True
    return planted


def tread_direction(hips: Floats, feet: Floats, frame_time: float) -> Floats | None:
    """The unit vector (x, z) along which the feet of a cycle in place tread; None for any other clip.

    ``hips`` is (frames, 3) and ``feet`` (frames, legs, 3), in leg lengths. Such feet go one way while they are low,
    and come back while they are high. Unlike ``treadmill``, this does not need them to keep a steady speed.
    """
    wander = rot.length(np.ptp(hips[:, ::2], axis=0))
    if wander > _IN_PLACE or rot.length(np.ptp(feet[..., ::2] - hips[:, None, ::2], axis=0)).min() <= wander:
        return None
    heights = feet[1:, :, 1] + feet[:-1, :, 1]
    steps = (feet[1:] - feet[:-1])[heights <= _lowish(heights, 0.4)][:, ::2]
    sizes = rot.length(steps)
    steps = steps * np.minimum(_lowish(sizes, 0.8) / (sizes + 1e-12), 1)[:, None]  # or a pop would outweigh a stride
    tread = steps.mean(axis=0)
    steady = rot.length(tread) > max(_SLOWEST_TREAD * frame_time, 0.4 * rot.length(steps).mean())
    return rot.unit(tread) if steady else None
