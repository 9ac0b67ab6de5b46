"""When a foot bears weight. Lengths are in leg lengths.

A foot is planted while it is low and slow. How slow is fitted to the clip: a clean capture's feet stop dead, and a
hand-keyed or noisy one's slip, so the limit grows with the slip of whichever foot is carrying the body.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..motion import rotations as rot
from ..motion.body.detection import Body
from ..motion.filters import without_flicker

PLANTED_SPEED = 0.4  # leg lengths a second, at which the foot of a body that stands is half planted
_ROLL = 0.1  # of the body's speed: a runner's foot never quite stops
_SLIPS = 4.0  # times the usual slip, which takes in nearly all of a stance whose speed is uneven
_SLOWEST_LIMIT, _OF_SWING = 0.1, 0.25  # a slow creature's limit is the first, plus that share of its swings' speed
NEAR_FLOOR, ON_FLOOR = 0.12, 0.04  # the highest that a planted foot may be, and where it surely carries the body
_HELD_UP = 0.5  # above the lowest foot: higher than any stair
_SWING_SECONDS = 1.0  # a foot that stays up for longer has stepped onto something
_FLICKER_SECONDS = 0.09  # a shorter lift is noise, and so is a contact of half of that
_TICK = 1 / 30  # seconds on either side over which a velocity is taken, so that a fast capture's jitter is no speed


@dataclass(frozen=True, eq=False)
class Feet:
    """The paths of a body's feet and hips in the world."""

    soles: Floats  # (frames, legs, 2, 3): ankle and toe. Without a toe, the ankle stands for both.
    hips: Floats  # (frames, 3)
    frame_time: float

    @classmethod
    def of(cls, positions: Floats, body: Body, frame_time: float) -> "Feet":
        """From the joints' world ``positions`` (frames, joints, 3), in the units of ``body``."""
        joints = np.array([[leg.end, leg.toe_or_end] for leg in body.legs], int).reshape(-1, 2)
        return cls(positions[:, joints] / body.size, positions[:, body.hips] / body.size, frame_time)

    def __len__(self) -> int:
        return len(self.hips)

    def speeds(self, paths: Floats) -> Floats:
        """(frames, ...): the speeds along ``paths`` (frames, ..., n), a second."""
        frames, step = np.arange(len(self)), max(round(_TICK / self.frame_time), 1)
        first, last = np.maximum(frames - step, 0), np.minimum(frames + step, len(self) - 1)
        return (rot.length(paths[last] - paths[first]).T / (np.maximum(last - first, 1) * self.frame_time)).T


def sole_joints(body: Body) -> list[list[int]]:
    """For each leg, the joints that can bear weight: the ankle, and the toe if there is one."""
    return [[leg.end] if leg.toe is None else [leg.end, leg.toe] for leg in body.legs]


def stillness(speeds: Floats, pace: Floats | float) -> Floats:
    """From 0 to 1: how still a point of a sole is at these speeds, under hips that move at ``pace``."""
    return np.clip(1.5 - speeds / (PLANTED_SPEED + _ROLL * pace), 0, 1)


def find_contacts(feet: Feet, heights: Floats | None = None) -> Bools:
    """(frames, legs): whether each foot is planted. Give a cycle in place its travel first.

    The ground may be of any shape. If it is known, ``heights`` (frames, legs, 2) are the soles' above it.
    """
    if len(feet) < 2 or not feet.soles.size:
        return np.ones(feet.soles.shape[:2], bool)
    heights = lifts(feet) if heights is None else np.maximum(heights, 0)
    speeds = feet.speeds(feet.soles)
    carrying = np.where(heights < ON_FLOOR, speeds, np.inf).min(axis=(1, 2))
    slip = _quantile(carrying[np.isfinite(carrying)], 0.5)
    swing = _quantile(speeds.max(axis=(1, 2)), 0.9)
    least = min(PLANTED_SPEED, _SLOWEST_LIMIT + _OF_SWING * swing)
    limit = np.maximum(least + _ROLL * feet.speeds(feet.hips)[:, None, None], min(_SLIPS * slip, swing / 2))
    planted = ((heights / NEAR_FLOOR) ** 2 + (speeds / limit) ** 2 < 1).any(axis=-1)
    flicker = _FLICKER_SECONDS / feet.frame_time
    return np.column_stack([without_flicker(own, round(flicker), int(flicker / 2)) for own in planted.T])


def lifts(feet: Feet) -> Floats:
    """(frames, legs, 2): the soles' heights above a ground that only their own paths show.

    It is a morphological opening of each path, which cuts off the swings and keeps a flight of stairs.
    """
    heights, half = feet.soles[..., 1], round(_SWING_SECONDS / 2 / feet.frame_time)
    # Beyond the clip, a foot that is in mid-swing comes down to where it has lately been.
    inward = min(max(round(_FLICKER_SECONDS / feet.frame_time), 1), len(feet) - 1)
    speeds = rot.length(feet.soles[[inward, -1 - inward]] - feet.soles[[0, -1]]) / (inward * feet.frame_time)
    lately = heights[: half + 1].min(axis=0), heights[-half - 1 :].min(axis=0)
    beyond = np.where(speeds < PLANTED_SPEED, heights[[0, -1]], lately)[:, None].repeat(2 * half, axis=1)
    ground = np.concatenate([beyond[0], heights, beyond[1]])
    for extreme in (np.min, np.max):
        ground = extreme(np.lib.stride_tricks.sliding_window_view(ground, 2 * half + 1, axis=0), axis=-1)
    lowest = heights.min(axis=-1, keepdims=True)
    return heights - ground + np.maximum(lowest - lowest.min(axis=1, keepdims=True) - _HELD_UP, 0)


def _quantile(values: Floats, share: float) -> float:
    """Zero if there are no values. ``np.quantile`` is far slower on a short clip."""
    return float(np.sort(values)[int(share * len(values))]) if len(values) else 0.0
