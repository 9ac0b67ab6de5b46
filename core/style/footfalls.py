"""When each foot of a library clip is down, and how high it is when it is not. Lengths are in leg lengths."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..gait.contacts import PLANTED_SPEED
from ..motion import rotations as rot
from ..motion.filters import blurred, runs, without_flicker
from .pose_space import HEADING, POSITION, PoseSpace, turned

_LOWEST_SHARE = 0.03  # of a clip's frames may lie below its floor, so that a glitch does not set it
_SAME_FLOOR = 0.1  # a clip that stays higher than this above the library's floor is off the ground: seated, or flying
_TALLEST_SOLE = 0.6  # an animal's hock stands about this far above its toes; a joint that stays higher is held up
_NEAR_FLOOR, _ON_FLOOR = 0.12, 0.04  # below the first a slow foot is planted, and below the second a lagging one
_SLIP_SHARE = 0.35  # of the body's speed: a hand-keyed stance slips by about a quarter, and a swing outruns the body
_LAG_SHARE = 0.7  # likewise for a foot on the floor; a faster one is being dragged, and is better lifted
_SHORTEST_SWING = 0.1  # seconds


@dataclass(frozen=True, eq=False)
class Footfalls:
    floor: float  # its height in the clip
    planted: Bools  # (frames, legs)
    clearance: Floats  # (frames, legs): the height of each foot above where it last stood and next stands


def find_footfalls(space: PoseSpace, rows: Floats, frame_time: float, library_floor: float) -> Footfalls:
    """The footfalls of one clip's ``rows``, on level ground. Unlike ``foot_contacts``, this allows for sliding."""
    legs = space.body.legs
    if not legs:
        return Footfalls(library_floor, np.zeros((len(rows), 0), bool), np.zeros((len(rows), 0)))
    soles = turned(space.marker_positions(rows)[:, space.foot_markers], rows[:, HEADING, None, None])
    soles += rows[:, None, None, POSITION]  # (frames, legs, ankle and toe, 3)
    standing = np.sort(soles[..., 1], axis=0)[int(_LOWEST_SHARE * len(rows))]
    pace = rot.length(blurred(np.gradient(rows[:, :3:2], frame_time, axis=0), 0.2 / frame_time))[:, None, None]
    floor = float(standing.min())
    if floor > library_floor + _SAME_FLOOR and pace.mean() < PLANTED_SPEED:
        standing, floor = standing - floor + library_floor, library_floor
    heights = soles[..., 1] - np.minimum(standing, floor + _TALLEST_SOLE)
    speeds = rot.length(np.gradient(soles[..., ::2], frame_time, axis=0))
    slow = (heights < _NEAR_FLOOR) & (speeds < PLANTED_SPEED + _SLIP_SHARE * pace)
    planted = (slow | ((heights < _ON_FLOOR) & (speeds < _LAG_SHARE * pace))).any(axis=-1)
    clearance = heights.min(axis=-1)
    for leg in range(len(legs)):
        planted[:, leg] = without_flicker(planted[:, leg], round(_SHORTEST_SWING / frame_time), 0)
        if stances := runs(planted[:, leg]):
            frames = np.flatnonzero(planted[:, leg])
            levels = np.concatenate([np.full(b - a, np.median(clearance[a:b, leg])) for a, b in stances])
            clearance[:, leg] -= np.interp(np.arange(len(rows)), frames, np.minimum(levels, _ON_FLOOR))
    return Footfalls(floor, planted, np.maximum(clearance, 0))
