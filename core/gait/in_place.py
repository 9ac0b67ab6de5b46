"""The travel that a cycle animated in place leaves out. Lengths are in leg lengths.

The ground's velocity is fitted: it is the one under which the lowest feet stand still for the most frames.
"""

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from .contacts import NEAR_FLOOR, ON_FLOOR, Feet

SLOWEST_GAIT = 0.1  # leg lengths a second: a tortoise's pace, and faster than an idle sways
_LOW = (0.01, 1 / 3)  # a foot counts as low within the second's share of its lift, and always within the first
_CARRIED = 1 / 3  # of the ground's speed: a foot that goes its way faster is carried by it
_MAJORITY = 2.0  # the ground moves if it carries the low feet this many times as long as they go against it
_MID_STANCE = 0.65  # a quantile of the low feet's speeds; the slowest are landing or leaving
_FALLS = 0.5  # hips that end so much lower or higher have fallen or got up, with the feet in tow
_WANDER = 1 / 3  # of the travel: hips or feet that go further than this are going somewhere, and do not tread


def in_place_velocity(feet: Feet, known: Bools | None = None) -> Floats:
    """(3,), a second: how fast a cycle in place would travel if its feet gripped; zero for any other clip.

    Only the ``known`` frames count.
    """
    frames = np.arange(len(feet)) if known is None else np.flatnonzero(known)
    onward = np.diff(frames) == 1
    if onward.sum() < 2 or not feet.soles.size:
        return np.zeros(3)
    steps, heights = _steps_and_heights(feet.soles[frames], onward)
    velocities = steps / feet.frame_time
    weights = np.exp(-((heights / np.clip(_LOW[1] * heights.max(), _LOW[0], ON_FLOOR)) ** 2))
    way = rot.unit(np.einsum("sl,slx->x", weights, rot.unit(velocities)))
    along, order = velocities @ way, np.argsort(velocities @ way, axis=None)
    speed = along.flat[order[np.searchsorted(np.cumsum(weights.flat[order]), weights.sum() * _MID_STANCE)]]
    carried = along > _CARRIED * speed
    if speed <= 0 or weights[carried].sum() < _MAJORITY * weights[along < -_CARRIED * speed].sum():
        return np.zeros(3)
    way = rot.unit(np.einsum("sl,slx->x", weights * carried, rot.shortened(velocities, speed)))
    hips, soles = feet.hips[frames] @ way, feet.soles[frames[[0, -1]]] @ way
    wander = max(np.ptp(hips), abs(np.mean(soles[1] - soles[0])))
    stays = wander < _WANDER * speed * np.ptp(frames) * feet.frame_time
    # Nor is it in place if it goes along with sliding feet and is cut back, or comes round, to where it began.
    stays &= abs(np.median(np.diff(hips)[onward])) < _WANDER * speed * feet.frame_time
    # Feet that slide once, as in a fall, stand still for the rest of the time.
    low = heights < NEAR_FLOOR
    treads = (carried & low).any(axis=1).sum() > low.any(axis=1).sum() / 2
    level = abs(feet.hips[frames[-1], 1] - feet.hips[frames[0], 1]) < _FALLS
    return -speed * way if speed > SLOWEST_GAIT and stays and treads and level else np.zeros(3)


def _steps_and_heights(soles: Floats, onward: Bools) -> tuple[Floats, Floats]:
    """Between frames that run ``onward``: each foot's level step (steps, legs, 3) at its lowest point, and its lift."""
    floors = soles[..., 1].min(axis=0)
    if len(floors) % 2 == 0:  # left and right stand on one floor, though a few frames may show only one of them down
        floors = np.tile(np.minimum(*np.split(floors, 2)), (2, 1))
    heights = (soles[:-1, ..., 1] + soles[1:, ..., 1])[onward] / 2 - floors
    steps = np.take_along_axis(np.diff(soles, axis=0)[onward], heights.argmin(axis=-1)[..., None, None], axis=2)
    heights = heights.mean(axis=-1)  # so that a toe which is dragged counts for less than a flat foot
    return steps[:, :, 0] * [1, 0, 1], heights - heights.min()
