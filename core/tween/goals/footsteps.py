"""The footsteps of a planned gap, on the character's own skeleton. Lengths are in leg lengths.

Steering, stretching and crossfading all move a foot that should be standing. So each stance is a footprint, with one
place, one heading and the height of the keys' floor, and each swing clears that floor. The hips go with the floor.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats
from ...gait.contacts import NEAR_FLOOR
from ...goals.goal import Goal
from ...goals.place import Place
from ...goals.pose import Figure
from ...goals.steady import KeepsHeading, Steady
from ...motion import rotations as rot
from ...motion.filters import blurred, fading_from_keys, runs

# A footprint does not move. Its grip comes and goes over the last time, and is whole from that share of the way in.
_GRIP_SECONDS, _BRAKING_SECONDS = 10.0, 0.4
_LANDING_SECONDS, _FIRM = 0.06, 0.75
_STANDING, _SWINGING, _RIDING = 100.0, 10.0, 10.0  # the weights of a foot's height, down and in the air, and the hips'
_TOUCHING = 0.06  # a foot lower than this reads as sliding, not as flying
_BEARING = 0.01  # a joint of the sole that is this much higher than the lowest bears little of the weight
_STEP_UP = 0.25  # a key that does not stand, and seems nearer than this to the other's floor, is on it
_SETTLE_SECONDS = 0.2  # over which the hips change height, and a foot comes to its key
_LEAST_LIFT = 0.04  # of the body's height, at the top of a swing


@dataclass(frozen=True, eq=False)
class Footsteps:
    """What a figure's feet do on each frame from key to key."""

    planted: Bools  # (frames, legs)
    clearance: Floats  # (frames, legs)
    walking: Floats  # (frames,), from 0 to 1: how far those say where a foot should be; not so in sitting or lying
    standing: list[int]  # the frames, 0 and -1, of the keys that stand at rest


def footprints(figure: Figure, positions: Floats, steps: Footsteps) -> Iterator[Goal]:
    """The goals that put the feet on their footprints. ``positions`` are the joints' in the world."""
    planted, frame_time = _bearing_weight(steps), figure.clip.frame_time
    grip, stances = _grip(planted, frame_time), planted & (steps.walking > 0.5)[:, None]
    heights, lowest = np.empty((2, *planted.shape))
    for at, leg in enumerate(figure.legs):
        joints = figure.clip.skeleton.subtree(leg.end)
        flat = _flattened(positions[:, joints, 1], stances[:, at], steps.standing)
        heights[:, at], lowest[:, at] = flat[:, [0, joints.index(leg.toe_or_end)]].min(axis=1), flat.min(axis=1)
        bearing = np.exp((lowest[:, [at]] - flat) / _BEARING)
        bearing = (bearing[:-1] + bearing[1:]) / (bearing[:-1] + bearing[1:]).sum(axis=1, keepdims=True)
        yield Steady(joints, (grip[:, [at]] * np.sqrt(bearing))[..., None] * [1, 0, 1])
        yield KeepsHeading(leg.end, grip[:, at])
    ankles = positions[:, [leg.end for leg in figure.legs]]
    first, last = _floors(heights - steps.clearance, stances, steps.standing)
    ways = np.cumsum(
        rot.length(np.diff(ankles[..., ::2], axis=0, prepend=ankles[:1, :, ::2])) * ~planted + 1e-6, axis=0
    )
    clearance = _lifted(steps.clearance, planted, _LEAST_LIFT * np.ptp(positions[0, :, 1]))
    # The library's clearance is that of the ankle and the toe. What lies beyond only has to stay out of the floor.
    floors = first + ways / ways[-1] * (last - first)
    lifts = steps.walking[:, None] * (floors + np.maximum(clearance - heights, -lowest))
    lifts -= fading_from_keys(lifts[[0, -1]], len(lifts), _SETTLE_SECONDS / frame_time)
    for at, leg in enumerate(figure.legs):
        weights = np.where(planted[:, at], _STANDING, _SWINGING)
        yield Place(leg.end, ankles[:, at] + np.outer(lifts[:, at], rot.UP), np.outer(weights, rot.UP))
    sums = blurred(np.column_stack([(lifts * planted).sum(axis=1), planted.sum(axis=1)]), _SETTLE_SECONDS / frame_time)
    yield Place(0, positions[:, 0] + np.outer(sums[:, 0] / (sums[:, 1] + 1e-3), rot.UP), _RIDING * rot.UP)


def _grip(planted: Bools, frame_time: float) -> Floats:
    """(frames - 1, legs). It is felt a little before a foot lands and after it leaves, so that none is stopped dead."""
    standing = planted[:-1] & planted[1:]
    nearness = blurred(standing * 1.0, _LANDING_SECONDS / frame_time)
    for own, near in zip(standing.T, nearness.T, strict=True):
        for start, stop in runs(own):
            own[start:stop] = near[start:stop] >= _FIRM * near[start:stop].max()
    return np.where(standing, _GRIP_SECONDS, _BRAKING_SECONDS * nearness)


def _bearing_weight(steps: Footsteps) -> Bools:
    """Where no foot stands through a step, but one is as good as on the floor, that one stands."""
    planted, heights = steps.planted.copy(), np.maximum(steps.clearance[:-1], steps.clearance[1:])
    unsupported = ~(planted[:-1] & planted[1:]).any(axis=1) & (steps.walking[1:] > 0.5)
    frames = np.flatnonzero(unsupported & (heights.min(axis=1) < _TOUCHING))
    planted[[frames, frames + 1], heights[frames].argmin(axis=1)] = True
    return planted


def _flattened(heights: Floats, stance: Bools, standing: list[int]) -> Floats:
    """For the ``heights`` (frames, joints) of an ankle and all below it: the ankle's, were the foot flat at each."""
    above = heights - heights[:, :1]
    flat = np.median(above[stance] if stance.any() else above, axis=0)
    return heights - next((above[key] for key in standing if np.abs(above[key] - flat).max() < NEAR_FLOOR), flat)


def _floors(ground: Floats, stances: Bools, standing: list[int]) -> Floats:
    """(2, legs): how high each flat foot's ankle is on the first key's floor and on the second's.

    A key that stands says so itself. Any other only says how far its planted feet are from their usual ``ground``.
    """
    usual = np.array(
        [np.median(own[down] if down.any() else own) for own, down in zip(ground.T, stances.T, strict=True)]
    )
    floors = usual + np.array([[(ground[key] - usual) @ stances[key] / max(stances[key].sum(), 1)] for key in (0, -1)])
    floors[standing] = ground[standing]
    if len(standing) < 2 and np.abs(floors[1] - floors[0]).max() < _STEP_UP:
        floors[:] = ground[standing[0]] if standing else floors.min(axis=0)
    return floors


def _lifted(clearance: Floats, planted: Bools, least: float) -> Floats:
    """The feet's clearance, raised where a hand-keyed foot would be dragged along the floor."""
    clearance = clearance.copy()
    for heights, down in zip(clearance.T, planted.T, strict=True):
        for start, stop in runs(~down):
            if start > 0 and stop < len(heights):
                arc = np.sin(np.pi * np.arange(1, stop - start + 1) / (stop - start + 1)) ** 2
                heights[start:stop] += max(least - heights[start:stop].max(), 0) * arc
    return clearance
