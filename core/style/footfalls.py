"""The gait analysis of a stretch of the library, on its level floor. Lengths are in leg lengths."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..gait.contacts import NEAR_FLOOR, ON_FLOOR, PLANTED_SPEED, find_contacts
from ..gait.gaits import Gait, find_gait
from ..motion.filters import runs
from .database import MotionDatabase
from .pose_space import travel_steps

_LOWEST_SHARE = 0.03  # of a clip's frames may lie below its floor, so that a glitch does not set it
_TALLEST_SOLE = 0.6  # an animal's hock stands about this far above its toes; a joint that stays higher is held up


@dataclass(frozen=True, eq=False)
class Footfalls:
    floor: float  # its height in the clip
    planted: Bools  # (frames, legs)
    clearance: Floats  # (frames, legs): the height of each foot above where it last stood and next stands

    @property
    def aloft(self) -> Bools:
        """(frames,): whether no foot is near the floor."""
        return (self.clearance > NEAR_FLOOR).all(axis=1)


def find_footfalls(database: MotionDatabase, start: int, stop: int) -> Footfalls:
    """When each foot is down in these frames, which are of one clip, and how high it is when it is not."""
    feet = database.space.feet(database.rows[start:stop], database.frame_time)
    if not feet.soles.size:
        return Footfalls(database.floor, np.zeros((len(feet), 0), bool), np.zeros((len(feet), 0)))
    standing = np.sort(feet.soles[..., 1], axis=0)[int(_LOWEST_SHARE * len(feet))]
    floor = float(standing.min())
    # A clip that stays in one place above the library's floor is off the ground: seated, or flying.
    if floor > database.floor + NEAR_FLOOR and feet.speeds(feet.hips[:, ::2]).mean() < PLANTED_SPEED:
        standing, floor = standing - floor + database.floor, database.floor
    heights = feet.soles[..., 1] - np.minimum(standing, floor + _TALLEST_SOLE)
    planted, clearance = find_contacts(feet, heights), heights.min(axis=-1)
    for own, down in zip(clearance.T, planted.T, strict=True):
        if stances := runs(down):
            levels = np.concatenate([np.full(b - a, np.median(own[a:b])) for a, b in stances])
            own -= np.interp(np.arange(len(own)), np.flatnonzero(down), np.minimum(levels, ON_FLOOR))
    return Footfalls(floor, planted, np.maximum(clearance, 0))


def gait_in(database: MotionDatabase, start: int, stop: int, footfalls: Footfalls) -> Gait | str:
    """``find_gait`` for the same frames. The gait's count from ``start``."""
    source, frame_time = database.source_of_frame[start], database.frame_time
    period, choice = int(database.periods[source]), database.choices[source]
    velocities = travel_steps(database.rows[start:stop], period) / frame_time
    return find_gait(velocities, footfalls.planted, footfalls.aloft, frame_time, period, choice, database.names[source])
